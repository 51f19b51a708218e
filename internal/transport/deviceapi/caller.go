package deviceapi

import (
	"cmp"
	"errors"
	"net/url"

	"github.com/masks/masks/internal/domain/apikey"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/policy/risk"
	"github.com/masks/masks/internal/service/selfservice"
	"github.com/masks/masks/internal/transport/web"
)

const clientHeader = "X-Client-ID"

// namedClient returns the key of the client that the request names, or "".
func namedClient(c *web.Call) string {
	basic, _, _ := c.R.BasicAuth()
	return cmp.Or(c.R.Header.Get(clientHeader), basic)
}

// keyOf returns the request's API key, if it has one, having moved the call to its tenant.
func keyOf(c *web.Call) (*apikey.Key, error) {
	key, err := c.APIKey()
	if fault.Of(err) != nil {
		return nil, fault.New(fault.BadCredentials, "%v", err).Why(invalidClient)
	}
	return key, err
}

// callingClient authenticates the client that the request or its API key names, else the one with the key unnamed.
func callingClient(c *web.Call, unnamed string) (*client.Client, error) {
	apiKey, err := keyOf(c)
	if err != nil {
		return nil, err
	}
	key := cmp.Or(namedClient(c), unnamed)
	if apiKey != nil {
		key = apiKey.Client.Key
		if cmp.Or(namedClient(c), key) != key {
			return nil, fault.New(fault.BadCredentials, "the API key belongs to another client than the request names").Why(invalidClient)
		}
	}
	if key == "" {
		return nil, fault.Field(clientHeader, missing, "name a client in %s, since no default_client is set", clientHeader)
	}
	// A confidential client authenticates as at the token endpoint, with Basic, or with X-Client-Secret.
	form, err := web.Clean(url.Values{"client_id": {key}, "client_secret": {c.R.Header.Get("X-Client-Secret")}})
	if err != nil {
		return nil, err
	}
	app, err := c.AuthenticateClient(form)
	if errors.Is(err, fault.BadCredentials) {
		return nil, fault.New(fault.BadCredentials, "%v", err).Why(invalidClient)
	}
	return app, err
}

// owned serves a route for the bearer of a token whose live session is at a level or above.
func owned(level risk.Level, serve func(*web.Call, *selfservice.Owner) error) web.Handler {
	return func(c *web.Call) error {
		presented := c.Presented()
		if presented.Token == "" {
			return fault.New(fault.BadToken, "send an access token in the Authorization header")
		}
		bearer, err := c.Authenticate(presented)
		if err != nil {
			return err
		}
		owner, err := selfservice.AsOwner(c.Tenant(), bearer)
		if err != nil {
			return err
		}
		c.AllowClientOrigin(owner.Client)
		if err := owner.Trusted(level); err != nil {
			return err
		}
		return serve(c, owner)
	}
}
