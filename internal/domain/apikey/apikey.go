// Package apikey makes and recognises API keys. They come in pairs: a publishable key
// says which tenant and client a visitor's call is for, and a secret key also manages.
package apikey

import (
	"context"
	"errors"
	"regexp"
	"time"

	"github.com/masks/masks/internal/domain/maker"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/lib/vault"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/internal/tenant/config"
	"github.com/masks/masks/storage"
)

// Invalid is the reason for refusing a key that is missing or does not work.
const Invalid = "api_key_invalid"

var shape = regexp.MustCompile(`^[ps]k_(live|test)_[0-9A-Za-z]{44}$`)

// Key is one key of a pair, and is good now.
type Key struct {
	*storage.APIKey
	Secret bool
	// Tenant is the one that it reaches, which for a test key is the staging twin. Client is that tenant's.
	Tenant *tenant.Tenant
	Client *client.Client
	// CompanyID is the id of the live tenant, and PublishableKey the public half of the pair.
	CompanyID, PublishableKey string

	live *tenant.Tenant
}

// Count adds an answered request to the pair's usage. route is a template, so that callers cannot make up rows.
func (k *Key) Count(route string, failed bool, took time.Duration) {
	k.live.CountRequest(k.ID, route, failed, took)
}

// Caller is the key as the maker of other credentials. A test key is stored in the live tenant.
func (k *Key) Caller() maker.Caller { return maker.OfKey(k.live, k.APIKey).Caller(k.live, k.Scopes) }

// Refuse returns the error for a key that is missing or does not work.
func Refuse(format string, args ...any) error {
	return fault.New(fault.BadCredentials, format, args...).Why(Invalid)
}

// Find authenticates a key.
func Find(ctx context.Context, all *tenant.Registry, raw string) (*Key, error) {
	if !shape.MatchString(raw) {
		return nil, Refuse("this is not an API key: one starts with pk_live_, sk_live_, pk_test_ or sk_test_")
	}
	k, err := find(ctx, all, all.RouteHash(raw))
	if errors.Is(err, fault.NotFound) {
		return nil, Refuse("the API key is unknown, or its client is gone")
	}
	return k, err
}

func find(ctx context.Context, all *tenant.Registry, hash string) (*Key, error) {
	live, err := all.ByRoute(ctx, hash)
	if err != nil {
		return nil, err
	}
	row, err := live.Store.APIKeyByHash(ctx, hash)
	if err != nil {
		return nil, err
	}
	if status := row.Status(all.Clock.Now()); status != storage.StatusActive {
		return nil, Refuse("the API key is %s", status)
	}
	k := &Key{APIKey: row, Secret: hash == row.SecretHash, Tenant: live, CompanyID: live.ID, live: live}
	if k.Secret { // the publishable key holds no scope, so the app's sign-ins go on while the pair is suspended
		state, err := maker.OfKey(live, row).State(ctx, live)
		if err != nil {
			return nil, err
		}
		if !state.Active() {
			return nil, Refuse("the API key is %s", state)
		}
	}
	if k.Client, err = live.Client(ctx, row.ClientKey); err != nil {
		return nil, err
	} else if k.Client.ID != row.ClientID {
		return nil, fault.NotFound
	}
	if row.Test {
		if k.Tenant, err = all.Get(ctx, live.Slug+config.StagingSuffix); err != nil {
			return nil, err
		}
		if k.Client, err = k.Tenant.Client(ctx, row.ClientKey); err != nil {
			return nil, err
		}
	}
	k.PublishableKey, err = Publishable(live, row)
	return k, err
}

// MayRefresh refuses a grant that a confidential client got with its secret, unless the key is a
// secret one: anyone can read a publishable key. It answers an unknown grant in the same words.
func (k *Key) MayRefresh(g *storage.Grant) error {
	if g.Direct || k.Secret || k.Client.Public {
		return nil
	}
	return fault.New(fault.BadToken, "the refresh token is unknown, or needs a secret key")
}

// ByPublishable finds one of a tenant's pairs by its public half. A secret key has no place in a URL, and finds nothing.
func ByPublishable(ctx context.Context, t *tenant.Tenant, raw string) (*storage.APIKey, error) {
	hash := t.RouteHash(raw)
	row, err := t.Store.APIKeyByHash(ctx, hash)
	if errors.Is(err, fault.NotFound) || err == nil && row.PublishableHash != hash {
		return nil, fault.New(fault.NotFound, "no API key has that publishable key")
	}
	return row, err
}

// Publishable returns the public half of a pair.
func Publishable(t *tenant.Tenant, row *storage.APIKey) (key string, err error) {
	err = t.Vault.Open("api key "+row.ID, row.Publishable, &key)
	return key, err
}

// Environment is "live" or "test".
func Environment(row *storage.APIKey) string {
	if row.Test {
		return "test"
	}
	return "live"
}

// Pair is two new keys. The secret one cannot be shown again.
type Pair struct{ Publishable, Secret string }

// NewPair makes keys for a row, and routes them to t. They work once Into has put them in the row and that is stored.
// Call it outside any transaction.
func NewPair(ctx context.Context, t *tenant.Tenant, row *storage.APIKey) (Pair, error) {
	p := Pair{"pk_" + Environment(row) + "_" + vault.Token(), "sk_" + Environment(row) + "_" + vault.Token()}
	return p, errors.Join(t.AddRoute(ctx, t.RouteHash(p.Publishable)), t.AddRoute(ctx, t.RouteHash(p.Secret)))
}

// Into makes these the row's keys.
func (p Pair) Into(t *tenant.Tenant, row *storage.APIKey) (err error) {
	row.PublishableHash, row.SecretHash = t.RouteHash(p.Publishable), t.RouteHash(p.Secret)
	row.Publishable, err = t.Vault.Seal("api key "+row.ID, p.Publishable)
	return err
}
