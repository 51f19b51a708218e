package grants

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"sync"

	"github.com/ory/fosite"
	"github.com/ory/fosite/handler/oauth2"
	"github.com/ory/fosite/handler/pkce"

	"github.com/masks/masks/internal/domain/token"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/lib/oauth"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/storage"
)

// engine is one tenant's fosite provider.
type engine struct {
	*fosite.Fosite
	// rotating holds the refresh tokens that this replica is exchanging right now.
	rotating sync.Map
}

func engineOf(t *tenant.Tenant) (*engine, error) { return tenant.Part(t, newEngine) }

func newEngine(t *tenant.Tenant) (*engine, error) {
	// Clients, scopes, resources and redirects are checked before fosite runs, by
	// rules that every door shares. Its own checks for them are set to agree.
	config := &fosite.Config{
		ScopeStrategy:               func([]string, string) bool { return true },
		AudienceMatchingStrategy:    func(_, _ []string) error { return nil },
		RedirectSecureChecker:       func(context.Context, *url.URL) bool { return true },
		RefreshTokenScopes:          []string{}, // empty, not nil: offline_access is not required
		EnforcePKCEForPublicClients: true,
		OmitRedirectScopeParam:      true,
		ClientAuthenticationStrategy: func(ctx context.Context, _ *http.Request, _ url.Values) (fosite.Client, error) {
			if c := requestOf(accessRequest(ctx)).Client; c != nil {
				return fositeClient{c}, nil
			}
			return nil, fosite.ErrInvalidClient
		},
	}
	mint, store := strategy{t}, requestStore{t}
	helper := &oauth2.HandleHelper{AccessTokenStrategy: mint, AccessTokenStorage: store, Config: config}
	code := &oauth2.AuthorizeExplicitGrantHandler{
		AccessTokenStrategy: mint, RefreshTokenStrategy: mint, AuthorizeCodeStrategy: mint,
		CoreStorage: store, TokenRevocationStorage: store, Config: config,
	}
	proofKey := &pkce.Handler{AuthorizeCodeStrategy: mint, Storage: store, Config: config}
	config.AuthorizeEndpointHandlers = fosite.AuthorizeEndpointHandlers{code, proofKey}
	config.TokenEndpointHandlers = fosite.TokenEndpointHandlers{
		code, proofKey,
		&oauth2.RefreshTokenGrantHandler{AccessTokenStrategy: mint, RefreshTokenStrategy: mint, TokenRevocationStorage: store, Config: config},
		&oauth2.ClientCredentialsGrantHandler{HandleHelper: helper, Config: config},
		AgentIdentity{HandleHelper: helper},
		signedIn(mint), deviceCode(mint), CIBA(mint), tokenExchange(mint),
		ServiceToken{HandleHelper: helper},
	}
	return &engine{Fosite: fosite.NewOAuth2Provider(nil, byGrant{config})}, nil
}

// byGrant shows fosite only the handlers of the request's grant. Each of the others would record a stack trace to decline it.
type byGrant struct{ *fosite.Config }

func (c byGrant) GetTokenEndpointHandlers(ctx context.Context) fosite.TokenEndpointHandlers {
	request, handlers := accessRequest(ctx), make(fosite.TokenEndpointHandlers, 0, 3)
	for _, handler := range c.TokenEndpointHandlers {
		if handler.CanHandleTokenEndpointRequest(ctx, request) {
			handlers = append(handlers, handler)
		}
	}
	return append(handlers, idTokens{})
}

func accessRequest(ctx context.Context) fosite.AccessRequester {
	return ctx.Value(fosite.AccessRequestContextKey).(fosite.AccessRequester)
}

// fositeClient shows fosite a client that is already authenticated.
type fositeClient struct{ *client.Client }

func (c fositeClient) GetID() string                      { return c.Key }
func (c fositeClient) GetHashedSecret() []byte            { return nil }
func (c fositeClient) GetRedirectURIs() []string          { return c.RedirectURIs }
func (c fositeClient) GetGrantTypes() fosite.Arguments    { return c.GrantTypes }
func (c fositeClient) GetResponseTypes() fosite.Arguments { return c.ResponseTypes }
func (c fositeClient) GetScopes() fosite.Arguments        { return c.AllowedScopes }
func (c fositeClient) GetAudience() fosite.Arguments      { return c.AllowedResources }
func (c fositeClient) IsPublic() bool                     { return c.Public }

// strategy makes the tokens. What fosite calls a signature is the keyed hash that is stored.
type strategy struct{ t *tenant.Tenant }

func (s strategy) opaque(kind string) (raw, signature string, err error) {
	raw = token.Opaque(s.t, kind)
	return raw, token.Hash(s.t, raw), nil
}

func (s strategy) GenerateAuthorizeCode(context.Context, fosite.Requester) (string, string, error) {
	return s.opaque(storage.CodeToken)
}

func (s strategy) GenerateRefreshToken(context.Context, fosite.Requester) (string, string, error) {
	return s.opaque(storage.RefreshToken)
}

func (s strategy) GenerateAccessToken(ctx context.Context, r fosite.Requester) (string, string, error) {
	return requestOf(r).MakeAccess(ctx)
}

func (s strategy) AuthorizeCodeSignature(_ context.Context, raw string) string {
	return token.Hash(s.t, raw)
}
func (s strategy) RefreshTokenSignature(_ context.Context, raw string) string {
	return token.Hash(s.t, raw)
}
func (s strategy) AccessTokenSignature(_ context.Context, raw string) string {
	return token.Hash(s.t, raw)
}

func (strategy) ValidateAuthorizeCode(_ context.Context, r fosite.Requester, raw string) error {
	return requestOf(r).CheckRedeemed(storage.CodeToken, raw)
}

func (strategy) ValidateRefreshToken(_ context.Context, r fosite.Requester, raw string) error {
	return requestOf(r).CheckRedeemed(storage.RefreshToken, raw)
}

func (strategy) ValidateAccessToken(ctx context.Context, r fosite.Requester, raw string) error {
	_, err := token.Inspect(ctx, requestOf(r).Issuer, raw)
	return err
}

// idTokens adds an ID token to any response for a user who granted openid. Unlike
// fosite's handlers it builds the claims afresh, so a refresh carries nothing stale.
type idTokens struct{}

func (idTokens) CanHandleTokenEndpointRequest(context.Context, fosite.AccessRequester) bool {
	return false
}
func (idTokens) CanSkipClientAuth(context.Context, fosite.AccessRequester) bool { return false }

func (idTokens) HandleTokenEndpointRequest(context.Context, fosite.AccessRequester) error {
	return fosite.ErrUnknownRequest
}

func (idTokens) PopulateTokenEndpointResponse(ctx context.Context, r fosite.AccessRequester, w fosite.AccessResponder) error {
	req := requestOf(r)
	if req.User == nil || len(req.Grant.Actors) > 0 || !req.AccessScopes().Has(token.OpenID) || r.GetGrantTypes().ExactOne(signedInType) {
		return fosite.ErrUnknownRequest
	}
	id, err := req.MakeID(ctx, w.GetAccessToken())
	w.SetExtra("id_token", id)
	return err
}

// fromFosite takes our own errors out of fosite's wrapping, and turns its refusals into faults.
func fromFosite(err error) error {
	if f := fault.Of(err); f != nil {
		return f
	}
	refusal, ok := errors.AsType[*fosite.RFC6749Error](err)
	if !ok {
		return err
	}
	if refusal.CodeField >= http.StatusInternalServerError {
		return fmt.Errorf("fosite: %s %s", refusal.HintField, refusal.DebugField)
	}
	return oauth.Refuse(refusal.ErrorField, "%s", refusal.GetDescription())
}
