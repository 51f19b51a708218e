package signin

import (
	"time"

	"github.com/masks/masks/internal/policy/assurance"
	"github.com/masks/masks/storage"
)

// prove records that user has just passed method.
func (a *Attempt) prove(user *storage.User, method assurance.Method) {
	if a.Pending == nil || a.Pending.UserID != user.ID || a.Pending.Generation != user.Generation {
		a.Pending = &assurance.Pending{UserID: user.ID, Generation: user.Generation, Proofs: storage.Proofs{}}
	}
	a.Pending.Proofs[string(method)] = a.Tenant.Clock.Now()
	a.User, a.ChosenUser, a.Requirements.Create, a.Challenge = user, user.ID, false, nil
}

// proveOwnership is prove for a method that makes the device known by itself: making the account, or an admin's link.
func (a *Attempt) proveOwnership(user *storage.User, method assurance.Method) {
	a.prove(user, method)
	a.Pending.Vouched = true
}

// proveFactor is prove for a factor or an address, which raises trust from trustedFrom on.
func (a *Attempt) proveFactor(user *storage.User, method assurance.Method, trustedFrom *time.Time) {
	a.prove(user, method)
	now := a.Tenant.Clock.Now()
	switch {
	case a.Evidence().Unconfirmed(method): // it shows nothing that the password did not
	case assurance.Provisional(trustedFrom, now):
		a.Pending.Provisional = true
	default:
		a.Pending.Vouched, a.Pending.Proofs[assurance.Established] = true, now
	}
}

// holds reports whether the person has shown a credential of the user's, here or in this browser. An unverified mailbox is none.
func (a *Attempt) holds(user *storage.User) bool {
	if a.Pending != nil && a.Pending.UserID == user.ID && a.Pending.Claim == nil {
		return a.Pending.Generation == user.Generation
	}
	return a.Session != nil && a.Session.UserID == user.ID
}
