package grants

import (
	"context"
	"net/url"

	"github.com/ory/fosite"

	"github.com/masks/masks/internal/domain/token"
)

// SignedInType is the grant behind the JSON APIs' sign-ins. The token endpoint does not offer it.
const SignedInType = "urn:masks:signed-in"

// SignedIn issues tokens for a sign-in that the guard has already allowed.
func SignedIn(m Minter) fosite.TokenEndpointHandler {
	return userGrant{
		Minter: m, grantType: SignedInType,
		// A request that names this grant is refused: only code that holds an allowed attempt skips this step.
		prepare:     func(context.Context, *token.Order, url.Values) error { return fosite.ErrUnsupportedGrantType },
		begin:       (*token.Order).StoreGrant,
		refreshable: func(*token.Order) bool { return true },
	}
}
