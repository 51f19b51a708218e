package web

import (
	"errors"
	"net/url"
	"strings"
	"unicode/utf8"

	"github.com/masks/masks/internal/domain/clients"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/lib/oauth"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/service/access"
)

// AuthenticateClient returns the calling client, from a form's parameters and the Authorization header. A public one has only named itself.
func (c *Call) AuthenticateClient(form url.Values) (*client.Client, error) {
	cred, err := readCredentials(c, form)
	if err != nil {
		return nil, err
	}
	if err := c.MoveToClient(cred.Key); err != nil {
		return nil, err
	}
	app, err := c.Issuer.Caller(c.Ctx(), cred.Key)
	if err != nil && !errors.Is(err, fault.NotFound) {
		return nil, err
	}
	if app != nil {
		c.AllowClientOrigin(app)
	}
	if err := access.CheckClient(c.Ctx(), c.Issuer, app, cred); err != nil {
		return nil, err
	}
	return app, nil
}

// MoveToClient takes a request that names no tenant to the one in which its client registered.
func (c *Call) MoveToClient(key string) error {
	if !clients.GeneratedKey(key) {
		return nil
	}
	return c.MoveToRoute(key)
}

func readCredentials(c *Call, form url.Values) (cred access.ClientCredentials, err error) {
	cred.Key = form.Get("client_id")
	key, secret, basic := c.R.BasicAuth()
	claimed := cred.Key
	switch posted := form.Get("client_secret"); {
	case form.Has("client_assertion"):
		if secret != "" || posted != "" {
			return cred, oauth.Refuse(oauth.InvalidRequest, "send a client assertion or a secret, not both")
		}
		cred.Assertion, err = access.ParseAssertion(form.Get("client_assertion_type"), form.Get("client_assertion"), c.R.URL.Path)
		if err != nil {
			return cred, err
		}
		cred.Key = cred.Assertion.Subject()
	case basic:
		// RFC 6749 section 2.3.1 has both parts form-encoded, which many clients skip.
		cred.Key = strings.ReplaceAll(formDecoded(key), " ", "+") // a key may have a plus, but no space
		if secret != "" {
			cred.Secrets = []string{secret, formDecoded(secret)}
		}
		if posted != "" && posted != secret && posted != formDecoded(secret) {
			return cred, oauth.Refuse(oauth.InvalidRequest, "the secrets in the header and in the body differ")
		}
	case posted != "":
		cred.Secrets = []string{posted}
	}
	if claimed != "" && claimed != cred.Key {
		return cred, oauth.Refuse(oauth.InvalidClient, "client_id is not the client that authenticates")
	}
	return cred, nil
}

func formDecoded(text string) string {
	if decoded, err := url.QueryUnescape(text); err == nil && utf8.ValidString(decoded) {
		return decoded
	}
	return text
}
