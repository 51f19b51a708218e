package web

import (
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/policy/client"
)

// appCookie describes an internal client's own cookie, named by describe. It covers the whole host, since the app is beside us and not under us.
func appCookie(app *client.Client, describe func(name, path string) *http.Cookie) *http.Cookie {
	cookie := describe("app_"+url.QueryEscape(app.Key), "/")
	cookie.Domain = app.CookieDomain
	if cookie.Domain != "" {
		cookie.Name = strings.Replace(cookie.Name, "__Host-", "__Secure-", 1)
	}
	return cookie
}

// CheckDomain refuses a cookie_domain for which browsers would drop the cookie, and so loop.
func (jar Cookies) CheckDomain(app *client.Client) error {
	if domain := app.CookieDomain; domain != "" && !strings.HasSuffix("."+jar.call.router.url.Hostname(), "."+domain) {
		return fault.New(fault.Invalid, "the cookie_domain of client %s, %s, does not cover this server's host", app.Key, domain)
	}
	return nil
}

// SetForApp gives the browser an internal client's cookie.
func (jar Cookies) SetForApp(app *client.Client, value string, life time.Duration) {
	cookie := appCookie(app, jar.describe)
	cookie.Value, cookie.MaxAge = value, int(life.Seconds())+1
	http.SetCookie(jar.call.W, cookie)
}

// OfApp returns an internal client's cookie, or "", and the browser's device
// secrets. Those are nil if the device cookie does not reach as far as the app's.
func (jar Cookies) OfApp(app *client.Client) (value string, deviceSecrets []string) {
	value = jar.received(appCookie(app, jar.describe), appCookie(app, jar.describePortless))
	if app.CookieDomain != "" || jar.call.router.base != "" {
		return value, nil
	}
	return value, append([]string{}, jar.deviceSecrets()...)
}
