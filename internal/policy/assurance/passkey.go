package assurance

import (
	"slices"
	"time"

	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/storage"
)

// A passkey is not asked for at every sign-in, as an authenticator app is: its owner may be at another device. But a mailbox or
// a phone alone must not remove it, take the account from under it, or stand in for it at a client that asks for two factors.
// An owner who has lost it gives their password, or adds a new password or passkey, which counts by itself after a day.

// PasskeyRequired is the reason for refusing what stems from one mailbox or phone, while a passkey is owed.
const PasskeyRequired = "passkey_required"

// CanUsePasskeys reports whether passkeys can be made and used through the client.
func CanUsePasskeys(f *Facts) bool { return f.Client.AllowPasskeys && f.Server.WebAuthn }

// owesPasskey reports whether all that the person has proved stems from one channel, and the account has a passkey to ask for.
func owesPasskey(e Evidence, steppingUp bool) bool {
	guardedChange := !slices.Contains([]Change{"", ChangePassword, ChangePasskey, ChangeHarmless}, e.Requirements.Change)
	asksTwo := (steppingUp || e.Scenario().Enabled) && e.Client.AllowPasskeys
	return (guardedChange || asksTwo) && e.Server.WebAuthn && e.hasOwnKey(ByPasskey) && e.soleChannel() != ""
}

func checkPasskey(e Evidence) Decision {
	if e.Mode == Bearer && !e.strict() || !owesPasskey(e, false) {
		return pass()
	}
	second := secondStepOf(e, e.strict())
	if second.owed() && slices.ContainsFunc(second.options(), func(m Method) bool { return m != ByPasskey && e.addsFactor(m) }) {
		return pass() // the next check asks for that
	}
	if e.Mode.OverAPI() { // an app cannot ask for a passkey
		return refuse(errPasskeyRequired(e.SeparateFrom()))
	}
	d := askFor(ByPasskey)
	if hasPassword(e.Client, e.User) && e.addsFactor(ByPassword) && e.identifier() != "" {
		d.Options = append(d.Options, ByPassword)
	}
	return d
}

// PasskeyTooNew says why a decision has OwesPasskey, if one has just passed that the mailbox or phone added.
func (e Evidence) PasskeyTooNew() error {
	if !e.provedAt(ByPasskey).After(e.Started) {
		return nil
	}
	return errPasskeyRequired(e.SeparateFrom())
}

func errPasskeyRequired(until time.Time) error {
	const lead = "all that was proved stems from one mailbox or phone, and the account has a passkey: "
	if until.IsZero() {
		return fault.New(fault.Forbidden, lead+"send the password too, or use the passkey on the account page").Why(PasskeyRequired)
	}
	return fault.New(fault.Forbidden, lead+"set the password again on the account page with that passkey, or try again after %s", dateOf(until)).
		Why(PasskeyRequired).Until(until)
}

// OffersPasskey reports whether a passkey is to be offered. That is once, right after a sign-in by
// password that is fit to add a factor, or would be with a confirmation.
func (e Evidence) OffersPasskey() bool {
	wanted := e.Mode == Browser && e.Requirements.Change == "" && !e.User.PasskeyOffered && !e.Factors.Has(storage.FactorPasskey)
	afterPassword := e.provedAt(ByPassword).After(e.Started) && e.caveat(storage.PasswordCredential).Source == ""
	return wanted && afterPassword && CanUsePasskeys(e.Facts) && mayChangeNow(e)
}

func offerPasskey(e Evidence) Decision {
	offered := e.OffersPasskey()
	if offered && e.WantsPasskey && e.OwesConfirmation() {
		return askConfirmation(e)
	}
	return askIf(offered, OfferPasskey)
}
