// Package web is what the doors share: finding the tenant and the caller, reading
// input within limits, cookies, and showing pages. It decides nothing about access.
package web

import (
	"context"
	"fmt"
	"maps"
	"net/http"
	"net/url"
	"runtime/debug"
	"slices"
	"strings"
	"sync"

	"github.com/gorilla/mux"

	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/lib/origin"
	"github.com/masks/masks/internal/page"
	"github.com/masks/masks/internal/tenant"
)

const (
	maxBody  = 1 << 20
	maxURL   = 16 << 10
	maxDepth = 32
)

// Handler serves one route. The error that it returns goes to its door's Fail.
type Handler func(*Call) error

// Door is a group of routes that speak one dialect.
type Door struct {
	// Fail writes an error in the door's dialect. The call's Tenant may be nil.
	Fail func(*Call, error)
	// Apps says that the routes also exist under a client's own issuer.
	Apps bool
	// Cookies says that the routes set or need cookies, so a GET under another host name than url's is sent there first.
	Cookies bool
}

// Serve returns a handler that answers its errors in this door's dialect, for a path that another door has mounted.
func (d Door) Serve(handler Handler) Handler {
	return func(c *Call) error {
		if err := handler(c); err != nil {
			c.report(err)
			d.Fail(c, err)
		}
		return nil
	}
}

// Methods maps HTTP methods to their handlers. HEAD falls back to GET.
type Methods map[string]Handler

// serving returns the entry that answers a request's method, or otherMethod.
func (m Methods) serving(method string) string {
	switch {
	case m[method] != nil:
		return method
	case method == http.MethodHead && m[http.MethodGet] != nil:
		return http.MethodGet
	}
	return otherMethod
}

// Router serves every door's routes under every issuer.
type Router struct {
	tenants *tenant.Registry
	url     *url.URL // the configured one
	base    string   // its path
	mux     *mux.Router
	areas   map[string]Door // by the first segment of a path
	pages   *page.Renderer  // for when there is no tenant
	sites   *http.CrossOriginProtection

	proxyWarning sync.Once
}

type route struct {
	http.Handler // never called: mux only matches
	path         string
	door         Door
	methods      Methods
}

// NewRouter makes a router with no routes.
func NewRouter(tenants *tenant.Registry) (*Router, error) {
	own, err := url.Parse(tenants.Server.URL)
	if err != nil {
		return nil, err
	}
	r := &Router{tenants: tenants, url: own, base: own.Path, mux: mux.NewRouter(), areas: map[string]Door{}, sites: http.NewCrossOriginProtection()}
	if r.pages, err = page.New(page.Theme{}); err != nil {
		return nil, err
	}
	// A proxy may rewrite Host, which would make our own pages look foreign.
	return r, r.sites.AddTrustedOrigin(own.Scheme + "://" + own.Host)
}

// Handle adds a route. Its path is relative to the issuer.
func (rt *Router) Handle(door Door, path string, methods Methods) {
	rt.mux.Handle(path, &route{path: path, door: door, methods: methods})
}

// Claim has door, and not a page, answer "not found" for the paths that start with one of these segments.
func (rt *Router) Claim(door Door, segments ...string) {
	for _, segment := range segments {
		rt.areas[segment] = door
	}
}

// Routes lists every method at every path, as in "GET /oauth/userinfo".
func (rt *Router) Routes() (routes []string) {
	_ = rt.mux.Walk(func(r *mux.Route, _ *mux.Router, _ []*mux.Route) error {
		path, err := r.GetPathTemplate()
		for _, method := range slices.Sorted(maps.Keys(r.GetHandler().(*route).methods)) {
			routes = append(routes, method+" "+path)
		}
		return err
	})
	return routes
}

func (rt *Router) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	from := rt.originOf(w, r)
	at := locate(rt.base, r.URL.Path)
	inner := r.WithContext(origin.With(r.Context(), from))
	inner.URL = new(*r.URL)
	inner.URL.Path, inner.URL.RawPath = at.path, ""
	inner.Body = http.MaxBytesReader(w, r.Body, maxBody)
	rt.warnOfUntrustedProxy(inner)

	c := &Call{R: inner, router: rt, Prefixed: at.slug != ""}
	inner.URL.RawQuery, c.moved = cutMovedMark(r.URL.RawQuery)
	c.W, c.answer.ResponseWriter = &c.answer, w
	matched := rt.match(c)
	c.route, c.method = matched.path, matched.methods.serving(r.Method)
	if err := rt.serve(c, matched, at); err != nil {
		c.report(err)
		matched.door.Fail(c, err)
	}
	c.finish(rt.tenants.Clock.Since(from.Arrived))
}

func (rt *Router) match(c *Call) *route {
	var match mux.RouteMatch
	if rt.mux.Match(c.R, &match) {
		c.vars = match.Vars
		return match.Handler.(*route)
	}
	segment, _, _ := strings.Cut(strings.TrimPrefix(c.R.URL.Path, "/"), "/")
	if door, claimed := rt.areas[segment]; claimed {
		return &route{path: noRoute, door: door}
	}
	return &route{path: noRoute, door: PageDoor()}
}

func (rt *Router) serve(c *Call, r *route, at location) (err error) {
	defer func() {
		if p := recover(); p != nil {
			err = fmt.Errorf("panic: %v\n%s", p, debug.Stack())
		}
	}()
	switch {
	case len(c.R.RequestURI) > maxURL:
		return fault.New(fault.Invalid, "the URL is longer than 16 KiB").Why(urlTooLong)
	case c.R.ContentLength > maxBody:
		return errTooLarge()
	case !isText(at.path):
		return ErrNoRoute()
	}
	if c.Issuer, err = rt.issuer(c.Ctx(), at); err != nil {
		return err
	}
	c.calledAs = c.Issuer.ID
	if r.methods == nil || at.app != "" && !r.door.Apps {
		return ErrNoRoute()
	}
	handler, ok := r.methods[c.method]
	if !ok {
		allowed := strings.Join(slices.Sorted(maps.Keys(r.methods)), ", ")
		c.W.Header().Set("Allow", allowed)
		return fault.New(fault.Invalid, "this address takes %s", allowed).Why(badMethod)
	}
	if r.door.Cookies && c.method == http.MethodGet && c.OnAnotherHost() {
		return c.MoveToOwnHost()
	}
	return handler(c)
}

func (rt *Router) issuer(ctx context.Context, at location) (tenant.Issuer, error) {
	var iss tenant.Issuer
	if at.slug == "" {
		t, err := rt.tenants.Default(ctx)
		if err != nil {
			return iss, err
		}
		iss = t.Issuer()
	} else {
		t, err := rt.tenants.Get(ctx, at.slug)
		if err != nil {
			return iss, err
		}
		iss = t.SlugIssuer()
	}
	if at.app != "" {
		return iss.ForApp(ctx, at.app)
	}
	return iss, nil
}

// ErrNoRoute is the error for an address that leads nowhere.
func ErrNoRoute() error { return fault.New(fault.NotFound, "there is nothing at this address") }

// Base is the path of url, which is "" at the root.
func (rt *Router) Base() string { return rt.base }
