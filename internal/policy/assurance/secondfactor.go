package assurance

import (
	"slices"
	"time"

	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/policy/risk"
	"github.com/masks/masks/storage"
)

// secondStep is the rule for a second factor in one sign-in.
type secondStep struct {
	Evidence
	// scenario is the client's rule.
	scenario client.Scenario
	// forChange says that the client's leniency does not apply, and that only a recent proof counts.
	forChange bool
	// steppingUp says that a second factor is asked for whatever the scenario is, and that any verified address will do.
	steppingUp bool
}

// Scenario returns the client's rule for a second factor, which also has the terms of its codes.
func (e Evidence) Scenario() client.Scenario {
	if e.Requirements.Change == ChangePassword && e.Client.TwoFactorPasswordChange.Enabled {
		return e.Client.TwoFactorPasswordChange
	}
	s := e.Client.TwoFactorLogin
	s.Enabled = s.Enabled && !e.Resetting()
	return s
}

func secondStepOf(e Evidence, forChange bool) secondStep {
	return secondStep{Evidence: e, scenario: e.Scenario(), forChange: forChange}
}

func stepUpOf(e Evidence) secondStep {
	s := secondStep{Evidence: e, scenario: e.Scenario(), steppingUp: true}
	if e.Requirements.Change != ChangePassword || !e.Client.TwoFactorPasswordChange.Enabled {
		s.scenario.Enabled, s.scenario.Channels = true, []string{client.ChannelEmail, client.ChannelSMS}
	}
	return s
}

// eligible returns the second factors that this user may give here.
func (s secondStep) eligible() []terms {
	return slices.DeleteFunc(secondFactors(s.Client), func(t terms) bool {
		// A change takes any factor that the user has enrolled.
		allowed := t.allowed || s.forChange && s.Factors.Enrolled()
		return !allowed || !s.has(t.method) || s.Unconfirmed(t.method) && !s.takesUnconfirmed()
	})
}

func (s secondStep) has(method Method) bool {
	set, user := s.Factors, s.User
	switch method {
	case ByPasskey:
		return set.Has(storage.FactorPasskey)
	case ByWebAuthn:
		return set.Has(storage.FactorKey)
	case ByOTP:
		return set.Has(storage.FactorTOTP)
	case BySMSCode:
		return user.PhoneVerifiedAt != nil && (set.Has(storage.FactorSMS) || s.offers(client.ChannelSMS))
	case ByEmailCode:
		if user.EmailVerifiedAt != nil {
			return set.Has(storage.FactorEmail) || s.offers(client.ChannelEmail)
		}
		// An unverified address serves only a sign-in of someone who has no second factor, and its code verifies it.
		return user.Email != "" && !set.Enrolled() && s.Mode != Bearer && s.offers(client.ChannelEmail)
	}
	return set.Enrolled() // backup codes, of which the last counts after it is spent
}

// offers reports whether a code may go on a channel that the user has not enrolled.
func (s secondStep) offers(channel string) bool {
	confirmed := s.HasConfirmedFactor()
	if !s.scenario.Enabled { // the owner's way past a factor that a thief may have added
		return s.Factors.Enrolled() && !confirmed && s.canReach(channel)
	}
	// The client's own channels never stand in for a stronger factor, nor for any when credentials change.
	// But an older address may confirm a factor that is too new to raise trust itself.
	stronger := slices.ContainsFunc(s.Factors.Of(storage.FactorTOTP, storage.FactorKey), func(f storage.Factor) bool {
		return !s.Unconfirmed(MethodOf(f.Kind)) && (!s.steppingUp || !Provisional(&f.TrustedFrom, s.now))
	})
	return slices.Contains(s.scenario.Channels, channel) && !stronger && (!s.forChange || !confirmed)
}

// takesUnconfirmed reports whether a factor that was added with the password alone will do. It will beside
// something more than the password, or where nothing but that factor itself asks for a second one.
func (s secondStep) takesUnconfirmed() bool {
	if s.Rechecking && s.steppingUp { // its code is only checked, and raises nothing
		return true
	}
	asksMore := s.scenario.Enabled || s.HasConfirmedFactor() || s.MustConfirmChange()
	return !asksMore || s.beyondPassword(false)
}

// given returns the eligible second factors that have passed.
func (s secondStep) given() []terms {
	return slices.DeleteFunc(s.eligible(), func(t terms) bool {
		return !s.counts(t, s.forChange) || !s.independent(t.channel) || enrolledAfter(s.Factors, t.method, s.provedAt(t.method))
	})
}

// enrolledAfter reports whether all the user's factors for a method are newer than at.
// What passed then was another one, since removed, and perhaps a thief's.
func enrolledAfter(set storage.FactorSet, method Method, at time.Time) bool {
	factors := slices.DeleteFunc(slices.Clone(set.All), func(f storage.Factor) bool {
		return MethodOf(f.Kind) != method && (method != ByBackupCode || f.Kind == storage.FactorPasskey)
	})
	return len(factors) > 0 && !slices.ContainsFunc(factors, func(f storage.Factor) bool { return !f.CreatedAt.After(at) })
}

// onTrustedDevice reports whether the device stands in for a second factor that this client would take.
func (s secondStep) onTrustedDevice() bool {
	d := s.Device
	if d == nil || s.ByFingerprint || d.Trust != storage.DeviceTrusted || s.now.Sub(d.TrustedAt) >= s.Client.TrustedDeviceDuration {
		return false
	}
	return slices.ContainsFunc(s.eligible(), func(t terms) bool {
		return string(t.method) == d.TrustedBy && s.independent(t.channel) && !enrolledAfter(s.Factors, t.method, d.TrustedAt)
	})
}

// needed reports whether the user or the client asks for a second factor.
func (s secondStep) needed() bool {
	set := s.Factors
	if s.Resetting() {
		// Someone whose only factor is the channel of the reset has nothing else to give.
		return set.BackupCodes > 0 || set.Has(storage.FactorTOTP, storage.FactorKey) ||
			set.Has(storage.FactorSMS) && s.independent(client.ChannelSMS) ||
			set.Has(storage.FactorEmail) && s.independent(client.ChannelEmail)
	}
	return s.scenario.Enabled || set.Enrolled() && (s.Client.AllowFactor2 || s.forChange)
}

// owed reports whether a second factor is needed and has yet to pass.
func (s secondStep) owed() bool {
	return s.needed() && len(s.given()) == 0 && (s.forChange || !s.onTrustedDevice())
}

// options lists what the user could give now, best first.
func (s secondStep) options() (options []Method) {
	channelUsed := false
	for _, t := range s.eligible() {
		switch {
		case !s.independent(t.channel):
			channelUsed = true
		case t.channel != "" && !s.Server.Sends(t.channel):
		case t.method.IsKey() && !s.Server.WebAuthn:
		case t.method == ByBackupCode && s.Factors.BackupCodes == 0:
		default:
			options = append(options, t.method)
		}
	}
	sms, email := slices.Index(options, BySMSCode), slices.Index(options, ByEmailCode)
	if sms >= 0 && email >= 0 && s.mailsFirst() {
		options[sms], options[email] = ByEmailCode, BySMSCode
	}
	// After a mailed link, the password is the other factor.
	switch {
	case !channelUsed || !hasPassword(s.Client, s.User) || s.Resetting() || s.identifier() == "":
		return options
	case s.Factors.Has(storage.FactorTOTP): // the one that they enrolled comes first
		return append(options, ByPassword)
	}
	return slices.Insert(options, 0, ByPassword)
}

// mailsFirst chooses between the two channels: the one that the user enrolled, or else the client's first.
func (s secondStep) mailsFirst() bool {
	mailed, texted := s.Factors.Has(storage.FactorEmail), s.Factors.Has(storage.FactorSMS)
	if mailed != texted {
		return mailed
	}
	return slices.Index(s.scenario.Channels, client.ChannelSMS) != 0
}

func (s secondStep) decide() Decision {
	if !s.owed() {
		return pass()
	}
	options := s.options()
	switch {
	case len(options) > 0:
		return Decision{Step: SecondFactor, Options: options}
	case s.Factors.Has(storage.FactorTOTP) && s.Unconfirmed(ByOTP) && !s.beyondPassword(false) && len(confirmations(s.Evidence)) > 0:
		return askConfirmation(s.Evidence)
	case len(s.Factors.All) > 0 || len(s.Enrollable()) == 0: // a user must pass the factor that they have before adding another
		return refuse(ErrNoMethod("this client needs a second factor, and accepts none that the user has"))
	case len(s.accepted(true)) == 0:
		return askCredential(s.Evidence)
	}
	return askToEnrol(s.Evidence)
}

func checkSecondFactor(e Evidence) Decision {
	if e.Mode == Bearer && !e.strict() { // that was settled when the token was issued
		return pass()
	}
	d := secondStepOf(e, e.strict()).decide()
	// A change takes any factor of the user's. A sign-in that goes on to an app needs one that the app takes, too.
	if d.Step == Allow && e.Requirements.Change != "" && !e.Requirements.Local && !e.Mode.OverAPI() && !e.Resetting() {
		return secondStepOf(e, false).decide()
	}
	return d
}

// askFor asks for one of these second factors, whatever the client's own rule is.
func askFor(options ...Method) Decision {
	return Decision{Step: SecondFactor, Options: options, SteppingUp: true}
}

// askToEnrol has a password confirmed, or a HIGH_RISK sign-in step up, first. A new factor would otherwise be its own proof.
func askToEnrol(e Evidence) Decision {
	floor := risk.Lower(risk.Unverified, risk.Level(e.Client.MinTrust))
	switch {
	case e.Mode.OverAPI(): // which cannot enrol, and says so
	case e.OwesConfirmation():
		return askConfirmation(e)
	case !levelOf(e).AtLeast(floor):
		return askStepUp(e, floor, InsufficientTrust)
	}
	return Decision{Step: Enrol}
}

// Enrollable lists the kinds of second factor that the user could add through this client.
func (e Evidence) Enrollable() (kinds []string) {
	c, set := e.Client, e.Factors
	for _, k := range []struct {
		kind string
		ok   bool
	}{
		{storage.FactorTOTP, c.AllowOTP && !set.Has(storage.FactorTOTP)},
		{storage.FactorKey, c.AllowWebAuthn && e.Server.WebAuthn},
		{storage.FactorSMS, c.AllowPhones && !set.Has(storage.FactorSMS) && e.Server.Sends(client.ChannelSMS)},
		// In the middle of a sign-in, a mailbox is either already on offer or not wanted.
		{storage.FactorEmail, e.Mode != Browser && e.User.Email != "" && !set.Has(storage.FactorEmail) && e.Server.Sends(client.ChannelEmail)},
	} {
		if k.ok && c.AllowFactor2 {
			kinds = append(kinds, k.kind)
		}
	}
	return kinds
}

// mayChangeNow reports whether a sign-in is recent and strong enough to add a factor or an address.
func mayChangeNow(e Evidence) bool {
	return len(e.accepted(true)) > 0 && (!e.Factors.Enrolled() || len(secondStepOf(e, true).given()) > 0)
}

// MeetsClient reports whether a token's session has passed, however long ago, the factors that the client asks of its user.
func (e Evidence) MeetsClient() bool {
	return e.HasFirstFactor() && !secondStepOf(e, false).owed() && !owesPasskey(e, false)
}

// CanTrustDevice reports whether the device may stand in for method in later sign-ins.
func (e Evidence) CanTrustDevice(method Method) bool {
	return !e.strict() && !Claiming(e.Facts) && e.addsFactor(method)
}

// TrustableFactor returns the second factor, just passed in answer to the decision, for which the device may stand in. It is "" if there is none.
func (d Decision) TrustableFactor(f *Facts, now time.Time) (method Method) {
	e := d.Weigh(f, now)
	step := secondStepOf(e, false)
	if d.SteppingUp {
		step = stepUpOf(e)
	}
	for _, t := range step.given() {
		if _, here := e.Pending.Proofs[string(t.method)]; here && e.CanTrustDevice(t.method) {
			method = t.method
		}
	}
	return method
}
