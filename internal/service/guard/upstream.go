package guard

import (
	"cmp"
	"context"
	"errors"
	"net/url"
	"time"
	"unicode/utf8"

	"github.com/google/uuid"

	"github.com/masks/masks/internal/domain/account"
	"github.com/masks/masks/internal/domain/secret"
	"github.com/masks/masks/internal/domain/upstream"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/lib/origin"
	"github.com/masks/masks/internal/lib/vault"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/internal/tenant/audit"
	"github.com/masks/masks/storage"
)

const upstreamPurpose = "upstream"

// departure is what is remembered while the browser is at a provider. Its link is the OAuth state.
type departure struct {
	Provider  string `json:"Provider"`
	AttemptID string `json:"AttemptID"`
	Nonce     string `json:"Nonce"`
	Verifier  string `json:"Verifier"`
	// FreshSince is when the browser left, if the provider was asked for a new sign-in.
	FreshSince time.Time `json:"fresh_since,omitzero"`
	// ForChange says that the sign-in must be recent enough for a change to the account.
	ForChange bool `json:"for_change,omitempty"`
}

// Joining is an upstream account whose verified address belongs to a user, who has yet to prove that they are that user.
type Joining struct {
	UserID   string            `json:"UserID"`
	Provider string            `json:"Provider"`
	Identity upstream.Identity `json:"Identity"`
}

// listProviders notes whose word the client takes, so that a session from another client's provider does not open this one.
func (a *Attempt) listProviders(ctx context.Context) (Step, error) {
	a.providers = nil
	came := func(proofs storage.Proofs) bool { return !proofs[string(BySSO)].IsZero() }
	if (a.Pending == nil || !came(a.Pending.Proofs)) && (a.Session == nil || !came(a.Session.Proofs)) {
		return Allow, nil
	}
	offered, err := upstream.For(ctx, a.Tenant, a.Client)
	for _, p := range offered {
		a.providers = append(a.providers, p.Key)
	}
	return Allow, err
}

func (a *Attempt) provider(ctx context.Context, key string) (*upstream.Provider, error) {
	err := a.open()
	if a.ID == "" { // on the account page, a provider is being linked
		err = a.Require(ctx, ChangeFactor)
	}
	if err != nil {
		return nil, err
	}
	p, err := upstream.Find(ctx, a.Tenant, key)
	if errors.Is(err, fault.NotFound) || err == nil && (!a.Client.AllowSSO || !p.Serves(a.Client)) {
		return nil, noMethod("this client does not offer that provider")
	}
	return p, err
}

// BeginUpstream returns the URL at which the person signs in to a provider.
func (a *Attempt) BeginUpstream(ctx context.Context, key string) (string, error) {
	p, err := a.provider(ctx, key)
	if err != nil {
		return "", err
	}
	d := departure{Provider: p.Key, AttemptID: a.ID, Nonce: vault.Token(), Verifier: vault.Random(vault.Base58, 64)}
	if a.ID != "" { // an account that is being linked signs nobody in
		if d.ForChange, err = a.leadsToChange(ctx); err != nil {
			return "", err
		}
		if d.ForChange || a.Demands.MaxAge != nil {
			d.FreshSince = a.Tenant.Clock.Now()
		}
	}
	issued, err := secret.Issue(ctx, a.Tenant, secret.Order{Purpose: upstreamPurpose, Binding: a.binding(), Data: d, TTL: a.Client.SSORequestDuration})
	if err != nil {
		return "", err
	}
	return p.AuthURL(ctx, a.Tenant, d.request(issued.Link), !d.FreshSince.IsZero())
}

func (d departure) request(state string) upstream.Request {
	return upstream.Request{State: state, Nonce: d.Nonce, Verifier: d.Verifier, FreshSince: d.FreshSince}
}

func readDeparture(ctx context.Context, t *tenant.Tenant, key, state string) (s *storage.Secret, d departure, err error) {
	s, err = secret.ReadByLink(ctx, t, state, &d, upstreamPurpose)
	// Each provider has its own callback, so one cannot answer for another (RFC 9700 section 4.4).
	if errors.Is(err, fault.Expired) || err == nil && d.Provider != key {
		err = errUpstreamExpired()
	}
	return s, d, err
}

func errUpstreamExpired() error {
	return fault.New(fault.Expired, "the sign-in at the provider took too long, or was begun elsewhere").Why("sso_expired")
}

// UpstreamAttempt returns the id of the attempt that a provider's callback belongs to, or "" for the account page. It spends nothing.
func UpstreamAttempt(ctx context.Context, t *tenant.Tenant, key, state string) (string, error) {
	_, d, err := readDeparture(ctx, t, key, state)
	return d.AttemptID, err
}

// FinishUpstream takes a provider's callback, in the browser that was sent there.
func (a *Attempt) FinishUpstream(ctx context.Context, key string, callback url.Values) error {
	t, state := a.Tenant, callback.Get("state")
	p, err := a.provider(ctx, key)
	if err != nil {
		return err
	}
	s, d, err := readDeparture(ctx, t, key, state)
	if err != nil {
		return err
	}
	if s.Binding != a.binding() {
		return errUpstreamExpired()
	}
	if err := secret.Spend(ctx, t, s); err != nil {
		return err
	}
	identity, err := p.Exchange(ctx, t, d.request(state), callback)
	if err != nil {
		return err
	}
	if a.ID == "" {
		return a.locked(ctx, func(ctx context.Context) error { return a.link(ctx, p.Key, identity) })
	}
	linked, err := t.Store.Identity(ctx, p.Key, identity.Issuer, identity.Subject)
	if errors.Is(err, fault.NotFound) {
		return a.welcome(ctx, p, identity, d)
	} else if err != nil {
		return err
	}
	user, err := t.Store.User(ctx, linked.UserID)
	if err != nil {
		return err
	}
	age := a.ageOf(p, identity, d, user)
	if err := a.checkAge(age, d, user); err != nil {
		return err
	}
	a.proveUpstream(user, p.Key, age)
	return nil
}

// welcome makes an account for an upstream one that is new here, unless its address has one already.
func (a *Attempt) welcome(ctx context.Context, p *upstream.Provider, identity upstream.Identity, d departure) error {
	t, provider := a.Tenant, p.Key
	changes := account.Changes{Name: new(string([]rune(identity.Name)[:min(utf8.RuneCountInString(identity.Name), 200)]))}
	// An address that the provider has not verified is not even kept: it could be anyone's.
	if email, err := account.Email.Normalize(identity.Email); err == nil && identity.EmailVerified {
		owner, err := account.Lookup(ctx, t, account.Identifier{Kind: account.Email, Value: email})
		if err != nil {
			return err
		}
		if owner != nil {
			a.Joining = &Joining{UserID: owner.ID, Provider: provider, Identity: identity}
			a.Identifier, a.Pending, a.Challenge, a.Demands.Create = a.knownAs(owner), nil, nil, false
			a.Demands.Change = cmp.Or(a.Demands.Change, ChangeHarmless) // the provider has vouched for the address
			return nil
		}
		changes.Email, changes.Verified = &email, new(true)
	} else {
		changes.Nickname = new(account.NewNickname())
	}
	if refusal := a.mayRegister(*cmp.Or(changes.Email, new(""))); refusal != nil {
		return fault.New(fault.Forbidden, "no account is linked to that one, and %v", refusal).Why("sso_unknown")
	}
	age := a.ageOf(p, identity, d, nil)
	if err := a.checkAge(age, d, nil); err != nil {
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
		if user, err = draft.Create(ctx); err != nil {
			return err
		}
		return addIdentity(ctx, t, user.ID, provider, identity)
	})
	if err == nil {
		a.founded(user, BySSO)
		a.proveUpstream(user, provider, age)
	}
	return err
}

// joinUpstream links the account that waits, now that its owner has passed all that a new factor needs.
func (a *Attempt) joinUpstream(ctx context.Context) (Step, error) {
	joining := a.Joining
	if a.Joining = nil; joining == nil || joining.UserID != a.User.ID {
		return Allow, nil
	}
	return Allow, a.locked(ctx, func(ctx context.Context) error {
		if err := a.link(ctx, joining.Provider, joining.Identity); err != nil {
			return err
		}
		return a.Save(ctx)
	})
}

func (a *Attempt) link(ctx context.Context, provider string, identity upstream.Identity) error {
	switch linked, err := a.Tenant.Store.Identity(ctx, provider, identity.Issuer, identity.Subject); {
	case err == nil && linked.UserID == a.User.ID:
		return nil
	case err == nil:
		return fault.New(fault.Conflict, "that account is linked to another user").Why("sso_taken")
	case !errors.Is(err, fault.NotFound):
		return err
	}
	caveat, err := a.additionCaveat(ctx)
	if err != nil {
		return err
	}
	if err := addIdentity(ctx, a.Tenant, a.User.ID, provider, identity); err != nil {
		return err
	}
	if err := a.saveCaveat(ctx, caveat, byProvider+provider); err != nil {
		return err
	}
	return a.notice(ctx, "provider_linked")
}

func addIdentity(ctx context.Context, t *tenant.Tenant, userID, provider string, identity upstream.Identity) error {
	err := t.Store.AddIdentity(ctx, &storage.Identity{
		ID: uuid.NewString(), UserID: userID, Provider: provider, Issuer: identity.Issuer, Subject: identity.Subject,
		Label: cmp.Or(identity.Email, identity.Name),
	})
	if err != nil {
		return err
	}
	return audit.Record(ctx, t.Store, audit.Event{Type: audit.FactorChange, UserID: userID,
		Details: audit.Details{"action": "added", "kind": "provider", "provider": provider}})
}

func removeIdentity(ctx context.Context, t *tenant.Tenant, userID, id string) error {
	if err := t.Store.DeleteIdentity(ctx, userID, id); err != nil {
		return err
	}
	return audit.Record(ctx, t.Store, audit.Event{Type: audit.FactorChange, UserID: userID, Details: audit.Details{"action": "removed", "kind": "provider"}})
}
