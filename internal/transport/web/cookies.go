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

// cookie describes one of the tenant's cookies. An empty path covers the whole server.
// Browsers share a host's cookies among its ports, so the name has the port if url has one.
func (c *Call) cookie(name, path string) *http.Cookie {
	if port := c.router.url.Port(); port != "" {
		name = port + "_" + name
	}
	return c.portlessCookie(name, path)
}

// portlessCookie is cookie as earlier versions named it on every port. Browsers may still hold those.
func (c *Call) portlessCookie(name, path string) *http.Cookie {
	cookie := &http.Cookie{
		Name: "masks_" + c.Tenant().Slug + "_" + name, Path: cmp.Or(path, c.router.base, "/"),
		HttpOnly: true, SameSite: http.SameSiteLaxMode, Secure: strings.HasPrefix(c.Tenant().URL, "https:"),
	}
	// Both prefixes keep plain http from planting the cookie; __Host- keeps sibling subdomains out too.
	if cookie.Secure && cookie.Path == "/" {
		cookie.Name = "__Host-" + cookie.Name
	} else if cookie.Secure {
		cookie.Name = "__Secure-" + cookie.Name
	}
	return cookie
}

// Cookie returns the value of one of the tenant's cookies, or "".
func (c *Call) Cookie(name, path string) string {
	return c.received(c.cookie(name, path))
}

// lastingCookie is Cookie for one that must outlive an upgrade. The portless one is never removed,
// since it may be another server's. A session in it ends at the next sign-in or sign-out, as any does.
func (c *Call) lastingCookie(name, path string) string {
	return c.received(c.cookie(name, path), c.portlessCookie(name, path))
}

// received returns the value of the first of these cookies that the browser sent, or "".
func (c *Call) received(cookies ...*http.Cookie) string {
	for _, wanted := range cookies {
		sent, err := c.R.Cookie(wanted.Name)
		if err == nil {
			return sent.Value
		}
	}
	return ""
}

// SetCookie sets one of the tenant's cookies. An empty value removes it.
func (c *Call) SetCookie(name, path, value string, life time.Duration) {
	cookie := c.cookie(name, path)
	cookie.Value, cookie.MaxAge = value, int(life.Seconds())+1
	if value == "" {
		cookie.MaxAge = -1
	}
	http.SetCookie(c.W, cookie)
}

// Session returns the browser's live session, or nil.
func (c *Call) Session() (*storage.Session, error) {
	return session.Find(c.Ctx(), c.Tenant(), c.lastingCookie(sessionCookie, ""))
}

// SetSession gives the browser the cookie of its session.
func (c *Call) SetSession(cookie string, s *storage.Session) {
	c.SetCookie(sessionCookie, "", cookie, c.Tenant().Clock.Until(s.ExpiresAt))
}

// ForgetSession takes the session's cookie away.
func (c *Call) ForgetSession() { c.SetCookie(sessionCookie, "", "", 0) }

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
