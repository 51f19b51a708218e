package maker

import (
	"context"
	"encoding/base64"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/internal/tenant/config"
	"github.com/masks/masks/storage"
)

// Credential is what API keys, service tokens, agents and clients have in common.
type Credential struct {
	Kind, ID, Name string
	// Scopes include those of an agent's role. A client's are those that it gets for itself.
	Scopes storage.Words
	Makers storage.Makers
	// ExpiresAt is nil for never.
	ExpiresAt *time.Time

	// status leaves the makers out of account, and version changes when the secret is replaced.
	status, version string
	// tokensValidFrom voids the tokens that a client got for itself before then.
	tokensValidFrom *time.Time
}

// Ref names the credential among those of every kind, as the audit log does: api_key:ID.
func (c Credential) Ref() string { return c.Kind + ":" + c.ID }

// Ended reports whether this is a key or a token that is revoked or expired, which adoption cannot undo.
func (c Credential) Ended() bool {
	return (c.Kind == APIKey || c.Kind == ServiceToken) && c.status != storage.StatusActive
}

// OfKey describes an API key.
func OfKey(t *tenant.Tenant, k *storage.APIKey) Credential {
	return Credential{
		Kind: APIKey, ID: k.ID, Name: k.Name, Scopes: k.Scopes, Makers: k.Makers, ExpiresAt: k.ExpiresAt,
		status: k.Status(t.Clock.Now()), version: k.PublishableHash,
	}
}

// OfServiceToken describes a service token.
func OfServiceToken(t *tenant.Tenant, s *storage.ServiceToken) Credential {
	return Credential{
		Kind: ServiceToken, ID: s.ID, Name: s.Name, Scopes: s.Scopes, Makers: s.Makers, ExpiresAt: &s.ExpiresAt,
		status: s.Status(t.Clock.Now()), version: s.GrantID,
	}
}

// OfAgent describes an agent.
func OfAgent(t *tenant.Tenant, a *storage.Agent) Credential {
	c := Credential{
		Kind: Agent, ID: a.ID, Name: a.Name, Scopes: t.Roles().Held(a.Scopes, storage.Words{a.RoleID}), Makers: a.Makers, ExpiresAt: a.EndsAt,
		status: a.Status, version: base64.RawURLEncoding.EncodeToString(a.PublicKey),
	}
	if a.EndsAt != nil && !t.Clock.Now().Before(*a.EndsAt) {
		c.status = storage.StatusExpired
	}
	return c
}

// OfClient describes a client. Its makers are read afresh, since clients are cached.
func OfClient(ctx context.Context, t *tenant.Tenant, app *client.Client) (Credential, error) {
	c := Credential{Kind: Client, ID: app.Key, Name: app.Name, Scopes: app.OwnScopes(), status: app.Status, version: app.ID}
	// A staging twin takes a client's scopes and public keys from the live tenant, so the makers there count too.
	for _, slug := range (storage.Words{t.Slug}).With(config.LiveSlug(t.Slug)) {
		owner, err := t.ManagingTenant(ctx, slug)
		if err != nil {
			return c, err
		}
		row, err := owner.Store.Client(ctx, app.Key)
		if errors.Is(err, fault.NotFound) {
			continue
		}
		if err != nil {
			return c, err
		}
		c.Makers = c.Makers.With(row.Makers...)
		if row.TokensValidFrom != nil && (c.tokensValidFrom == nil || row.TokensValidFrom.After(*c.tokensValidFrom)) {
			c.tokensValidFrom = row.TokensValidFrom
		}
	}
	return c, nil
}

// Kinds lists the kinds of credential.
func Kinds() []string { return []string{APIKey, ServiceToken, Agent, Client} }

// Find returns the credential that ref names: KIND:ID, or an id alone.
func Find(ctx context.Context, t *tenant.Tenant, ref string) (Credential, error) {
	kinds, id := Kinds(), ref
	kind, rest, _ := strings.Cut(ref, ":")
	if slices.Contains(kinds, kind) && rest != "" {
		kinds, id = []string{kind}, rest
	}
	for _, kind := range kinds {
		c, err := load(ctx, t, kind, id)
		if !errors.Is(err, fault.NotFound) {
			return c, err
		}
	}
	return Credential{}, fault.New(fault.NotFound, "there is no API key, service token, agent or client %.100q", ref)
}

func load(ctx context.Context, t *tenant.Tenant, kind, id string) (Credential, error) {
	switch kind {
	case APIKey:
		k, err := t.Store.APIKey(ctx, id)
		if err != nil {
			return Credential{}, err
		}
		return OfKey(t, k), nil
	case ServiceToken:
		s, err := t.Store.ServiceToken(ctx, id)
		if err != nil {
			return Credential{}, err
		}
		return OfServiceToken(t, s), nil
	case Agent:
		a, err := t.Store.Agent(ctx, id)
		if err != nil {
			return Credential{}, err
		}
		return OfAgent(t, a), nil
	case Client:
		app, err := t.Client(ctx, id)
		if err != nil {
			return Credential{}, err
		}
		return OfClient(ctx, t, app)
	}
	return Credential{}, fault.NotFound
}

// List returns the credentials of one kind whose makers are recorded, but for keys and tokens that are revoked or expired.
func List(ctx context.Context, t *tenant.Tenant, kind string) ([]Credential, error) {
	switch kind {
	case APIKey:
		rows, err := t.Store.APIKeysWithMakers(ctx, t.Clock.Now())
		return describeAll(t, rows, OfKey), err
	case ServiceToken:
		rows, err := t.Store.ServiceTokensWithMakers(ctx, t.Clock.Now())
		return describeAll(t, rows, OfServiceToken), err
	case Agent:
		rows, err := t.Store.AgentsWithMakers(ctx)
		return describeAll(t, rows, OfAgent), err
	}
	return listClients(ctx, t)
}

func listClients(ctx context.Context, t *tenant.Tenant) (all []Credential, err error) {
	rows, err := t.Store.ClientsWithMakers(ctx)
	if err != nil {
		return nil, err
	}
	for _, row := range rows {
		c, err := load(ctx, t, Client, row.Key)
		if errors.Is(err, fault.NotFound) { // it has left the clients file
			continue
		}
		if err != nil {
			return nil, err
		}
		all = append(all, c)
	}
	return all, nil
}

func describeAll[T any](t *tenant.Tenant, rows []T, describe func(*tenant.Tenant, *T) Credential) []Credential {
	all := make([]Credential, len(rows))
	for i := range rows {
		all[i] = describe(t, &rows[i])
	}
	return all
}
