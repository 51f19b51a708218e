package signin

import (
	"context"
	"errors"

	"github.com/masks/masks/internal/domain/account"
	"github.com/masks/masks/internal/domain/clients"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/policy/assurance"
	"github.com/masks/masks/internal/tenant/audit"
	"github.com/masks/masks/storage"
)

// Declined is the reason of the refusal when the person says no.
const Declined = "declined"

// ChooseAccount answers the step Choose with the user whom the browser remembers.
func (a *Attempt) ChooseAccount() {
	if a.Session != nil {
		a.ChosenUser = a.Session.UserID
	}
}

// Approve answers the step Consent. shownTo is the user whom the page named:
// if another has signed in since, from another tab, it does nothing.
func (a *Attempt) Approve(ctx context.Context, shownTo string) error {
	step, err := a.Decide(ctx)
	if step != assurance.Consent || a.User.ID != shownTo {
		return err
	}
	if err := clients.Keep(ctx, a.Tenant, a.Client); err != nil {
		return err
	}
	if a.Requirements.Approval == nil {
		if err := rememberConsent(ctx, a); err != nil {
			return err
		}
	}
	a.ConsentingUser = a.User.ID
	return nil
}

func rememberConsent(ctx context.Context, a *Attempt) error {
	store, scopes := a.Tenant.Store, assurance.ScopesToConsent(&a.Facts)
	return store.Tx(ctx, func(ctx context.Context) error {
		given, err := store.Consent(ctx, a.User.ID, a.Client.Key)
		if errors.Is(err, fault.NotFound) {
			given = &storage.Consent{UserID: a.User.ID, ClientKey: a.Client.Key}
		} else if err != nil {
			return err
		}
		given.Scopes, given.Resources = given.Scopes.With(scopes...), given.Resources.With(a.Requirements.Resources...)
		if err := store.SaveConsent(ctx, given); err != nil {
			return err
		}
		return a.record(ctx, audit.ConsentChange, true, audit.Details{"action": "given", "scopes": scopes})
	})
}

// ReviewProfile answers the step Review.
func (a *Attempt) ReviewProfile(ctx context.Context, name string) error {
	if err := a.at(ctx, assurance.Review); err != nil {
		return err
	}
	return a.editor().EditProfile(ctx, account.Changes{Name: &name})
}

// AcceptPasskey takes up the offer of a passkey, which leads to the confirmation that it needs.
func (a *Attempt) AcceptPasskey(ctx context.Context) error {
	err := a.at(ctx, assurance.OfferPasskey)
	a.WantsPasskey = err == nil
	return err
}

// Skip passes over a step that is optional, or that only had to be seen.
func (a *Attempt) Skip(ctx context.Context, shown assurance.Step) error {
	if shown == assurance.OfferPasskey && a.WantsPasskey { // they have thought better of it at the confirmation
		a.WantsPasskey, a.Challenge = false, nil
	}
	if err := a.at(ctx, shown); err != nil {
		return err
	}
	switch shown {
	case assurance.SaveCodes:
		a.BackupCodes = nil
	case assurance.Verify:
		a.OfferVerification, a.Challenge = "", nil
	case assurance.OfferPasskey:
		a.User.PasskeyOffered = true
		return a.Tenant.Store.NoteUser(ctx, a.User)
	}
	return nil
}
