package grants

import (
	"context"
	"net/url"

	"github.com/ory/fosite"
	"github.com/ory/fosite/handler/oauth2"

	"github.com/masks/masks/internal/domain/token"
	"github.com/masks/masks/internal/policy/client"
)

// minter is fosite's strategy for making tokens.
type minter interface {
	oauth2.AccessTokenStrategy
	oauth2.RefreshTokenStrategy
}

// userGrant is a fosite handler for a grant that starts a family of a user's tokens.
type userGrant struct {
	minter
	grantType string
	// prepare checks the parameters and fills the token request.
	prepare func(context.Context, *token.Request, url.Values) error
	// begin is written in one transaction with the tokens. Nil means Request.StorePrepared.
	begin       func(*token.Request, context.Context) error
	refreshable func(*token.Request) bool
}

func (g userGrant) CanHandleTokenEndpointRequest(_ context.Context, r fosite.AccessRequester) bool {
	return r.GetGrantTypes().ExactOne(g.grantType)
}

// CanSkipClientAuth is true for an agent, which has authenticated with its own token.
func (userGrant) CanSkipClientAuth(_ context.Context, r fosite.AccessRequester) bool {
	return requestOf(r).Agent != nil
}

func (g userGrant) HandleTokenEndpointRequest(ctx context.Context, r fosite.AccessRequester) error {
	return g.prepare(ctx, requestOf(r), r.GetRequestForm())
}

func (g userGrant) PopulateTokenEndpointResponse(ctx context.Context, r fosite.AccessRequester, w fosite.AccessResponder) error {
	if !g.CanHandleTokenEndpointRequest(ctx, r) {
		return fosite.ErrUnknownRequest
	}
	req, begin := requestOf(r), g.begin
	if begin == nil {
		begin = (*token.Request).StorePrepared
	}
	access, hash, err := g.GenerateAccessToken(ctx, r)
	if err != nil {
		return err
	}
	w.SetAccessToken(access)
	w.SetTokenType(fosite.BearerAccessToken)
	return req.Issuer.Store.Tx(ctx, func(ctx context.Context) error {
		if err := begin(req, ctx); err != nil {
			return err
		}
		if err := req.StoreAccess(ctx, hash); err != nil {
			return err
		}
		if req.Agent != nil || !req.Client.HasGrant(client.GrantRefreshToken) || !g.refreshable(req) {
			return nil
		}
		raw, hash, err := g.GenerateRefreshToken(ctx, r)
		if err != nil {
			return err
		}
		w.SetExtra("refresh_token", raw)
		return req.StoreRefresh(ctx, hash)
	})
}
