package manage

import (
	"context"
	"errors"
	"maps"
	"slices"
	"strings"

	"github.com/masks/masks/internal/domain/authority"
	"github.com/masks/masks/internal/domain/upstream"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/internal/tenant/audit"
	"github.com/masks/masks/internal/tenant/config"
)

// providerForm only sorts out the names. A value is checked with the rest, since the type decides what is valid.
func providerForm() (f form[Input]) {
	for _, s := range config.ProviderSettings() {
		f = append(f, formField[Input]{Setting{s.Name, s.Help, s.Choices}, func(into *Input, text string) error {
			if *into == nil {
				*into = Input{}
			}
			(*into)[s.Name] = strings.TrimSpace(text)
			return nil
		}})
	}
	return f
}

// ProviderSettings lists what SaveProvider takes.
func ProviderSettings() []Setting { return providerForm().settings() }

// SaveProvider creates or edits an upstream provider that masks.yml does not declare.
func SaveProvider(ctx context.Context, t *tenant.Tenant, key string, in Input) (p *upstream.Provider, created bool, err error) {
	if err := managesProviders(ctx, t); err != nil {
		return nil, false, err
	}
	changes, err := providerForm().read(in)
	if err := errors.Join(refuseDeclaredProvider(t, key), err); err != nil {
		return nil, false, err
	}
	err = t.Revise(ctx, func(ctx context.Context) error {
		values, err := upstream.Stored(ctx, t, key)
		created = errors.Is(err, fault.NotFound)
		if created {
			values = Input{}
		} else if err != nil {
			return err
		}
		maps.Copy(values, changes)
		maps.DeleteFunc(values, func(_, value string) bool { return value == "" })
		if p, err = upstream.Save(ctx, t, key, values); err != nil {
			return err
		}
		return audit.Record(ctx, t.Store, audit.Event{Type: audit.ProviderChange,
			Details: audit.Details{"action": saveAction(created), "provider": key, "settings": slices.Sorted(maps.Keys(changes))}})
	})
	return p, created, err
}

// DeleteProvider removes a provider that masks.yml does not declare.
func DeleteProvider(ctx context.Context, t *tenant.Tenant, key string) error {
	if err := managesProviders(ctx, t); err != nil {
		return err
	}
	if err := refuseDeclaredProvider(t, key); err != nil {
		return err
	}
	return t.Revise(ctx, func(ctx context.Context) error {
		if err := t.Store.DeleteProvider(ctx, key); errors.Is(err, fault.NotFound) {
			return upstream.Unknown(key)
		} else if err != nil {
			return err
		}
		return audit.Record(ctx, t.Store, audit.Event{Type: audit.ProviderChange, Details: audit.Details{"action": "deleted", "provider": key}})
	})
}

// managesProviders needs masks:manage, since a provider can vouch for any user's address, a manager's too.
func managesProviders(ctx context.Context, t *tenant.Tenant) error {
	a, err := authority.Over(ctx, t)
	if err == nil && !a.Holds(client.ManageScope) {
		return errAboveCaller("changing a provider needs %s", client.ManageScope)
	}
	return err
}

func refuseDeclaredProvider(t *tenant.Tenant, key string) error {
	if _, declared := t.Config.Providers[key]; declared {
		return locked("provider %q is in masks.yml: change it there", key)
	}
	return nil
}
