package tenant

import (
	"context"
	"time"

	"github.com/masks/masks/internal/tenant/config"
)

// Switch returns a stored switch, or unset if it was never flipped. A staging twin follows the live tenant's.
func (t *Tenant) Switch(ctx context.Context, name string, unset bool) (on bool, err error) {
	if t.IsStaging() {
		if t, err = t.live(ctx); err != nil {
			return false, err
		}
	}
	return t.Store.Switch(ctx, name, unset)
}

// AuditRetention is how long events are kept, or zero for ever. masks.yml outranks what an admin stored, and a staging twin follows the live tenant.
func (t *Tenant) AuditRetention(ctx context.Context) (time.Duration, error) {
	if keep := t.Config.AuditRetention; keep > 0 {
		return keep, nil
	}
	entry, err := t.directory.TenantBySlug(ctx, config.LiveSlug(t.Slug))
	if err != nil {
		return 0, err
	}
	return entry.AuditRetention, nil
}
