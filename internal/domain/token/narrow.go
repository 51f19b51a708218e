package token

import (
	"net/url"
	"slices"
	"strings"

	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/internal/tenant/config"
	"github.com/masks/masks/internal/tenant/role"
	"github.com/masks/masks/storage"
)

// Reasons for refusing a request, named as in OAuth.
const (
	InvalidScope  = "invalid_scope"
	InvalidTarget = "invalid_target"
)

// Within returns requested, or all of held if nothing is. More than held is invalid_scope.
func Within(held storage.Words, requested []string) (storage.Words, error) {
	for _, scope := range requested {
		if !held.Has(scope) {
			return nil, fault.Field("scope", InvalidScope, "the scope %.100s was not granted", scope)
		}
	}
	if len(requested) == 0 {
		return held, nil
	}
	return storage.Words{}.With(requested...), nil
}

// ClientScopes returns requested and the client's required scopes. One that it may not ask for is invalid_scope.
func ClientScopes(c *client.Client, requested []string) (storage.Words, error) {
	scopes, err := c.Scopes(requested)
	if err != nil {
		return nil, fault.Field("scope", InvalidScope, "%v", err)
	}
	return scopes, nil
}

// MachineScopes returns what a client gets for itself: what it asks for, or else
// all that is listed for it. Scopes about a user mean nothing without one.
func MachineScopes(c *client.Client, requested []string) (storage.Words, error) {
	for _, scope := range requested {
		if !c.HoldsItself(scope) {
			return nil, fault.Field("scope", InvalidScope, "this client may not ask for the scope %.100s", scope)
		}
	}
	if len(requested) == 0 {
		requested = c.AllowedScopes
	}
	scopes := storage.Words{}.With(requested...).With(c.RequiredScopes...)
	return slices.DeleteFunc(scopes, func(scope string) bool { return role.AboutUser(scope) || !c.HoldsItself(scope) }), nil
}

// Resources checks the values of resource (RFC 8707) and returns them as they are
// registered. allowed is the caller's own list; without one, it may name the
// resources that have a scope which it has.
func Resources(t *tenant.Tenant, requested, allowed []string, has func(scope string) bool) (storage.Words, error) {
	var named storage.Words
	for _, asked := range requested {
		uri, resource, ok := findResource(t, asked)
		if !ok {
			return nil, fault.Field("resource", InvalidTarget, "%.200s is not a registered resource", asked)
		}
		may := len(resource.Scopes) == 0 || slices.ContainsFunc(resource.Scopes, has)
		if allowed != nil {
			may = slices.ContainsFunc(allowed, func(a string) bool { return sameResource(a, uri) })
		}
		if !may {
			return nil, fault.Field("resource", InvalidTarget, "the resource %s is not allowed for this caller", uri)
		}
		named = named.With(uri)
	}
	return named, nil
}

func findResource(t *tenant.Tenant, asked string) (string, config.Resource, bool) {
	for _, uri := range []string{asked, asked + "/", strings.TrimSuffix(asked, "/")} {
		if resource, ok := t.Config.Resources[uri]; ok && sameResource(uri, asked) {
			return uri, resource, true
		}
	}
	return "", config.Resource{}, false
}

// sameResource lets a bare origin differ by the slash that URL parsers add to it.
func sameResource(a, b string) bool {
	if a == b {
		return true
	}
	u, err := url.Parse(a)
	return err == nil && len(u.Path) <= 1 && strings.TrimSuffix(a, "/") == strings.TrimSuffix(b, "/")
}

// Narrow limits the access token of a redeemed grant to the scopes and resources
// that the token request names. The grant, and so the next refresh, keeps them all.
func (req *Request) Narrow(scopes, resources []string) error {
	if len(scopes) > 0 {
		if _, err := Within(req.Grant.Scopes, scopes); err != nil {
			return err
		}
		req.Scopes = slices.DeleteFunc(req.Scopes, func(scope string) bool { return !slices.Contains(scopes, scope) })
	}
	if len(resources) == 0 {
		resources = req.Grant.Resources
	}
	named, err := Resources(req.Issuer.Tenant, resources, req.Client.AllowedResources, req.Client.AllowsScope)
	if err != nil {
		return err
	}
	// A client that needs no consent may leave naming the resource until now.
	if open := len(req.Grant.Resources) == 0 && !req.Client.RequireApproval && !req.Grant.Approved; !open && !req.Grant.Resources.Covers(named) {
		return fault.Field("resource", InvalidTarget, "that resource was not part of the authorization")
	}
	req.Resources = named
	return nil
}
