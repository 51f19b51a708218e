package provider

import (
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/masks/masks/internal/domain/account"
	"github.com/masks/masks/internal/domain/clients"
	"github.com/masks/masks/internal/domain/token"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/page"
	"github.com/masks/masks/internal/policy/assurance"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/service/signin"
	"github.com/masks/masks/internal/transport/web"
)

func responseModes() []string { return []string{"query", "fragment", "form_post"} }

func errBadRedirect() error {
	return fault.New(fault.Invalid, "redirect_uri is missing or not registered for this client").Why("bad_redirect")
}

// destination settles where answers may go. Until it has, nothing redirects (RFC 6749 section 4.1.2.1).
func destination(c *web.Call, params url.Values) (*client.Client, *authorization, error) {
	if err := refuseRepeats(url.Values{"client_id": params["client_id"], "redirect_uri": params["redirect_uri"]}); err != nil {
		return nil, nil, err
	}
	app, err := c.Issuer.Caller(c.Ctx(), params.Get("client_id"))
	if err != nil {
		return nil, nil, err
	}
	if err := assurance.CheckActive(app); err != nil {
		return app, nil, err
	}
	r, err := redirectOf(c, app, params)
	return app, r, err
}

func redirectOf(c *web.Call, app *client.Client, params url.Values) (*authorization, error) {
	asked := params.Get("redirect_uri")
	r := &authorization{Issuer: c.Issuer.ID, State: params.Get("state"), Code: token.Code{RedirectURI: asked}}
	if mode := params.Get("response_mode"); slices.Contains(responseModes(), mode) {
		r.Mode = mode
	}
	var registered bool
	r.RedirectURI, registered = app.Redirect(asked, c.Tenant().URL)
	if !registered {
		if !app.MayAutofill(asked) {
			return nil, errBadRedirect()
		}
		r.RedirectURI, r.Unregistered = asked, true
	}
	return r, nil
}

// adopt registers the first redirect with which a manager, or a developer on this machine, completes a flow.
func (r *authorization) adopt(c *web.Call, a *signin.Attempt) error {
	if !c.InDevelopment() && !account.IsManager(c.Tenant(), a.User) {
		return errBadRedirect()
	}
	saved, err := clients.Edit(c.Ctx(), c.Tenant(), a.Client.Key, func(now *client.Client) client.Values {
		if now == nil || !now.MayAutofill(r.RedirectURI) { // another flow came first
			return nil
		}
		return client.Values{"redirect_uris": r.RedirectURI}
	})
	if err != nil {
		return err
	}
	if _, registered := saved.Redirect(r.RedirectURI, c.Tenant().URL); !registered {
		return errBadRedirect()
	}
	r.Unregistered = false
	return nil
}

// explainDestination shows why the request goes nowhere. It shows a developer on this machine the fix too.
func explainDestination(c *web.Call, app *client.Client, params url.Values, err error) error {
	view := page.Problem{Status: http.StatusBadRequest, Detail: err.Error()}
	if errors.Is(err, fault.Unavailable) || errors.Is(err, fault.RateLimited) {
		view.Status = 0 // the request may be right, so the error keeps its own
	}
	key, uri := params.Get("client_id"), params.Get("redirect_uri")
	if key == "" {
		view.Detail = "client_id is missing"
	}
	if client.ValidRedirect(uri) != nil {
		uri = "http://localhost:8080/callback"
	}
	if c.InDevelopment() && client.ValidKey(key) == nil && (app == nil || !app.SelfRegistered) {
		redirects := fmt.Sprintf("  redirect_uris:\n    - %s\n", strconv.Quote(uri))
		if errors.Is(err, fault.NotFound) {
			view.Snippet = key + ":\n  type: public # or confidential, for an app that can keep a secret\n" + redirects
		} else if fault.Of(err).Reason == "bad_redirect" {
			view.Snippet = key + ":\n" + redirects
		}
	}
	shell := c.Shell(app)
	shell.Locales = params.Get("ui_locales")
	c.Problem(shell, err, view)
	return nil
}

// answer sends the response to the app, with state as it came and iss (RFC 9207).
func (r *authorization) answer(c *web.Call, app *client.Client, fields url.Values) error {
	fields.Set("iss", r.Issuer)
	if r.State != "" {
		fields.Set("state", r.State)
	}
	switch r.Mode {
	case "form_post":
		return c.Show(http.StatusOK, c.Shell(app), page.FormPost{Action: r.RedirectURI, Fields: fields})
	case "fragment":
		return c.Redirect(r.RedirectURI + "#" + encode(fields))
	}
	return c.Redirect(withQuery(r.RedirectURI, fields))
}

// withQuery adds fields to a URI, and leaves the query that it has as it is.
func withQuery(uri string, fields url.Values) string {
	switch {
	case len(fields) == 0:
		return uri
	case strings.HasSuffix(uri, "?"):
		return uri + encode(fields)
	case strings.Contains(uri, "?"):
		return uri + "&" + encode(fields)
	}
	return uri + "?" + encode(fields)
}

// encode writes a space as %20, which decodeURIComponent reads too.
func encode(fields url.Values) string { return strings.ReplaceAll(fields.Encode(), "+", "%20") }
