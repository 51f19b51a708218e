// Package selfservice has what users do to their own accounts. Every act takes a live session, and none signs anyone in.
package selfservice

import (
	"context"
	"slices"

	"github.com/masks/masks/internal/domain/account"
	"github.com/masks/masks/internal/domain/factor"
	"github.com/masks/masks/internal/domain/session"
	"github.com/masks/masks/internal/domain/upstream"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/policy/assurance"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/service/signin"
	"github.com/masks/masks/storage"
)

// Account is the account of a live session's user.
type Account struct{ *signin.LiveSession }

// change runs fn under the user's lock, with its notice, if the session may make a change of that kind.
func (a Account) change(ctx context.Context, kind assurance.Change, notice string, fn func(context.Context, signin.Editor) error) error {
	edit, err := a.Require(ctx, kind)
	if err != nil {
		return err
	}
	return edit.Locked(ctx, func(ctx context.Context) error {
		if err := edit.Notify(ctx, notice); err != nil {
			return err
		}
		return fn(ctx, edit)
	})
}

// EditProfile changes the user's name, postal address and profile notes. A nil one stays.
func (a Account) EditProfile(ctx context.Context, name, address *string, notes storage.Notes) error {
	edit, err := a.Check(ctx)
	if err != nil {
		return err
	}
	if !a.Client.AllowProfiles {
		return fault.New(fault.Forbidden, "profiles are not edited here").Why("profiles_closed")
	}
	return edit.EditProfile(ctx, account.Changes{Name: name, Address: address, Profile: notes})
}

// ChangePassword sets a new password and ends the user's other sessions.
func (a Account) ChangePassword(ctx context.Context, typed string) error {
	edit, err := a.Require(ctx, assurance.ChangePassword)
	if err != nil {
		return err
	}
	if !a.Client.AllowPasswords {
		return signin.ErrNoPasswords()
	}
	return edit.ReplacePassword(ctx, typed, a.Session.ID)
}

// RemovePhone takes the user's phone number away, unless its codes are a factor.
func (a Account) RemovePhone(ctx context.Context) error {
	draft, err := account.Prepare(ctx, a.Tenant, account.Changes{Phone: new("")}, a.Client.PasswordPolicy)
	if err != nil {
		return err
	}
	edit, err := a.Require(ctx, assurance.ChangeAddress)
	if err != nil {
		return err
	}
	if a.Factors.Has(storage.FactorSMS) {
		return fault.New(fault.Conflict, "turn off codes by SMS first").Why("phone_in_use")
	}
	return edit.Locked(ctx, func(ctx context.Context) error {
		if err := edit.AnnounceReplacement(ctx, client.ChannelSMS); err != nil {
			return err
		}
		return edit.Apply(ctx, draft, "")
	})
}

// RemoveFactor removes one of the user's factors or passkeys.
func (a Account) RemoveFactor(ctx context.Context, id string) error {
	edit, err := a.Require(ctx, assurance.ChangeFactor)
	if err != nil {
		return err
	}
	f, err := a.Factor(id)
	if err != nil {
		return err
	}
	return edit.Locked(ctx, func(ctx context.Context) error {
		if err := edit.Notify(ctx, factor.RemovalNotice(f)); err != nil {
			return err
		}
		if err := factor.Remove(ctx, a.Tenant, f); err != nil || f.Kind != storage.FactorPasskey {
			return err
		}
		return a.checkWayIn(ctx)
	})
}

// Factor returns one of the user's factors or passkeys.
func (a Account) Factor(id string) (storage.Factor, error) {
	i := slices.IndexFunc(a.Factors.All, func(f storage.Factor) bool { return f.ID == id })
	if i < 0 {
		return storage.Factor{}, fault.New(fault.NotFound, "there is no such factor")
	}
	return a.Factors.All[i], nil
}

// DisableFactors removes every second factor of the user's, and with them the backup codes. Passkeys stay.
func (a Account) DisableFactors(ctx context.Context) error {
	return a.change(ctx, assurance.ChangeHarmless, "factor_removed", func(ctx context.Context, _ signin.Editor) error {
		if !a.Factors.Enrolled() {
			return signin.ErrNotEnrolled()
		}
		for _, f := range a.Factors.SecondFactors() {
			if err := factor.Remove(ctx, a.Tenant, f); err != nil {
				return err
			}
		}
		return nil
	})
}

// RenewBackupCodes replaces the user's backup codes, and leaves the new ones in BackupCodes.
func (a Account) RenewBackupCodes(ctx context.Context) error {
	return a.change(ctx, assurance.ChangeFactor, "backup_codes", func(ctx context.Context, edit signin.Editor) error {
		if !a.Factors.Enrolled() || !a.Client.AllowBackupCodes {
			return assurance.ErrNoMethod("backup codes need a second factor to back up")
		}
		return edit.RenewBackupCodes(ctx)
	})
}

// Links lists the user's links to providers.
func (a Account) Links(ctx context.Context) ([]storage.Identity, error) {
	return a.Tenant.Store.Identities(ctx, a.User.ID)
}

// Unlink removes one of the user's links to a provider.
func (a Account) Unlink(ctx context.Context, id string) error {
	return a.change(ctx, assurance.ChangeFactor, "provider_unlinked", func(ctx context.Context, _ signin.Editor) error {
		if err := upstream.Unlink(ctx, a.Tenant, a.User.ID, id); err != nil {
			return err
		}
		return a.checkWayIn(ctx)
	})
}

// checkWayIn refuses a removal that has left the user with no first factor.
func (a Account) checkWayIn(ctx context.Context) error {
	if a.User.PasswordHash != "" || a.User.EmailVerifiedAt != nil && a.Server.Sends(client.ChannelEmail) {
		return nil
	}
	set, err := factor.Load(ctx, a.Tenant, a.User.ID)
	if err != nil {
		return err
	}
	linked, err := a.Links(ctx)
	if err == nil && len(linked) == 0 && !set.Has(storage.FactorPasskey) {
		return fault.New(fault.Conflict, "that is your only way to sign in; set a password first").Why("last_way_in")
	}
	return err
}

// SignOutElsewhere ends all of the user's sessions but this one.
func (a Account) SignOutElsewhere(ctx context.Context) error {
	edit, err := a.Check(ctx)
	if err != nil {
		return err
	}
	return edit.Locked(ctx, func(ctx context.Context) error {
		if err := session.RevokeAll(ctx, a.Tenant, a.User.ID, a.Session.ID); err != nil {
			return err
		}
		return edit.RenewCookie(ctx)
	})
}

// Delete removes the user for good.
func (a Account) Delete(ctx context.Context) error {
	edit, err := a.Require(ctx, assurance.ChangeAccount)
	if err != nil {
		return err
	}
	return a.Tenant.Store.Tx(ctx, func(ctx context.Context) error {
		if err := account.Delete(ctx, a.Tenant, a.User); err != nil {
			return err
		}
		return edit.Notify(ctx, "deleted")
	})
}
