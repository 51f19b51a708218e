package provider

import (
	"errors"
	"net/url"
	"strings"
	"unicode/utf8"

	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/policy/assurance"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/service/access"
	"github.com/masks/masks/internal/transport/web"
)

// credentials is a client's claim to be itself, in whichever way it was sent.
type credentials struct {
	key string
	// secrets are the readings of the one secret that was sent.
	secrets   []string
	assertion *assertion
}

// oauthForm reads the body of a request to an endpoint, in which only resource may be repeated (RFC 6749 section 3.2).
func oauthForm(c *web.Call) (url.Values, error) {
	form, err := c.Form()
	if err != nil {
		return nil, err
	}
	if scopes := form["scope"]; len(scopes) > 1 && strings.Contains(c.R.Header.Get("Content-Type"), "json") {
		form.Set("scope", strings.Join(scopes, " "))
	}
	return form, refuseRepeats(form)
}

func refuseRepeats(params url.Values) error {
	for name, values := range params {
		if len(values) > 1 && name != "resource" && name != "audience" {
			return refuse(invalidRequest, "the parameter %.40s is sent more than once", name)
		}
	}
	return nil
}

func readCredentials(c *web.Call, form url.Values) (cred credentials, err error) {
	cred.key = form.Get("client_id")
	key, secret, basic := c.R.BasicAuth()
	claimed := cred.key
	switch posted := form.Get("client_secret"); {
	case form.Has("client_assertion"):
		if secret != "" || posted != "" {
			return cred, refuse(invalidRequest, "send a client assertion or a secret, not both")
		}
		if cred.assertion, err = parseAssertion(form); err != nil {
			return cred, err
		}
		cred.key = cred.assertion.claims.Subject
	case basic:
		// RFC 6749 section 2.3.1 has both parts form-encoded, which many clients skip.
		cred.key = strings.ReplaceAll(formDecoded(key), " ", "+") // a key may have a plus, but no space
		if secret != "" {
			cred.secrets = []string{secret, formDecoded(secret)}
		}
		if posted != "" && posted != secret && posted != formDecoded(secret) {
			return cred, refuse(invalidRequest, "the secrets in the header and in the body differ")
		}
	case posted != "":
		cred.secrets = []string{posted}
	}
	if claimed != "" && claimed != cred.key {
		return cred, refuse(invalidClient, "client_id is not the client that authenticates")
	}
	return cred, nil
}

func formDecoded(text string) string {
	if decoded, err := url.QueryUnescape(text); err == nil && utf8.ValidString(decoded) {
		return decoded
	}
	return text
}

// authenticate returns the calling client. A public one has only named itself.
func authenticate(c *web.Call, form url.Values) (*client.Client, error) {
	cred, err := readCredentials(c, form)
	if err != nil {
		return nil, err
	}
	if err := moveToClient(c, cred.key); err != nil {
		return nil, err
	}
	app, err := c.Caller(c.Ctx(), cred.key)
	if err != nil && !errors.Is(err, fault.NotFound) {
		return nil, err
	}
	failure := refuse(invalidClient, "the client is unknown, or its credentials are missing or wrong")
	if app != nil {
		c.AllowClientOrigin(app)
		proved, err := cred.prove(c, app)
		switch {
		case errors.Is(err, fault.BadCredentials):
			failure = err
		case err != nil:
			return nil, err
		case proved:
			if err := assurance.CheckActive(app); err != nil {
				return nil, refuse(invalidClient, "%v", err)
			}
			return app, access.CheckIPAllowlist(c.Ctx(), app)
		}
	}
	if err := access.ClientFailed(c.Ctx(), c.Tenant, app); err != nil {
		return nil, err
	}
	return nil, failure
}

func (cred credentials) prove(c *web.Call, app *client.Client) (bool, error) {
	switch {
	case cred.assertion != nil:
		err := cred.assertion.verify(c, app)
		return err == nil, err
	case len(cred.secrets) > 0:
		return access.ClientSecret(c.Ctx(), c.Tenant, app, cred.secrets...)
	}
	return app.Public, nil
}
