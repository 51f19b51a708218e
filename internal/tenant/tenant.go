// Package tenant makes the handle through which all other code reaches a tenant's
// data, keys and clients. Holding one gives no way to another tenant's rows.
package tenant

import (
	"cmp"
	"context"
	"log/slog"
	"net/http"
	"net/url"
	"reflect"
	"sync"
	"sync/atomic"
	"time"

	"github.com/masks/masks/internal/lib/clock"
	"github.com/masks/masks/internal/lib/vault"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/policy/password"
	"github.com/masks/masks/internal/tenant/config"
	"github.com/masks/masks/internal/tenant/keys"
	"github.com/masks/masks/internal/tenant/limit"
	"github.com/masks/masks/internal/tenant/metrics"
	"github.com/masks/masks/internal/tenant/outbox"
	"github.com/masks/masks/internal/tenant/role"
	"github.com/masks/masks/storage"
)

// staleAfter is how long a replica trusts its caches before it asks whether they changed.
const staleAfter = 500 * time.Millisecond

// Shared is what all tenants of one process use alike.
type Shared struct {
	Server    *config.Config
	Log       *slog.Logger
	Clock     clock.Clock
	Passwords *password.Hasher
	// Metrics is nil, and counts nothing, unless somebody asked for them.
	Metrics *metrics.Metrics
	// TrustedHTTP calls addresses that the operator chose, and GuardedHTTP all others.
	TrustedHTTP, GuardedHTTP *http.Client

	meter  limit.Meter
	geo    geoFiles
	routes *vault.Vault
}

// RouteHash is the id under which the directory knows a secret, such as an API key.
func (s *Shared) RouteHash(secret string) string { return s.routes.Hash("route", secret) }

// Tenant is the handle.
type Tenant struct {
	*Shared
	ID, Slug string
	// URL is the tenant's issuer, and Path the path of that URL: "" at the root.
	URL, Path string
	Config    *config.Tenant
	Store     *storage.Store
	Vault     *vault.Vault
	Outbox    *outbox.Box

	directory *storage.Directory
	file      *atomic.Pointer[client.File]
	parts     sync.Map
	usedAt    atomic.Int64
	uses      tally
	// live finds the tenant whose staging twin this is. It is nil for any other.
	live func(context.Context) (*Tenant, error)
	// home finds the default tenant.
	home func(context.Context) (*Tenant, error)

	refreshing sync.Mutex
	dropFailed bool // dropDelegates is tried again at the next refresh
	checkedAt  atomic.Int64
	cache      atomic.Pointer[cache]
}

// cache is all that a replica remembers of a tenant. It is replaced whole.
type cache struct {
	revision int64
	name     string
	file     *client.File
	follows  *cache // the live tenant's, for a staging twin
	roles    *role.Catalog
	keys     *keys.Ring
	signup   config.Signup // the stored rule
	survey   atomic.Pointer[Survey]
	clients  sync.Map // key to *client.Client
	ownKeys  sync.Map // PEM to *keys.Key
}

// Revision changes whenever clients, keys, roles or providers may have.
func (t *Tenant) Revision() int64 { return t.cache.Load().revision }

// Name is what pages and mails call the tenant.
func (t *Tenant) Name() string { return t.cache.Load().name }

// Roles returns the roles and the permission registry.
func (t *Tenant) Roles() *role.Catalog { return t.cache.Load().roles }

// Keys returns the signing keys.
func (t *Tenant) Keys() *keys.Ring { return t.cache.Load().keys }

// IsDefault reports whether this is the default tenant.
func (t *Tenant) IsDefault() bool { return t.Slug == config.DefaultTenant }

// DropRoutes removes the routes of deleted clients. It only logs a failure: a route that is left over leads to no client.
func (t *Tenant) DropRoutes(ctx context.Context, keys ...string) {
	if len(keys) == 0 || t.IsDefault() {
		return
	}
	t.Store.AfterCommit(ctx, func() {
		if err := t.directory.DeleteRoutes(context.WithoutCancel(ctx), t.ID, keys); err != nil {
			t.Log.WarnContext(ctx, "the routes of deleted clients stay in the directory", "tenant", t.Slug, "error", err)
		}
	})
}

// AddRoute lets requests that carry id, and name no tenant, find this one.
func (t *Tenant) AddRoute(ctx context.Context, id string) error {
	return t.directory.AddRoute(ctx, id, t.ID)
}

// Limit counts a request under a named rate, and refuses it once that is used up. key must be short.
func (t *Tenant) Limit(name, key string, rate config.Rate) error {
	_, err := t.Meter(name, key, rate)
	return err
}

// Meter is Limit for a door that reports the allowance. That is zero when limits are off.
func (t *Tenant) Meter(name, key string, rate config.Rate) (limit.Allowance, error) {
	if !t.Config.RateLimits.Enabled {
		return limit.Allowance{}, nil
	}
	return t.meter.Take(t.ID+name+" "+key, rate, t.Clock.Now())
}

// OverLimit returns the refusal that Limit would, without counting.
func (t *Tenant) OverLimit(name, key string, rate config.Rate) error {
	if !t.Config.RateLimits.Enabled {
		return nil
	}
	return t.meter.Peek(t.ID+name+" "+key, rate, t.Clock.Now())
}

// Revise changes clients, keys or roles: one such transaction runs at a time, this
// replica sees it at once, and the others within a second.
func (t *Tenant) Revise(ctx context.Context, fn func(context.Context) error) error {
	if err := t.Store.Revise(ctx, fn); err != nil {
		return err
	}
	if t.Store.InTx(ctx) {
		t.Store.AfterCommit(ctx, func() { t.checkedAt.Store(0) })
		return nil
	}
	return t.Refresh(ctx)
}

// Refresh brings the caches up to date now.
func (t *Tenant) Refresh(ctx context.Context) error {
	t.refreshing.Lock()
	defer t.refreshing.Unlock()
	return t.reload(ctx)
}

func (t *Tenant) fresh(follows *cache) bool {
	c := t.cache.Load()
	return t.Clock.Since(time.Unix(0, t.checkedAt.Load())) < staleAfter && c.file == t.file.Load() && c.follows == follows
}

func (t *Tenant) refreshIfStale(ctx context.Context) error {
	follows, err := t.followed(ctx)
	if err != nil || t.fresh(follows) {
		return err
	}
	t.refreshing.Lock()
	defer t.refreshing.Unlock()
	if t.fresh(follows) {
		return nil
	}
	return t.reload(ctx)
}

func (t *Tenant) reload(ctx context.Context) error {
	began := t.Clock.Now()
	entry, err := t.directory.TenantByID(ctx, t.ID)
	if err != nil {
		return err
	}
	old := t.cache.Load()
	follows, err := t.followed(ctx)
	if follows != nil && (old == nil || old.follows != follows) {
		err = t.mirrorRoles(ctx)
	}
	if err != nil {
		return err
	}
	revision, err := t.Store.Revision(ctx)
	if err != nil {
		return err
	}
	next := &cache{revision: revision, name: cmp.Or(entry.Name, t.Config.Name), file: t.file.Load(), follows: follows}
	if follows != nil {
		next.revision, next.name = revision+follows.revision, follows.name
	}
	if old == nil || old.file != next.file {
		if err := t.adoptClients(ctx, next.file); err != nil {
			return err
		}
	}
	if old == nil || old.file != next.file || old.revision != next.revision || old.name != next.name || old.follows != follows {
		if next.roles, err = role.Load(ctx, t.Store, t.Config, next.file.RequiredScopes()); err != nil {
			return err
		}
		if next.signup, err = t.loadSignup(ctx); err != nil {
			return err
		}
		next.keys = keys.NewRing(t.Store, t.Vault)
		t.cache.Store(next)
	}
	t.checkedAt.Store(began.UnixNano())
	if old == nil || old.file != next.file || old.follows != follows || t.dropFailed {
		err = t.dropDelegates(context.WithoutCancel(ctx))
		t.dropFailed = err != nil
	}
	return err
}

// Part returns the tenant's one T, building it on first use. It lets a door keep
// something per tenant, such as its fosite provider, that goes when the tenant is evicted.
func Part[T any](t *Tenant, build func(*Tenant) (T, error)) (T, error) {
	key := reflect.TypeFor[T]()
	part, ok := t.parts.Load(key)
	if !ok {
		built, err := build(t)
		if err != nil {
			return built, err
		}
		part, _ = t.parts.LoadOrStore(key, built)
	}
	return part.(T), nil
}

func pathOf(address string) string {
	u, err := url.Parse(address)
	if err != nil {
		return ""
	}
	return u.EscapedPath()
}
