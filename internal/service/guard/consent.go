package guard

import (
	"context"
	"errors"

	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/tenant/audit"
	"github.com/masks/masks/storage"
)

// Declined is the reason of the denial when the person says no.
const Declined = "declined"

// Ask is a request that a device or an agent waits for.
type Ask struct {
	Asker    string `json:"Asker"`
	Agent    bool   `json:"Agent"`
	Message  string `json:"Message"`
	UserCode string `json:"UserCode"`
}

// Asking returns the scopes that the consent page shows.
func (a *Attempt) Asking() storage.Words { return a.Scopes.With(a.Demands.ClaimScopes...) }

func (a *Attempt) checkConsent(ctx context.Context) (Step, error) {
	// A self-registered client can change its name and its redirects, so no earlier consent speaks for it.
	if (a.Demands.Consent || a.Demands.Ask != nil || a.Client.SelfRegistered) && a.ConsentingUser != a.User.ID {
		return Consent, nil
	}
	if !a.Client.RequireApproval || a.Demands.Ask != nil || a.Demands.Local || a.Demands.Direct {
		return Allow, nil
	}
	given, err := a.Tenant.Store.Consent(ctx, a.User.ID, a.Client.Key)
	if errors.Is(err, fault.NotFound) || err == nil && (!given.Scopes.Covers(a.Asking()) || !given.Resources.Covers(a.Demands.Resources)) {
		return Consent, nil
	}
	return Allow, err
}

// Approve remembers the user's consent. shownTo is the user whom the page named:
// if another has signed in since, from another tab, it does nothing.
func (a *Attempt) Approve(ctx context.Context, shownTo string) error {
	if step, err := a.Decide(ctx); step != Consent || a.User.ID != shownTo {
		return err
	}
	if err := a.Tenant.KeepClient(ctx, a.Client); err != nil {
		return err
	}
	if a.Demands.Ask != nil {
		a.ConsentingUser = a.User.ID
		return nil
	}
	store := a.Tenant.Store
	return store.Tx(ctx, func(ctx context.Context) error {
		given, err := store.Consent(ctx, a.User.ID, a.Client.Key)
		if errors.Is(err, fault.NotFound) {
			given = &storage.Consent{UserID: a.User.ID, ClientKey: a.Client.Key}
		} else if err != nil {
			return err
		}
		given.Scopes, given.Resources = given.Scopes.With(a.Asking()...), given.Resources.With(a.Demands.Resources...)
		if err := store.SaveConsent(ctx, given); err != nil {
			return err
		}
		a.ConsentingUser = a.User.ID
		return audit.Record(ctx, store, audit.Event{Type: audit.ConsentChange, UserID: a.User.ID, Client: a.Client.Key,
			Details: audit.Details{"action": "given", "scopes": a.Asking()}})
	})
}

// ChooseAccount continues as the user whom the browser remembers.
func (a *Attempt) ChooseAccount() {
	if a.Session != nil {
		a.ChosenUser = a.Session.UserID
	}
}
