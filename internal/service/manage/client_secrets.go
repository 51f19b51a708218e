package manage

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/masks/masks/internal/domain/clients"
	"github.com/masks/masks/internal/domain/maker"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/lib/textform"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/internal/tenant/audit"
)

// DefaultOverlap is how long a replaced secret goes on working, unless the caller says.
const DefaultOverlap = "1 day"

type rotation struct{ overlap *time.Duration }

func rotationForm() form[rotation] {
	overlap := func(text string) (time.Duration, error) {
		d, err := textform.ParseDuration(text)
		if err == nil && (d < 0 || d > 30*24*time.Hour) {
			err = errors.New("must be from 0 to 30 days")
		}
		return d, err
	}
	return form[rotation]{
		field("overlap", "How long the old secret goes on working: up to 30 days, or 0 to stop it now.", overlap, func(r *rotation) **time.Duration { return &r.overlap }),
	}
}

// RotationSettings lists what RotateClientSecret takes.
func RotationSettings() []Setting { return rotationForm().settings() }

// RotateClientSecret gives a client a new secret, and returns the client with it.
func RotateClientSecret(ctx context.Context, t *tenant.Tenant, key, overlap string) (rotated *client.Client, err error) {
	asked, err := rotationForm().read(Input{"overlap": cmp.Or(overlap, DefaultOverlap)})
	if err != nil {
		return nil, err
	}
	err = revise(ctx, t, func(ctx context.Context, r callerLimits) error {
		if rotated, err = clients.RotateSecret(ctx, t, key, *asked.overlap); err != nil {
			return err
		}
		return r.obtainClient(ctx, t, rotated)
	})
	if err != nil {
		return nil, err
	}
	return rotated, nil
}

// RevealClientSecret returns a client's secret, and records who saw it.
func RevealClientSecret(ctx context.Context, t *tenant.Tenant, key string) (secret string, err error) {
	if err := checkManages(ctx, t); err != nil {
		return "", err
	}
	c, err := t.Client(ctx, key)
	if err != nil {
		return "", err
	}
	if c.Public {
		return "", fault.New(fault.Conflict, "client %q is public, so it has no secret", key).Why("public_client")
	}
	err = revise(ctx, t, func(ctx context.Context, r callerLimits) error {
		if err := r.obtainClient(ctx, t, c); err != nil {
			return err
		}
		return audit.Record(ctx, t.Store, audit.Event{Type: audit.ClientChange, Client: key, Details: audit.Details{"action": "secret_shown"}})
	})
	if err != nil {
		return "", err
	}
	return c.Secret, nil
}

// obtainClient checks that the caller may know a client's credential, and makes them one of its makers.
func (r callerLimits) obtainClient(ctx context.Context, t *tenant.Tenant, c *client.Client) error {
	err := cmp.Or(r.canModify("client", scopesOf(c)), r.canObtain("client", c.OwnScopes()), r.canLastUntil("secret", "a client's credential", nil))
	if err != nil {
		return err
	}
	return r.joinClientMakers(ctx, t, c)
}

// joinClientMakers never drops an earlier maker, who may still know an old secret or hold a token. Only adoption does.
func (r callerLimits) joinClientMakers(ctx context.Context, t *tenant.Tenant, c *client.Client) error {
	row, err := t.Store.Client(ctx, c.Key)
	if err != nil {
		return err
	}
	makers, err := r.Makers(ctx, t)
	if err != nil {
		return err
	}
	row.Makers = maker.Credential{Kind: maker.Client, ID: c.Key, Makers: row.Makers}.JoinedBy(makers)
	return t.Store.SaveClientMakers(ctx, row)
}
