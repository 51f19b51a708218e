package signin

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"net/url"
	"unicode/utf8"

	"github.com/masks/masks/internal/domain/account"
	"github.com/masks/masks/internal/domain/connector"
	"github.com/masks/masks/internal/domain/upstream"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/lib/origin"
	"github.com/masks/masks/internal/policy/assurance"
	"github.com/masks/masks/storage"
)

// Joining is a provider's account whose verified address belongs to a user, who has yet to prove that they are that user.
type Joining struct {
	UserID   string            `json:"UserID"`
	Provider string            `json:"Provider"`
	Identity upstream.Identity `json:"Identity"`
}

// Upstream signs people in through providers.
type Upstream struct{ a *Attempt }

// Upstream returns the acts about providers.
func (a *Attempt) Upstream() Upstream { return Upstream{a} }

func (u Upstream) provider(ctx context.Context, key string) (connector.Redirect, error) {
	if err := assurance.CheckLoginAllowed(u.a.Client); err != nil {
		return nil, err
	}
	return connector.FindRedirect(ctx, u.a.Tenant, u.a.Client, key)
}

// Begin returns the URL at which the person signs in to a provider.
func (u Upstream) Begin(ctx context.Context, key string) (string, error) {
	a := u.a
	p, err := u.provider(ctx, key)
	if err != nil {
		return "", err
	}
	trip := upstream.Trip{AttemptID: a.ID, ForChange: a.Requirements.Change != ""}
	if !trip.ForChange {
		step, err := a.Decide(ctx)
		if err != nil {
			return "", err
		}
		// A first factor is asked for again only when a second one must be enrolled.
		trip.ForChange = (step == assurance.Identify || step == assurance.Credential) && a.Evidence().HasFirstFactor()
	}
	if trip.ForChange || a.Requirements.MaxAge != nil {
		trip.FreshSince = a.Tenant.Clock.Now()
	}
	return p.Depart(ctx, a.Tenant, trip, a.binding(), a.Client.SSORequestDuration)
}

// Finish takes a provider's callback, in the browser that was sent there.
func (u Upstream) Finish(ctx context.Context, key string, callback url.Values) error {
	a, t := u.a, u.a.Tenant
	p, err := u.provider(ctx, key)
	if err != nil {
		return err
	}
	identity, trip, err := p.Return(ctx, t, callback, a.binding())
	if err != nil {
		return err
	}
	answer := assurance.ProviderAnswer{
		AuthTime: identity.AuthTime, OwesAuthTime: p.OwesAuthTime(), AskedAfresh: !trip.FreshSince.IsZero(), ForChange: trip.ForChange,
	}
	linked, err := t.Store.Identity(ctx, key, identity.Issuer, identity.Subject)
	if errors.Is(err, fault.NotFound) {
		return u.welcome(ctx, key, identity, answer)
	} else if err != nil {
		return err
	}
	user, err := t.Store.User(ctx, linked.UserID)
	if err != nil {
		return err
	}
	proofs, err := a.Evidence().ProviderProofs(key, answer, user)
	if err != nil {
		return err
	}
	a.prove(user, assurance.BySSO)
	maps.Copy(a.Pending.Proofs, proofs)
	return nil
}

// welcome makes an account for a provider's that is new here, unless its address has one already.
func (u Upstream) welcome(ctx context.Context, provider string, identity upstream.Identity, answer assurance.ProviderAnswer) error {
	const longestName = 200
	a, t := u.a, u.a.Tenant
	changes := account.Changes{Name: new(string([]rune(identity.Name)[:min(utf8.RuneCountInString(identity.Name), longestName)]))}
	email, invalid := account.Email.Normalize(identity.Email)
	if invalid != nil || !identity.EmailVerified { // an address that the provider has not verified could be anyone's
		email, changes.Nickname = "", new(account.NewNickname())
	} else {
		owner, err := account.Lookup(ctx, t, account.Identifier{Kind: account.Email, Value: email})
		if err != nil {
			return err
		}
		if owner != nil {
			u.awaitOwner(owner, provider, identity)
			return nil
		}
		changes.Email, changes.Verified = &email, new(true)
	}
	if refusal := a.SignUp().checkProvedAddress(email); refusal != nil {
		return fault.New(fault.Forbidden, "no account is linked to that one, and %v", refusal).Why("sso_unknown")
	}
	proofs, err := a.Evidence().ProviderProofs(provider, answer, nil)
	if err != nil {
		return err
	}
	if err := t.Limit("signup", origin.Of(ctx).Network(), t.Config.RateLimits.Signup); err != nil {
		return err
	}
	draft, err := account.Prepare(ctx, t, changes, a.Client.PasswordPolicy)
	if err != nil {
		return err
	}
	var user *storage.User
	err = t.Store.Tx(ctx, func(ctx context.Context) (err error) {
		user, err = draft.Create(ctx)
		if err != nil {
			return err
		}
		return upstream.Link(ctx, t, user.ID, provider, identity)
	})
	if err != nil {
		return err
	}
	a.proveOwnership(user, assurance.BySSO)
	maps.Copy(a.Pending.Proofs, proofs)
	return nil
}

// awaitOwner has the owner of an address sign in before a provider's account with that address is linked to theirs.
func (u Upstream) awaitOwner(owner *storage.User, provider string, identity upstream.Identity) {
	a := u.a
	a.Joining = &Joining{UserID: owner.ID, Provider: provider, Identity: identity}
	a.Identifier, a.Pending, a.Challenge, a.Requirements.Create = assurance.IdentifierOf(a.Client, owner), nil, nil, false
	a.Requirements.Change = cmp.Or(a.Requirements.Change, assurance.ChangeHarmless) // the provider has vouched for the address
}

// linkJoining links the account that waits, now that its owner has passed all that a new factor needs.
func (u Upstream) linkJoining(ctx context.Context) error {
	a, joining := u.a, u.a.Joining
	a.Joining = nil
	if joining == nil || joining.UserID != a.User.ID {
		return nil
	}
	return a.locked(ctx, func(ctx context.Context) error {
		if err := u.link(ctx, joining.Provider, joining.Identity); err != nil {
			return err
		}
		return a.Save(ctx)
	})
}

// link makes a provider's account a way in to the user's, inside locked.
func (u Upstream) link(ctx context.Context, provider string, identity upstream.Identity) error {
	a, edit := u.a, u.a.editor()
	switch linked, err := a.Tenant.Store.Identity(ctx, provider, identity.Issuer, identity.Subject); {
	case err == nil && linked.UserID == a.User.ID:
		return nil
	case err == nil:
		return fault.New(fault.Conflict, "that account is linked to another user").Why("sso_taken")
	case !errors.Is(err, fault.NotFound):
		return err
	}
	caveat, err := edit.additionCaveat(ctx)
	if err != nil {
		return err
	}
	if err := upstream.Link(ctx, a.Tenant, a.User.ID, provider, identity); err != nil {
		return err
	}
	if err := edit.saveCaveat(ctx, assurance.ProviderProof(provider), caveat); err != nil {
		return err
	}
	return edit.Notify(ctx, "provider_linked")
}
