package guard

import (
	"cmp"
	"context"
	"errors"
	"net/netip"
	"slices"
	"time"

	"github.com/masks/masks/internal/domain/factor"
	"github.com/masks/masks/internal/domain/history"
	"github.com/masks/masks/internal/domain/token"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/lib/origin"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/policy/risk"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/storage"
)

// established is a proof that no method has: when a factor or address that raises trust was last passed.
const established = "established"

// UnmetTrust is the reason for refusing a user who cannot reach the level that the app named.
const UnmetTrust = "unmet_trust"

func standingOf(d *storage.Device, byLikeness bool) risk.Standing {
	switch {
	case d == nil || !d.Known:
		return risk.Unknown
	case byLikeness:
		return risk.Resembles
	case d.Trust == storage.DeviceTrusted:
		return risk.Trusted
	}
	return risk.Known
}

// onKnownDevice reports whether the caller has shown the secret of a known device.
func (a *Attempt) onKnownDevice() bool { return a.Device != nil && a.Device.Known && !a.byLikeness }

// checkRisk scores a new sign-in once, before its device is recorded, and a session again when it has moved.
func (a *Attempt) checkRisk(ctx context.Context) (Step, error) {
	standing := standingOf(a.Device, a.byLikeness)
	switch {
	case a.bearer:
	case a.Pending == nil:
		return Allow, reassess(ctx, a.Tenant, a.Client, a.Session, func() (risk.Standing, error) { return standing, nil })
	case a.ID == "" && a.Demands.Change != "" && a.Session != nil: // a live session has only gained a proof
		a.Pending.Level = risk.Level(a.Session.TrustLevel)
	case a.Pending.Level == "":
		result, err := history.Assess(ctx, a.Tenant, a.User.ID, a.Client.Key, standing)
		if err != nil {
			return "", err
		}
		a.Pending.Level = result.Level
	}
	return Allow, nil
}

func moved(ctx context.Context, s *storage.Session) bool {
	before, _ := netip.ParseAddr(s.Address)
	return origin.Neighbourhood(before) != origin.Neighbourhood(origin.Of(ctx).Address)
}

// reassess scores a session that turns up in another network, or whose address has
// since been listed. Where it was, it keeps the level that its user earned there.
func reassess(ctx context.Context, t *tenant.Tenant, c *client.Client, s *storage.Session, standing func() (risk.Standing, error)) error {
	listed, err := history.Listed(ctx, t)
	if err != nil {
		return err
	}
	doubtful := listed && s.TrustLevel == string(risk.Unverified)
	if moved(ctx, s) || doubtful {
		current, err := standing()
		if err != nil {
			return err
		}
		result, err := history.Assess(ctx, t, s.UserID, c.Key, current)
		if err != nil {
			return err
		}
		s.TrustLevel = string(result.Level)
	} else if t.Clock.Since(s.ActiveAt()) < time.Minute {
		return nil
	}
	s.Address, s.UsedAt = origin.Of(ctx).IP(), new(t.Clock.Now())
	return t.Store.TouchSession(ctx, s)
}

// Refresh scores a refresh, and refuses one whose session has fallen below the client's min_trust.
// A confidential client calls from its own server, which says nothing of where the user is.
func Refresh(ctx context.Context, o *token.Order) error {
	t, s := o.Issuer.Tenant, o.Session
	if o.Client.Public || o.Grant.Direct {
		err := reassess(ctx, t, o.Client, s, func() (risk.Standing, error) {
			d, err := t.Store.Device(ctx, s.DeviceID)
			if errors.Is(err, fault.NotFound) {
				return risk.Unknown, nil
			}
			if err == nil && s.ByLikeness && !d.Networks.Has(origin.Neighbourhood(origin.Of(ctx).Address)) {
				d = nil
			}
			return standingOf(d, s.ByLikeness), err
		})
		if err != nil {
			return err
		}
	}
	if floor := floorOf(o.Client, o.Grant.Direct); !risk.Level(s.TrustLevel).AtLeast(floor) {
		return fault.New(fault.BadToken, "the session is now at %s, and this client needs %s: sign in again", s.TrustLevel, floor).Why(InsufficientTrust)
	}
	return nil
}

// floorOf is the client's min_trust. With anyTrust, the default one lets a HIGH_RISK session through, to get a token without scopes.
func floorOf(c *client.Client, anyTrust bool) risk.Level {
	if anyTrust && risk.Level(c.MinTrust) == risk.Unverified {
		return risk.HighRisk
	}
	return risk.Level(c.MinTrust)
}

func higher(a, b risk.Level) risk.Level {
	if b == "" || a.AtLeast(b) {
		return a
	}
	return b
}

// level is how far the sign-in is trusted, with all that has been proved so far.
func (a *Attempt) level(ctx context.Context) risk.Level {
	if a.Pending == nil {
		return risk.Level(a.Session.TrustLevel)
	}
	level := a.Pending.Level
	if s := a.Session; a.bearer {
		level = risk.Level(s.TrustLevel)
	} else if s != nil && s.UserID == a.User.ID && !a.Switching && !moved(ctx, s) && a.Demands.MaxAge == nil && level != risk.HighRisk {
		level = higher(level, risk.Level(s.TrustLevel))
	}
	if a.Pending.Vouched || a.Pending.Provisional {
		level = higher(level, risk.LimitedTrust)
	}
	justNow := func(at time.Time) bool {
		return at.After(a.Started) || a.Demands.MaxAge == nil && a.Tenant.Clock.Since(at) < recent
	}
	second := slices.ContainsFunc(secondFactors(a.Client), func(t terms) bool {
		return justNow(a.provedAt(t.method)) && a.independent(t) && a.addsFactor(t.method)
	})
	if second && justNow(a.provedAt(established)) && (a.Pending.Vouched || a.onKnownDevice()) {
		return risk.FullTrust
	}
	return level
}

// wantedTrust returns the level that the client needs, and the one that the app wants.
func (a *Attempt) wantedTrust() (floor, wanted risk.Level) {
	floor = floorOf(a.Client, a.Demands.AnyTrust)
	if a.bearer {
		floor = risk.HighRisk // the token is out already
	}
	return floor, higher(floor, a.Demands.Trust)
}

// checkTrust asks for a step-up below the level that the client or the app wants.
func (a *Attempt) checkTrust(ctx context.Context) (Step, error) {
	floor, wanted := a.wantedTrust()
	if a.Level = a.level(ctx); a.Level.AtLeast(wanted) && (!a.Demands.StepUp || a.Pending != nil) {
		return Allow, nil
	}
	if a.Level.AtLeast(floor) {
		return a.askStepUp(wanted, UnmetTrust)
	}
	return a.askStepUp(wanted, InsufficientTrust)
}

// askStepUp offers the ways to reach a level, or refuses for a reason if there is none.
func (a *Attempt) askStepUp(wanted risk.Level, reason string) (Step, error) {
	a.steppingUp = true
	a.Options = slices.DeleteFunc(a.options(false), func(m Method) bool { return wanted == risk.FullTrust && !a.givesFullTrust(m) })
	if len(a.Options) > 0 {
		return SecondFactor, nil
	}
	if until := a.SeparateFrom(); wanted == risk.FullTrust && !until.IsZero() {
		if reason == InsufficientTrust {
			reason = "credentials_too_new"
		}
		return "", fault.New(fault.Forbidden, "this sign-in needs two factors, and what was set by a mailed or texted code alone is not a second one for a day: try again after %s",
			dateOf(until)).Why(reason).Until(until)
	}
	return "", fault.New(fault.Forbidden, "this sign-in needs more proof, and the account has no address or second factor to give it").Why(reason)
}

func dateOf(at time.Time) string { return at.UTC().Format("15:04 UTC on 2 January") }

// givesFullTrust reports whether passing method could raise the sign-in to FULL_TRUST.
func (a *Attempt) givesFullTrust(method Method) bool {
	if a.trustedFrom(method).After(a.Tenant.Clock.Now()) {
		return false
	}
	if !isKey(method) {
		return a.addsFactor(method)
	}
	// Another key than the one that has passed may do.
	return a.addsFactor(method) || slices.ContainsFunc(a.Factors.All, func(f storage.Factor) bool {
		return methodOf(f.Kind) == method && a.caveat(credentialOfFactor(&f)).Source == ""
	})
}

// SteppingUp reports whether the step SecondFactor is there to raise trust.
func (a *Attempt) SteppingUp() bool { return a.steppingUp }

// trustedFrom is when passing a method begins to raise trust in full.
func (a *Attempt) trustedFrom(method Method) time.Time {
	var factors []storage.Factor
	switch method {
	case ByEmailCode, BySMSCode:
		_, _, from := addressOf(a.User, channelOf(method))
		return *cmp.Or(from, &time.Time{})
	case ByPassword: // the other half of a mailed link
		return a.trustedFrom(ByEmailCode)
	case ByOTP:
		factors = a.Factors.Of(factor.TOTP)
	case ByWebAuthn:
		factors = a.Factors.Of(factor.Key)
	case ByPasskey:
		factors = a.Factors.Of(factor.Passkey)
	default: // backup codes are as established as the factor that they came with
		factors = a.Factors.Of(factor.TOTP, factor.Key, factor.SMS, factor.Email)
	}
	return slices.MinFunc(factors, func(x, y storage.Factor) int { return x.TrustedFrom.Compare(y.TrustedFrom) }).TrustedFrom
}
