package provider

import (
	"net/http"

	"github.com/masks/masks/internal/domain/dpop"
	"github.com/masks/masks/internal/domain/token"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/lib/oauth"
	"github.com/masks/masks/internal/service/access"
	"github.com/masks/masks/internal/transport/web"
)

const noToken = "no_token"

func userinfo(c *web.Call) error {
	bearer, err := bearerOf(c)
	if err != nil {
		return err
	}
	if bearer.User == nil || !bearer.Scopes.Has(token.OpenID) {
		return oauth.Refuse(oauth.InsufficientScope, "userinfo needs a user's token with the scope openid")
	}
	c.AllowClientOrigin(bearer.Client)
	return c.JSON(http.StatusOK, bearer.UserClaims(c.Tenant(), bearer.Scopes, bearer.Grant.UserinfoClaims))
}

// bearerOf authenticates the token in the header or a POST's body, never one in the URL, which gets logged.
func bearerOf(c *web.Call) (*token.Bearer, error) {
	presented := c.Presented()
	if c.R.Method == http.MethodPost {
		form, err := oauthForm(c)
		if err != nil {
			return nil, err
		}
		if posted := form.Get("access_token"); presented.Token == "" {
			presented.Token = posted
		} else if posted != "" {
			return nil, oauth.Refuse(oauth.InvalidRequest, "send the access token in the header or in the body, not both")
		}
	}
	return authenticateBearer(c, presented)
}

// authenticateBearer answers refusals as a resource server does (RFC 6750 section 3, RFC 9449 section 7.1).
func authenticateBearer(c *web.Call, presented access.Presented) (*token.Bearer, error) {
	if presented.Token == "" {
		return nil, fault.Of(oauth.Refuse(oauth.InvalidToken, "an access token is needed")).Why(noToken)
	}
	bearer, err := c.Authenticate(presented)
	switch f := fault.Of(err); {
	case f == nil:
		return bearer, err
	case f.Reason == dpop.Invalid:
		return nil, oauth.Refuse(dpop.Invalid, "%v", err)
	case f.Code == fault.BadToken:
		return nil, oauth.Refuse(oauth.InvalidToken, "%v", err)
	}
	return nil, err
}
