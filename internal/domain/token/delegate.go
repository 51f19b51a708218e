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

// Delegate fills the token request of a client or an agent with a token for the user of subject.
// Scope, audience and lifetime only narrow, and no masks: scope is passed on.
func (req *Request) Delegate(ctx context.Context, subject *Bearer, scopes, audience []string) error {
	if subject.User == nil {
		return refuseExchange("subject_token is not a user's")
	}
	parent := subject.Grant
	g := &storage.Grant{
		ID: uuid.NewString(), ClientKey: parent.ClientKey, UserID: parent.UserID, SessionID: parent.SessionID, Issuer: req.Issuer.ID,
		Subject: parent.Subject, Methods: parent.Methods, ACR: parent.ACR, AuthTime: parent.AuthTime,
		ParentID: parent.ID, ParentTokenID: subject.ID,
	}
	actor := ""
	if req.Agent != nil {
		actor, g.AgentID, g.AgentGeneration = req.Agent.ID, req.Agent.ID, req.Agent.Generation
	} else {
		actor, g.ClientKey = req.Client.Key, req.Client.Key
	}
	switch g.Actors = append(storage.Words{actor}, parent.Actors...); {
	case !slices.Contains(subject.root().AllowDelegationTo, delegate(g)):
		return refuseExchange("the client of subject_token does not list " + delegate(g) + " in allow_delegation_to")
	case len(g.Actors) > maxActors:
		return refuseExchange("the chain of delegates is too long")
	case subject.Confirmation != nil && subject.Confirmation.Thumbprint != req.Evidence.Thumbprint:
		return refuseExchange("subject_token is bound to a DPoP key that this request does not prove")
	}
	var err error
	if req.Holder, err = activeHolderOf(ctx, req.Issuer, g); err != nil {
		return err
	}
	passable, err := req.heldScopes(req.Issuer.Tenant, subject.Scopes)
	if err != nil {
		return err
	}
	if req.Agent != nil {
		passable = slices.DeleteFunc(passable, func(scope string) bool { return !req.Ceiling.Has(scope) })
	}
	if req.Scopes, err = Within(passable, scopes); err != nil {
		return err
	}
	if req.Resources, err = narrowAudience(subject.Audience, audience); err != nil {
		return err
	}
	req.notAfter = time.Unix(subject.Expiry, 0)
	g.Scopes, g.Resources, g.ExpiresAt = req.Scopes, req.Resources, req.notAfter
	req.spend = func(ctx context.Context) error {
		if err := req.Issuer.Store.AddGrant(ctx, g); err != nil {
			return err
		}
		return audit.Record(ctx, req.Issuer.Store, audit.Event{Type: audit.Delegation, UserID: g.UserID, Client: g.ClientKey,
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

// activeParent refuses a delegated grant once the token that it came from, or the leave to delegate, is gone.
func activeParent(ctx context.Context, t *tenant.Tenant, g *storage.Grant) (*Holder, error) {
	if revoked, err := t.Store.Marked(ctx, revocationID(g.ParentTokenID)); err != nil {
		return nil, err
	} else if revoked {
		return nil, errInvalid("the token that it was exchanged for was revoked")
	}
	parent, err := activeHolder(ctx, t.Issuer(), g.ParentID)
	if err == nil && !slices.Contains(parent.root().AllowDelegationTo, delegate(g)) {
		err = errInvalid("its holder may no longer act for the user")
	}
	return &parent, err
}

// stillDelegated is Holder.still for a token with an actor: the user, the actor and every token before it must all have a scope.
func (h Holder) stillDelegated(t *tenant.Tenant, scopes storage.Words) (_ storage.Words, err error) {
	if h.Parent != nil {
		if scopes, err = h.Parent.heldScopes(t, scopes); err != nil {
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

// FillFromApproval fills the token request from a grant that a person approved elsewhere. spend must succeed only once.
func (req *Request) FillFromApproval(ctx context.Context, grantID string, spend func(context.Context) error) (err error) {
	if req.Grant, err = req.Issuer.Store.Grant(ctx, grantID); err != nil {
		return invalidIfMissing(err, "the grant is gone")
	}
	if req.Grant.AgentID != "" {
		req.notAfter = req.Now.Add(approvedLife)
	}
	req.spend = spend
	return req.recheck(ctx)
}

// StorePrepared takes up what Delegate or FillFromApproval prepared, in the transaction that stores its tokens.
func (req *Request) StorePrepared(ctx context.Context) error {
	if err := req.spend(ctx); err != nil || req.Agent != nil {
		return err
	}
	return req.bind(ctx)
}
