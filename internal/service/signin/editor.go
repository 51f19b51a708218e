package signin

import (
	"cmp"
	"context"

	"github.com/google/uuid"

	"github.com/masks/masks/internal/domain/account"
	"github.com/masks/masks/internal/domain/factor"
	"github.com/masks/masks/internal/domain/lockout"
	"github.com/masks/masks/internal/domain/recovery"
	"github.com/masks/masks/internal/domain/session"
	"github.com/masks/masks/internal/policy/assurance"
	"github.com/masks/masks/storage"
)

// Editor changes the account of a user who has been found fit to make the change. Only the checks hand one out.
type Editor struct{ a *Attempt }

func (a *Attempt) editor() Editor { return Editor{a} }

// Locked runs fn in a transaction that holds the user's row, unless their credentials have been replaced meanwhile.
func (e Editor) Locked(ctx context.Context, fn func(context.Context) error) error {
	return e.a.locked(ctx, fn)
}

// Notify tells the user of a change.
func (e Editor) Notify(ctx context.Context, change string) error {
	return account.NotifyOfChange(ctx, e.a.Tenant, e.a.User, change, e.a.Requirements.Locales)
}

// AnnounceReplacement tells the user that their address on a channel is about to be replaced. Call it inside Locked.
func (e Editor) AnnounceReplacement(ctx context.Context, channel string) error {
	a := e.a
	return recovery.AnnounceReplacement(ctx, a.Tenant, a.User, channel, a.Evidence().HasConfirmedFactor(), a.Requirements.Locales)
}

// Apply changes the user inside Locked, and lets their proofs outlive their own change.
// If the draft ends sessions, keepSession is the one to spare.
func (e Editor) Apply(ctx context.Context, draft *account.Draft, keepSession string) error {
	a := e.a
	user, err := draft.Apply(ctx, a.User.ID, keepSession)
	if err != nil {
		return err
	}
	a.User = user
	if a.Pending != nil {
		a.Pending.Generation = user.Generation
	}
	return nil
}

// EditProfile makes changes that touch no credential, and counts as a review of the profile.
func (e Editor) EditProfile(ctx context.Context, changes account.Changes) error {
	t := e.a.Tenant
	draft, err := account.Prepare(ctx, t, changes, e.a.Client.PasswordPolicy)
	if err != nil {
		return err
	}
	draft.And("reviewed", func(u *storage.User) { u.ReviewedAt = new(t.Clock.Now()) })
	return e.Locked(ctx, func(ctx context.Context) error { return e.Apply(ctx, draft, "") })
}

// ReplacePassword sets a password, and ends all the user's sessions but keepSession, which may be empty.
func (e Editor) ReplacePassword(ctx context.Context, typed, keepSession string) error {
	a := e.a
	if err := checkNewPassword(a.Client, typed); err != nil {
		return err
	}
	draft, err := account.Prepare(ctx, a.Tenant, account.Changes{Password: &typed}, a.Client.PasswordPolicy)
	if err != nil {
		return err
	}
	draft.WithCaveat(storage.PasswordCredential, a.Evidence().PasswordCaveat())
	isFirst := a.User.PasswordHash == "" && a.Evidence().Resetting() // an invitation changes nothing that was theirs
	return e.Locked(ctx, func(ctx context.Context) error {
		if err := e.Apply(ctx, draft, keepSession); err != nil {
			return err
		}
		if keepSession != "" {
			if err := e.RenewCookie(ctx); err != nil {
				return err
			}
		}
		if err := lockout.ForgetWrongPasswords(ctx, a.Tenant, a.User); err != nil || isFirst {
			return err
		}
		return e.Notify(ctx, "password")
	})
}

// RenewCookie signs out whoever has a copy of this browser's cookie. Call it inside Locked.
func (e Editor) RenewCookie(ctx context.Context) error {
	a := e.a
	if a.Mode == assurance.Bearer { // its browser, if it has one, would never learn the new cookie
		return nil
	}
	renewed, cookie, err := session.RenewCookie(ctx, a.Tenant, a.Session)
	if err != nil {
		return expiredIfMissing(err)
	}
	a.Tenant.Store.AfterCommit(ctx, func() { a.Session, a.cookie = renewed, cookie })
	return nil
}

// RenewBackupCodes replaces the user's backup codes, and leaves the new ones in BackupCodes. Call it inside Locked.
func (e Editor) RenewBackupCodes(ctx context.Context) error {
	caveat, err := e.additionCaveat(ctx)
	if err != nil {
		return err
	}
	e.a.BackupCodes = nil
	return e.saveBackupCodes(ctx, caveat)
}

// saveBackupCodes makes BackupCodes, or new ones if there are none, the user's only ones.
func (e Editor) saveBackupCodes(ctx context.Context, caveat storage.Caveat) error {
	a := e.a
	if a.BackupCodes == nil {
		a.BackupCodes = factor.NewBackupCodes()
	}
	if err := factor.SetBackupCodes(ctx, a.Tenant, a.User.ID, a.BackupCodes); err != nil {
		return err
	}
	return e.saveCaveat(ctx, assurance.CredentialOf(assurance.ByBackupCode), caveat)
}

// additionCaveat is the caveat of a factor, an address or a provider that is added now.
func (e Editor) additionCaveat(ctx context.Context) (storage.Caveat, error) {
	linked, err := e.a.Tenant.Store.Identities(ctx, e.a.User.ID)
	return e.a.Evidence().AdditionCaveat(len(linked) > 0), err
}

// additionDevice returns the id of the device on which something is being added, or "".
func (e Editor) additionDevice() string {
	a := e.a
	switch {
	case a.ByFingerprint: // the real device must not establish what its lookalike adds
	case a.Device != nil:
		return a.Device.ID
	case a.Pending != nil:
		a.Pending.DeviceID = cmp.Or(a.Pending.DeviceID, uuid.NewString())
		return a.Pending.DeviceID
	}
	return ""
}

// saveCaveat gives one of the user's credentials a caveat, or takes that away. Call it inside Locked.
func (e Editor) saveCaveat(ctx context.Context, credential string, caveat storage.Caveat) error {
	t := e.a.Tenant
	user, err := t.Store.User(ctx, e.a.User.ID)
	if err != nil {
		return err
	}
	user.Provenance = user.Provenance.With(credential, caveat, t.Clock.Now())
	e.a.User.Provenance = user.Provenance
	return t.Store.SaveProvenance(ctx, user)
}
