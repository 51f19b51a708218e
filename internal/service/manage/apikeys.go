package manage

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/google/uuid"

	"github.com/masks/masks/internal/domain/apikey"
	"github.com/masks/masks/internal/domain/authority"
	"github.com/masks/masks/internal/domain/maker"
	"github.com/masks/masks/internal/lib/clock"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/internal/tenant/audit"
	"github.com/masks/masks/internal/tenant/role"
	"github.com/masks/masks/storage"
)

// KeyChanges lists what to set on an API key. A nil field stays as it is.
type KeyChanges struct {
	Name, Description *string
	// Scopes of a new key default to all of the caller's but the masks: ones.
	Scopes *[]string
	// Expires is the zero time for never. That of a new key defaults to the caller's own.
	Expires *time.Time
}

func keyForm(now clock.Clock) form[KeyChanges] {
	type changes = KeyChanges
	return form[changes]{
		field("scopes", "What the secret key holds. The default, *, is every scope but the masks: ones.", asList, func(c *changes) **[]string { return &c.Scopes }),
		field("name", "What it is called. The default is the client's key.", asText, func(c *changes) **string { return &c.Name }),
		field("description", "What it is for.", asText, func(c *changes) **string { return &c.Description }),
		field("expires", "Its last day in UTC (2030-12-31), a time in RFC 3339, a duration from now, or never.", expiryBy(now), func(c *changes) **time.Time { return &c.Expires }),
	}
}

// KeySettings lists what ReadKeyChanges takes.
func KeySettings() []Setting { return keyForm(clock.System).settings() }

// ReadKeyChanges reads settings as people type them.
func ReadKeyChanges(t *tenant.Tenant, in Input) (KeyChanges, error) { return keyForm(t.Clock).read(in) }

// CreateAPIKey makes a pair for a client. The first test pair makes the staging twin.
func CreateAPIKey(ctx context.Context, t *tenant.Tenant, clientKey string, test bool, c KeyChanges) (*storage.APIKey, apikey.Pair, error) {
	k := &storage.APIKey{ID: uuid.NewString(), Name: clientKey, ClientKey: clientKey, Test: test}
	pair, err := draftKey(ctx, t, k, c)
	if err == nil && test {
		err = t.EnsureStaging(ctx)
	}
	if err != nil {
		return nil, pair, err
	}
	return k, pair, t.Store.Tx(ctx, func(ctx context.Context) error {
		if err := t.Store.AddAPIKey(ctx, k); err != nil {
			return err
		}
		return recordKey(ctx, t, k, "created")
	})
}

func draftKey(ctx context.Context, t *tenant.Tenant, k *storage.APIKey, c KeyChanges) (pair apikey.Pair, err error) {
	r, err := limitsOver(ctx, t)
	if err := cmp.Or(err, t.RefuseStaging("API keys")); err != nil {
		return pair, err
	}
	app, err := t.Client(ctx, k.ClientKey)
	if errors.Is(err, fault.NotFound) {
		return pair, fault.Field("client", "unknown_client", "%v", err)
	} else if err != nil {
		return pair, err
	}
	if err := cmp.Or(r.keysOf(app.Key), r.canModify("client", scopesOf(app))); err != nil {
		return pair, err
	}
	k.ClientID = app.ID
	if c.Scopes == nil {
		k.Scopes = r.Ordinary()
	}
	k.ExpiresAt = r.ExpiresAt()
	if err := r.editKey(t, k, c); err != nil {
		return pair, err
	}
	k.Makers, err = r.Makers(ctx, t)
	if err != nil {
		return pair, err
	}
	if pair, err = apikey.NewPair(ctx, t, k); err != nil {
		return pair, err
	}
	return pair, pair.Into(t, k)
}

func (r callerLimits) keysOf(clientKey string) error {
	if !r.MakesKeysFor(clientKey) {
		return errAboveCaller("only a manager gets API keys of another client").On("client")
	}
	return nil
}

func (r callerLimits) editKey(t *tenant.Tenant, k *storage.APIKey, c KeyChanges) error {
	if c.Name != nil {
		k.Name = strings.TrimSpace(*c.Name)
	}
	if c.Description != nil {
		k.Description = *c.Description
	}
	if c.Expires != nil {
		k.ExpiresAt = c.Expires
		if c.Expires.IsZero() {
			k.ExpiresAt = nil
		} else if c.Expires.Before(t.Clock.Now()) {
			return fault.Field("expires_at", "expiry_past", "the expiry is in the past")
		}
		if err := r.canLastUntil("expires_at", "that API key", k.ExpiresAt); err != nil {
			return err
		}
	}
	if c.Scopes != nil {
		added := slices.DeleteFunc(slices.Clone(*c.Scopes), k.Scopes.Has)
		if err := cmp.Or(role.ValidScopes(named(added)), r.canGrantEveryOrdinary(added), r.canGrant("scopes", nil, named(added))); err != nil {
			return err
		}
		k.Scopes = storage.Words{}.With(*c.Scopes...)
	}
	return cmp.Or(validName(k.Name), validLine("description", k.Description, 1000))
}

// named returns a key's scopes without the one that stands for many.
func named(scopes []string) []string {
	return slices.DeleteFunc(slices.Clone(scopes), func(scope string) bool { return scope == authority.EveryOrdinary })
}

func (r callerLimits) canGrantEveryOrdinary(scopes storage.Words) error {
	if scopes.Has(authority.EveryOrdinary) && !r.HoldsOrdinary() {
		return errAboveCaller("that key would hold every ordinary scope, and the caller does not: make it in the console, on the command line or with a default key").On("scopes")
	}
	return nil
}

// FindAPIKey returns the pair with this id.
func FindAPIKey(ctx context.Context, t *tenant.Tenant, id string) (*storage.APIKey, error) {
	if err := checkManages(ctx, t); err != nil {
		return nil, err
	}
	k, err := t.Store.APIKey(ctx, id)
	if errors.Is(err, fault.NotFound) {
		err = fault.New(fault.NotFound, "there is no API key %.60q", id)
	}
	return k, err
}

// reviseKey changes a pair that the caller may modify.
func reviseKey(ctx context.Context, t *tenant.Tenant, id, action string, change func(context.Context, callerLimits, *storage.APIKey) error) (k *storage.APIKey, err error) {
	if err := t.RefuseStaging("API keys"); err != nil {
		return nil, err
	}
	err = revise(ctx, t, func(ctx context.Context, r callerLimits) error {
		if k, err = FindAPIKey(ctx, t, id); err != nil {
			return err
		}
		if err := r.canChangeKey(t, k); err != nil {
			return err
		}
		if err := change(ctx, r, k); err != nil {
			return err
		}
		return recordKey(ctx, t, k, action)
	})
	return k, err
}

// canChangeKey needs the power over keys, but for the caller's own pair and those that it made.
func (r callerLimits) canChangeKey(t *tenant.Tenant, k *storage.APIKey) error {
	if !r.HasPower(authority.KeysScope) && !r.Is(maker.APIKey, k.ID) && !r.Made(maker.OfKey(t, k)) {
		return needsPower("changing an API key that the caller did not make", authority.KeysScope)
	}
	return r.canModify("API key", k.Scopes)
}

// UpdateAPIKey edits a pair. Giving it a longer life is giving its scopes again.
func UpdateAPIKey(ctx context.Context, t *tenant.Tenant, id string, c KeyChanges) (*storage.APIKey, error) {
	return reviseKey(ctx, t, id, "updated", func(ctx context.Context, r callerLimits, k *storage.APIKey) error {
		if c.Expires != nil {
			if err := r.canImpersonateKey(k); err != nil {
				return err
			}
		}
		before := *k
		if err := r.editKey(t, k, c); err != nil {
			return err
		}
		extended := before.ExpiresAt != nil && (k.ExpiresAt == nil || k.ExpiresAt.After(*before.ExpiresAt))
		if extended || !before.Scopes.Covers(k.Scopes) {
			if err := r.standBehindKey(ctx, t, k); err != nil {
				return err
			}
		}
		return t.Store.SaveAPIKey(ctx, k)
	})
}

// standBehindKey adds the caller to the makers of a pair that they have given more scope or life.
func (r callerLimits) standBehindKey(ctx context.Context, t *tenant.Tenant, k *storage.APIKey) error {
	if err := r.canLastUntil("scopes", "that API key", k.ExpiresAt); err != nil {
		return err
	}
	makers, err := r.Makers(ctx, t)
	k.Makers = maker.OfKey(t, k).JoinedBy(makers)
	return err
}

func (r callerLimits) canImpersonateKey(k *storage.APIKey) error {
	return cmp.Or(r.canGrantEveryOrdinary(k.Scopes), r.canImpersonate("API key", named(k.Scopes)))
}

// RegenerateAPIKey replaces both keys of a pair. The old ones stop at once, and the caller becomes its maker.
func RegenerateAPIKey(ctx context.Context, t *tenant.Tenant, id string) (k *storage.APIKey, pair apikey.Pair, err error) {
	if k, err = FindAPIKey(ctx, t, id); err == nil {
		pair, err = apikey.NewPair(ctx, t, k)
	}
	if err != nil {
		return nil, pair, err
	}
	k, err = reviseKey(ctx, t, id, "regenerated", func(ctx context.Context, r callerLimits, k *storage.APIKey) error {
		if status := k.Status(t.Clock.Now()); status != storage.StatusActive {
			return fault.New(fault.Conflict, "that API key is %s: make a new one", status).Why(status)
		}
		if err := cmp.Or(r.keysOf(k.ClientKey), r.canImpersonateKey(k), r.canLastUntil("", "that API key", k.ExpiresAt)); err != nil {
			return err
		}
		makers, err := r.Makers(ctx, t)
		if err != nil {
			return err
		}
		k.Makers = maker.OfKey(t, k).ReplacedBy(makers)
		if err := pair.Into(t, k); err != nil {
			return err
		}
		return t.Store.SaveAPIKey(ctx, k)
	})
	return k, pair, err
}

// RevokeAPIKey stops a pair for good, and keeps its record.
func RevokeAPIKey(ctx context.Context, t *tenant.Tenant, id, reason string) (*storage.APIKey, error) {
	return reviseKey(ctx, t, id, "revoked", func(ctx context.Context, _ callerLimits, k *storage.APIKey) error {
		if err := validLine("reason", reason, 1000); err != nil || k.RevokedAt != nil {
			return err
		}
		k.RevokedAt, k.RevokedFor = new(t.Clock.Now()), reason
		return t.Store.SaveAPIKey(ctx, k)
	})
}

// DeleteAPIKey removes a pair.
func DeleteAPIKey(ctx context.Context, t *tenant.Tenant, id string) error {
	_, err := reviseKey(ctx, t, id, "deleted", func(ctx context.Context, _ callerLimits, _ *storage.APIKey) error {
		return t.Store.DeleteAPIKey(ctx, id)
	})
	return err
}

func recordKey(ctx context.Context, t *tenant.Tenant, k *storage.APIKey, action string) error {
	return audit.Record(ctx, t.Store, audit.Event{Type: audit.APIKeyChange, Client: k.ClientKey,
		Details: audit.Details{"action": action, "apiKeyId": k.ID, "name": k.Name, "scopes": k.Scopes, "test": k.Test}})
}
