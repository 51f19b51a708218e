package manage

import (
	"context"

	"github.com/masks/masks/internal/domain/authority"
	"github.com/masks/masks/internal/tenant"
)

// RotateKeys retires a tenant's current signing keys now, and starts to sign with the next ones.
func RotateKeys(ctx context.Context, t *tenant.Tenant) error {
	caller, err := authority.Over(ctx, t)
	if err != nil {
		return err
	}
	if !caller.HasPower(authority.SigningKeysScope) {
		return needsPower("rotating the signing keys", authority.SigningKeysScope)
	}
	// Listing makes the first keys of a tenant that has signed nothing yet.
	if _, err := t.Keys().List(ctx); err != nil {
		return err
	}
	if err := t.Keys().Rotate(ctx, 0); err != nil {
		return err
	}
	return t.Refresh(ctx)
}
