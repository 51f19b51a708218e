package web

import (
	"net/http"

	"github.com/masks/masks/internal/policy/client"
)

// Preflight lets any origin ask, since it names no client. The real request then
// gets its CORS headers only if the client allows that origin. No cookie is ever allowed.
func Preflight(c *Call) error {
	h := c.W.Header()
	c.allowOrigin(c.R.Header.Get("Origin"))
	h.Set("Access-Control-Allow-Methods", "GET, POST, PUT, PATCH, DELETE, OPTIONS")
	h.Set("Access-Control-Allow-Headers",
		"Authorization, Content-Type, DPoP, MCP-Protocol-Version, OAuth-Client-Attestation, "+
			"Tenant-ID, X-API-Key, X-Client-ID, X-Device-Token, X-License-Key, X-Request-ID")
	h.Set("Access-Control-Max-Age", "7200")
	c.W.WriteHeader(http.StatusNoContent)
	return nil
}

// AllowClientOrigin lets the client's own pages read the response.
func (c *Call) AllowClientOrigin(app *client.Client) {
	if origin := c.R.Header.Get("Origin"); origin != "" {
		if !app.AllowsOrigin(origin) {
			origin = ""
		}
		c.allowOrigin(origin)
	}
}

// AllowAnyOrigin lets every page read the response.
func (c *Call) AllowAnyOrigin() { c.allowOrigin("*") }

// AllowReadingError lets every page read an error for which no client was found to ask: it gives nothing away.
func (c *Call) AllowReadingError() {
	if c.W.Header().Get("Vary") == "" {
		c.AllowAnyOrigin()
	}
}

func (c *Call) allowOrigin(origin string) {
	h := c.W.Header()
	h.Set("Vary", "Origin")
	if origin != "" {
		h.Set("Access-Control-Allow-Origin", origin)
		h.Set("Access-Control-Expose-Headers", "WWW-Authenticate, Retry-After, X-RateLimit-Limit, X-RateLimit-Remaining, X-RateLimit-Reset, X-Request-Id")
	}
}
