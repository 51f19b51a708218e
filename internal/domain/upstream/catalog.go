package upstream

import (
	"context"
	"reflect"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/internal/tenant/config"
	"github.com/masks/masks/storage"
)

// catalog is a tenant's providers at one revision.
type catalog struct {
	revision  int64
	providers []*Provider
}

// For lists the providers that c offers, in the order of their keys.
func For(ctx context.Context, t *tenant.Tenant, c *client.Client) ([]*Provider, error) {
	all, err := All(ctx, t)
	return slices.DeleteFunc(all, func(p *Provider) bool { return !p.Serves(c) }), err
}

// Find returns the provider with this key.
func Find(ctx context.Context, t *tenant.Tenant, key string) (*Provider, error) {
	all, err := All(ctx, t)
	if err != nil {
		return nil, err
	}
	if i := slices.IndexFunc(all, func(p *Provider) bool { return p.Key == key }); i >= 0 {
		return all[i], nil
	}
	return nil, Unknown(key)
}

// Unknown is the refusal for a key that no provider has.
func Unknown(key string) error {
	return fault.New(fault.NotFound, "there is no provider %.100q", key).Why("unknown_provider")
}

// All lists the tenant's providers in the order of their keys.
func All(ctx context.Context, t *tenant.Tenant) ([]*Provider, error) {
	cache, err := tenant.Part(t, func(*tenant.Tenant) (*atomic.Pointer[catalog], error) { return new(atomic.Pointer[catalog]), nil })
	if err != nil {
		return nil, err
	}
	old, revision := cache.Load(), t.Revision()
	if old != nil && old.revision == revision {
		return slices.Clone(old.providers), nil
	}
	providers, err := load(ctx, t)
	if err != nil {
		return nil, err
	}
	if old != nil {
		old.keepUnchanged(providers)
	}
	// A transaction may see rows that are never committed, or miss some that are.
	if !t.Store.InTx(ctx) {
		cache.Store(&catalog{revision, slices.Clone(providers)})
	}
	return providers, nil
}

// keepUnchanged spares a provider a new discovery whenever a client or a role is edited.
func (c *catalog) keepUnchanged(next []*Provider) {
	for i, p := range next {
		for _, old := range c.providers {
			if old.Key == p.Key && reflect.DeepEqual(old.Settings, p.Settings) {
				next[i] = old
			}
		}
	}
}

func load(ctx context.Context, t *tenant.Tenant) (all []*Provider, err error) {
	rows, err := t.Store.Providers(ctx)
	if err != nil {
		return nil, err
	}
	for _, settings := range t.Config.Providers {
		all = append(all, newProvider(settings, true))
	}
	for _, row := range rows {
		if _, declared := t.Config.Providers[row.Key]; declared {
			continue
		}
		values, err := unseal(t, &row)
		if err != nil {
			return nil, err
		}
		settings, err := config.ParseProvider(row.Key, values)
		if err != nil {
			t.Log.ErrorContext(ctx, "a stored provider is not offered: its settings are not valid", "tenant", t.Slug, "provider", row.Key, "problem", err)
			continue
		}
		all = append(all, newProvider(settings, false))
	}
	slices.SortFunc(all, func(a, b *Provider) int { return strings.Compare(a.Key, b.Key) })
	return all, nil
}

// Stored returns the settings that the database holds for a provider, as they were typed.
func Stored(ctx context.Context, t *tenant.Tenant, key string) (map[string]string, error) {
	row, err := t.Store.Provider(ctx, key)
	if err != nil {
		return nil, err
	}
	return unseal(t, row)
}

// Save checks a provider's settings and stores them in place of any others. Call it within t.Revise.
func Save(ctx context.Context, t *tenant.Tenant, key string, values map[string]string) (*Provider, error) {
	settings, err := config.ParseProvider(key, values)
	if err != nil {
		return nil, err
	}
	sealed, err := t.Vault.Seal(sealedAs(key), values)
	if err != nil {
		return nil, err
	}
	return newProvider(settings, false), t.Store.SaveProvider(ctx, &storage.Provider{Key: key, Settings: sealed})
}

func sealedAs(key string) string { return "provider settings " + key }

func unseal(t *tenant.Tenant, row *storage.Provider) (map[string]string, error) {
	values := map[string]string{}
	err := t.Vault.Open(sealedAs(row.Key), row.Settings, &values)
	return values, err
}
