package guard

import (
	"context"
	"slices"
	"time"

	"github.com/masks/masks/internal/factor"
	"github.com/masks/masks/internal/fault"
	"github.com/masks/masks/storage"
)

// A passkey is not asked for at every sign-in, as an authenticator app is: its owner may be at another device. But a mailbox or
// a phone alone must not remove it, take the account from under it, or stand in for it at a client that asks for two factors.
// An owner who has lost it gives their password, or waits the day after which a new password or passkey counts by itself.

// PasskeyRequired is the reason for refusing someone who cannot give the passkey that is owed.
const PasskeyRequired = "passkey_required"

// OwesPasskey reports whether all that the person has proved stems from one channel, and the account has a passkey to ask for.
func (a *Attempt) OwesPasskey() bool {
	change := a.Demands.Change
	guarded := change == ChangeRemoveFactor || change == ChangeAddress || change == ChangeAccount || a.scenario().Enabled && a.Client.AllowPasskeys
	hasPasskey := slices.ContainsFunc(a.Factors.Of(factor.Passkey), func(f storage.Factor) bool { return a.caveat(credentialOfFactor(&f)).Source == "" })
	return guarded && hasPasskey && factor.WebAuthnWorks(a.Tenant) && a.soleChannel() != ""
}

func (a *Attempt) checkPasskey(context.Context) (Step, error) {
	if a.bearer && !a.strict() || !a.OwesPasskey() {
		return Allow, nil
	}
	another := slices.ContainsFunc(a.options(a.strict()), func(m Method) bool { return m != ByPasskey && a.addsFactor(m) })
	if another && a.owesSecond(a.strict()) { // the next check asks for that
		return Allow, nil
	}
	ways := []Method{ByPasskey}
	if a.hasPassword(a.User) && a.addsFactor(ByPassword) && a.knownAs(a.User) != "" {
		ways, a.Identifier = append(ways, ByPassword), a.knownAs(a.User)
	}
	// An app cannot ask for a passkey. Nor is it of use to ask again after one that the mailbox has added.
	if a.Demands.Direct || a.provedAt(ByPasskey).After(a.Started) {
		return "", errPasskeyRequired(a.separateFrom())
	}
	return a.askFor(ways), nil
}

// errPasskeyRequired takes the time from which what the mailbox or phone has set counts by itself, or zero if it has set nothing.
func errPasskeyRequired(until time.Time) error {
	const lead = "all that was proved stems from one mailbox or phone, and the account has a passkey: "
	if until.IsZero() {
		return fault.New(fault.Forbidden, lead+"send the password too, or use the passkey on the account page").Why(PasskeyRequired)
	}
	return fault.New(fault.Forbidden, lead+"set the password again on the account page with that passkey, or try again after %s", dateOf(until)).
		Why(PasskeyRequired).Until(until)
}
