package assurance

import (
	"slices"

	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/storage"
)

// A password alone must not be able to add the factor that it lacks, or to shut the owner out. So before such a
// change, a person on an unknown device confirms it with something that the account already has: a code
// to a verified address, or a passkey.
//
// The account API alone lets an authenticator app be added without that, while no client of the tenant asks for more than a
// password. That factor is unconfirmed: it passes no 2fa_login, raises no trust, and the password with a mailed code gets past it.

// confirmations lists the ways in which the user can show more than their password.
func confirmations(e Evidence) (ways []Method) {
	if e.Factors.Has(storage.FactorPasskey) && e.Server.WebAuthn {
		ways = append(ways, ByPasskey)
	}
	for _, method := range []Method{ByEmailCode, BySMSCode} {
		if e.canReach(method.Channel()) {
			ways = append(ways, method)
		}
	}
	return ways
}

// beyondPassword reports whether a proof counts that a password, or a session at a provider, cannot give.
func (e Evidence) beyondPassword(forChange bool) bool {
	return slices.ContainsFunc(allFactors(e.Client), func(t terms) bool {
		return t.method != ByPassword && t.method != BySSO && !e.Unconfirmed(t.method) && e.counts(t, forChange)
	})
}

// OwesConfirmation reports whether the person has yet to show more than a password, and the account has more to ask for.
func (e Evidence) OwesConfirmation() bool {
	return !e.Vouched() && len(confirmations(e)) > 0 && !e.beyondPassword(true)
}

// Unconfirmed reports whether method's factor was added with the password alone.
func (e Evidence) Unconfirmed(method Method) bool {
	return (method == ByOTP || method == ByBackupCode) && e.caveat(CredentialOf(method)).Unconfirmed
}

// HasConfirmedFactor reports whether the user has turned on a second factor that is not unconfirmed.
func (e Evidence) HasConfirmedFactor() bool {
	return e.Factors.Has(storage.FactorKey, storage.FactorEmail, storage.FactorSMS) || e.Factors.Has(storage.FactorTOTP) && !e.Unconfirmed(ByOTP)
}

// MustConfirmChange reports whether the change that is asked for is one that a password alone must not make, and no more has been shown.
func (e Evidence) MustConfirmChange() bool {
	guarded := true
	switch e.Requirements.Change {
	case "", ChangeHarmless:
		guarded = false
	case ChangePassword: // the owner can undo that with a reset, unless a thief's factor is then asked for
		resettable := e.canReach(client.ChannelEmail) && ResetsByMail(e.Client, e.Server)
		guarded = !resettable || e.Factors.Has(storage.FactorTOTP) && e.Unconfirmed(ByOTP)
	case ChangeAuthenticator: // after a thief's new password, the owner would have none with which to get past the app
		guarded = e.Server.AsksMoreThanPassword || e.caveat(storage.PasswordCredential).Unconfirmed
	}
	return guarded && e.OwesConfirmation()
}

// ChangeToEnrol is the change that adding a kind of factor to a live session is.
func ChangeToEnrol(kind string, mode Mode) Change {
	switch {
	case kind == storage.FactorEmail: // its codes can only go to the address that the user has
		return ChangeHarmless
	case kind == storage.FactorPasskey:
		return ChangePasskey
	case kind == storage.FactorTOTP && mode.OverAPI():
		return ChangeAuthenticator
	}
	return ChangeFactor
}

func checkConfirmation(e Evidence) Decision {
	if e.MustConfirmChange() {
		return askConfirmation(e)
	}
	return pass()
}

func askConfirmation(e Evidence) Decision { return askFor(confirmations(e)...) }

// LiftedCaveats returns, by credential, the new caveat of each one that has now been shown together with the proof that it lacked.
func (e Evidence) LiftedCaveats() map[string]storage.Caveat {
	lifted := map[string]storage.Caveat{}
	for _, method := range []Method{ByPassword, ByOTP} {
		before, at := e.caveat(CredentialOf(method)), e.provedAt(method)
		after := before
		after.Unconfirmed = before.Unconfirmed && !e.beyondPassword(false)
		after.Suspended = before.Suspended && !e.ProvedMailbox()
		if after == before || at.IsZero() || enrolledAfter(e.Factors, method, at) {
			continue
		}
		lifted[CredentialOf(method)] = after
		if method == ByOTP && e.Unconfirmed(ByBackupCode) { // they came with it
			lifted[CredentialOf(ByBackupCode)] = after
		}
	}
	return lifted
}
