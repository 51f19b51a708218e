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
	// prepare checks the request and fills the order.
	prepare func(context.Context, *token.Order, url.Values) error
	// begin is written in one transaction with the tokens. Nil means Order.Claim.
	begin       func(*token.Order, context.Context) error
	refreshable func(*token.Order) bool
}

func (g userGrant) CanHandleTokenEndpointRequest(_ context.Context, r fosite.AccessRequester) bool {
	return r.GetGrantTypes().ExactOne(g.grantType)
}

// CanSkipClientAuth is true for an agent, which has authenticated with its own token.
func (userGrant) CanSkipClientAuth(_ context.Context, r fosite.AccessRequester) bool {
	return orderOf(r).Agent != nil
}

func (g userGrant) HandleTokenEndpointRequest(ctx context.Context, r fosite.AccessRequester) error {
	return g.prepare(ctx, orderOf(r), r.GetRequestForm())
}

func (g userGrant) PopulateTokenEndpointResponse(ctx context.Context, r fosite.AccessRequester, w fosite.AccessResponder) error {
	if !g.CanHandleTokenEndpointRequest(ctx, r) {
		return fosite.ErrUnknownRequest
	}
	order, begin := orderOf(r), g.begin
	if begin == nil {
		begin = (*token.Order).Claim
	}
	access, hash, err := g.GenerateAccessToken(ctx, r)
	if err != nil {
		return err
	}
	w.SetAccessToken(access)
	w.SetTokenType(fosite.BearerAccessToken)
	return order.Issuer.Store.Tx(ctx, func(ctx context.Context) error {
		if err := begin(order, ctx); err != nil {
			return err
		}
		if err := order.StoreAccess(ctx, hash); err != nil {
			return err
		}
		if order.Agent != nil || !order.Client.HasGrant(client.GrantRefreshToken) || !g.refreshable(order) {
			return nil
		}
		raw, hash, err := g.GenerateRefreshToken(ctx, r)
		if err != nil {
			return err
		}
		w.SetExtra("refresh_token", raw)
		return order.StoreRefresh(ctx, hash)
	})
}
