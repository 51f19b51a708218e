package grants

import (
	"context"
	"net/url"

	"github.com/ory/fosite"

	"github.com/masks/masks/internal/domain/token"
)

// signedInType is the grant behind the JSON APIs' sign-ins. The token endpoint does not offer it.
const signedInType = "urn:masks:signed-in"

// signedIn issues tokens for a sign-in that has already been allowed.
func signedIn(m minter) fosite.TokenEndpointHandler {
	return userGrant{
		minter: m, grantType: signedInType,
		// A request that names this grant is refused: only code that holds an allowed attempt skips this step.
		prepare:     func(context.Context, *token.Request, url.Values) error { return fosite.ErrUnsupportedGrantType },
		begin:       (*token.Request).StoreGrant,
		refreshable: func(*token.Request) bool { return true },
	}
}
