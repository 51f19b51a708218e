package guard

import (
	"context"
	"slices"
	"strings"
	"time"

	"github.com/masks/masks/internal/domain/factor"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/storage"
)

// Whoever holds a mailbox can reset the password, and then add a phone or an authenticator app. That is
// still one factor, and the same goes for a phone number. So every proof has a source: normally its own credential,
// but for a day it is the mailbox or phone with which alone that credential was set. Tokens claim mfa and
// FULL_TRUST only for proofs from two sources.

// keyProof, between the name of a method and a factor's id, is the proof that says which key was used.
const keyProof = ":id:"

// credentialOf names what a method rests on, as a user's Provenance does.
func credentialOf(method Method) string {
	switch method {
	case ByPassword, BySignup:
		return storage.PasswordCredential
	case ByEmail, ByEmailReset, ByEmailCode:
		return client.ChannelEmail
	case ByPhoneReset, BySMSCode:
		return client.ChannelSMS
	}
	return string(method)
}

// credentialOfFactor is credentialOf for an enrolled factor. A user may have several keys, so each has a name of its own.
func credentialOfFactor(f *storage.Factor) string {
	method := methodOf(f.Kind)
	if isKey(method) {
		return string(method) + keyProof + f.ID
	}
	return credentialOf(method)
}

func isKey(method Method) bool { return method == ByPasskey || method == ByWebAuthn }

// caveat says why one of the user's credentials counts for less now, if it does.
func (a *Attempt) caveat(credential string) storage.Caveat {
	return a.User.Provenance.Of(credential, a.Tenant.Clock.Now())
}

// credentialsUsed names the credentials with which a method has passed: for keys and providers there may be several.
func (a *Attempt) credentialsUsed(method Method) (names []string) {
	switch {
	case method == BySSO:
		for _, key := range a.providers {
			if !a.proof(byProvider + key).IsZero() {
				names = append(names, byProvider+key)
			}
		}
	case isKey(method):
		names = slices.DeleteFunc(a.proofNames(), func(name string) bool { return !strings.HasPrefix(name, string(method)+keyProof) })
	default:
		names = []string{credentialOf(method)}
	}
	return names
}

// sourceOf returns the source of a method's proof.
func (a *Attempt) sourceOf(method Method) string {
	source := credentialOf(method)
	for _, credential := range a.credentialsUsed(method) {
		source = a.caveat(credential).Source
		if source == "" {
			return credentialOf(method)
		}
	}
	return source
}

// addsFactor reports whether passing method, beside the first factors that have passed, makes two factors.
func (a *Attempt) addsFactor(method Method) bool {
	source := a.sourceOf(method)
	switch {
	case a.unconfirmed(method) && !a.beyondPassword(false):
		return false
	case method == ByPasskey && source == credentialOf(ByPasskey): // it verifies its user too
		return true
	case method == ByPassword: // it is asked for after a mailed link
		return source != a.sourceOf(ByEmailCode)
	}
	for first := range a.passed {
		if a.sourceOf(first.method) != source {
			return true
		}
	}
	return false
}

// repeatsSource reports whether a first factor only stems from another that has passed, as a password does from the reset that set it.
func (a *Attempt) repeatsSource(method Method) bool {
	source := a.sourceOf(method)
	for first := range a.passed {
		if source != credentialOf(method) && source == credentialOf(first.method) {
			return true
		}
	}
	return false
}

// soleChannel returns the mailbox or phone that is the source of all that the person has proved, or "".
func (a *Attempt) soleChannel() string {
	if a.onKnownDevice() && a.Device.Trust == storage.DeviceTrusted { // only two factors make a device trusted
		return ""
	}
	var sources storage.Words
	for _, t := range slices.Concat(firstFactors(a.Client), secondFactors(a.Client)) {
		// An unconfirmed factor shows nothing that the password did not.
		if !a.provedAt(t.method).IsZero() && !a.unconfirmed(t.method) {
			sources = sources.With(a.sourceOf(t.method))
		}
	}
	if len(sources) == 1 && (sources[0] == client.ChannelEmail || sources[0] == client.ChannelSMS) {
		return sources[0]
	}
	return ""
}

// sourceCaveat is the caveat of something that the person sets now, if they have proved only one channel.
func (a *Attempt) sourceCaveat() storage.Caveat {
	channel := a.soleChannel()
	if channel == "" {
		return storage.Caveat{}
	}
	return storage.Caveat{Source: channel, Until: a.Tenant.Clock.Now().Add(additionDelay)}
}

// passwordCaveat is the caveat of a password that the person sets now.
func (a *Attempt) passwordCaveat() storage.Caveat {
	caveat := a.sourceCaveat()
	caveat.First = caveat.Source != "" && (a.User.PasswordHash == "" || a.caveat(storage.PasswordCredential).First)
	caveat.Unconfirmed = a.owesConfirmation()
	return caveat
}

// additionCaveat is the caveat of a factor, an address or a provider that the person adds now. Where the
// mailbox is all that the account has had, as after an invitation, nothing was got round and there is none.
func (a *Attempt) additionCaveat(ctx context.Context) (storage.Caveat, error) {
	caveat := a.sourceCaveat()
	hadPassword := a.User.PasswordHash != "" && !a.caveat(storage.PasswordCredential).First
	if caveat.Source == "" || hadPassword || a.Factors.Has(factor.TOTP, factor.Key, factor.Passkey) {
		return caveat, nil
	}
	linked, err := a.Tenant.Store.Identities(ctx, a.User.ID)
	if len(linked) == 0 {
		return storage.Caveat{}, err
	}
	return caveat, err
}

// saveCaveat gives some of the user's credentials a caveat, or takes it away, inside locked.
func (a *Attempt) saveCaveat(ctx context.Context, caveat storage.Caveat, credentials ...string) error {
	user, err := a.Tenant.Store.User(ctx, a.User.ID)
	if err != nil {
		return err
	}
	for _, credential := range credentials {
		user.Provenance = user.Provenance.With(credential, caveat, a.Tenant.Clock.Now())
	}
	a.User.Provenance = user.Provenance
	return a.Tenant.Store.SaveProvenance(ctx, user)
}

// SeparateFrom is when the user's credentials stop sharing a source. It is zero if none do.
func (a *Attempt) SeparateFrom() (latest time.Time) {
	for credential := range a.User.Provenance {
		latest = later(latest, a.caveat(credential).Until)
	}
	return latest
}
