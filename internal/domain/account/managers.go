package account

import (
	"context"

	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/internal/tenant/role"
	"github.com/masks/masks/storage"
)

// IsManager reports whether a user holds masks:manage.
func IsManager(t *tenant.Tenant, u *storage.User) bool {
	return t.Roles().Held(u.Scopes, u.RoleIDs).Has(client.ManageScope)
}

// HasManager reports whether any enabled user holds masks:manage.
func HasManager(ctx context.Context, t *tenant.Tenant) (bool, error) {
	return t.Store.AnyoneHolds(ctx, client.ManageScope, t.Roles().Holding(client.ManageScope))
}

// KeepingManager makes a change, and takes it back if it removed the tenant's last
// manager. Revise runs one at a time, so two managers cannot remove each other.
// The terms of any managers that the change removes end with it.
func KeepingManager(ctx context.Context, t *tenant.Tenant, change func(context.Context) error) error {
	return t.Revise(ctx, func(ctx context.Context) error {
		had, err := hasManagerNow(ctx, t)
		if err != nil {
			return err
		}
		if err := change(ctx); err != nil {
			return err
		}
		if err := role.EndLapsedTerms(ctx, t.Store, t.Config); err != nil || !had {
			return err
		}
		if has, err := hasManagerNow(ctx, t); has || err != nil {
			return err
		}
		return fault.New(fault.Conflict, "that would remove the last manager: give someone else the manager role first").Why("last_manager")
	})
}

// hasManagerNow is HasManager with the roles read afresh: the tenant's cache does not see this transaction.
func hasManagerNow(ctx context.Context, t *tenant.Tenant) (bool, error) {
	roles, err := role.Load(ctx, t.Store, t.Config, nil)
	if err != nil {
		return false, err
	}
	return t.Store.AnyoneHolds(ctx, client.ManageScope, roles.Holding(client.ManageScope))
}
