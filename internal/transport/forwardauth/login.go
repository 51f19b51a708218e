package forwardauth

import (
	"encoding/json"
	"errors"
	"net/url"
	"time"

	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/page"
	"github.com/masks/masks/internal/policy/assurance"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/service/signin"
	"github.com/masks/masks/internal/transport/web"
)

// purpose is that of a sign-in to an internal client. Its request is the URL to end on.
const purpose = "internal"

// login signs a browser in to an internal client, with no code to exchange.
func login(c *web.Call) error {
	query, err := c.Query()
	if err != nil {
		return err
	}
	app, err := c.Issuer.Client(c.Ctx(), c.Var("key"))
	if err != nil {
		return err
	}
	if !app.Internal {
		return fault.New(fault.NotFound, "client %s is not internal, so it signs in through /oauth/authorize", app.Key).Why("unknown_client")
	}
	if err := c.Cookies().CheckDomain(app); err != nil {
		return err
	}
	back, ok := app.Redirect(query.Get("redirect_uri"), c.Tenant().URL)
	if !ok && !query.Has("redirect_uri") {
		back, ok = app.PublicURL, app.PublicURL != ""
		if !ok {
			back, ok = app.Redirect("/", c.Tenant().URL)
		}
	}
	if !ok {
		return fault.New(fault.Invalid, "redirect_uri is neither a path on this host nor registered for this client").Why("bad_redirect")
	}
	a, err := c.Begin(app, assurance.Requirements{
		Scopes: app.RequiredScopes, Locales: query.Get("ui_locales"), SelectAccount: query.Get("prompt") == "select_account",
	})
	if err != nil {
		return err
	}
	switch step, err := c.Decide(a); {
	case errors.Is(err, fault.Forbidden):
		return refuse(c, app, back, err)
	case err != nil:
		return err
	case step == assurance.Allow:
		return admit(c, a, back)
	}
	return c.HandOver(a, purpose, back)
}

func admit(c *web.Call, a *signin.Attempt, back string) error {
	// A session whose browser has lost its device cookie would be sent round for ever.
	if a.Device == nil || a.Device.ID != a.Session.DeviceID {
		again, err := c.Begin(a.Client, a.Requirements)
		if err != nil {
			return err
		}
		again.Requirements.MaxAge = new(time.Duration(0))
		return c.HandOver(again, purpose, back)
	}
	cookie, expiry, err := a.TokenRequest(c.Issuer).MakeCookie(c.Ctx())
	if err != nil {
		return err
	}
	c.Cookies().SetForApp(a.Client, cookie, c.Tenant().Clock.Until(expiry))
	return c.Redirect(back)
}

func refuse(c *web.Call, app *client.Client, back string, denial error) error {
	other := url.Values{"prompt": {"select_account"}, "redirect_uri": {back}}
	c.Problem(c.Shell(app), denial, page.Problem{RetryURL: c.Tenant().Path + "/login/" + url.PathEscape(app.Key) + "?" + other.Encode()})
	return nil
}

type signIn struct{}

func backOf(a *signin.Attempt) (back string) {
	_ = json.Unmarshal(a.Request, &back) // it is what login stored
	return back
}

// Allowed implements web.Finisher.
func (signIn) Allowed(c *web.Call, a *signin.Attempt) error { return admit(c, a, backOf(a)) }

// Denied implements web.Finisher.
func (signIn) Denied(c *web.Call, a *signin.Attempt, denial error) error {
	return refuse(c, a.Client, backOf(a), denial)
}

// Destination implements web.Finisher.
func (signIn) Destination(a *signin.Attempt) string {
	u, err := url.Parse(backOf(a))
	if err != nil {
		return ""
	}
	return u.Host
}
