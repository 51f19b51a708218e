package assurance

import (
	"cmp"
	"slices"
	"time"

	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/policy/risk"
	"github.com/masks/masks/storage"
)

// Reasons for refusing someone who cannot reach a level of trust.
const (
	// InsufficientTrust is about the client's min_trust, or the level that an act needs.
	InsufficientTrust = "insufficient_trust"
	// UnmetTrust is about the level that the app named.
	UnmetTrust = "unmet_trust"
)

// StandingOf says what the risk engine is to make of a device, which may be nil.
func StandingOf(d *storage.Device, byFingerprint bool) risk.Standing {
	switch {
	case d == nil || !d.Known:
		return risk.Unknown
	case byFingerprint:
		return risk.Resembles
	case d.Trust == storage.DeviceTrusted:
		return risk.Trusted
	}
	return risk.Known
}

// OnKnownDevice reports whether the caller has shown the secret of a known device.
func (e Evidence) OnKnownDevice() bool { return e.Device != nil && e.Device.Known && !e.ByFingerprint }

// Vouched reports whether the device is known, or will be once the session opens.
func (e Evidence) Vouched() bool { return e.OnKnownDevice() || e.Pending != nil && e.Pending.Vouched }

// AdditionTrustedFrom returns when a factor or address that is added now begins to raise trust.
func (e Evidence) AdditionTrustedFrom() time.Time {
	if e.Vouched() {
		return e.now
	}
	return e.now.Add(noticePeriod)
}

// Provisional reports whether something that raises trust from a time on does not do so yet.
func Provisional(trustedFrom *time.Time, now time.Time) bool {
	return trustedFrom != nil && trustedFrom.After(now)
}

// TrustedFrom is when passing a method that the user has begins to raise trust in full.
func (e Evidence) TrustedFrom(method Method) time.Time {
	var factors []storage.Factor
	switch method {
	case ByEmailCode, BySMSCode:
		_, _, from := AddressOf(e.User, method.Channel())
		return *cmp.Or(from, &time.Time{})
	case ByPassword: // the other half of a mailed link
		return e.TrustedFrom(ByEmailCode)
	case ByOTP:
		factors = e.Factors.Of(storage.FactorTOTP)
	case ByWebAuthn:
		factors = e.Factors.Of(storage.FactorKey)
	case ByPasskey:
		factors = e.Factors.Of(storage.FactorPasskey)
	default: // backup codes are as established as the factor that they came with
		factors = e.Factors.SecondFactors()
	}
	return slices.MinFunc(factors, func(x, y storage.Factor) int { return x.TrustedFrom.Compare(y.TrustedFrom) }).TrustedFrom
}

// MinTrust is the client's min_trust. With anyTrust, the default one lets a HIGH_RISK session through, to get a token without scopes.
func MinTrust(c *client.Client, anyTrust bool) risk.Level {
	if anyTrust && risk.Level(c.MinTrust) == risk.Unverified {
		return risk.HighRisk
	}
	return risk.Level(c.MinTrust)
}

// WantedTrust returns the level that the client needs, and the one that the app wants.
func WantedTrust(f *Facts) (floor, wanted risk.Level) {
	floor = MinTrust(f.Client, f.Requirements.AnyTrust)
	if f.Mode == Bearer {
		floor = risk.HighRisk // the token is out already
	}
	return floor, Higher(floor, f.Requirements.Trust)
}

// Higher returns the more trusted of two levels. b may be empty.
func Higher(a, b risk.Level) risk.Level {
	if b == "" || a.AtLeast(b) {
		return a
	}
	return b
}

// levelOf says how far the sign-in is trusted, with all that has been proved so far.
func levelOf(e Evidence) risk.Level {
	if e.Pending == nil {
		return risk.Level(e.Session.TrustLevel)
	}
	level, fresh := e.Pending.Level, e.Requirements.MaxAge != nil
	if e.Mode == Bearer {
		level = risk.Level(e.Session.TrustLevel)
	} else if s := e.ownSession(); s != nil && !e.Moved && !fresh && level != risk.HighRisk {
		level = Higher(level, risk.Level(s.TrustLevel))
	}
	if e.Pending.Vouched || e.Pending.Provisional {
		level = Higher(level, risk.LimitedTrust)
	}
	justNow := func(at time.Time) bool { return at.After(e.Started) || !fresh && e.now.Sub(at) < recent }
	twoFactors := slices.ContainsFunc(secondFactors(e.Client), func(t terms) bool {
		return justNow(e.provedAt(t.method)) && e.independent(t.channel) && e.addsFactor(t.method)
	})
	if twoFactors && justNow(e.proof(Established)) && e.Vouched() {
		return risk.FullTrust
	}
	return level
}

// checkTrust asks for a step-up below the level that the client or the app wants.
func checkTrust(e Evidence) (d Decision) {
	floor, wanted := WantedTrust(e.Facts)
	level := levelOf(e)
	switch {
	case level.AtLeast(wanted) && (!e.Requirements.StepUp || e.Pending != nil):
		d = pass()
	case level.AtLeast(floor):
		d = askStepUp(e, wanted, UnmetTrust)
	default:
		d = askStepUp(e, wanted, InsufficientTrust)
	}
	d.Level = level
	return d
}

// askStepUp offers the ways to reach a level, or refuses for a reason if there is none.
func askStepUp(e Evidence, wanted risk.Level, reason string) Decision {
	options := slices.DeleteFunc(stepUpOf(e).options(), func(m Method) bool { return wanted == risk.FullTrust && !givesFullTrust(e, m) })
	if len(options) > 0 {
		return askFor(options...)
	}
	until := e.SeparateFrom()
	if wanted != risk.FullTrust || until.IsZero() {
		return refuse(fault.New(fault.Forbidden, "this sign-in needs more proof, and the account has no address or second factor to give it").Why(reason))
	}
	if reason == InsufficientTrust {
		reason = "credentials_too_new"
	}
	return refuse(fault.New(fault.Forbidden,
		"this sign-in needs two factors, and what was set by a mailed or texted code alone is not a second one for a day: try again after %s",
		dateOf(until)).Why(reason).Until(until))
}

// givesFullTrust reports whether passing method could raise the sign-in to FULL_TRUST. Another key than the one that has passed may.
func givesFullTrust(e Evidence, method Method) bool {
	return !e.TrustedFrom(method).After(e.now) && (e.addsFactor(method) || method.IsKey() && e.hasOwnKey(method))
}
