package grants

import (
	"context"
	"net/url"

	"github.com/ory/fosite"
	"github.com/ory/fosite/handler/oauth2"

	"github.com/masks/masks/internal/domain/agent"
	"github.com/masks/masks/internal/domain/token"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/service/access"
	"github.com/masks/masks/internal/tenant/audit"
	"github.com/masks/masks/storage"
)

// AgentIdentity gives an agent a token for a fresh Ed25519 signature.
type AgentIdentity struct{ *oauth2.HandleHelper }

// CanHandleTokenEndpointRequest implements fosite.TokenEndpointHandler.
func (AgentIdentity) CanHandleTokenEndpointRequest(_ context.Context, r fosite.AccessRequester) bool {
	return r.GetGrantTypes().ExactOne(agent.GrantType)
}

// CanSkipClientAuth is true because the signature is the authentication.
func (AgentIdentity) CanSkipClientAuth(context.Context, fosite.AccessRequester) bool { return true }

// HandleTokenEndpointRequest checks the proof and what is asked for.
func (AgentIdentity) HandleTokenEndpointRequest(ctx context.Context, r fosite.AccessRequester) error {
	req, form := requestOf(r), r.GetRequestForm()
	a, err := provenAgent(ctx, req, form)
	t := req.Issuer.Tenant
	if f := fault.Of(err); f != nil && (f.Code == fault.BadCredentials || f.Reason == agent.NotRegistered) {
		// As for a client: wrong tries are limited, and never lock the right one out.
		if err := access.ClientFailed(ctx, t, nil); err != nil {
			return err
		}
		return err
	} else if err != nil {
		return err
	}
	held := agent.Held(t, a)
	if req.Scopes, err = token.Within(held, r.GetRequestedScopes()); err != nil {
		return err
	}
	if req.Resources, err = token.Resources(t, form["resource"], nil, held.Has); err != nil {
		return err
	}
	return t.Store.Tx(ctx, func(ctx context.Context) error {
		if err := req.ForAgent(ctx, a); err != nil {
			return err
		}
		return audit.Record(ctx, t.Store, audit.Event{Type: audit.AgentToken, Details: audit.Details{"agentId": a.ID, "scopes": req.Scopes}})
	})
}

// provenAgent checks whichever of the two forms of proof was sent.
func provenAgent(ctx context.Context, req *token.Request, form url.Values) (*storage.Agent, error) {
	if form.Has("agent_identity") || form.Has("proof") {
		if err := require(form, "agent_identity", "proof"); err != nil {
			return nil, err
		}
		return agent.VerifyAID(ctx, req.Issuer, form.Get("agent_identity"), form.Get("proof"), req.Now)
	}
	if err := require(form, "agent_id", "timestamp", "signature"); err != nil {
		return nil, err
	}
	proof := agent.Proof{AgentID: form.Get("agent_id"), Timestamp: form.Get("timestamp"), Nonce: form.Get("nonce"), Signature: form.Get("signature")}
	return agent.Verify(ctx, req.Issuer, proof, req.Now)
}

// PopulateTokenEndpointResponse issues the token.
func (h AgentIdentity) PopulateTokenEndpointResponse(ctx context.Context, r fosite.AccessRequester, w fosite.AccessResponder) error {
	if !h.CanHandleTokenEndpointRequest(ctx, r) {
		return fosite.ErrUnknownRequest
	}
	_, err := h.IssueAccessToken(ctx, requestOf(r).AccessLifetime(), r, w)
	return err
}
