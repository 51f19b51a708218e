package grants

import (
	"context"
	"net/http"
	"net/url"
	"strings"

	"github.com/ory/fosite"

	"github.com/masks/masks/internal/domain/maker"
	"github.com/masks/masks/internal/domain/session"
	"github.com/masks/masks/internal/domain/token"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/lib/oauth"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/service/access"
	"github.com/masks/masks/internal/service/signin"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/storage"
)

// Tokens is a token response (RFC 6749 section 5.1). The JSON APIs render it in their own dialects.
type Tokens struct {
	AccessToken     string `json:"access_token"`
	TokenType       string `json:"token_type"`
	ExpiresIn       int64  `json:"expires_in"`
	Scope           string `json:"scope,omitempty"`
	RefreshToken    string `json:"refresh_token,omitempty"`
	IDToken         string `json:"id_token,omitempty"`
	IssuedTokenType string `json:"issued_token_type,omitempty"`
	AgentAddress    string `json:"agent_address,omitempty"`

	// Holder is who stands behind the tokens.
	Holder token.Holder `json:"-"`
}

// IssueForSignIn issues the tokens of a direct sign-in that has been allowed, and ends its attempt.
func IssueForSignIn(ctx context.Context, iss tenant.Issuer, a signin.Direct) (*Tokens, error) {
	e, err := engineOf(iss.Tenant)
	if err != nil {
		return nil, err
	}
	if err := a.Close(ctx); err != nil {
		return nil, err
	}
	req := a.TokenRequest(iss)
	request := fosite.NewAccessRequest(Session{Request: req})
	request.ID, request.Client, request.GrantTypes = req.Grant.ID, fositeClient{a.Client}, fosite.Arguments{signedInType}
	tokens, err := e.respond(ctx, req, request)
	if fault.Of(err) != nil { // as at a device limit: a session without tokens is of no use to anyone
		if err := session.End(ctx, iss.Tenant, a.Session, storage.Revoked); err != nil {
			return nil, err
		}
	}
	return tokens, err
}

// IssueCode stores the grant of an authorization request that has been allowed, and returns its code.
func IssueCode(ctx context.Context, req *token.Request) (string, error) {
	e, err := engineOf(req.Issuer.Tenant)
	if err != nil {
		return "", err
	}
	request := fosite.NewAuthorizeRequest()
	request.ID, request.Client, request.Form = req.Grant.ID, fositeClient{req.Client}, codeForm(req.Code)
	request.ResponseTypes = fosite.Arguments{client.ResponseCode}
	response, err := e.NewAuthorizeResponse(ctx, request, Session{Request: req})
	if err != nil {
		return "", req.RecordDenial(ctx, fromFosite(err))
	}
	return response.GetCode(), nil
}

// Refresh rotates a refresh token for the JSON APIs, just as the token endpoint does.
func Refresh(ctx context.Context, iss tenant.Issuer, app *client.Client, p access.Presented, refreshToken string) (*Tokens, error) {
	req := token.NewRequest(iss, app)
	evidence, err := access.CheckDirectRequest(ctx, iss.Tenant, app, p)
	if err != nil {
		return nil, err
	}
	req.Evidence = evidence
	return Issue(ctx, req, url.Values{"grant_type": {client.GrantRefreshToken}, "refresh_token": {refreshToken}})
}

// Issue runs the grant that form names, for a caller who has authenticated and passed access.CheckTokenRequest.
func Issue(ctx context.Context, req *token.Request, form url.Values) (*Tokens, error) {
	e, err := engineOf(req.Issuer.Tenant)
	if err != nil {
		return nil, err
	}
	if form.Get("grant_type") == client.GrantRefreshToken && req.Client.RefreshGracePeriod == 0 {
		// Until the winner has its answer, a second request is a race, not a replay.
		key := req.Client.ID + form.Get("refresh_token")
		if _, racing := e.rotating.LoadOrStore(key, nil); racing {
			return nil, token.ErrAlreadyUsed()
		}
		defer e.rotating.Delete(key)
	}
	if err := fill(ctx, req, form); err != nil {
		return nil, err
	}
	// Fosite gets the parameters as we have read them, whatever the body was.
	parsed := &http.Request{Method: http.MethodPost, Form: form, PostForm: form}
	request, err := e.NewAccessRequest(ctx, parsed, Session{Request: req})
	if err != nil {
		return nil, fromFosite(err)
	}
	return e.respond(ctx, req, request)
}

func (e *engine) respond(ctx context.Context, req *token.Request, request fosite.AccessRequester) (*Tokens, error) {
	minted, err := e.NewAccessResponse(ctx, request)
	if err != nil {
		return nil, req.RecordDenial(ctx, fromFosite(err))
	}
	req.Issuer.Metrics.Issued(request.GetGrantTypes()[0])
	tokens := &Tokens{
		AccessToken: minted.GetAccessToken(), TokenType: "Bearer", ExpiresIn: int64(req.AccessLifetime().Seconds()),
		Scope: req.AccessScopes().String(), Holder: req.Holder,
	}
	if req.Evidence.Thumbprint != "" {
		tokens.TokenType = "DPoP"
	}
	tokens.RefreshToken, _ = minted.GetExtra("refresh_token").(string)
	tokens.IDToken, _ = minted.GetExtra("id_token").(string)
	return tokens, nil
}

// fill prepares the token request for fosite's own three grants. Ours do it in their handlers.
func fill(ctx context.Context, req *token.Request, form url.Values) (err error) {
	scopes, resources, app := strings.Fields(form.Get("scope")), form["resource"], req.Client
	redeem := func(kind, parameter string, scopes []string) error {
		if !form.Has(parameter) {
			return oauth.Refuse(oauth.InvalidRequest, "%s is missing", parameter)
		}
		if err := req.Redeem(ctx, kind, form.Get(parameter)); err != nil {
			return err
		}
		return req.Narrow(scopes, resources)
	}
	switch form.Get("grant_type") {
	case client.GrantAuthorizationCode:
		return redeem(storage.CodeToken, "code", nil)
	case client.GrantRefreshToken:
		if err := redeem(storage.RefreshToken, "refresh_token", scopes); err != nil {
			return err
		}
		return access.CheckRefresh(ctx, req)
	case client.GrantClientCredentials:
		if err := maker.CheckClient(ctx, req.Issuer.Tenant, app, req.Now, fault.Forbidden); err != nil {
			return err
		}
		if req.Scopes, err = token.MachineScopes(app, scopes); err != nil {
			return err
		}
		if req.Resources, err = token.Resources(req.Issuer.Tenant, resources, app.AllowedResources, app.AllowsScope); err != nil {
			return err
		}
		return req.RegisterInstallation(ctx)
	}
	return nil
}
