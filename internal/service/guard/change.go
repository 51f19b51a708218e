package guard

import (
	"context"
	"slices"

	"github.com/masks/masks/internal/domain/account"
	"github.com/masks/masks/internal/domain/factor"
	"github.com/masks/masks/internal/domain/notify"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/storage"
)

// Change is something about an account that only a recent sign-in, with the user's own second factor, may alter.
type Change string

// The changes.
const (
	ChangePassword Change = "password"
	ChangeAddress  Change = "address"
	ChangeFactor   Change = "factor"
	ChangeAccount  Change = "account"
	// ChangePasskey adds a passkey, which unlike a second factor can shut nobody out.
	ChangePasskey Change = "passkey"
	// ChangeAuthenticator adds an authenticator app through the account API, which may leave it unconfirmed.
	ChangeAuthenticator Change = "authenticator"
	// ChangeHarmless gains a password's thief nothing, so it needs no confirmation: its own proof is the user's
	// address, as when codes to it are turned on, or it only turns second factors off.
	ChangeHarmless Change = "harmless"
)

// Require refuses, for the reason Reauthenticate, unless the attempt's session may make a change now.
func (a *Attempt) Require(ctx context.Context, change Change) error {
	a.Demands.Change = change
	step, err := a.Decide(ctx)
	switch {
	case err != nil || step == Allow:
		return err
	case a.Demands.Direct && step == SecondFactor && a.confirmsChange && !a.hasConfirmedFactor() && a.owesConfirmation():
		return fault.New(fault.Forbidden, "a password alone cannot make this change: repeat the request with the code that was sent to the user, as mfa_code").Why(ConfirmationRequired)
	}
	return fault.New(fault.Forbidden, "sign in again, with your second factor if you have one, to make this change").Why(Reauthenticate)
}

// mayChangeNow is Require's test, for a sign-in that is still under way.
func (a *Attempt) mayChangeNow() bool {
	return len(a.acceptedFor(true)) > 0 && (!a.Factors.Enrolled() || len(a.secondPassed(true)) > 0)
}

// change runs fn, with its notice, if the session may make a change of that kind.
func (a *Attempt) change(ctx context.Context, kind Change, notice string, fn func(context.Context) error) error {
	if err := a.Require(ctx, kind); err != nil {
		return err
	}
	return a.locked(ctx, func(ctx context.Context) error {
		if err := a.notice(ctx, notice); err != nil {
			return err
		}
		return fn(ctx)
	})
}

// EditProfile changes a signed-in user's name, postal address and profile notes. A nil one stays.
func (a *Attempt) EditProfile(ctx context.Context, name, address *string, notes storage.Notes) error {
	if _, err := a.at(ctx, Allow); err != nil {
		return err
	}
	if !a.Client.AllowProfiles {
		return fault.New(fault.Forbidden, "profiles are not edited here").Why("profiles_closed")
	}
	return a.editProfile(ctx, account.Changes{Name: name, Address: address, Profile: notes})
}

func (a *Attempt) editProfile(ctx context.Context, changes account.Changes) error {
	draft, err := account.Prepare(ctx, a.Tenant, changes, a.Client.PasswordPolicy)
	if err != nil {
		return err
	}
	draft.And("reviewed", func(u *storage.User) { u.ReviewedAt = new(a.Tenant.Clock.Now()) })
	return a.locked(ctx, func(ctx context.Context) error { return a.apply(ctx, draft, "") })
}

// ChangePassword sets a new password and ends the user's other sessions.
func (a *Attempt) ChangePassword(ctx context.Context, typed string) error {
	if err := a.Require(ctx, ChangePassword); err != nil {
		return err
	}
	if !a.Client.AllowPasswords {
		return noMethod("this client does not accept passwords")
	}
	return a.replacePassword(ctx, typed, a.Session.ID)
}

// RemovePhone takes the user's phone number away, unless its codes are a factor.
func (a *Attempt) RemovePhone(ctx context.Context) error {
	draft, err := account.Prepare(ctx, a.Tenant, account.Changes{Phone: new("")}, a.Client.PasswordPolicy)
	if err != nil {
		return err
	}
	if err := a.Require(ctx, ChangeAddress); err != nil {
		return err
	}
	if a.Factors.Has(factor.SMS) {
		return fault.New(fault.Conflict, "turn off codes by SMS first").Why("phone_in_use")
	}
	return a.locked(ctx, func(ctx context.Context) error {
		if err := a.announceReplacement(ctx, client.ChannelSMS); err != nil {
			return err
		}
		return a.apply(ctx, draft, "")
	})
}

// RemoveFactor removes one of the user's factors or passkeys.
func (a *Attempt) RemoveFactor(ctx context.Context, id string) error {
	if err := a.Require(ctx, ChangeFactor); err != nil {
		return err
	}
	i := slices.IndexFunc(a.Factors.All, func(f storage.Factor) bool { return f.ID == id })
	if i < 0 {
		return fault.New(fault.NotFound, "there is no such factor")
	}
	f := a.Factors.All[i]
	return a.locked(ctx, func(ctx context.Context) error {
		if err := a.notice(ctx, removalNotice(f)); err != nil {
			return err
		}
		if err := factor.Remove(ctx, a.Tenant, f); err != nil || f.Kind != factor.Passkey {
			return err
		}
		return a.keepsWayIn(ctx)
	})
}

func removalNotice(f storage.Factor) string {
	if f.Kind == factor.Passkey {
		return "passkey_removed"
	}
	return "factor_removed"
}

// RenewBackupCodes replaces the user's backup codes, and leaves the new ones in BackupCodes.
func (a *Attempt) RenewBackupCodes(ctx context.Context) error {
	return a.change(ctx, ChangeFactor, "backup_codes", func(ctx context.Context) error {
		if !a.Factors.Enrolled() || !a.Client.AllowBackupCodes {
			return noMethod("backup codes need a second factor to back up")
		}
		caveat, err := a.additionCaveat(ctx)
		if err != nil {
			return err
		}
		a.BackupCodes = factor.NewBackupCodes()
		return a.saveBackupCodes(ctx, caveat)
	})
}

// Unlink removes one of the user's links to an upstream provider.
func (a *Attempt) Unlink(ctx context.Context, id string) error {
	return a.change(ctx, ChangeFactor, "provider_unlinked", func(ctx context.Context) error {
		if err := removeIdentity(ctx, a.Tenant, a.User.ID, id); err != nil {
			return err
		}
		return a.keepsWayIn(ctx)
	})
}

// keepsWayIn refuses a removal that has left the user with no first factor.
func (a *Attempt) keepsWayIn(ctx context.Context) error {
	t, user := a.Tenant, a.User
	if user.PasswordHash != "" || user.EmailVerifiedAt != nil && notify.Available(t, client.ChannelEmail) {
		return nil
	}
	set, err := factor.Load(ctx, t, user.ID)
	if err != nil {
		return err
	}
	linked, err := t.Store.Identities(ctx, user.ID)
	if err == nil && len(linked) == 0 && !set.Has(factor.Passkey) {
		return fault.New(fault.Conflict, "that is your only way to sign in; set a password first").Why("last_way_in")
	}
	return err
}

// DeleteAccount removes the user for good.
func (a *Attempt) DeleteAccount(ctx context.Context) error {
	if err := a.Require(ctx, ChangeAccount); err != nil {
		return err
	}
	return a.Tenant.Store.Tx(ctx, func(ctx context.Context) error {
		if err := account.Delete(ctx, a.Tenant, a.User); err != nil {
			return err
		}
		return a.notice(ctx, "deleted")
	})
}
