package provider

import (
	"cmp"
	"errors"
	"net/url"

	"github.com/masks/masks/internal/domain/dpop"
	"github.com/masks/masks/internal/domain/token"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/lib/oauth"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/service/access"
	"github.com/masks/masks/internal/transport/web"
	"github.com/masks/masks/storage"
)

// callerOf starts a token request for whoever asks for a grant, and may use it. That is a client or,
// for the grants that act for a person, an agent with its own access token.
func callerOf(c *web.Call, form url.Values, grant string) (*token.Request, error) {
	if grant == client.GrantTokenExchange || grant == client.GrantCIBA {
		if actorToken := cmp.Or(form.Get("actor_token"), c.Presented().Token); actorToken != "" {
			return actingAgent(c, actorToken)
		}
	}
	app, err := c.AuthenticateClient(form)
	if err != nil {
		return nil, err
	}
	if !app.MayUse(grant) {
		return nil, oauth.Refuse(oauth.UnauthorizedClient, "this client may not use the grant type %s", grant)
	}
	return token.NewRequest(c.Issuer, app), nil
}

// isAnonymous reports a caller who has so far shown nothing that an admin gave them.
func isAnonymous(req *token.Request) bool {
	return req.Agent == nil && (req.Client == nil || req.Client.Public || req.Client.SelfRegistered)
}

func actingAgent(c *web.Call, actorToken string) (*token.Request, error) {
	actor, err := token.Inspect(c.Ctx(), c.Issuer, actorToken)
	if errors.Is(err, fault.BadToken) || err == nil && (actor.Agent == nil || actor.User != nil || c.Issuer.App != nil) {
		if err := access.ClientFailed(c.Ctx(), c.Tenant(), nil); err != nil {
			return nil, err
		}
		return nil, oauth.Refuse(oauth.InvalidRequest, "actor_token is not the live token of an agent")
	} else if err != nil {
		return nil, err
	}
	// Else an API that the agent calls could ask users for approvals in its name.
	if !(storage.Words{c.Tenant().URL, c.Tenant().SlugIssuer().ID}).Covers(actor.Audience) {
		return nil, oauth.Refuse(oauth.InvalidRequest, "actor_token was made for another API: get one without resource")
	}
	req := token.NewRequest(c.Issuer, nil)
	req.Agent, req.Ceiling = actor.Agent, append(storage.Words{}, actor.Scopes...)
	if req.Evidence.Thumbprint, err = dpop.Verify(c.Ctx(), c.Tenant(), c.Presented().DPoP); err != nil {
		return nil, err
	}
	if actor.Confirmation != nil && actor.Confirmation.Thumbprint != req.Evidence.Thumbprint {
		return nil, oauth.Refuse(oauth.InvalidRequest, "actor_token is bound to a DPoP key that this request does not prove")
	}
	return req, nil
}
