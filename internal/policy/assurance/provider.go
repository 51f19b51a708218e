package assurance

import (
	"time"

	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/storage"
)

// A sign-in at a provider has two times. The client's sso_login_duration runs from when the browser came
// back. max_age, a change to the account and the auth_time claim go by when the person last gave the provider
// their credentials, which may be long before. These suffixes, after a ProviderProof, record the second.
const (
	reportedSuffix = ":auth_time"
	assumedSuffix  = ":assumed"
)

// ProviderAnswer is what a provider's callback says of when the person signed in there.
type ProviderAnswer struct {
	// AuthTime is the provider's own auth_time, or zero. OwesAuthTime says that it gives one when it is asked.
	AuthTime     time.Time
	OwesAuthTime bool
	// AskedAfresh says that the provider was asked for a new sign-in, and ForChange that a change to the account follows.
	AskedAfresh, ForChange bool
}

// ProviderProofs returns the proofs that a provider's answer gives user, who is nil if they are new.
// It refuses an answer that would only lead back to the same sign-in page.
func (e Evidence) ProviderProofs(key string, answer ProviderAnswer, user *storage.User) (storage.Proofs, error) {
	// Only a user with a password is sure to have a way to give a recent sign-in without the provider.
	withPassword, name := hasPassword(e.Client, user), ProviderProof(key)
	proofs := storage.Proofs{name: e.now}
	// A provider that owes an auth_time may leave it out when it is not asked, and whoever is at the browser can remove the question.
	if !answer.AuthTime.IsZero() {
		proofs[name+reportedSuffix] = answer.AuthTime
	} else if !answer.OwesAuthTime || answer.AskedAfresh && !withPassword {
		proofs[name+assumedSuffix] = e.now
	}
	forApp := later(answer.AuthTime, proofs[name+assumedSuffix])
	forChange := forApp
	if withPassword {
		forChange = answer.AuthTime
	}
	tooOldForApp := e.Requirements.MaxAge != nil && !e.young(forApp, *e.Requirements.MaxAge)
	tooOldForChange := answer.ForChange && e.now.Sub(forChange) >= recent
	switch {
	case !tooOldForApp && !tooOldForChange:
		return proofs, nil
	case answer.AuthTime.IsZero():
		return nil, fault.New(fault.Forbidden, "this needs a recent sign-in, and the provider does not say when it was").Why("sso_undated")
	}
	return nil, fault.New(fault.Forbidden, "this needs a recent sign-in, and the one at the provider is older").Why("sso_stale")
}

// authenticatedAt returns when the user last gave their credentials for a method, or zero if that is not known.
// It differs from provedAt only for a provider.
func (e Evidence) authenticatedAt(method Method, forChange bool) (at time.Time) {
	// An account that was made in this sign-in has no earlier owner to protect.
	if method != BySSO || forChange && e.User.CreatedAt.After(e.Started) {
		return e.provedAt(method)
	}
	for _, key := range e.Providers {
		at = later(at, e.proof(ProviderProof(key)+reportedSuffix))
		if !forChange || !hasPassword(e.Client, e.User) {
			at = later(at, e.proof(ProviderProof(key)+assumedSuffix))
		}
	}
	return at
}
