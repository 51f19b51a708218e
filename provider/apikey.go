package provider

import (
	"net/http"
	"strings"

	"github.com/masks/masks/internal/domain/apikey"
	"github.com/masks/masks/internal/domain/authority"
	"github.com/masks/masks/internal/domain/token"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/lib/oauth"
	"github.com/masks/masks/internal/service/access"
	"github.com/masks/masks/internal/transport/web"
	"github.com/masks/masks/storage"
)

// withAPIKey lets X-API-Key select the tenant. A request about a token that has a key, and no
// client credentials, goes to byKey if there is one.
func withAPIKey(serve web.Handler, byKey func(c *web.Call, key *apikey.Key, raw string) error) web.Handler {
	return func(c *web.Call) error {
		key, err := c.APIKey()
		if fault.Of(err) != nil {
			return oauth.Refuse(oauth.InvalidClient, "%v", err)
		} else if err != nil {
			return err
		}
		form, err := oauthForm(c)
		if err != nil {
			return err
		}
		_, _, basic := c.R.BasicAuth()
		if key == nil || byKey == nil || basic || form.Has("client_secret") || form.Has("client_assertion") {
			return serve(c)
		}
		c.AllowClientOrigin(key.Client)
		if err := access.CheckIPAllowlist(c.Ctx(), key.Client); err != nil {
			return err
		}
		if !form.Has("token") {
			return oauth.Refuse(oauth.InvalidRequest, "token is missing")
		}
		return byKey(c, key, form.Get("token"))
	}
}

// introspectByKey shows a secret key the tenant's access tokens, and a publishable key only JWTs, which tell their holder as much.
func introspectByKey(c *web.Call, key *apikey.Key, raw string) error {
	if token.KindOf(raw) == storage.RefreshToken || !key.Secret && strings.Count(raw, ".") != 2 {
		return c.JSON(http.StatusOK, map[string]bool{"active": false})
	}
	return describeToken(c, key.Client, raw)
}

// revokeByKey ends any access token for a secret key. Other requests are those of the client that
// they name, or of the key's, for which a publishable key is no secret.
func revokeByKey(c *web.Call, key *apikey.Key, raw string) error {
	if !key.Secret {
		if !c.R.PostForm.Has("client_id") {
			c.R.PostForm.Set("client_id", key.Client.Key)
		}
		return revoke(c)
	}
	actor, err := authority.OfKey(key)
	if err != nil {
		return err
	}
	if ctx := authority.With(c.Ctx(), actor); token.KindOf(raw) == storage.RefreshToken {
		err = token.Revoke(ctx, c.Issuer, key.Client, raw)
	} else {
		err = token.RevokeAccess(ctx, c.Issuer, raw)
	}
	if err != nil {
		return err
	}
	return c.JSON(http.StatusOK, struct{}{})
}
