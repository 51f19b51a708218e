package provider

import (
	"net/http"
	"net/url"
	"slices"

	"github.com/masks/masks/grants"
	"github.com/masks/masks/internal/domain/agent"
	"github.com/masks/masks/internal/domain/clients"
	"github.com/masks/masks/internal/domain/dpop"
	"github.com/masks/masks/internal/domain/token"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/lib/oauth"
	"github.com/masks/masks/internal/lib/origin"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/service/access"
	"github.com/masks/masks/internal/transport/web"
)

func grantTypes() []string {
	return []string{
		client.GrantAuthorizationCode, client.GrantRefreshToken, client.GrantClientCredentials, agent.GrantType,
		client.GrantDeviceCode, client.GrantCIBA, client.GrantTokenExchange,
	}
}

// serveToken finds who asks, and then what they are due.
func serveToken(c *web.Call) error {
	form, err := oauthForm(c)
	if err != nil {
		return err
	}
	req, err := startTokenRequest(c, form)
	if err != nil {
		return err
	}
	serve := func() error { return issueTokens(c, req, form) }
	if c.R.Header.Get("DPoP") != "" && isAnonymous(req) {
		return limitFailures(c, serve)
	}
	return serve()
}

// startTokenRequest finds the tenant and the caller, and checks that the caller may use the grant.
// An agent that asks for its own token is not known until its grant's handler has checked the proof.
func startTokenRequest(c *web.Call, form url.Values) (*token.Request, error) {
	grant := form.Get("grant_type")
	switch {
	case grant == "":
		return nil, oauth.Refuse(oauth.InvalidRequest, "grant_type is missing")
	case !slices.Contains(grantTypes(), grant), grant == agent.GrantType && c.Issuer.App != nil:
		return nil, oauth.Refuse(oauth.UnsupportedGrantType, "the grant type %.80s is not supported", grant)
	case grant == agent.GrantType:
		err := c.MoveToRoute(form.Get("agent_id"))
		return token.NewRequest(c.Issuer, nil), err
	}
	return callerOf(c, form, grant)
}

// limitFailures bounds the DPoP proofs that strangers have us record. Callers who authenticate are never held up by it.
func limitFailures(c *web.Call, serve func() error) error {
	const name = "failed proofs"
	network, rate := origin.Of(c.Ctx()).Network(), c.Tenant().Config.RateLimits.Attempts
	if err := c.Tenant().OverLimit(name, network, rate); err != nil {
		return err
	}
	err := serve()
	if fault.Of(err) != nil {
		_ = c.Tenant().Limit(name, network, rate) // this one keeps its own answer
	}
	return err
}

// issueTokens checks the caller's key and its client's security profile, and answers with the tokens.
func issueTokens(c *web.Call, req *token.Request, form url.Values) (err error) {
	switch {
	case req.Client != nil:
		req.Evidence, err = access.CheckTokenRequest(c.Ctx(), c.Tenant(), req.Client, c.Presented())
	case req.Agent == nil: // else its key was checked against its token
		req.Evidence.Thumbprint, err = dpop.Verify(c.Ctx(), c.Tenant(), c.Presented().DPoP)
	}
	if err != nil {
		return err
	}
	response, err := grants.Issue(c.Ctx(), req, form)
	if err != nil {
		return err
	}
	if err := clients.Keep(c.Ctx(), c.Tenant(), req.Client); err != nil { // the grant is spent, so the answer must go out
		c.Tenant().Log.WarnContext(c.Ctx(), "a client's expiry was not put off", "tenant", c.Tenant().Slug, "client", req.Client.Key, "error", err)
	}
	switch form.Get("grant_type") {
	case client.GrantTokenExchange:
		response.IssuedTokenType = grants.AccessTokenType
	case agent.GrantType:
		response.AgentAddress = req.Agent.Address
	}
	return c.JSON(http.StatusOK, response)
}
