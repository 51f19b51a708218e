// Package registration lets clients register themselves (RFC 7591) and manage
// what they registered (RFC 7592). It decides who may; package client decides what they get.
package registration

import (
	"context"
	"encoding/json"
	"errors"

	"github.com/masks/masks/internal/domain/authority"
	"github.com/masks/masks/internal/domain/clients"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/lib/origin"
	"github.com/masks/masks/internal/lib/vault"
	"github.com/masks/masks/internal/policy/assurance"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/internal/tenant/audit"
	"github.com/masks/masks/internal/tenant/config"
	"github.com/masks/masks/storage"
)

const accessPurpose = "registration access token"

// Offered refuses when the tenant takes no registrations.
func Offered(t *tenant.Tenant) error {
	if t.Config.Registration == config.RegistrationOff {
		return fault.New(fault.NotFound, "this server does not let clients register")
	}
	return nil
}

// Permit is leave to register one client.
type Permit struct {
	tenant *tenant.Tenant
	// vouched says that an admin is behind the request, in person or by the initial access token with tokenID.
	vouched bool
	tokenID string
}

// Authorize decides whether the caller may register: by the authority in ctx, by an initial access token, or as a stranger.
func Authorize(ctx context.Context, t *tenant.Tenant, initial string) (*Permit, error) {
	if err := Offered(t); err != nil {
		return nil, err
	}
	if a, err := authority.Over(ctx, t); err == nil && a.Holds(client.ManageScope) {
		return &Permit{tenant: t, vouched: true}, nil
	}
	if initial != "" {
		row, err := t.Store.RegistrationToken(ctx, t.Vault.Hash(initialPurpose, initial), t.Clock.Now())
		if errors.Is(err, fault.NotFound) {
			return nil, errInitialToken()
		} else if err != nil {
			return nil, err
		}
		return &Permit{tenant: t, vouched: true, tokenID: row.ID}, nil
	}
	if t.Config.Registration != config.RegistrationOpen {
		return nil, fault.New(fault.BadToken, "registering needs an initial access token, or a token with %s", client.ManageScope)
	}
	return &Permit{tenant: t}, nil
}

// Registered is a client in the hands of whoever has its registration access token.
type Registered struct {
	Client *client.Client
	Token  string

	tenant *tenant.Tenant
	// audited is false until someone wants the client, so that strangers cannot fill the log.
	audited bool
}

// Register stores a new client.
func (p *Permit) Register(ctx context.Context, m client.Metadata) (*Registered, error) {
	t := p.tenant
	text, err := checked(m)
	if err == nil && !p.vouched {
		err = limit(ctx, t)
	}
	if err != nil {
		return nil, err
	}
	r := &Registered{Token: vault.Token(), tenant: t, audited: p.vouched}
	row := storage.Registration{Metadata: text, TokenHash: t.Vault.Hash(accessPurpose, r.Token), Wanted: p.vouched}
	_, err = clients.Register(ctx, t, row, func(ctx context.Context, c *client.Client) error {
		r.Client = c
		return errors.Join(p.spend(ctx), r.record(ctx, "registered"))
	})
	return r, err
}

func (p *Permit) spend(ctx context.Context) error {
	if p.tokenID == "" {
		return nil
	}
	left, err := p.tenant.Store.UseRegistrationToken(ctx, p.tokenID, p.tenant.Clock.Now())
	if err == nil && !left {
		return errInitialToken()
	}
	return err
}

// Open returns the client that a registration access token is for.
// An unknown client reads as a wrong token (RFC 7592 section 2.1).
func Open(ctx context.Context, t *tenant.Tenant, key, token string) (*Registered, error) {
	if err := Offered(t); err != nil {
		return nil, err
	}
	row, err := t.Store.Client(ctx, key)
	if errors.Is(err, fault.NotFound) || err == nil && (!row.SelfRegistered() || !vault.Equal(row.TokenHash, t.Vault.Hash(accessPurpose, token))) {
		return nil, fault.New(fault.BadToken, "this needs the client's registration access token")
	} else if err != nil {
		return nil, err
	}
	c, err := t.Client(ctx, key)
	if err != nil {
		return nil, err
	}
	return &Registered{Client: c, Token: token, tenant: t, audited: row.Wanted}, assurance.CheckActive(c)
}

// Replace sets all of the client's metadata anew. id and secret are those that the request names (RFC 7592 section 2.2).
func (r *Registered) Replace(ctx context.Context, id, secret string, m client.Metadata) error {
	switch {
	case id != r.Client.Key:
		return fault.Field("client_id", client.BadMetadata, "client_id: must be sent, and cannot change")
	case secret != "" && !vault.Equal(secret, r.Client.Secret):
		return fault.Field("client_secret", client.BadMetadata, "client_secret: a client cannot choose its secret")
	}
	text, err := checked(m)
	if err == nil {
		err = limit(ctx, r.tenant)
	}
	if err != nil {
		return err
	}
	return r.tenant.Store.Tx(ctx, func(ctx context.Context) error {
		revised, err := clients.SaveMetadata(ctx, r.tenant, id, text)
		if err != nil {
			return err
		}
		r.Client = revised
		return r.record(ctx, "updated")
	})
}

// Delete removes the client and ends its tokens.
func (r *Registered) Delete(ctx context.Context) error {
	return r.tenant.Store.Tx(ctx, func(ctx context.Context) error {
		if err := clients.Unregister(ctx, r.tenant, r.Client.Key); err != nil {
			return err
		}
		return r.record(ctx, "deleted")
	})
}

func (r *Registered) record(ctx context.Context, action string) error {
	if !r.audited {
		return nil
	}
	return audit.Record(ctx, r.tenant.Store, audit.Event{Type: audit.ClientChange, Client: r.Client.Key,
		Details: audit.Details{"action": action, "self_registered": true}})
}

func checked(m client.Metadata) (string, error) {
	m, err := m.Checked()
	if err != nil {
		return "", err
	}
	text, err := json.Marshal(m)
	return string(text), err
}

func limit(ctx context.Context, t *tenant.Tenant) error {
	return t.Limit("registrations", origin.Of(ctx).Network(), t.Config.RateLimits.Registrations)
}
