package guard

import (
	"context"
	"time"

	"github.com/masks/masks/internal/domain/upstream"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/storage"
)

// A sign-in at a provider has two times. The client's sso_login_duration runs from when the browser came
// back. max_age, a change to the account and the auth_time claim go by when the person last gave the provider
// their credentials, which may be long before. These proofs, after byProvider and its key, record the second.
const (
	// reportedTime is the provider's own auth_time.
	reportedTime = ":auth_time"
	// assumedTime is a return without an auth_time that is taken for a sign-in.
	assumedTime = ":assumed"
)

// upstreamAge is when a person signed in at a provider. Either time may be zero.
type upstreamAge struct{ reported, assumed time.Time }

// latest returns the time to judge a sign-in by.
func (age upstreamAge) latest(withAssumed bool) time.Time {
	if withAssumed {
		return later(age.reported, age.assumed)
	}
	return age.reported
}

func later(x, y time.Time) time.Time {
	if y.After(x) {
		return y
	}
	return x
}

// hasPassword reports whether user, who may be nil, has a password that the client accepts.
// Only such a user is sure to have a way to give a recent sign-in without the provider.
func (a *Attempt) hasPassword(user *storage.User) bool {
	return user != nil && user.PasswordHash != "" && a.Client.AllowPasswords
}

// ageOf dates a provider's answer for user, who is nil if they are new. A provider that owes an auth_time may leave
// it out when it is not asked, and whoever is at the browser can remove the question from the address.
func (a *Attempt) ageOf(p *upstream.Provider, identity upstream.Identity, d departure, user *storage.User) upstreamAge {
	switch {
	case !identity.AuthTime.IsZero():
		return upstreamAge{reported: identity.AuthTime}
	case !p.OwesAuthTime(), !d.FreshSince.IsZero() && !a.hasPassword(user):
		return upstreamAge{assumed: a.Tenant.Clock.Now()}
	}
	return upstreamAge{}
}

// checkAge refuses an answer that would only lead back to the same sign-in page, and says why.
func (a *Attempt) checkAge(age upstreamAge, d departure, user *storage.User) error {
	tooOldForApp := a.Demands.MaxAge != nil && !a.young(age.latest(true), *a.Demands.MaxAge)
	tooOldForChange := d.ForChange && a.Tenant.Clock.Since(age.latest(!a.hasPassword(user))) >= recent
	switch {
	case !tooOldForApp && !tooOldForChange:
		return nil
	case age.reported.IsZero():
		return fault.New(fault.Forbidden, "this needs a recent sign-in, and the provider does not say when it was").Why("sso_undated")
	}
	return fault.New(fault.Forbidden, "this needs a recent sign-in, and the one at the provider is older").Why("sso_stale")
}

// proveUpstream records that user has just come back from a provider.
func (a *Attempt) proveUpstream(user *storage.User, provider string, age upstreamAge) {
	a.prove(user, BySSO)
	a.prove(user, Method(byProvider+provider))
	if !age.reported.IsZero() {
		a.Pending.Proofs[byProvider+provider+reportedTime] = age.reported
	}
	if !age.assumed.IsZero() {
		a.Pending.Proofs[byProvider+provider+assumedTime] = age.assumed
	}
}

// authenticatedAt returns when the user last gave their credentials for a method, or the zero time if that is not known.
// It differs from provedAt only for a provider.
func (a *Attempt) authenticatedAt(method Method, forChange bool) time.Time {
	// An account that was made in this attempt has no earlier owner to protect.
	if method != BySSO || forChange && a.User.CreatedAt.After(a.Started) {
		return a.provedAt(method)
	}
	var age upstreamAge
	for _, key := range a.providers {
		age.reported = later(age.reported, a.proof(byProvider+key+reportedTime))
		age.assumed = later(age.assumed, a.proof(byProvider+key+assumedTime))
	}
	return age.latest(!forChange || !a.hasPassword(a.User))
}

// authTime is the auth_time claim for a first factor that has passed.
func (a *Attempt) authTime(method Method) time.Time {
	at := a.authenticatedAt(method, false)
	if at.IsZero() {
		return a.provedAt(method)
	}
	return at
}

// SigningInAgain reports whether, as of the last Decide, a first factor has passed. If the step asks
// for one all the same, that is because a second factor must be enrolled, which needs a recent sign-in.
func (a *Attempt) SigningInAgain() bool { return len(a.passed) > 0 }

// leadsToChange reports whether the first factor that is asked for must be recent enough for a change to the account.
func (a *Attempt) leadsToChange(ctx context.Context) (bool, error) {
	if a.Demands.Change != "" {
		return true, nil
	}
	step, err := a.Decide(ctx)
	return (step == Identify || step == Credential) && a.SigningInAgain(), err
}
