package web

import (
	"context"
	"encoding/json"
	"errors"
	"math"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/masks/masks/internal/domain/apikey"
	"github.com/masks/masks/internal/domain/dpop"
	"github.com/masks/masks/internal/domain/token"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/service/access"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/internal/tenant/config"
)

// Reasons that have an HTTP status of their own.
const (
	badMethod  = "method_not_allowed"
	tooLarge   = "body_too_large"
	urlTooLong = "url_too_long"
)

// Call is one request, with its issuer found and that prefix taken off its path.
type Call struct {
	W      http.ResponseWriter
	R      *http.Request
	Issuer tenant.Issuer
	// Prefixed says that the URL named the tenant.
	Prefixed bool

	// calledAs is the issuer in the request's URL, before any move.
	calledAs string
	// moved says that the browser has already been sent to the issuer's host.
	moved  bool
	key    *apikey.Key
	router *Router
	vars   map[string]string
	outcome
}

// Tenant is the issuer's, for handing to a service. It is nil until the issuer is found.
func (c *Call) Tenant() *tenant.Tenant { return c.Issuer.Tenant }

// Ctx is the request's context, which carries its origin.
func (c *Call) Ctx() context.Context { return c.R.Context() }

// now works before the tenant is found too.
func (c *Call) now() time.Time { return c.router.tenants.Clock.Now() }

// Var returns a part of the path that the route names.
func (c *Call) Var(name string) string { return c.vars[name] }

// PinTenant keeps the call in the tenant that its URL leads to, as if the URL had named it.
func (c *Call) PinTenant() { c.Prefixed = true }

// MoveToRoute moves a call whose URL names no tenant to the one that an agent's or a generated client's id leads to, if there is one.
func (c *Call) MoveToRoute(id string) error {
	if c.Prefixed || c.Issuer.App != nil || c.key != nil || id == "" {
		return nil
	}
	t, err := c.router.tenants.ByRoute(c.Ctx(), id)
	if err == nil {
		c.Issuer = t.Issuer()
	}
	if errors.Is(err, fault.NotFound) {
		return nil
	}
	return err
}

// Presented returns the access token and the proofs that came with the request.
func (c *Call) Presented() access.Presented {
	h := c.R.Header
	p := access.Presented{
		Path: c.R.URL.Path, Attestation: h.Get("OAuth-Client-Attestation"), Licence: h.Get("X-License-Key"),
		DPoP: dpop.Request{Proofs: h.Values("DPoP"), Method: c.R.Method},
	}
	if len(p.DPoP.Proofs) > 0 {
		p.DPoP.URLs = []string{c.calledAs + p.Path}
	}
	scheme, token, _ := strings.Cut(h.Get("Authorization"), " ")
	p.Bound = strings.EqualFold(scheme, "DPoP")
	if p.Bound || strings.EqualFold(scheme, "Bearer") {
		p.Token = strings.TrimSpace(token)
	}
	return p
}

// Authenticate returns the bearer of a token of the call's tenant. A token never chooses the tenant,
// or an app that checks tokens at the default issuer would accept those of every other. An API key may.
func (c *Call) Authenticate(p access.Presented) (*token.Bearer, error) {
	// Only another tenant's token needs the key. Beside any other, X-API-Key may be some gateway's own.
	if c.R.Header.Get("X-API-Key") != "" && token.TenantOf(p.Token) != c.Tenant().Slug {
		_, err := c.APIKey()
		if err != nil && fault.Of(err) == nil { // with a bad key the call stays, and the token is refused below
			return nil, err
		}
	}
	return access.Authenticate(c.Ctx(), c.Issuer, p)
}

// Throttle counts the request under a rate, and reports what is left in the X-RateLimit headers.
// Of several rates, the headers tell of the one with least left.
func (c *Call) Throttle(name, key string, rate config.Rate) error {
	left, err := c.Tenant().Meter(name, key, rate)
	h := c.W.Header()
	if shown, absent := strconv.Atoi(h.Get("X-RateLimit-Remaining")); left.Limit > 0 && (absent != nil || left.Remaining <= shown) {
		h.Set("X-RateLimit-Limit", strconv.Itoa(left.Limit))
		h.Set("X-RateLimit-Remaining", strconv.Itoa(left.Remaining))
		h.Set("X-RateLimit-Reset", strconv.FormatInt(left.Reset.Unix()+1, 10))
	}
	return err
}

// JSON writes a response that is not cached, unless the handler has said otherwise.
func (c *Call) JSON(status int, body any) error {
	text, err := json.Marshal(body)
	if err != nil {
		return err
	}
	h := c.W.Header()
	h.Set("Content-Type", "application/json")
	h.Set("X-Content-Type-Options", "nosniff")
	if h.Get("Cache-Control") == "" {
		h.Set("Cache-Control", "no-store")
		h.Set("Pragma", "no-cache")
	}
	c.W.WriteHeader(status)
	_, _ = c.W.Write(append(text, '\n')) // a caller who hung up is not our error
	return nil
}

// Redirect sends the browser on with a GET, so that a posted password is never posted again.
func (c *Call) Redirect(to string) error {
	c.W.Header().Set("Cache-Control", "no-store")
	c.W.Header().Set("Location", to)
	c.W.WriteHeader(http.StatusSeeOther)
	return nil
}

// Explain returns the part of err that the caller may see, and the usual status
// for it. It logs what is the server's failure, and sets Retry-After if waiting will help.
func (c *Call) Explain(err error) (*fault.Error, int) {
	c.report(err)
	f := fault.Of(err)
	if f == nil {
		f = fault.New(fault.Unavailable, "the server cannot answer right now; try again in a moment (request %s)", c.RequestID())
	}
	if h := c.W.Header(); !f.RetryAt.IsZero() {
		h.Set("Retry-After", strconv.Itoa(int(max(1, math.Ceil(f.RetryAt.Sub(c.now()).Seconds())))))
		if f.Code == fault.RateLimited && h.Get("X-RateLimit-Limit") != "" { // a limit on guesses or codes says no less than the route's own
			h.Set("X-RateLimit-Remaining", "0")
			h.Set("X-RateLimit-Reset", strconv.FormatInt(f.RetryAt.Unix()+1, 10))
		}
	}
	return f, statusOf(f)
}

func statusOf(f *fault.Error) int {
	switch f.Reason {
	case badMethod:
		return http.StatusMethodNotAllowed
	case tooLarge:
		return http.StatusRequestEntityTooLarge
	case urlTooLong:
		return http.StatusRequestURITooLong
	}
	switch f.Code {
	case fault.NotFound:
		return http.StatusNotFound
	case fault.Conflict:
		return http.StatusConflict
	case fault.Forbidden, fault.Locked:
		return http.StatusForbidden
	case fault.BadCredentials, fault.BadToken:
		return http.StatusUnauthorized
	case fault.RateLimited:
		return http.StatusTooManyRequests
	case fault.Unavailable:
		return http.StatusServiceUnavailable
	default:
		return http.StatusBadRequest
	}
}
