package guard

import (
	"cmp"
	"context"
	"errors"

	"github.com/masks/masks/internal/domain/account"
	"github.com/masks/masks/internal/domain/token"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/storage"
)

// Admit refuses a client that may do nothing at all, at any door.
func Admit(c *client.Client) error {
	if c.Status != client.StatusActive {
		return fault.New(fault.Forbidden, "this client is %s", c.Status).Why("client_inactive")
	}
	return nil
}

// open refuses every act of an attempt whose client takes no sign-ins.
func (a *Attempt) open() error {
	if err := Admit(a.Client); err != nil {
		return err
	}
	if !a.Client.AllowLogin {
		return fault.New(fault.Forbidden, "this client does not allow signing in").Why("login_closed")
	}
	return nil
}

func (a *Attempt) checkClient(context.Context) (Step, error) { return Allow, a.open() }

// checkAccount settles whom the attempt is about: who proved something here,
// else who was named here, else whom the browser remembers.
func (a *Attempt) checkAccount(ctx context.Context) (Step, error) {
	var err error
	if a.User, err = a.pendingUser(ctx); a.User != nil || err != nil {
		return Allow, err
	}
	if a.Challenge != nil && a.Challenge.first() {
		return Code, nil
	}
	if a.Demands.Create && a.CanSignUp() {
		return SignUp, nil
	}
	remembered, err := a.rememberedUser(ctx)
	if err != nil {
		return "", err
	}
	switch {
	case a.Identifier != "" && !names(a.Identifier, remembered):
		a.BackupCodes = nil // the last user's are not for the next to see
		return Credential, nil
	case remembered == nil:
		return Identify, nil
	}
	a.User = remembered
	if a.Demands.SelectAccount && a.ChosenUser != remembered.ID {
		return Choose, nil
	}
	return Allow, nil
}

// pendingUser drops what was proved before the user's credentials were last replaced.
func (a *Attempt) pendingUser(ctx context.Context) (*storage.User, error) {
	if a.Pending == nil {
		return nil, nil
	}
	user, err := a.Tenant.Store.User(ctx, a.Pending.UserID)
	if errors.Is(err, fault.NotFound) || err == nil && user.Generation != a.Pending.Generation {
		a.Pending = nil
		return nil, nil
	}
	return user, err
}

func (a *Attempt) rememberedUser(ctx context.Context) (*storage.User, error) {
	if a.Session == nil || a.Switching {
		return nil, nil
	}
	user, err := a.Tenant.Store.User(ctx, a.Session.UserID)
	if errors.Is(err, fault.NotFound) || err == nil && !a.wanted(user) {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	a.User = user
	signedIn := len(a.accepted()) > 0
	a.User = nil
	if !signedIn && !a.bearer && a.Tenant.Clock.Since(a.Session.SeenAt) >= a.Client.ActorDuration {
		return nil, nil
	}
	return user, nil
}

func (a *Attempt) wanted(user *storage.User) bool {
	d := a.Demands
	return (d.UserID == "" || d.UserID == user.ID) && (d.Subject == "" || d.Subject == token.Subject(a.Client, user))
}

func names(typed string, user *storage.User) bool {
	id, err := account.ParseIdentifier(typed)
	return err == nil && user != nil && id.Kind.Of(user) == id.Value
}

func (a *Attempt) checkCredential(context.Context) (Step, error) {
	if a.passed = a.accepted(); len(a.passed) > 0 {
		return Allow, nil
	}
	return a.askCredential(), nil
}

// askCredential asks the user, who is known, for a first factor.
func (a *Attempt) askCredential() Step {
	if a.Challenge != nil && a.Challenge.first() {
		return Code
	}
	if a.Identifier == "" {
		a.Identifier = a.knownAs(a.User)
	}
	if a.Identifier == "" {
		return Identify
	}
	return Credential
}

func (a *Attempt) checkStanding(context.Context) (Step, error) {
	if a.User.Disabled {
		return "", fault.New(fault.Forbidden, "this account is disabled").Why("user_disabled")
	}
	if !a.wanted(a.User) {
		return "", fault.New(fault.Forbidden, "the user who signed in is not the one that the app asked for").Why(WrongUser)
	}
	return Allow, nil
}

func (a *Attempt) checkRole(context.Context) (step Step, err error) {
	roles, scopes := a.Tenant.Roles(), a.Demands.Scopes
	if a.Demands.Direct {
		scopes = roles.DirectScopes(a.Client, a.User)
	}
	a.Scopes, err = roles.Grant(a.Client, a.User, scopes, a.Demands.Direct)
	if ask := a.Demands.Ask; ask != nil && ask.Agent { // its scopes are its own, not this client's
		a.Scopes = roles.Permitted(a.User, scopes)
	}
	return Allow, err
}

func (a *Attempt) checkCodesSaved(context.Context) (Step, error) {
	if len(a.BackupCodes) > 0 && a.ID != "" {
		return SaveCodes, nil
	}
	return Allow, nil
}

// checkProfile asks for a look at the profile once it has gone unreviewed for the client's duration.
func (a *Attempt) checkProfile(context.Context) (Step, error) {
	last := *cmp.Or(a.User.ReviewedAt, &a.User.CreatedAt)
	if a.Client.AllowProfiles && a.Demands.Change == "" && !a.Demands.Direct && !a.young(last, a.Client.OnboardedProfileDuration) {
		return Review, nil
	}
	return Allow, nil
}

// ReviewProfile answers the step Review.
func (a *Attempt) ReviewProfile(ctx context.Context, name string) error {
	if _, err := a.at(ctx, Review); err != nil {
		return err
	}
	return a.editProfile(ctx, account.Changes{Name: &name})
}

// Skip passes over a step that is optional, or that only had to be seen.
func (a *Attempt) Skip(ctx context.Context, shown Step) error {
	if shown == OfferPasskey && a.WantsPasskey { // they have thought better of it at the confirmation
		a.WantsPasskey, a.Challenge = false, nil
	}
	if _, err := a.at(ctx, shown); err != nil {
		return err
	}
	switch shown {
	case SaveCodes:
		a.BackupCodes = nil
	case Verify:
		a.OfferVerification, a.Challenge = "", nil
	case OfferPasskey:
		a.User.PasskeyOffered = true
		return a.Tenant.Store.NoteUser(ctx, a.User)
	}
	return nil
}
