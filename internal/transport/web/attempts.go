package web

import (
	"context"
	"encoding/json"
	"net/url"
	"strings"
	"time"

	"github.com/masks/masks/internal/lib/vault"
	"github.com/masks/masks/internal/policy/assurance"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/service/selfservice"
	"github.com/masks/masks/internal/service/signin"
	"github.com/masks/masks/storage"
)

const (
	attemptCookie = "attempt"
	browserCookie = "browser"
	// deviceCookie holds a secret for each of the last few users of the browser.
	deviceCookie  = "device"
	deviceSecrets = 8
)

// Begin starts an attempt for this browser.
func (c *Call) Begin(app *client.Client, requirements assurance.Requirements) (*signin.Attempt, error) {
	current, err := c.Session()
	if err != nil {
		return nil, err
	}
	a := signin.Begin(c.Tenant(), app, current, requirements)
	a.DeviceSecrets = c.Cookies().deviceSecrets()
	return a, nil
}

// Account returns the account of this browser's session. Decide says whether there is one.
func (c *Call) Account(app *client.Client, requirements assurance.Requirements) (selfservice.Account, error) {
	current, err := c.Session()
	if err != nil {
		return selfservice.Account{}, err
	}
	return selfservice.Account{LiveSession: signin.OfCookie(c.Tenant(), app, current, c.Cookies().deviceSecrets(), requirements)}, nil
}

func (jar Cookies) deviceSecrets() []string {
	secrets := strings.FieldsFunc(jar.getLasting(deviceCookie, ""), func(r rune) bool { return r == '.' })
	return secrets[:min(len(secrets), deviceSecrets)]
}

// LocalPurpose is a sign-in that no app asked for. Its request is the URL to end on.
const LocalPurpose = "local"

// Finisher ends the attempts of one purpose, once the hosted pages are done with them.
type Finisher interface {
	// Allowed runs at most once for an attempt, with the user signed in.
	Allowed(*Call, *signin.Attempt) error
	// Denied runs in its place when a check or the user said no.
	Denied(*Call, *signin.Attempt, error) error
	// Destination is the host that the browser will be sent to, or "".
	Destination(*signin.Attempt) string
}

// AttemptPath is where an attempt's pages are.
func (c *Call) AttemptPath(id string) string { return c.Tenant().Path + "/signin/" + id }

// AttemptURL is AttemptPath for redirects.
func (c *Call) AttemptURL(id string) string { return c.Tenant().URL + "/signin/" + id }

// Keep stores an attempt for this browser alone. Its cookie covers only its own
// pages, so tabs never disturb each other. request is handed to the purpose's Finisher.
func (c *Call) Keep(a *signin.Attempt, purpose string, request any) (err error) {
	a.Purpose = purpose
	if a.Request, err = json.Marshal(request); err != nil {
		return err
	}
	browser := c.Cookies().getLasting(browserCookie, "")
	if browser == "" {
		browser = vault.Token()
		c.Cookies().Set(browserCookie, "", browser, storage.DeviceLife)
	}
	secret, err := a.Store(c.Ctx(), browser)
	if err != nil {
		return err
	}
	// The cookie outlives the attempt and names the client, so that a late visitor can be led back.
	c.Cookies().Set(attemptCookie, c.AttemptPath(a.ID), secret+"."+url.QueryEscape(a.Client.Key), a.Client.LoginAttemptDuration+time.Hour)
	return nil
}

// HandOver keeps an attempt and sends the browser to its pages.
func (c *Call) HandOver(a *signin.Attempt, purpose string, request any) error {
	if err := c.Keep(a, purpose, request); err != nil {
		return err
	}
	return c.Redirect(c.AttemptURL(a.ID))
}

// Resume returns this browser's attempt. If that is over, it may still return the client that it was for.
func (c *Call) Resume(id string) (*signin.Attempt, *client.Client, error) {
	current, err := c.Session()
	if err != nil {
		return nil, nil, err
	}
	secret, escaped, _ := strings.Cut(c.Cookies().getLasting(attemptCookie, c.AttemptPath(id)), ".")
	a, err := signin.Resume(c.Ctx(), c.Tenant(), id, secret, c.Cookies().getLasting(browserCookie, ""), current)
	if err == nil {
		a.DeviceSecrets = c.Cookies().deviceSecrets()
		return a, a.Client, nil
	}
	key, _ := url.QueryUnescape(escaped)
	app, _ := c.Tenant().Client(c.Ctx(), key)
	return nil, app, err
}

// Checked is a sign-in or a live session.
type Checked interface {
	Decide(context.Context) (assurance.Step, error)
	TakeCookies() *signin.Cookies
}

// Decide runs the checks, and gives the browser its cookies.
func (c *Call) Decide(checked Checked) (assurance.Step, error) {
	step, err := checked.Decide(c.Ctx())
	c.SetCookies(checked)
	return step, err
}

// SetCookies gives the browser the cookies of a session that has been opened or renewed, as any act may do.
func (c *Call) SetCookies(checked Checked) {
	cookies := checked.TakeCookies()
	if cookies == nil {
		return
	}
	c.Cookies().SetSession(cookies.SessionSecret, cookies.Session)
	c.Cookies().Set(deviceCookie, "", strings.Join(cookies.DeviceSecrets[:min(len(cookies.DeviceSecrets), deviceSecrets)], "."), storage.DeviceLife)
}
