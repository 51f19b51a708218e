package grants

import (
	"github.com/ory/fosite"

	"github.com/masks/masks/internal/domain/token"
	"github.com/masks/masks/internal/policy/client"
)

// CIBA is OpenID Connect Client-Initiated Backchannel Authentication, in poll mode.
// An approval is for one thing, so it lasts beyond its access token only if the user allowed offline_access.
func CIBA(m minter) fosite.TokenEndpointHandler {
	return userGrant{
		minter: m, grantType: client.GrantCIBA,
		prepare:     polling(client.GrantCIBA, "auth_req_id"),
		refreshable: func(req *token.Request) bool { return req.Scopes.Has(token.OfflineAccess) },
	}
}
