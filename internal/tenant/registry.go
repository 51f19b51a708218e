package tenant

import (
	"context"
	"errors"
	"maps"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/sync/singleflight"

	"github.com/masks/masks/internal/lib/clock"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/lib/vault"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/tenant/audit"
	"github.com/masks/masks/internal/tenant/config"
	"github.com/masks/masks/internal/tenant/outbox"
	"github.com/masks/masks/internal/tenant/role"
	"github.com/masks/masks/storage"
)

// Registry loads tenants when they are first asked for, and evicts idle ones.
type Registry struct {
	*Shared
	DB *storage.Database

	rootKey string
	files   map[string]*atomic.Pointer[client.File] // fixed after Open
	mail    chan struct{}
	loading singleflight.Group

	mu     sync.RWMutex
	loaded map[string]*Tenant
}

// Get returns the tenant with this slug. Use the handle for one request or job, then ask again.
func (r *Registry) Get(ctx context.Context, slug string) (*Tenant, error) {
	r.mu.RLock()
	t := r.loaded[slug]
	if t != nil {
		t.usedAt.Store(clock.System().UnixNano())
	}
	r.mu.RUnlock()
	if t != nil {
		err := t.refreshIfStale(ctx)
		if !errors.Is(err, fault.NotFound) {
			return t, err
		}
		r.evict(func(other *Tenant) bool { return other == t }) // it was deleted
	}
	// One caller hanging up must not fail the others who wait for the same load.
	loaded, err, _ := r.loading.Do(slug, func() (any, error) { return r.load(context.WithoutCancel(ctx), slug) })
	if err != nil {
		return nil, err
	}
	return loaded.(*Tenant), nil
}

// Default returns the default tenant.
func (r *Registry) Default(ctx context.Context) (*Tenant, error) {
	return r.Get(ctx, config.DefaultTenant)
}

// ByRoute returns the tenant that an id leads to.
func (r *Registry) ByRoute(ctx context.Context, id string) (*Tenant, error) {
	entry, err := r.DB.TenantByRoute(ctx, id)
	if err != nil {
		return nil, err
	}
	return r.Get(ctx, entry.Slug)
}

// Slugs lists every tenant, of the file and of the database, in order.
func (r *Registry) Slugs(ctx context.Context) ([]string, error) {
	entries, err := r.DB.Tenants(ctx)
	slugs := slices.Collect(maps.Keys(r.Server.Tenants))
	for _, entry := range entries {
		slugs = append(slugs, entry.Slug)
	}
	slices.Sort(slugs)
	return slices.Compact(slugs), err
}

// Loaded lists the tenants that are in memory.
func (r *Registry) Loaded() []*Tenant {
	r.mu.RLock()
	defer r.mu.RUnlock()
	return slices.Collect(maps.Values(r.loaded))
}

// Posted signals that some tenant's outbox has work.
func (r *Registry) Posted() <-chan struct{} { return r.mail }

// LoadFlagged loads the tenants in whose outboxes another process left messages.
func (r *Registry) LoadFlagged(ctx context.Context) error {
	entries, err := r.DB.TenantsWithMail(ctx)
	for _, entry := range entries {
		if err := r.DB.FlagMail(ctx, entry.ID, false); err != nil {
			return err
		}
		t, err := r.Get(ctx, entry.Slug)
		if err != nil {
			return err
		}
		t.Outbox.Wake()
	}
	return err
}

// SetClientsFile puts a reloaded clients file into service. The tenant and its staging twin read it
// now, even if idle, so that what the file takes away stays ended whatever the next version says.
func (r *Registry) SetClientsFile(ctx context.Context, slug string, file *client.File) {
	r.files[slug].Store(file)
	for _, slug := range []string{slug, slug + config.StagingSuffix} {
		_, err := r.DB.TenantBySlug(ctx, slug)
		if err == nil {
			err = r.Visit(ctx, slug, func(*Tenant) error { return nil })
		}
		if err != nil && !errors.Is(err, fault.NotFound) && ctx.Err() == nil {
			r.Log.Warn("the tenant will take up its new clients file when it is next used", "tenant", slug, "error", err)
		}
	}
}

// Visit runs a background job on a tenant. One that was loaded just for this
// does not stay in memory, unless its outbox has work.
func (r *Registry) Visit(ctx context.Context, slug string, job func(*Tenant) error) error {
	r.mu.RLock()
	_, wasLoaded := r.loaded[slug]
	r.mu.RUnlock()
	if wasLoaded {
		t, err := r.Get(ctx, slug)
		if err != nil {
			return err
		}
		return job(t)
	}
	t, err := r.build(ctx, slug)
	if err != nil {
		return err
	}
	jobErr := job(t)
	waiting, err := t.Outbox.Waiting(ctx)
	if waiting {
		_, err = r.Get(ctx, slug)
	}
	return errors.Join(jobErr, err, t.close())
}

// EvictIdle unloads the tenants that nobody has asked for lately. idle must be longer than any request.
// One with undelivered messages stays, since each retry asks for it.
func (r *Registry) EvictIdle(idle time.Duration) {
	r.evict(func(t *Tenant) bool { return !t.IsDefault() && clock.Elapsed(time.Unix(0, t.usedAt.Load())) > idle })
}

func (r *Registry) evict(chosen func(*Tenant) bool) {
	var gone []*Tenant
	r.mu.Lock()
	for slug, t := range r.loaded {
		if chosen(t) {
			delete(r.loaded, slug)
			gone = append(gone, t)
		}
	}
	r.mu.Unlock()
	for _, t := range gone {
		if err := t.close(); err != nil {
			r.Log.Error("closing a tenant", "tenant", t.Slug, "error", err)
		}
	}
}

// Delete removes a tenant with all its data, and its staging twin.
func (r *Registry) Delete(ctx context.Context, entry *storage.TenantEntry) error {
	twin, err := r.DB.TenantBySlug(ctx, entry.Slug+config.StagingSuffix)
	if err == nil {
		err = r.Delete(ctx, twin)
	}
	if err != nil && !errors.Is(err, fault.NotFound) {
		return err
	}
	r.evict(func(t *Tenant) bool { return t.ID == entry.ID })
	return r.DB.DropTenant(ctx, entry)
}

// Close releases every tenant and the database.
// What is left in an outbox, as by a command, is flagged for a running server.
func (r *Registry) Close() error {
	ctx, cancel := context.WithTimeout(context.Background(), 5*time.Second)
	defer cancel()
	for _, t := range r.Loaded() {
		if waiting, _ := t.Outbox.Waiting(ctx); waiting {
			_ = r.DB.FlagMail(ctx, t.ID, true) // else the next tending finds it
		}
	}
	r.evict(func(*Tenant) bool { return true })
	return r.DB.Close()
}

func (r *Registry) load(ctx context.Context, slug string) (*Tenant, error) {
	r.mu.RLock()
	t := r.loaded[slug]
	r.mu.RUnlock()
	if t != nil {
		return t, nil
	}
	t, err := r.build(ctx, slug)
	if err != nil {
		return nil, err
	}
	if err := r.DB.MarkInUse(ctx, r.Clock.Now(), t.ID); err != nil {
		return nil, errors.Join(err, t.close())
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	t.usedAt.Store(clock.System().UnixNano())
	r.loaded[slug] = t
	return t, nil
}

func (r *Registry) entry(ctx context.Context, slug string) (*storage.TenantEntry, error) {
	unknown := fault.New(fault.NotFound, "there is no tenant %.60q", slug)
	_, declared := r.Server.Tenants[slug]
	if live := config.LiveSlug(slug); r.Server.Tenants[live] == nil && config.ValidSlug(live) != nil {
		return nil, unknown
	}
	entry, err := r.DB.TenantBySlug(ctx, slug)
	switch {
	case !errors.Is(err, fault.NotFound):
		return entry, err
	case declared:
		return r.DB.EnsureTenant(ctx, slug)
	}
	return nil, unknown
}

func (r *Registry) build(ctx context.Context, slug string) (*Tenant, error) {
	entry, err := r.entry(ctx, slug)
	if err != nil {
		return nil, err
	}
	t := &Tenant{
		Shared: r.Shared, ID: entry.ID, Slug: slug, URL: r.Server.URL, Config: r.Server.Tenant(slug),
		directory: r.DB.Directory, home: r.Default, file: r.files[config.LiveSlug(slug)],
	}
	if live := config.LiveSlug(slug); live != slug {
		t.live = func(ctx context.Context) (*Tenant, error) { return r.Get(ctx, live) }
	}
	if !t.IsDefault() {
		t.URL += "/" + slug
	}
	t.Path = pathOf(t.URL)
	if t.file == nil {
		t.file = new(atomic.Pointer[client.File])
	}
	if t.Vault, err = vault.New(r.rootKey, entry.ID); err != nil {
		return nil, err
	}
	if t.Store, err = r.DB.Tenant(ctx, entry); err != nil {
		return nil, err
	}
	t.Outbox = outbox.New(t.Store, t.Vault, r.mail)
	audit.Subscribe(t.Store, t.subscribers()...)
	if !t.IsStaging() {
		err = role.Sync(ctx, t.Store, t.Config)
	}
	if err == nil {
		err = t.Refresh(ctx)
	}
	if err != nil {
		return nil, errors.Join(err, t.Store.Close())
	}
	return t, nil
}
