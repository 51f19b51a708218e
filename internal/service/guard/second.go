package guard

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/masks/masks/internal/domain/factor"
	"github.com/masks/masks/internal/domain/notify"
	"github.com/masks/masks/internal/domain/secret"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/storage"
)

// strict says that the client's leniency does not apply: credentials are about to change.
func (a *Attempt) strict() bool { return a.Demands.Change != "" || a.resetting() }

func (a *Attempt) resetting() bool { return a.Pending != nil && a.Pending.Resetting }

// scenario returns the client's rule for a second factor in this attempt.
func (a *Attempt) scenario() client.Scenario {
	if a.Demands.Change == ChangePassword && a.Client.TwoFactorPasswordChange.Enabled {
		return a.Client.TwoFactorPasswordChange
	}
	s := a.Client.TwoFactorLogin
	if s.Enabled = s.Enabled && !a.resetting(); a.steppingUp {
		s.Enabled, s.Channels = true, []string{client.ChannelEmail, client.ChannelSMS}
	}
	return s
}

// eligible returns the second factors that this user may give here.
func (a *Attempt) eligible(strict bool) []terms {
	set, user, s := a.Factors, a.User, a.scenario()
	// The client's own channels never stand in for a stronger factor, nor for any when credentials change.
	// But an older address may confirm a factor that is too new to raise trust itself.
	stronger := slices.ContainsFunc(set.Of(factor.TOTP, factor.Key), func(f storage.Factor) bool {
		return !a.unconfirmed(methodOf(f.Kind)) && (!a.steppingUp || !provisional(&f.TrustedFrom, a.Tenant.Clock.Now()))
	})
	confirmed := a.hasConfirmedFactor()
	offered := func(channel string) bool {
		if !s.Enabled { // the owner's way past a factor that a thief may have added
			return set.Enrolled() && !confirmed && a.canReach(channel)
		}
		return slices.Contains(s.Channels, channel) && !stronger && (!strict || !confirmed)
	}
	return slices.DeleteFunc(secondFactors(a.Client), func(t terms) bool {
		if a.unconfirmed(t.method) && !a.takesUnconfirmed(s) {
			return true
		}
		has := false
		switch t.method {
		case ByPasskey:
			has = set.Has(factor.Passkey)
		case ByWebAuthn:
			has = set.Has(factor.Key)
		case ByOTP:
			has = set.Has(factor.TOTP)
		case BySMSCode:
			has = user.PhoneVerifiedAt != nil && (set.Has(factor.SMS) || offered(t.channel))
		case ByEmailCode:
			// An unverified address serves only a sign-in of someone who has no second factor, and its code verifies it.
			verified := user.EmailVerifiedAt != nil
			has = verified && set.Has(factor.Email) || offered(t.channel) && (verified || user.Email != "" && !set.Enrolled() && !a.bearer)
		case ByBackupCode:
			has = set.Enrolled() // the last code counts after it is spent
		}
		return !has || !t.allowed && (!strict || !set.Enrolled())
	})
}

// takesUnconfirmed reports whether a factor that was added with the password alone will do: beside
// something more than the password, or where nothing but that factor itself asks for a second one.
func (a *Attempt) takesUnconfirmed(s client.Scenario) bool {
	if a.rechecking && a.steppingUp { // its code is only checked, and raises nothing
		return true
	}
	asksMore := s.Enabled || a.hasConfirmedFactor() || a.confirmsChange && a.owesConfirmation()
	return !asksMore || a.beyondPassword(false)
}

// independent reports whether some first factor that passed does not rest on t's channel.
func (a *Attempt) independent(t terms) bool {
	for first := range a.passed {
		if t.channel == "" || first.channel != t.channel {
			return true
		}
	}
	return false
}

func (a *Attempt) secondPassed(strict bool) []terms {
	return slices.DeleteFunc(a.eligible(strict), func(t terms) bool {
		at, counts := a.counts(t, strict)
		return !counts || !a.independent(t) || a.enrolledAfter(t.method, at)
	})
}

// enrolledAfter reports whether all the user's factors for a method are newer than at.
// What passed then was another one, since removed, and perhaps a thief's.
func (a *Attempt) enrolledAfter(method Method, at time.Time) bool {
	newer := false
	for _, f := range a.Factors.All {
		if methodOf(f.Kind) == method || method == ByBackupCode && f.Kind != factor.Passkey {
			if newer = f.CreatedAt.After(at); !newer {
				break
			}
		}
	}
	return newer
}

// onTrustedDevice reports whether the device stands in for a second factor that this client would take.
func (a *Attempt) onTrustedDevice() bool {
	d := a.Device
	return d != nil && !a.byLikeness && d.Trust == storage.DeviceTrusted && a.Tenant.Clock.Since(d.TrustedAt) < a.Client.TrustedDeviceDuration &&
		slices.ContainsFunc(a.eligible(false), func(t terms) bool {
			return string(t.method) == d.TrustedBy && a.independent(t) && !a.enrolledAfter(t.method, d.TrustedAt)
		})
}

// needsSecond reports whether the user or the client asks for a second factor.
func (a *Attempt) needsSecond(strict bool) bool {
	if a.resetting() {
		// Someone whose only factor is the channel of the reset has nothing else to give.
		return a.Factors.BackupCodes > 0 || a.Factors.Has(factor.TOTP, factor.Key) ||
			a.Factors.Has(factor.SMS) && a.independent(terms{channel: client.ChannelSMS}) ||
			a.Factors.Has(factor.Email) && a.independent(terms{channel: client.ChannelEmail})
	}
	return a.scenario().Enabled || a.Factors.Enrolled() && (a.Client.AllowFactor2 || strict)
}

func (a *Attempt) loadFactors(ctx context.Context) (step Step, err error) {
	if a.Factors, err = factor.Load(ctx, a.Tenant, a.User.ID); err != nil {
		return "", err
	}
	a.confirmsChange, err = a.changeNeedsConfirmation(ctx)
	return Allow, err
}

func (a *Attempt) checkSecondFactor(ctx context.Context) (step Step, err error) {
	if a.bearer && !a.strict() { // that was settled when the token was issued
		return Allow, nil
	}
	step, err = a.askSecondFactor(ctx, a.strict())
	// A change takes any factor of the user's. A sign-in that goes on to an app needs one that the app takes, too.
	if step == Allow && a.Demands.Change != "" && !a.Demands.Local && !a.Demands.Direct && !a.resetting() {
		return a.askSecondFactor(ctx, false)
	}
	return step, err
}

// owesSecond reports whether a second factor is asked for and has yet to pass.
func (a *Attempt) owesSecond(strict bool) bool {
	return a.needsSecond(strict) && len(a.secondPassed(strict)) == 0 && (strict || !a.onTrustedDevice())
}

func (a *Attempt) askSecondFactor(ctx context.Context, strict bool) (Step, error) {
	if !a.owesSecond(strict) {
		return Allow, nil
	}
	if a.Options = a.options(strict); len(a.Options) > 0 {
		if a.Challenge != nil && a.Challenge.first() {
			a.Challenge = nil
		}
		return SecondFactor, nil
	}
	if a.Factors.Has(factor.TOTP) && a.unconfirmed(ByOTP) && !a.beyondPassword(false) && len(a.confirmations()) > 0 {
		return a.askConfirmation(), nil
	}
	// Who has a factor must pass it before adding another, or a password would be enough.
	if len(a.Factors.All) > 0 || len(a.Enrollable()) == 0 {
		return "", noMethod("this client needs a second factor, and accepts none that the user has")
	}
	if len(a.acceptedFor(true)) == 0 {
		return a.askCredential(), nil
	}
	return a.askToEnrol(ctx)
}

// options lists what the user could give now.
func (a *Attempt) options(strict bool) (options []Method) {
	usedUp := false
	for _, t := range a.eligible(strict) {
		switch {
		case !a.independent(t):
			usedUp = true
		case t.channel != "" && !notify.Available(a.Tenant, t.channel):
		case (t.method == ByPasskey || t.method == ByWebAuthn) && !factor.WebAuthnWorks(a.Tenant):
		case t.method == ByBackupCode && a.Factors.BackupCodes == 0:
		default:
			options = append(options, t.method)
		}
	}
	if sms, email := slices.Index(options, BySMSCode), slices.Index(options, ByEmailCode); sms >= 0 && email >= 0 && a.mailsFirst() {
		options[sms], options[email] = ByEmailCode, BySMSCode
	}
	// After a mailed link, the password is the other factor.
	if !usedUp || !a.hasPassword(a.User) || a.resetting() {
		return options
	}
	a.Identifier = cmp.Or(a.Identifier, a.knownAs(a.User))
	switch {
	case a.Identifier == "":
		return options
	case a.Factors.Has(factor.TOTP): // the one that they enrolled comes first
		return append(options, ByPassword)
	}
	return slices.Insert(options, 0, ByPassword)
}

// mailsFirst chooses between the two channels: the one that the user enrolled, or else the client's first.
func (a *Attempt) mailsFirst() bool {
	if mailed := a.Factors.Has(factor.Email); mailed != a.Factors.Has(factor.SMS) {
		return mailed
	}
	return slices.Index(a.scenario().Channels, client.ChannelSMS) != 0
}

// offering refuses an answer to the step SecondFactor by a method that it does not offer.
func (a *Attempt) offering(ctx context.Context, methods ...Method) error {
	if _, err := a.at(ctx, SecondFactor); err != nil {
		return err
	}
	if !slices.ContainsFunc(methods, func(m Method) bool { return slices.Contains(a.Options, m) }) {
		return noMethod("that second factor is not accepted here")
	}
	return nil
}

func channelOf(method Method) string {
	return map[Method]string{ByEmailCode: client.ChannelEmail, BySMSCode: client.ChannelSMS}[method]
}

// SendSecondFactor sends a code for ByEmailCode or BySMSCode.
func (a *Attempt) SendSecondFactor(ctx context.Context, method Method) error {
	if err := a.offering(ctx, method); err != nil {
		return err
	}
	channel := channelOf(method)
	if channel == "" {
		return noMethod("that second factor sends no code")
	}
	c := a.challengeTo(forSecondFactor, notify.Code, channel, a.scenario())
	switch change := a.Demands.Change; {
	case change == ChangePassword || change == ChangeAddress || change == ChangeAccount:
		c.Detail = string(change)
	case change != "" || a.WantsPasskey:
		c.Detail = string(ChangeFactor)
	}
	return a.send(ctx, c)
}

// SecondFactorCode checks a code of ByOTP, ByBackupCode, ByEmailCode or BySMSCode.
func (a *Attempt) SecondFactorCode(ctx context.Context, method Method, typed string) error {
	if err := a.offering(ctx, method); err != nil {
		return err
	}
	if channelOf(method) != "" {
		return a.enterCode(ctx, forSecondFactor, typed)
	}
	if secret.CleanCode(typed) == "" {
		return errNoCode()
	}
	t, user := a.Tenant, a.User
	right, err := a.guess(ctx, user.ID, method, a.codeRules(secondCounter, user.ID, a.scenario().MaxAttempts), func() (bool, error) {
		switch method {
		case ByOTP:
			return factor.CheckTOTP(ctx, t, a.Factors.Of(factor.TOTP)[0], typed)
		case ByBackupCode:
			return factor.SpendBackupCode(ctx, t, user.ID, typed)
		}
		return false, noMethod("that second factor has no code")
	})
	if err != nil {
		return err
	}
	if !right {
		return errWrongCode()
	}
	a.vouch(user, method, new(a.trustedFrom(method)))
	return nil
}

// CanTrustDevice reports whether TrustDevice would have any effect after the step SecondFactor is answered by method.
func (a *Attempt) CanTrustDevice(method Method) bool {
	return !a.strict() && !a.Claiming() && a.addsFactor(method)
}

// TrustDevice lets this device stand in for the second factor that was just passed.
func (a *Attempt) TrustDevice() {
	if a.Pending == nil {
		return
	}
	for _, t := range a.secondPassed(false) {
		if _, here := a.Pending.Proofs[string(t.method)]; here && a.CanTrustDevice(t.method) {
			a.Pending.TrustBy = t.method
		}
	}
}
