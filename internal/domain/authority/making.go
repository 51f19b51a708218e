package authority

import (
	"context"
	"slices"
	"time"

	"github.com/masks/masks/internal/domain/maker"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/internal/tenant/role"
	"github.com/masks/masks/storage"
)

// Is reports whether the caller is the user or the credential of this kind and id.
func (a Authority) Is(kind, id string) bool {
	return slices.ContainsFunc(a.callers, func(c maker.Caller) bool { return c.Is(kind, id) })
}

// IsOperator reports whether the caller is the command line, masks.yml or the Go API.
func (a Authority) IsOperator() bool { return a.unlimited }

// Made reports whether the caller is one of a credential's makers.
func (a Authority) Made(c maker.Credential) bool {
	return slices.ContainsFunc(a.callers, func(caller maker.Caller) bool { return caller.Among(c.Makers) })
}

// ExpiresAt is when the caller ends, or nil for never. Nothing that the caller makes may last longer.
func (a Authority) ExpiresAt() *time.Time { return a.expiresAt }

// Makers returns what to record on a credential that the caller makes in t.
func (a Authority) Makers(ctx context.Context, t *tenant.Tenant) (storage.Makers, error) {
	return a.gather(ctx, t, maker.Caller.Makers)
}

// LinkMakers returns what to record on a link that the caller is shown.
func (a Authority) LinkMakers(ctx context.Context, t *tenant.Tenant) (storage.Makers, error) {
	return a.gather(ctx, t, maker.Caller.LinkMakers)
}

func (a Authority) gather(ctx context.Context, t *tenant.Tenant, of func(maker.Caller, context.Context, *tenant.Tenant) (storage.Makers, error)) (all storage.Makers, err error) {
	for _, caller := range a.callers {
		makers, err := of(caller, ctx, t)
		if err != nil {
			return nil, err
		}
		all = all.With(makers...)
	}
	return all, nil
}

// Reserved lists the masks: scopes that the caller was given.
func (a Authority) Reserved() storage.Words {
	return slices.DeleteFunc(slices.Clone(a.scopes), func(scope string) bool { return !role.Reserved(scope) })
}

// earlier returns the first of two ends, of which nil is never.
func earlier(a, b *time.Time) *time.Time {
	if a == nil || b != nil && b.Before(*a) {
		return b
	}
	return a
}
