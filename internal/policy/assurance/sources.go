package assurance

import (
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/storage"
)

// Whoever holds a mailbox can reset the password, and then add a phone or an authenticator app. That is
// still one factor, and the same goes for a phone number. So every proof has a source: normally its own credential,
// but for a day it is the mailbox or phone with which alone that credential was set. Tokens claim mfa and
// FULL_TRUST only for proofs from two sources.

// noticePeriod is how long the owner must have known of a doubtful addition before it counts in full.
const noticePeriod = 24 * time.Hour

// CredentialOf names what a method rests on, as a user's Provenance does.
func CredentialOf(method Method) string {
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

// CredentialOfFactor is CredentialOf for an enrolled factor. A user may have several keys, so each has a name of its own.
func CredentialOfFactor(f *storage.Factor) string {
	method := MethodOf(f.Kind)
	if method.IsKey() {
		return string(method) + keyInfix + f.ID
	}
	return CredentialOf(method)
}

// caveat says why one of the user's credentials counts for less now, if it does.
func (e Evidence) caveat(credential string) storage.Caveat {
	return e.User.Provenance.Of(credential, e.now)
}

// credentialsUsed names the credentials with which a method has passed. For keys and providers there may be several.
func credentialsUsed(e Evidence, method Method) (names []string) {
	switch {
	case method == BySSO:
		for _, key := range e.Providers {
			names = append(names, ProviderProof(key))
		}
	case method.IsKey():
		if e.Pending != nil {
			names = slices.Collect(maps.Keys(e.Pending.Proofs))
		}
		if e.Session != nil {
			names = slices.AppendSeq(names, maps.Keys(e.Session.Proofs))
		}
		names = slices.DeleteFunc(names, func(name string) bool { return !strings.HasPrefix(name, string(method)+keyInfix) })
	default:
		return []string{CredentialOf(method)}
	}
	return slices.DeleteFunc(names, func(name string) bool { return e.proof(name).IsZero() })
}

// sourceOf returns the source of a method's proof.
func (e Evidence) sourceOf(method Method) string {
	source := CredentialOf(method)
	for _, credential := range credentialsUsed(e, method) {
		source = e.caveat(credential).Source
		if source == "" {
			return CredentialOf(method)
		}
	}
	return source
}

// addsFactor reports whether passing method, beside the first factors that have passed, makes two factors.
func (e Evidence) addsFactor(method Method) bool {
	source := e.sourceOf(method)
	switch {
	case e.Unconfirmed(method) && !e.beyondPassword(false):
		return false
	case method == ByPasskey && source == CredentialOf(ByPasskey): // it verifies its user too
		return true
	case method == ByPassword: // it is asked for after a mailed link
		return source != e.sourceOf(ByEmailCode)
	}
	return slices.ContainsFunc(e.passed, func(first terms) bool { return e.sourceOf(first.method) != source })
}

// repeatsSource reports whether a first factor only stems from another that has passed, as a password does from the reset that set it.
func (e Evidence) repeatsSource(method Method) bool {
	source := e.sourceOf(method)
	return source != CredentialOf(method) && slices.ContainsFunc(e.passed, func(first terms) bool { return source == CredentialOf(first.method) })
}

// hasOwnKey reports whether the user has a passkey or security key, as method says, that is its own source.
func (e Evidence) hasOwnKey(method Method) bool {
	return slices.ContainsFunc(e.Factors.All, func(f storage.Factor) bool {
		return MethodOf(f.Kind) == method && e.caveat(CredentialOfFactor(&f)).Source == ""
	})
}

// soleChannel returns the mailbox or phone that is the source of all that the person has proved, or "".
func (e Evidence) soleChannel() string {
	if e.OnKnownDevice() && e.Device.Trust == storage.DeviceTrusted { // only two factors make a device trusted
		return ""
	}
	var sources storage.Words
	for _, t := range allFactors(e.Client) {
		// An unconfirmed factor shows nothing that the password did not.
		if !e.provedAt(t.method).IsZero() && !e.Unconfirmed(t.method) {
			sources = sources.With(e.sourceOf(t.method))
		}
	}
	if len(sources) == 1 && (sources[0] == client.ChannelEmail || sources[0] == client.ChannelSMS) {
		return sources[0]
	}
	return ""
}

// sourceCaveat is the caveat of something that the person sets now, if they have proved only one channel.
func sourceCaveat(e Evidence) storage.Caveat {
	channel := e.soleChannel()
	if channel == "" {
		return storage.Caveat{}
	}
	return storage.Caveat{Source: channel, Until: e.now.Add(noticePeriod)}
}

// PasswordCaveat is the caveat of a password that the person sets now.
func (e Evidence) PasswordCaveat() storage.Caveat {
	caveat := sourceCaveat(e)
	caveat.First = caveat.Source != "" && (e.User.PasswordHash == "" || e.caveat(storage.PasswordCredential).First)
	caveat.Unconfirmed = e.OwesConfirmation()
	return caveat
}

// AdditionCaveat is the caveat of a factor, an address or a provider that the person adds now. Where the mailbox
// is all that the account has had, as after an invitation, nothing was got round and there is none.
func (e Evidence) AdditionCaveat(hasLinkedProvider bool) storage.Caveat {
	hadPassword := e.User.PasswordHash != "" && !e.caveat(storage.PasswordCredential).First
	if hadPassword || hasLinkedProvider || e.Factors.Has(storage.FactorTOTP, storage.FactorKey, storage.FactorPasskey) {
		return sourceCaveat(e)
	}
	return storage.Caveat{}
}

// SeparateFrom is when the user's credentials stop sharing a source. It is zero if none do.
func (e Evidence) SeparateFrom() (latest time.Time) {
	for credential := range e.User.Provenance {
		latest = later(latest, e.caveat(credential).Until)
	}
	return latest
}

func dateOf(at time.Time) string { return at.UTC().Format("15:04 UTC on 2 January") }
