package signin

import (
	"context"
	"errors"

	"github.com/masks/masks/internal/domain/account"
	"github.com/masks/masks/internal/domain/facts"
	"github.com/masks/masks/internal/domain/history"
	"github.com/masks/masks/internal/domain/token"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/policy/assurance"
	"github.com/masks/masks/storage"
)

// load gathers the facts for a decision. It writes nothing.
func load(ctx context.Context, a *Attempt) (err error) {
	t, r := a.Tenant, a.Requirements
	a.claimOutcome = assurance.Unsettled
	a.AwaitsCode = a.Challenge.isFirstFactor()
	a.CanSignUp = r.Create && a.SignUp().Offered()
	a.Moved = a.Session != nil && history.Moved(ctx, a.Session)
	if err := facts.LoadProviders(ctx, t, &a.Facts); err != nil {
		return err
	}
	a.User, err = chooseUser(ctx, a)
	if a.User == nil || err != nil {
		return err
	}
	claims := facts.DeviceClaims{Secrets: a.DeviceSecrets}
	if a.installation.Thumbprint == "" { // a device with a key is known by that alone
		claims.Fingerprint = a.Fingerprint
	}
	if err := facts.LoadCredentials(ctx, t, &a.Facts, claims); err != nil {
		return err
	}
	a.WrongUser = !isWanted(a, a.User)
	grantScopes(a)
	if r.Change == assurance.ChangeAuthenticator {
		survey, err := t.Survey(ctx)
		if err != nil {
			return err
		}
		a.Server.AsksMoreThanPassword = survey.AsksMoreThanPassword
	}
	if err := loadClaim(ctx, a); err != nil {
		return err
	}
	return loadConsent(ctx, a)
}

// chooseUser returns whom the attempt is about: who has proved something in it, or else whom the browser
// remembers. It is nil if the person has yet to enter a code, is signing up, or has named someone else.
func chooseUser(ctx context.Context, a *Attempt) (*storage.User, error) {
	user, err := pendingUser(ctx, a)
	if user != nil || err != nil || a.AwaitsCode || a.CanSignUp {
		return user, err
	}
	user, err = rememberedUser(ctx, a)
	if user == nil || a.Identifier == "" {
		return user, err
	}
	named, invalid := account.ParseIdentifier(a.Identifier)
	if invalid != nil || named.Kind.Of(user) != named.Value {
		return nil, nil
	}
	return user, nil
}

// pendingUser drops what was proved before the user's credentials were last replaced.
func pendingUser(ctx context.Context, a *Attempt) (*storage.User, error) {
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

func rememberedUser(ctx context.Context, a *Attempt) (*storage.User, error) {
	if a.Session == nil || a.Switching {
		return nil, nil
	}
	user, err := a.Tenant.Store.User(ctx, a.Session.UserID)
	if errors.Is(err, fault.NotFound) || err == nil && !isWanted(a, user) {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	if a.Mode == assurance.Bearer || a.Tenant.Clock.Since(a.Session.SeenAt) < a.Client.ActorDuration {
		return user, nil
	}
	theirs := a.Facts
	theirs.User = user
	if !assurance.Weigh(&theirs, a.Tenant.Clock.Now()).HasFirstFactor() {
		return nil, nil
	}
	return user, nil
}

// isWanted reports whether the app will take this user.
func isWanted(a *Attempt, user *storage.User) bool {
	r := a.Requirements
	return (r.UserID == "" || r.UserID == user.ID) && (r.Subject == "" || r.Subject == token.Subject(a.Client, user))
}

func grantScopes(a *Attempt) {
	roles, scopes := a.Tenant.Roles(), a.Requirements.Scopes
	if a.Mode.OverAPI() {
		scopes = roles.DirectScopes(a.Client, a.User)
	}
	a.Scopes, a.RoleRefusal = roles.Grant(a.Client, a.User, scopes, a.Mode.OverAPI())
	if approval := a.Requirements.Approval; approval != nil && approval.Agent { // its scopes are its own, not this client's
		a.Scopes = roles.Permitted(a.User, scopes)
	}
}

// loadClaim lets the checks see the address of a settled claim as it will be once the attempt commits.
func loadClaim(ctx context.Context, a *Attempt) (err error) {
	if !assurance.Claiming(&a.Facts) {
		return nil
	}
	if a.User.EmailVerifiedAt != nil {
		a.Pending.Claim = nil
		return nil
	}
	a.Holdings, err = account.HoldingsOf(ctx, a.Tenant, a.User)
	if err != nil {
		return err
	}
	a.claimOutcome = assurance.OutcomeOfClaim(&a.Facts)
	if a.claimOutcome != assurance.Unsettled {
		a.User.EmailVerifiedAt = new(a.Tenant.Clock.Now())
	}
	return nil
}

func loadConsent(ctx context.Context, a *Attempt) (err error) {
	a.Consent = nil
	if !assurance.NeedsConsent(&a.Facts) {
		return nil
	}
	a.Consent, err = a.Tenant.Store.Consent(ctx, a.User.ID, a.Client.Key)
	if errors.Is(err, fault.NotFound) {
		return nil
	}
	return err
}
