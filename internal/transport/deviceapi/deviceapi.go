// Package deviceapi is the door for apps that take credentials themselves and
// manage a user's devices and sessions, in JSON with camelCase names. It parses
// and renders; package signin decides. docs/openapi.yaml describes every route.
package deviceapi

import (
	"net/http"
	"strings"

	"github.com/masks/masks/internal/lib/origin"
	"github.com/masks/masks/internal/policy/risk"
	"github.com/masks/masks/internal/transport/web"
)

// Mount adds the routes. Another API shares /auth/refresh: otherRefresh, unless nil, gets the bodies
// that are its own, unread and uncounted. [web.Door.Serve] keeps its errors in its own dialect.
func Mount(router *web.Router, otherRefresh web.Handler) {
	const get, post, put, patch, remove = http.MethodGet, http.MethodPost, http.MethodPut, http.MethodPatch, http.MethodDelete
	door := web.Door{Fail: fail}
	handle := func(path string, methods web.Methods) {
		for method, serve := range methods {
			methods[method] = metered(serve)
		}
		methods[http.MethodOptions] = web.Preflight
		router.Handle(door, path, methods)
	}

	handle("/auth/login", web.Methods{post: login})
	handle("/auth/mfa/verify", web.Methods{post: verifySecondFactor})
	router.Handle(door, "/auth/refresh", web.Methods{post: sharedRefresh(otherRefresh), http.MethodOptions: web.Preflight})
	handle("/auth/logout", web.Methods{post: owned(risk.HighRisk, logout)})
	handle("/auth/logout-all", web.Methods{post: owned(risk.Unverified, logoutAll)})

	handle("/auth/step-up/initiate", web.Methods{post: owned(risk.Unverified, beginStepUp)})
	handle("/auth/step-up/verify", web.Methods{post: verifyStepUp})
	handle("/auth/step-up/resend", web.Methods{post: resendStepUp})

	trust := owned(risk.Unverified, setDeviceTrust)
	handle("/devices", web.Methods{get: owned(risk.Unverified, listDevices)})
	handle("/devices/{id}", web.Methods{put: trust, patch: trust, remove: owned(risk.Unverified, revokeDevice)})
	handle("/devices/{id}/trust", web.Methods{put: trust, patch: trust})
	handle("/sessions", web.Methods{get: owned(risk.Unverified, listSessions)})
	handle("/sessions/{id}", web.Methods{remove: owned(risk.Unverified, endSession)})
	handle("/audit-logs", web.Methods{get: owned(risk.Unverified, listEvents)})
}

func metered(serve web.Handler) web.Handler {
	return func(c *web.Call) error {
		if _, err := keyOf(c); err != nil {
			return err
		}
		if err := c.LimitPerEndUser(); err != nil {
			return err
		}
		if err := throttle(c); err != nil {
			return err
		}
		return serve(c)
	}
}

func throttle(c *web.Call) error {
	limits := c.Tenant().Config.RateLimits
	if strings.HasPrefix(c.R.URL.Path, "/auth/") {
		return c.ThrottleAddress("device auth", limits.DeviceAuth)
	}
	return c.Throttle("device other", origin.Of(c.Ctx()).Network(), limits.DeviceOther)
}

// notice is the answer of a route that has nothing else to say.
type notice struct {
	Message string `json:"message"`
}
