package manage

import (
	"context"

	"github.com/masks/masks/internal/domain/account"
	"github.com/masks/masks/internal/domain/device"
	"github.com/masks/masks/internal/domain/lockout"
	"github.com/masks/masks/internal/domain/recovery"
	"github.com/masks/masks/internal/domain/session"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/internal/tenant/audit"
	"github.com/masks/masks/storage"
)

// DeleteUser removes a user and ends their sessions.
func DeleteUser(ctx context.Context, t *tenant.Tenant, name string) error {
	return revise(ctx, t, func(ctx context.Context, _ callerLimits) error {
		return restrictUser(ctx, t, name, func(ctx context.Context, u *storage.User) error { return account.Delete(ctx, t, u) })
	})
}

// SetRole makes one role, or with an empty name none, a user's only one. With signOut it ends their sessions too.
func SetRole(ctx context.Context, t *tenant.Tenant, id, name, reason string, signOut bool) (u *storage.User, err error) {
	if err := validLine("reason", reason, 1000); err != nil {
		return nil, err
	}
	roles := []string{}
	if name != "" {
		roles = append(roles, name)
	}
	err = revise(ctx, t, func(ctx context.Context, _ callerLimits) error {
		if u, err = UpdateUser(ctx, t, id, account.Changes{Roles: &roles}); err == nil && signOut {
			err = RevokeUserSessions(ctx, t, u.ID)
		}
		if err != nil {
			return err
		}
		return audit.Record(ctx, t.Store, audit.Event{Type: audit.RoleChange, UserID: u.ID,
			Details: audit.Details{"action": "assigned", "name": name, "reason": reason}})
	})
	return u, err
}

// restrictUser is withUser for an act that shuts a user out, or lets them in again.
func restrictUser(ctx context.Context, t *tenant.Tenant, name string, act func(context.Context, *storage.User) error) error {
	return withUser(ctx, t, name, func(ctx context.Context, r callerLimits, u *storage.User) error {
		if err := r.canRestrictUser(u); err != nil {
			return err
		}
		return act(ctx, u)
	})
}

// ResetFactors removes all of a user's second factors, passkeys and backup codes.
func ResetFactors(ctx context.Context, t *tenant.Tenant, name string) error {
	return withUser(ctx, t, name, func(ctx context.Context, r callerLimits, u *storage.User) error {
		if err := r.canReplaceCredentials(u); err != nil {
			return err
		}
		return recovery.ResetFactors(ctx, t, u)
	})
}

// UnlockUser lifts the lockouts that failed sign-ins put on a user.
func UnlockUser(ctx context.Context, t *tenant.Tenant, name string) error {
	return restrictUser(ctx, t, name, func(ctx context.Context, u *storage.User) error { return lockout.Unlock(ctx, t, u) })
}

// RevokeUserSession ends one of a user's sessions, and its tokens.
func RevokeUserSession(ctx context.Context, t *tenant.Tenant, name, id string) error {
	return restrictUser(ctx, t, name, func(ctx context.Context, u *storage.User) error { return session.Revoke(ctx, t, u.ID, id) })
}

// RevokeUserSessions ends all of a user's sessions, and their tokens.
func RevokeUserSessions(ctx context.Context, t *tenant.Tenant, name string) error {
	return restrictUser(ctx, t, name, func(ctx context.Context, u *storage.User) error { return session.RevokeAll(ctx, t, u.ID, "") })
}

// RevokeUserDevice forgets one of a user's devices, and ends the sessions on it.
func RevokeUserDevice(ctx context.Context, t *tenant.Tenant, name, id string) error {
	return restrictUser(ctx, t, name, func(ctx context.Context, u *storage.User) error {
		_, err := device.Revoke(ctx, t, u.ID, id)
		return err
	})
}

// RevokeDevice is RevokeUserDevice for a device of whichever user.
func RevokeDevice(ctx context.Context, t *tenant.Tenant, id string) error {
	if err := checkManages(ctx, t); err != nil {
		return err
	}
	d, err := t.Store.Device(ctx, id)
	if err != nil {
		return err
	}
	return RevokeUserDevice(ctx, t, d.UserID, id)
}
