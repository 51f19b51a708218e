package guard

import (
	"context"
	"slices"

	"github.com/masks/masks/internal/domain/factor"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/storage"
)

// A passkey is not asked for at every sign-in, as an authenticator app is: its owner may be at another device. But a mailbox or
// a phone alone must not remove it, take the account from under it, or stand in for it at a client that asks for two factors.
// An owner who has lost it gives their password, or adds a new password or passkey, which counts by itself after a day.

// PasskeyRequired is the reason for refusing what stems from one mailbox or phone, while a passkey is owed.
const PasskeyRequired = "passkey_required"

// OwesPasskey reports whether all that the person has proved stems from one channel, and the account has a passkey to ask for.
func (a *Attempt) OwesPasskey() bool {
	unguarded := slices.Contains([]Change{"", ChangePassword, ChangePasskey, ChangeHarmless}, a.Demands.Change)
	asksTwo := a.scenario().Enabled && a.Client.AllowPasskeys
	hasPasskey := slices.ContainsFunc(a.Factors.Of(factor.Passkey), func(f storage.Factor) bool { return a.caveat(credentialOfFactor(&f)).Source == "" })
	return (!unguarded || asksTwo) && hasPasskey && factor.WebAuthnWorks(a.Tenant) && a.soleChannel() != ""
}

func (a *Attempt) checkPasskey(context.Context) (Step, error) {
	if a.bearer && !a.strict() || !a.OwesPasskey() {
		return Allow, nil
	}
	another := slices.ContainsFunc(a.options(a.strict()), func(m Method) bool { return m != ByPasskey && a.addsFactor(m) })
	if another && a.owesSecond(a.strict()) { // the next check asks for that
		return Allow, nil
	}
	if a.Demands.Direct { // an app cannot ask for a passkey
		return "", a.errPasskeyRequired()
	}
	ways := []Method{ByPasskey}
	if a.hasPassword(a.User) && a.addsFactor(ByPassword) && a.knownAs(a.User) != "" {
		ways, a.Identifier = append(ways, ByPassword), a.knownAs(a.User)
	}
	return a.askFor(ways), nil
}

// PasskeyTooNew says why a passkey is asked for again, if one has just passed that the mailbox or phone added.
func (a *Attempt) PasskeyTooNew() error {
	if !a.OwesPasskey() || !a.provedAt(ByPasskey).After(a.Started) {
		return nil
	}
	return a.errPasskeyRequired()
}

func (a *Attempt) errPasskeyRequired() error {
	const lead = "all that was proved stems from one mailbox or phone, and the account has a passkey: "
	until := a.SeparateFrom()
	if until.IsZero() {
		return fault.New(fault.Forbidden, lead+"send the password too, or use the passkey on the account page").Why(PasskeyRequired)
	}
	return fault.New(fault.Forbidden, lead+"set the password again on the account page with that passkey, or try again after %s", dateOf(until)).
		Why(PasskeyRequired).Until(until)
}
