package guard

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/masks/masks/internal/domain/factor"
	"github.com/masks/masks/internal/domain/notify"
	"github.com/masks/masks/internal/domain/secret"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/policy/risk"
	"github.com/masks/masks/storage"
)

// Enrollable lists the kinds of second factor that the user could add through this client, after Decide.
func (a *Attempt) Enrollable() (kinds []string) {
	c, t, set := a.Client, a.Tenant, a.Factors
	for _, k := range []struct {
		kind string
		ok   bool
	}{
		{factor.TOTP, c.AllowOTP && !set.Has(factor.TOTP)},
		{factor.Key, c.AllowWebAuthn && factor.WebAuthnWorks(t)},
		{factor.SMS, c.AllowPhones && !set.Has(factor.SMS) && notify.Available(t, client.ChannelSMS)},
		// In the middle of a sign-in, a mailbox is either already on offer or not wanted.
		{factor.Email, a.ID == "" && a.User.Email != "" && !set.Has(factor.Email) && notify.Available(t, client.ChannelEmail)},
	} {
		if k.ok && c.AllowFactor2 {
			kinds = append(kinds, k.kind)
		}
	}
	return kinds
}

// CanUsePasskeys reports whether passkeys can be made and used through this client.
func (a *Attempt) CanUsePasskeys() bool {
	return a.Client.AllowPasskeys && factor.WebAuthnWorks(a.Tenant)
}

// askToEnrol has a password confirmed, or a HIGH_RISK sign-in step up, first. A new factor would otherwise be its own proof.
func (a *Attempt) askToEnrol(ctx context.Context) (Step, error) {
	if !a.Demands.Direct && a.owesConfirmation() {
		return a.askConfirmation(), nil
	}
	floor := risk.Lower(risk.Unverified, risk.Level(a.Client.MinTrust))
	if a.Demands.Direct || a.level(ctx).AtLeast(floor) { // a direct sign-in cannot enrol
		return Enrol, nil
	}
	return a.askStepUp(floor, InsufficientTrust)
}

// ChangeToEnrol is the change that adding a kind of factor to a live session is. direct means through the account API.
func ChangeToEnrol(kind string, direct bool) Change {
	switch {
	case kind == factor.Email: // its codes can only go to the address that the user has
		return ChangeHarmless
	case kind == factor.Passkey:
		return ChangePasskey
	case kind == factor.TOTP && direct:
		return ChangeAuthenticator
	}
	return ChangeFactor
}

// mayEnrol refuses a new factor unless a sign-in has just asked for one, or the user is fit to change their account.
func (a *Attempt) mayEnrol(ctx context.Context, kind string) (err error) {
	switch {
	case a.ID == "":
		err = a.Require(ctx, ChangeToEnrol(kind, a.Demands.Direct))
	case kind == factor.Passkey:
		if _, err = a.at(ctx, OfferPasskey); err == nil && a.owesConfirmation() {
			err = errWrongStep()
		}
	default:
		if _, err = a.at(ctx, Enrol); err == nil {
			a.BackupCodes = nil // this user has no factor yet, so they were someone else's
		}
	}
	switch {
	case err != nil:
		return err
	case kind == factor.Passkey && a.CanUsePasskeys(), slices.Contains(a.Enrollable(), kind):
		return nil
	case kind != factor.Key && kind != factor.Passkey && a.Factors.Has(kind):
		return fault.New(fault.Conflict, "that factor is already set up").Why("factor_exists")
	}
	return noMethod("that factor cannot be added here")
}

// addFactor stores a factor that the user has just shown to work, inside locked. It
// counts as passed, and the first one comes with BackupCodes.
func (a *Attempt) addFactor(ctx context.Context, f *storage.Factor, material any) error {
	caveat, err := a.additionCaveat(ctx)
	if err != nil {
		return err
	}
	caveat.Unconfirmed = f.Kind == factor.TOTP && a.owesConfirmation()
	bringsCodes := f.Kind != factor.Passkey && a.needsBackupCodes()
	f.UserID = a.User.ID
	f.DeviceID, f.TrustedFrom = a.addition()
	if err := factor.Add(ctx, a.Tenant, f, material); err != nil {
		return err
	}
	method := methodOf(f.Kind)
	if channelOf(method) == "" { // else it counts as its address does
		if err := a.saveCaveat(ctx, caveat, credentialOfFactor(f)); err != nil {
			return err
		}
	}
	if bringsCodes {
		err = a.saveBackupCodes(ctx, caveat)
	} else if f.Kind != factor.Passkey {
		a.BackupCodes = nil
	}
	if err != nil {
		return err
	}
	a.vouch(a.User, method, &f.TrustedFrom)
	switch {
	case caveat.Unconfirmed:
		return a.notice(ctx, "factor_unconfirmed")
	case f.Kind == factor.Passkey:
		return a.notice(ctx, "passkey_added")
	}
	return a.notice(ctx, "factor_added")
}

// needsBackupCodes reports whether the next second factor comes with backup codes. Those of an unconfirmed one may be a thief's.
func (a *Attempt) needsBackupCodes() bool {
	return !a.hasConfirmedFactor() && a.Client.AllowBackupCodes
}

// saveBackupCodes makes BackupCodes, or new ones if that is empty, the user's only ones, inside locked.
func (a *Attempt) saveBackupCodes(ctx context.Context, caveat storage.Caveat) error {
	if a.BackupCodes == nil {
		a.BackupCodes = factor.NewBackupCodes()
	}
	if err := factor.SetBackupCodes(ctx, a.Tenant, a.User.ID, a.BackupCodes); err != nil {
		return err
	}
	return a.saveCaveat(ctx, caveat, string(ByBackupCode))
}

func methodOf(kind string) Method {
	return map[string]Method{
		factor.TOTP: ByOTP, factor.Key: ByWebAuthn, factor.Passkey: ByPasskey, factor.SMS: BySMSCode, factor.Email: ByEmailCode,
	}[kind]
}

const (
	totpPurpose   = "enrol totp"
	totpSetupLife = time.Hour
)

// BeginTOTP returns the seed for the user's authenticator app: the same one until it is confirmed, so reloading is safe.
func (a *Attempt) BeginTOTP(ctx context.Context) (factor.Seed, error) {
	_, seed, err := a.pendingSeed(ctx)
	if !errors.Is(err, fault.Expired) {
		return seed, err
	}
	if seed, err = factor.NewSeed(a.Tenant, a.User); err != nil {
		return seed, err
	}
	_, err = secret.Issue(ctx, a.Tenant, secret.Order{Purpose: totpPurpose, Binding: a.binding(), UserID: a.User.ID, Data: seed, TTL: totpSetupLife})
	return seed, err
}

func (a *Attempt) pendingSeed(ctx context.Context) (s *storage.Secret, seed factor.Seed, err error) {
	if err := a.mayEnrol(ctx, factor.TOTP); err != nil {
		return nil, seed, err
	}
	if s, err = secret.ReadBound(ctx, a.Tenant, totpPurpose, a.binding(), &seed); err == nil && s.UserID != a.User.ID {
		return nil, factor.Seed{}, secret.BadLink()
	}
	return s, seed, err
}

// ConfirmTOTP enrols the seed of BeginTOTP, given a code from it. That code is then spent.
func (a *Attempt) ConfirmTOTP(ctx context.Context, typed string) error {
	s, seed, err := a.pendingSeed(ctx)
	if err != nil {
		return err
	}
	step := seed.Step(typed, a.Tenant.Clock.Now())
	if step == 0 {
		return errWrongCode()
	}
	return a.locked(ctx, func(ctx context.Context) error {
		if err := secret.Spend(ctx, a.Tenant, s); err != nil {
			return err
		}
		return a.addFactor(ctx, &storage.Factor{Kind: factor.TOTP, Counter: step}, factor.Seed{Secret: seed.Secret})
	})
}
