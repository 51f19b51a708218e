package guard

import (
	"cmp"
	"context"
	"time"

	"github.com/google/uuid"

	"github.com/masks/masks/internal/domain/account"
	"github.com/masks/masks/internal/domain/device"
	"github.com/masks/masks/internal/domain/history"
	"github.com/masks/masks/internal/domain/session"
	"github.com/masks/masks/internal/tenant/audit"
)

// openSession hands what was proved here to the session. The attempt keeps none
// of it, so signing out cannot be undone from a tab that was left open.
func (a *Attempt) openSession(ctx context.Context) (Step, error) {
	if a.Pending == nil {
		return Allow, nil
	}
	t, pending, life := a.Tenant, a.Pending, sessionLife(a.Client)
	if a.Demands.Direct { // it has no cookie, only tokens
		life = max(a.Client.RefreshTokenDuration, a.Client.AccessTokenDuration)
	}
	return Allow, a.locked(ctx, func(ctx context.Context) error {
		if err := a.confirmCredentials(ctx); err != nil {
			return err
		}
		if err := a.earnRoom(ctx); err != nil {
			return err
		}
		secret, err := a.recordDevice(ctx, pending)
		if err != nil {
			return expiredIfMissing(err)
		}
		opened, cookie, err := session.Open(ctx, t, a.Session, session.Opening{
			UserID: a.User.ID, DeviceID: a.Device.ID, Proofs: pending.Proofs, Life: life, TrustLevel: string(a.Level), ByLikeness: a.byLikeness, KeepCookie: a.bearer,
		})
		if err != nil {
			return expiredIfMissing(err)
		}
		t.Store.AfterCommit(ctx, func() {
			if a.Session, a.Cookie = opened, cookie; secret != "" {
				a.DeviceSecret, a.DeviceSecrets = secret, append([]string{secret}, a.DeviceSecrets...)
			}
		})
		a.Pending, a.Identifier, a.Switching = nil, "", false
		if err := a.Save(ctx); err != nil {
			return err
		}
		if !a.bearer && (a.ID != "" || a.Demands.Change == "") { // else a live session has only gained a proof
			err := a.record(ctx, audit.LoginAttempt, true, audit.Details{
				"sessionId": opened.ID, "deviceId": a.Device.ID, "deviceIdentity": device.Identity(a.Device.ID), "methods": methodsOf(pending.Proofs), "trustLevel": a.Level,
			})
			if err != nil {
				return err
			}
		}
		if !a.onKnownDevice() && !pending.Vouched {
			return nil
		}
		return history.Record(ctx, t, a.User.ID)
	})
}

// locked runs fn in a transaction that holds the user's row. A change of their
// credentials from elsewhere either came first, and voids the attempt, or comes after.
func (a *Attempt) locked(ctx context.Context, fn func(context.Context) error) error {
	return a.Tenant.Store.Tx(ctx, func(ctx context.Context) error {
		user, err := a.Tenant.Store.LockUser(ctx, a.User.ID)
		if err != nil {
			return expiredIfMissing(err)
		}
		if user.Generation != a.User.Generation {
			return errExpired()
		}
		if err := a.spendUnspent(ctx); err != nil {
			return err
		}
		if err := a.commitClaim(ctx, user); err != nil {
			return err
		}
		return fn(ctx)
	})
}

// apply changes the user inside locked, and lets the attempt outlive its own change.
func (a *Attempt) apply(ctx context.Context, draft *account.Draft, keepSession string) error {
	user, err := draft.Apply(ctx, a.User.ID, keepSession)
	if err != nil {
		return err
	}
	if a.User = user; a.Pending != nil {
		a.Pending.Generation = user.Generation
	}
	return nil
}

// additionDelay is how long its notice must have been out before something that was added from an unknown device raises trust.
const additionDelay = 24 * time.Hour

// addition returns where a factor or address is being added, and from when it raises trust.
func (a *Attempt) addition() (deviceID string, trustedFrom time.Time) {
	trustedFrom = a.Tenant.Clock.Now()
	known := a.onKnownDevice() || a.Pending != nil && a.Pending.Vouched
	if !known {
		trustedFrom = trustedFrom.Add(additionDelay)
	}
	switch {
	case a.byLikeness: // the real device must not establish what its lookalike adds
	case a.Device != nil:
		deviceID = a.Device.ID
	case a.Pending != nil:
		a.Pending.DeviceID = cmp.Or(a.Pending.DeviceID, uuid.NewString())
		deviceID = a.Pending.DeviceID
	}
	return deviceID, trustedFrom
}
