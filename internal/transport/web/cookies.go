package web

import (
	"cmp"
	"net/http"
	"strings"
	"time"

	"github.com/masks/masks/internal/domain/session"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/lib/vault"
	"github.com/masks/masks/storage"
)

const sessionCookie = "session"

// Cookies reads and sets a call's cookies, which are named for its tenant.
type Cookies struct{ call *Call }

// Cookies returns the call's.
func (c *Call) Cookies() Cookies { return Cookies{c} }

// describe returns the attributes of one of the tenant's cookies. An empty path covers the whole server.
// Browsers share a host's cookies among its ports, so the name has the port if url has one.
func (jar Cookies) describe(name, path string) *http.Cookie {
	if port := jar.call.router.url.Port(); port != "" {
		name = port + "_" + name
	}
	return jar.describePortless(name, path)
}

// describePortless is describe with the name that earlier versions gave it on every port. Browsers may still hold those.
func (jar Cookies) describePortless(name, path string) *http.Cookie {
	cookie := &http.Cookie{
		Name: "masks_" + jar.call.Tenant().Slug + "_" + name, Path: cmp.Or(path, jar.call.router.base, "/"),
		HttpOnly: true, SameSite: http.SameSiteLaxMode, Secure: strings.HasPrefix(jar.call.Tenant().URL, "https:"),
	}
	// Both prefixes keep plain http from planting the cookie; __Host- keeps sibling subdomains out too.
	if cookie.Secure && cookie.Path == "/" {
		cookie.Name = "__Host-" + cookie.Name
	} else if cookie.Secure {
		cookie.Name = "__Secure-" + cookie.Name
	}
	return cookie
}

// Get returns the value of one of the tenant's cookies, or "".
func (jar Cookies) Get(name, path string) string {
	return jar.received(jar.describe(name, path))
}

// getLasting is Get for a cookie that must outlive an upgrade. The portless one is never removed,
// since it may be another server's. A session in it ends at the next sign-in or sign-out, as any does.
func (jar Cookies) getLasting(name, path string) string {
	return jar.received(jar.describe(name, path), jar.describePortless(name, path))
}

// received returns the value of the first of these cookies that the browser sent, or "".
func (jar Cookies) received(cookies ...*http.Cookie) string {
	for _, wanted := range cookies {
		sent, err := jar.call.R.Cookie(wanted.Name)
		if err == nil {
			return sent.Value
		}
	}
	return ""
}

// Set sets one of the tenant's cookies. An empty value removes it.
func (jar Cookies) Set(name, path, value string, life time.Duration) {
	cookie := jar.describe(name, path)
	cookie.Value, cookie.MaxAge = value, int(life.Seconds())+1
	if value == "" {
		cookie.MaxAge = -1
	}
	http.SetCookie(jar.call.W, cookie)
}

// Session returns the browser's live session, or nil.
func (c *Call) Session() (*storage.Session, error) {
	return session.Find(c.Ctx(), c.Tenant(), c.Cookies().getLasting(sessionCookie, ""))
}

// SetSession gives the browser the cookie of its session.
func (jar Cookies) SetSession(cookie string, s *storage.Session) {
	jar.Set(sessionCookie, "", cookie, jar.call.Tenant().Clock.Until(s.ExpiresAt))
}

// ForgetSession takes the session's cookie away.
func (jar Cookies) ForgetSession() { jar.Set(sessionCookie, "", "", 0) }

// CSRF returns the form token for an attempt or a session, by its id.
func (c *Call) CSRF(id string) string { return c.Tenant().Vault.Hash("csrf", id) }

// SameSite reports whether the request is not one that a browser says another site sent.
func (c *Call) SameSite() bool { return c.router.sites.Check(c.R) == nil }

// CheckCSRF refuses a form that another site sent, or that lacks the token for id.
func (c *Call) CheckCSRF(id string) error {
	form, err := c.Form()
	if err != nil {
		return err
	}
	if !c.SameSite() || !vault.Equal(form.Get("csrf"), c.CSRF(id)) {
		return fault.New(fault.Forbidden, "this form did not come from this site, or is too old").Why("csrf")
	}
	return nil
}
