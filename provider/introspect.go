package provider

import (
	"errors"
	"net/http"
	"net/url"

	"github.com/masks/masks/internal/domain/token"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/lib/oauth"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/transport/web"
	"github.com/masks/masks/storage"
)

// introspection is RFC 7662 section 2.2, for an active token.
type introspection struct {
	Active bool `json:"active"`
	token.Claims
	agentFacts
	TokenType string `json:"token_type"`
}

// aboutToken reads a request in which a client names a token.
func aboutToken(c *web.Call) (*client.Client, url.Values, error) {
	form, err := oauthForm(c)
	if err != nil {
		return nil, nil, err
	}
	caller, err := c.AuthenticateClient(form)
	if err == nil && !form.Has("token") {
		err = oauth.Refuse(oauth.InvalidRequest, "token is missing")
	}
	return caller, form, err
}

func introspect(c *web.Call) error {
	caller, form, err := aboutToken(c)
	if err != nil {
		return err
	}
	if caller.Public {
		return oauth.Refuse(oauth.InvalidClient, "a public client may not introspect")
	}
	return describeToken(c, caller, form.Get("token"))
}

func describeToken(c *web.Call, caller *client.Client, raw string) (err error) {
	kind := "bearer"
	var bearer *token.Bearer
	if token.KindOf(raw) == storage.RefreshToken {
		kind = "refresh_token"
		bearer, err = token.InspectRefresh(c.Ctx(), c.Issuer, caller, raw)
	} else {
		bearer, err = token.Inspect(c.Ctx(), c.Issuer, raw)
	}
	if errors.Is(err, fault.BadToken) || err == nil && caller.SelfRegistered && bearer.ClientID != caller.Key {
		return c.JSON(http.StatusOK, map[string]bool{"active": false})
	} else if err != nil {
		return err
	}
	if bearer.Confirmation != nil {
		kind = "DPoP"
	}
	bearer.Scope = bearer.Scopes.String()
	return c.JSON(http.StatusOK, introspection{Active: true, Claims: bearer.Claims, agentFacts: factsOf(c.Tenant(), bearer.Agent), TokenType: kind})
}

func revoke(c *web.Call) error {
	caller, form, err := aboutToken(c)
	if err != nil {
		return err
	}
	if err := token.Revoke(c.Ctx(), c.Issuer, caller, form.Get("token")); err != nil {
		return err
	}
	return c.JSON(http.StatusOK, struct{}{})
}
