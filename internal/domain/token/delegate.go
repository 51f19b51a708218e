package token

import (
	"context"
	"slices"
	"time"

	"github.com/google/uuid"

	"github.com/masks/masks/internal/domain/agent"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/internal/tenant/audit"
	"github.com/masks/masks/internal/tenant/role"
	"github.com/masks/masks/storage"
)

const (
	// maxActors bounds a chain of delegates.
	maxActors = 4
	// approvedLife is how long an agent's token lasts for the one thing that a person approved.
	approvedLife = 15 * time.Minute
)

// Actor is who acts for the subject, and for whom they in turn took over (RFC 8693 section 4.1).
type Actor struct {
	Subject string `json:"sub"`
	Actor   *Actor `json:"act,omitempty"`
}

func actorChain(ids []string) *Actor {
	if len(ids) == 0 {
		return nil
	}
	return &Actor{Subject: ids[0], Actor: actorChain(ids[1:])}
}

// root is the client that the user signed in to.
func (h Holder) root() *client.Client {
	if h.Parent != nil {
		return h.Parent.root()
	}
	return h.Client
}

// delegate is how allow_delegation_to names the actor of a grant.
func delegate(g *storage.Grant) string {
	if g.AgentID != "" {
		return "agent:" + g.AgentID
	}
	return g.ClientKey
}

func refuseExchange(why string) error { return fault.New(fault.Invalid, "%s", why) }

// Delegate fills the order of a client or an agent with a token for the user of subject.
// Scope, audience and lifetime only narrow, and no masks: scope is passed on.
func (o *Order) Delegate(ctx context.Context, subject *Bearer, scopes, audience []string) error {
	if subject.User == nil {
		return refuseExchange("subject_token is not a user's")
	}
	parent := subject.Grant
	g := &storage.Grant{
		ID: uuid.NewString(), ClientKey: parent.ClientKey, UserID: parent.UserID, SessionID: parent.SessionID, Issuer: o.Issuer.ID,
		Subject: parent.Subject, Methods: parent.Methods, ACR: parent.ACR, AuthTime: parent.AuthTime,
		ParentID: parent.ID, ParentTokenID: subject.ID,
	}
	actor := ""
	if o.Agent != nil {
		actor, g.AgentID, g.AgentGeneration = o.Agent.ID, o.Agent.ID, o.Agent.Generation
	} else {
		actor, g.ClientKey = o.Client.Key, o.Client.Key
	}
	switch g.Actors = append(storage.Words{actor}, parent.Actors...); {
	case !slices.Contains(subject.root().AllowDelegationTo, delegate(g)):
		return refuseExchange("the client of subject_token does not list " + delegate(g) + " in allow_delegation_to")
	case len(g.Actors) > maxActors:
		return refuseExchange("the chain of delegates is too long")
	case subject.Confirmation != nil && subject.Confirmation.Thumbprint != o.Evidence.Thumbprint:
		return refuseExchange("subject_token is bound to a DPoP key that this request does not prove")
	}
	var err error
	if o.Holder, err = standingOf(ctx, o.Issuer, g); err != nil {
		return err
	}
	passable, err := o.still(o.Issuer.Tenant, subject.Scopes)
	if err != nil {
		return err
	}
	if o.Agent != nil {
		passable = slices.DeleteFunc(passable, func(scope string) bool { return !o.Ceiling.Has(scope) })
	}
	if o.Scopes, err = Within(passable, scopes); err != nil {
		return err
	}
	if o.Resources, err = narrowAudience(subject.Audience, audience); err != nil {
		return err
	}
	o.notAfter = time.Unix(subject.Expiry, 0)
	g.Scopes, g.Resources, g.ExpiresAt = o.Scopes, o.Resources, o.notAfter
	o.spend = func(ctx context.Context) error {
		if err := o.Issuer.Store.AddGrant(ctx, g); err != nil {
			return err
		}
		return audit.Record(ctx, o.Issuer.Store, audit.Event{Type: audit.Delegation, UserID: g.UserID, Client: g.ClientKey,
			Details: audit.Details{"actor": delegate(g), "scopes": g.Scopes}})
	}
	return nil
}

func narrowAudience(held, asked []string) (storage.Words, error) {
	if len(asked) == 0 {
		return held, nil
	}
	var narrowed storage.Words
	for _, one := range asked {
		i := slices.IndexFunc(held, func(h string) bool { return sameResource(h, one) })
		if i < 0 {
			return nil, fault.Field("resource", InvalidTarget, "%.200s is not an audience of subject_token", one)
		}
		narrowed = narrowed.With(held[i])
	}
	return narrowed, nil
}

// parentStanding refuses a delegated grant once the token that it came from, or the leave to delegate, is gone.
func parentStanding(ctx context.Context, t *tenant.Tenant, g *storage.Grant) (*Holder, error) {
	if revoked, err := t.Store.Marked(ctx, revocationID(g.ParentTokenID)); err != nil {
		return nil, err
	} else if revoked {
		return nil, dead("the token that it was exchanged for was revoked")
	}
	parent, err := standing(ctx, t.Issuer(), g.ParentID)
	if err == nil && !slices.Contains(parent.root().AllowDelegationTo, delegate(g)) {
		err = dead("its holder may no longer act for the user")
	}
	return &parent, err
}

// stillDelegated is Holder.still for a token with an actor: the user, the actor and every token before it must all have a scope.
func (h Holder) stillDelegated(t *tenant.Tenant, scopes storage.Words) (_ storage.Words, err error) {
	if h.Parent != nil {
		if scopes, err = h.Parent.still(t, scopes); err != nil {
			return nil, err
		}
	}
	scopes = slices.DeleteFunc(t.Roles().Permitted(h.User, scopes), func(scope string) bool {
		return role.Reserved(scope) || scope == OfflineAccess || h.Agent != nil && !agent.Held(t, h.Agent).Has(scope)
	})
	if h.Agent != nil {
		return scopes, nil
	}
	return h.granted(t, scopes)
}

// Collect fills the order from a grant that a person approved elsewhere. spend must succeed only once.
func (o *Order) Collect(ctx context.Context, grantID string, spend func(context.Context) error) (err error) {
	if o.Grant, err = o.Issuer.Store.Grant(ctx, grantID); err != nil {
		return gone(err, "the grant is gone")
	}
	if o.Grant.AgentID != "" {
		o.notAfter = o.Now.Add(approvedLife)
	}
	o.spend = spend
	return o.recheck(ctx)
}

// Claim takes up what Delegate or Collect prepared, in the transaction that stores its tokens.
func (o *Order) Claim(ctx context.Context) error {
	if err := o.spend(ctx); err != nil || o.Agent != nil {
		return err
	}
	return o.bind(ctx)
}
