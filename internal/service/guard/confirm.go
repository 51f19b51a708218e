package guard

import (
	"context"
	"slices"

	"github.com/masks/masks/internal/domain/factor"
	"github.com/masks/masks/internal/domain/notify"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/storage"
)

// A password alone must not be able to add the factor that it lacks, or to shut the owner out. So before such a
// change, a person on an unknown device confirms it with something that the account already has: a code
// to a verified address, or a passkey.
//
// The account API alone lets an authenticator app be added without that, while no client of the tenant asks for more than a
// password. That factor is unconfirmed: it passes no 2fa_login, raises no trust, and the password with a mailed code gets past it.

// ConfirmationRequired refuses a change through a JSON API until the code that was sent has come with it.
const ConfirmationRequired = "confirmation_required"

// confirmations lists the ways in which the user can show more than their password.
func (a *Attempt) confirmations() (ways []Method) {
	if a.Factors.Has(factor.Passkey) && factor.WebAuthnWorks(a.Tenant) {
		ways = append(ways, ByPasskey)
	}
	for _, method := range []Method{ByEmailCode, BySMSCode} {
		if a.canReach(channelOf(method)) {
			ways = append(ways, method)
		}
	}
	return ways
}

// canReach reports whether the user has a verified address to which this server can send.
func (a *Attempt) canReach(channel string) bool {
	_, verifiedAt, _ := addressOf(a.User, channel)
	return verifiedAt != nil && notify.Available(a.Tenant, channel)
}

// beyondPassword reports whether a proof counts that a password, or a session at a provider, cannot give.
func (a *Attempt) beyondPassword(forChange bool) bool {
	return slices.ContainsFunc(slices.Concat(firstFactors(a.Client), secondFactors(a.Client)), func(t terms) bool {
		_, counts := a.counts(t, forChange)
		return counts && t.method != ByPassword && t.method != BySSO && !a.unconfirmed(t.method)
	})
}

// owesConfirmation reports whether the person has yet to show more than a password, and the account has more to ask for.
func (a *Attempt) owesConfirmation() bool {
	vouched := a.onKnownDevice() || a.Pending != nil && a.Pending.Vouched
	return !vouched && len(a.confirmations()) > 0 && !a.beyondPassword(true)
}

// unconfirmed reports whether method's factor was added with the password alone.
func (a *Attempt) unconfirmed(method Method) bool {
	return (method == ByOTP || method == ByBackupCode) && a.caveat(credentialOf(method)).Unconfirmed
}

// AuthenticatorUnconfirmed reports whether the owner's latest authenticator app was added with the password alone, and is still not confirmed.
func (o *Owner) AuthenticatorUnconfirmed(ctx context.Context) (bool, error) {
	user, err := o.Tenant.Store.User(ctx, o.User.ID) // this request may have changed it
	if err != nil {
		return false, err
	}
	return user.Provenance.Of(credentialOf(ByOTP), o.Tenant.Clock.Now()).Unconfirmed, nil
}

// hasConfirmedFactor reports whether the user has turned on a second factor that is not unconfirmed.
func (a *Attempt) hasConfirmedFactor() bool {
	return a.Factors.Has(factor.Key, factor.Email, factor.SMS) || a.Factors.Has(factor.TOTP) && !a.unconfirmed(ByOTP)
}

// changeNeedsConfirmation reports whether the change that is asked for is one that a password alone must not make.
func (a *Attempt) changeNeedsConfirmation(ctx context.Context) (bool, error) {
	switch a.Demands.Change {
	case "", ChangeHarmless:
		return false, nil
	case ChangePassword: // the owner can undo that with a reset, unless a thief's factor is then asked for
		resettable := a.canReach(client.ChannelEmail) && slices.Contains(a.resetChannels(), client.ChannelEmail)
		return !resettable || a.Factors.Has(factor.TOTP) && a.unconfirmed(ByOTP), nil
	case ChangeAuthenticator:
		if a.caveat(storage.PasswordCredential).Unconfirmed { // the owner may no longer have the password that gets past it
			return true, nil
		}
		survey, err := a.Tenant.Survey(ctx)
		return err != nil || survey.AsksMoreThanPassword, err
	}
	return true, nil
}

func (a *Attempt) checkConfirmation(context.Context) (Step, error) {
	if a.confirmsChange && a.owesConfirmation() {
		return a.askConfirmation(), nil
	}
	return Allow, nil
}

func (a *Attempt) askConfirmation() Step { return a.askFor(a.confirmations()) }

// askFor asks for one of these second factors, whatever the client's own rule is.
func (a *Attempt) askFor(ways []Method) Step {
	a.Options, a.steppingUp = ways, true
	if a.Challenge != nil && a.Challenge.first() {
		a.Challenge = nil
	}
	return SecondFactor
}

// confirmCredentials lifts, inside locked, the doubt on each credential that has now been shown together with the proof that it lacked.
func (a *Attempt) confirmCredentials(ctx context.Context) error {
	for credential, method := range map[string]Method{storage.PasswordCredential: ByPassword, string(ByOTP): ByOTP} {
		caveat := a.caveat(credential)
		lifted := caveat
		lifted.Unconfirmed = caveat.Unconfirmed && !a.beyondPassword(false)
		lifted.Suspended = caveat.Suspended && !a.provedMailbox()
		if lifted == caveat || a.provedAt(method).IsZero() || a.enrolledAfter(method, a.provedAt(method)) {
			continue
		}
		credentials := []string{credential}
		if method == ByOTP && a.unconfirmed(ByBackupCode) { // they came with it
			credentials = append(credentials, string(ByBackupCode))
		}
		if err := a.saveCaveat(ctx, lifted, credentials...); err != nil {
			return err
		}
	}
	return nil
}
