// Package accountapi is the door for apps that draw their own sign-in screens, and for
// their back ends: a JSON:API dialect in which an API key selects the tenant and the client.
// It parses and renders. Signing in is package signin's business, and managing is package manage's.
package accountapi

import (
	"cmp"
	"maps"
	"net/http"
	"slices"
	"strings"

	"github.com/masks/masks/internal/transport/web"
)

// audience is who may call a route. The zero value admits nobody.
type audience int

const (
	// anyone needs no credential here: the handler checks a proof of its own.
	anyone audience = iota + 1
	// anyKey needs a publishable or a secret key.
	anyKey
	// ownUser needs a key and a user's own token, of one client and not HIGH_RISK. {user} in the path must be that user.
	ownUser
	// ownSession is ownUser at any trust level.
	ownSession
	// management needs a secret key, or a token with masks:manage.
	management
	// ownUserOrManagement is ownUser, with request.owner set, if the token is that of {user}; else management.
	ownUserOrManagement
)

// rate is the limit that a route counts under.
type rate int

const (
	generalRate rate = iota
	authRate
	signupRate
	validateRate
)

// route is one method at one path. {company} in the path must name the caller's tenant.
type route struct {
	method, path string
	access       audience
	rate         rate
	serve        func(*request) error
	// appID lets an invitation's appid stand in for X-API-Key.
	appID bool
}

const (
	get  = http.MethodGet
	post = http.MethodPost
	put  = http.MethodPut
	del  = http.MethodDelete
)

// Mount adds the routes.
func Mount(router *web.Router) {
	byPath := map[string]web.Methods{}
	for _, rt := range slices.Concat(authRoutes(), managementRoutes()) {
		if byPath[rt.path] == nil {
			byPath[rt.path] = web.Methods{http.MethodOptions: web.Preflight}
		}
		byPath[rt.path][rt.method] = rt.handle
	}
	// The first path that matches wins, so /users/search must come before /users/{user}.
	for _, path := range slices.SortedFunc(maps.Keys(byPath), func(a, b string) int {
		return cmp.Or(cmp.Compare(strings.Count(a, "{"), strings.Count(b, "{")), cmp.Compare(a, b))
	}) {
		router.Handle(web.Door{Fail: fail}, path, byPath[path])
	}
	router.Claim(web.Door{Fail: fail},
		"auth", "users", "companies", "roles", "permissions", "api_keys", "service_tokens", "refresh_tokens", "magic_links", "block_permissions")
}

func (rt route) handle(c *web.Call) error {
	r := &request{Call: c}
	err := r.admit(rt)
	if r.client != nil {
		r.AllowClientOrigin(r.client)
	}
	if err == nil {
		err = r.throttle(rt.rate)
	}
	if err != nil {
		return err
	}
	return r.explain(rt.serve(r))
}
