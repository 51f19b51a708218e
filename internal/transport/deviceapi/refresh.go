package deviceapi

import (
	"cmp"
	"encoding/json"
	"net/http"

	"github.com/masks/masks/grants"
	"github.com/masks/masks/internal/domain/token"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/lib/origin"
	"github.com/masks/masks/internal/transport/web"
)

type tokens struct {
	AccessToken  string `json:"accessToken"`
	RefreshToken string `json:"refreshToken,omitempty"`
	TokenType    string `json:"tokenType"`
	ExpiresIn    int64  `json:"expiresIn"`
	TrustLevel   string `json:"trustLevel"`
}

func tokensOf(t *grants.Tokens) tokens {
	return tokens{
		AccessToken: t.AccessToken, RefreshToken: t.RefreshToken, TokenType: t.TokenType, ExpiresIn: t.ExpiresIn,
		TrustLevel: t.Holder.Session.TrustLevel,
	}
}

// sharedRefresh tells the two dialects apart before either counts the request. One with
// neither token nor an API key is answered here, since the other API would only ask for its key.
func sharedRefresh(other web.Handler) web.Handler {
	return func(c *web.Call) error {
		var body struct {
			Ours   json.RawMessage `json:"refreshToken"`
			Theirs json.RawMessage `json:"refresh_token"`
		}
		_ = c.Decode(&body) // whoever gets a bad body reads it again, and says what is wrong
		if other != nil && body.Ours == nil && (body.Theirs != nil || c.R.Header.Get("X-API-Key") != "") {
			return other(c)
		}
		return metered(refresh)(c)
	}
}

func refresh(c *web.Call) error {
	var body struct {
		Token string `json:"refreshToken"`
	}
	if err := c.Decode(&body); err != nil {
		return err
	}
	if err := need("refreshToken", body.Token); err != nil {
		return err
	}
	if err := c.Throttle("refresh", origin.Of(c.Ctx()).Network(), c.Tenant().Config.RateLimits.Refresh); err != nil {
		return err
	}
	grant, err := token.GrantOf(c.Ctx(), c.Tenant(), body.Token)
	if err != nil {
		return err
	}
	own := cmp.Or(grant.ClientKey, c.Tenant().Config.DefaultClient)
	if own == "" {
		return fault.New(fault.BadToken, "the refresh token is unknown or expired")
	}
	app, err := callingClient(c, own)
	if err != nil {
		return err
	}
	minted, err := grants.Refresh(c.Ctx(), c.Issuer, app, c.Presented(), body.Token)
	if err != nil {
		return err
	}
	return c.JSON(http.StatusOK, tokensOf(minted))
}
