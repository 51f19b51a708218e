// Package aid is the door for registering agents by the Agent Identity protocol: its JSON
// routes, and the page on which a manager decides an agent's own request. The token
// request is package provider's.
package aid

import (
	"cmp"
	"errors"
	"net/http"
	"strconv"

	"github.com/masks/masks/internal/domain/authority"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/service/access"
	"github.com/masks/masks/internal/transport/web"
	"github.com/masks/masks/storage"
)

const (
	registrations = "/agent_registrations"
	codePage      = "/agents/approve"
)

// ApprovalPath is the page, under the tenant's issuer, on which a manager decides a pending agent.
func ApprovalPath(agentID string) string { return "/agents/" + agentID + "/approve" }

// Mount adds the routes.
func Mount(router *web.Router) {
	const get, post, put, one = http.MethodGet, http.MethodPost, http.MethodPut, registrations + "/{agent}"
	api := web.Door{Fail: fail}
	suspend, reactivate := managed(setStatus(storage.AgentSuspended)), managed(setStatus(storage.AgentActive))

	router.Handle(api, registrations+"/request", web.Methods{post: keyed(request)})
	router.Handle(api, one+"/status", web.Methods{post: keyed(status)})

	router.Handle(api, registrations, web.Methods{post: managed(register)})
	router.Handle(api, registrations+"/resolve", web.Methods{get: managed(resolve)})
	router.Handle(api, one+"/approve", web.Methods{post: managed(approve)})
	router.Handle(api, one+"/reject", web.Methods{post: managed(reject)})
	router.Handle(api, one+"/suspend", web.Methods{post: suspend, put: suspend})
	router.Handle(api, one+"/reactivate", web.Methods{post: reactivate, put: reactivate})

	router.Handle(web.PageDoor(), codePage, web.Methods{get: signedIn((*visit).askCode), post: signedIn((*visit).enterCode)})
	router.Handle(web.PageDoor(), ApprovalPath("{agent}"), web.Methods{get: signedIn((*visit).showRequest), post: signedIn((*visit).decide)})
}

// keyed lets X-API-Key select the tenant.
func keyed(serve web.Handler) web.Handler {
	return func(c *web.Call) error {
		key, err := c.APIKey()
		if key != nil {
			err = access.CheckIPAllowlist(c.Ctx(), key.Client)
		}
		if err != nil {
			return err
		}
		return serve(c)
	}
}

// managed serves a caller with a secret key, or a token with masks:manage.
func managed(serve web.Handler) web.Handler {
	return keyed(func(c *web.Call) error {
		a, err := authorityOf(c)
		if err != nil {
			return err
		}
		c.R = c.R.WithContext(authority.With(c.Ctx(), a))
		return serve(c)
	})
}

// authorityOf prefers a secret key: AID's client sends a token even when it has a key.
func authorityOf(c *web.Call) (none authority.Authority, err error) {
	key, err := c.APIKey()
	presented := c.Presented()
	switch {
	case err != nil:
		return none, err
	case key != nil && (key.Secret || presented.Token == ""):
		return authority.OfKey(key)
	case presented.Token == "":
		return none, fault.New(fault.BadToken, "send a secret key in X-API-Key, or a bearer token with masks:manage")
	}
	bearer, err := c.Authenticate(presented)
	if err != nil {
		return none, err
	}
	return authority.OfBearer(c.Tenant(), bearer)
}

type problem struct {
	Status string `json:"status"`
	Code   string `json:"code"`
	Detail string `json:"detail"`
}

// fail answers as JSON:API does. AID's client explains a mistake in what it sent, a duplicate too, only under 422.
func fail(c *web.Call, err error) {
	f, status := c.Explain(err)
	if f.Field != "" && (errors.Is(f, fault.Invalid) || errors.Is(f, fault.Conflict)) {
		status = http.StatusUnprocessableEntity
	}
	if status == http.StatusUnauthorized {
		c.W.Header().Set("WWW-Authenticate", `Bearer realm="masks"`)
	}
	_ = c.JSON(status, map[string][]problem{"errors": {{strconv.Itoa(status), cmp.Or(f.Reason, string(f.Code)), f.Message}}})
}
