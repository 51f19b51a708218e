package web

import (
	"encoding/json"
	"net/url"
	"strings"
	"time"

	"github.com/masks/masks/internal/lib/vault"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/service/guard"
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
func (c *Call) Begin(app *client.Client, demands guard.Demands) (*guard.Attempt, error) {
	current, err := c.Session()
	if err != nil {
		return nil, err
	}
	a := guard.Begin(c.Tenant, app, current, demands)
	a.DeviceSecrets = c.deviceSecrets()
	return a, nil
}

func (c *Call) deviceSecrets() []string {
	secrets := strings.FieldsFunc(c.lastingCookie(deviceCookie, ""), func(r rune) bool { return r == '.' })
	return secrets[:min(len(secrets), deviceSecrets)]
}

// LocalPurpose is a sign-in that no app asked for. Its request is the URL to end on.
const LocalPurpose = "local"

// Finisher ends the attempts of one purpose, once the hosted pages are done with them.
type Finisher interface {
	// Allowed runs at most once for an attempt, with the user signed in.
	Allowed(*Call, *guard.Attempt) error
	// Denied runs in its place when the guard or the user said no.
	Denied(*Call, *guard.Attempt, error) error
	// Destination is the host that the browser will be sent to, or "".
	Destination(*guard.Attempt) string
}

// AttemptPath is where an attempt's pages are.
func (c *Call) AttemptPath(id string) string { return c.Path + "/signin/" + id }

// AttemptURL is AttemptPath for redirects.
func (c *Call) AttemptURL(id string) string { return c.URL + "/signin/" + id }

// Keep stores an attempt for this browser alone. Its cookie covers only its own
// pages, so tabs never disturb each other. request is handed to the purpose's Finisher.
func (c *Call) Keep(a *guard.Attempt, purpose string, request any) (err error) {
	a.Purpose = purpose
	if a.Request, err = json.Marshal(request); err != nil {
		return err
	}
	browser := c.lastingCookie(browserCookie, "")
	if browser == "" {
		browser = vault.Token()
		c.SetCookie(browserCookie, "", browser, storage.DeviceLife)
	}
	secret, err := a.Store(c.Ctx(), browser)
	if err != nil {
		return err
	}
	// The cookie outlives the attempt and names the client, so that a late visitor can be led back.
	c.SetCookie(attemptCookie, c.AttemptPath(a.ID), secret+"."+url.QueryEscape(a.Client.Key), a.Client.LoginAttemptDuration+time.Hour)
	return nil
}

// HandOver keeps an attempt and sends the browser to its pages.
func (c *Call) HandOver(a *guard.Attempt, purpose string, request any) error {
	if err := c.Keep(a, purpose, request); err != nil {
		return err
	}
	return c.Redirect(c.AttemptURL(a.ID))
}

// Resume returns this browser's attempt. If that is over, it may still return the client that it was for.
func (c *Call) Resume(id string) (*guard.Attempt, *client.Client, error) {
	current, err := c.Session()
	if err != nil {
		return nil, nil, err
	}
	secret, escaped, _ := strings.Cut(c.lastingCookie(attemptCookie, c.AttemptPath(id)), ".")
	a, err := guard.Resume(c.Ctx(), c.Tenant, id, secret, c.lastingCookie(browserCookie, ""), current)
	if err == nil {
		a.DeviceSecrets = c.deviceSecrets()
		return a, a.Client, nil
	}
	key, _ := url.QueryUnescape(escaped)
	app, _ := c.Tenant.Client(c.Ctx(), key)
	return nil, app, err
}

// Decide asks the guard, and gives the browser its cookies.
func (c *Call) Decide(a *guard.Attempt) (guard.Step, error) {
	step, err := a.Decide(c.Ctx())
	c.SetCookies(a)
	return step, err
}

// SetCookies gives the browser the cookies of a session that the guard has opened. Any act may open one.
func (c *Call) SetCookies(a *guard.Attempt) {
	if a.Cookie == "" {
		return
	}
	c.SetSession(a.Cookie, a.Session)
	c.SetCookie(deviceCookie, "", strings.Join(a.DeviceSecrets[:min(len(a.DeviceSecrets), deviceSecrets)], "."), storage.DeviceLife)
	a.Cookie = ""
}
