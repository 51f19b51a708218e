package tenant

import (
	"context"

	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/tenant/config"
)

// ManagingTenant returns one of the tenants whose managers and keys can act in t: t itself, the live tenant
// of a staging twin, or the default tenant. It is for asking whether such a caller still exists.
func (t *Tenant) ManagingTenant(ctx context.Context, slug string) (*Tenant, error) {
	switch slug {
	case t.Slug:
		return t, nil
	case config.LiveSlug(t.Slug):
		return t.live(ctx)
	case config.DefaultTenant:
		return t.home(ctx)
	}
	return nil, fault.New(fault.NotFound, "tenant %q does not manage tenant %q", slug, t.Slug)
}
