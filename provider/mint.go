package provider

import (
	"cmp"
	"context"
	"net/http"
	"net/url"

	"github.com/ory/fosite"

	"github.com/masks/masks/grants"
	"github.com/masks/masks/internal/domain/session"
	"github.com/masks/masks/internal/domain/token"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/service/access"
	"github.com/masks/masks/internal/service/signin"
	"github.com/masks/masks/internal/transport/web"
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

// Mint issues the tokens of a direct sign-in that the guard has allowed, and ends its attempt.
func Mint(c *web.Call, a *signin.Attempt) (*Tokens, error) {
	e, err := engineOf(c.Tenant)
	if err != nil {
		return nil, err
	}
	if err := a.Close(c.Ctx()); err != nil {
		return nil, err
	}
	order := a.Order(c.Issuer)
	request := fosite.NewAccessRequest(grants.Session{Order: order})
	request.ID, request.Client, request.GrantTypes = order.Grant.ID, fositeClient{a.Client}, fosite.Arguments{grants.SignedInType}
	tokens, err := e.respond(c.Ctx(), order, request)
	if fault.Of(err) != nil { // as at a device limit: a session without tokens is of no use to anyone
		return nil, cmp.Or(session.End(c.Ctx(), c.Tenant, a.Session, storage.Revoked), err)
	}
	return tokens, err
}

// Refresh rotates a refresh token for the JSON APIs, just as the token endpoint does.
func Refresh(c *web.Call, app *client.Client, refreshToken string) (*Tokens, error) {
	order := token.NewOrder(c.Issuer, app)
	var err error
	if order.Evidence, err = access.CheckDirectRequest(c.Ctx(), c.Tenant, app, c.Presented()); err != nil {
		return nil, err
	}
	return issue(c, order, url.Values{"grant_type": {client.GrantRefreshToken}, "refresh_token": {refreshToken}})
}

// Client returns the client that calls a JSON API under key. A confidential one
// authenticates as at the token endpoint, with Basic, or with X-Client-Secret.
func Client(c *web.Call, key string) (*client.Client, error) {
	form, err := web.Clean(url.Values{"client_id": {key}, "client_secret": {c.R.Header.Get("X-Client-Secret")}})
	if err != nil {
		return nil, err
	}
	return authenticate(c, form)
}

// issue fills the order from the request, then has fosite validate it and mint the tokens.
func issue(c *web.Call, order *token.Order, form url.Values) (*Tokens, error) {
	e, err := engineOf(c.Tenant)
	if err != nil {
		return nil, err
	}
	if form.Get("grant_type") == client.GrantRefreshToken && order.Client.RefreshGracePeriod == 0 {
		// Until the winner has its answer, a second request is a race, not a replay.
		key := order.Client.ID + form.Get("refresh_token")
		if _, racing := e.rotating.LoadOrStore(key, nil); racing {
			return nil, token.LostRace()
		}
		defer e.rotating.Delete(key)
	}
	if err := fill(c, order, form); err != nil {
		return nil, err
	}
	// Fosite gets the parameters as we have read them, whatever the body was.
	parsed := &http.Request{Method: http.MethodPost, Form: form, PostForm: form}
	request, err := e.NewAccessRequest(c.Ctx(), parsed, grants.Session{Order: order})
	if err != nil {
		return nil, fromFosite(err)
	}
	return e.respond(c.Ctx(), order, request)
}

func (e *engine) respond(ctx context.Context, order *token.Order, request fosite.AccessRequester) (*Tokens, error) {
	minted, err := e.NewAccessResponse(ctx, request)
	if err != nil {
		return nil, order.Denied(ctx, fromFosite(err))
	}
	order.Issuer.Metrics.Issued(request.GetGrantTypes()[0])
	tokens := &Tokens{
		AccessToken: minted.GetAccessToken(), TokenType: "Bearer", ExpiresIn: int64(order.AccessLifetime().Seconds()),
		Scope: order.Carried().String(), Holder: order.Holder,
	}
	if order.Evidence.Thumbprint != "" {
		tokens.TokenType = "DPoP"
	}
	tokens.RefreshToken, _ = minted.GetExtra("refresh_token").(string)
	tokens.IDToken, _ = minted.GetExtra("id_token").(string)
	return tokens, nil
}
