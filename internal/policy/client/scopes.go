package client

import (
	"slices"

	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/lib/textform"
)

// IdentityScopes lists the scopes that describe a user rather than permit anything.
func IdentityScopes() []string {
	return []string{"openid", "profile", "email", "phone", "address", "offline_access"}
}

// IsIdentityScope reports whether s is one of IdentityScopes.
func IsIdentityScope(s string) bool { return slices.Contains(IdentityScopes(), s) }

// HasGrant reports whether the client may use a grant type.
func (c *Client) HasGrant(grant string) bool { return slices.Contains(c.GrantTypes, grant) }

// AllowsScope reports whether the client may ask for a scope.
func (c *Client) AllowsScope(scope string) bool {
	return slices.Contains(c.RequiredScopes, scope) || slices.Contains(c.AllowedScopes, scope) ||
		c.AllowedScopes == nil && IsIdentityScope(scope)
}

// HoldsItself reports whether a token that the client gets for itself may carry a scope. That leaves out
// what the client requires of its users: that is written to keep people out, not to empower the app.
func (c *Client) HoldsItself(scope string) bool {
	forUsers := c.HasGrant(GrantAuthorizationCode) && slices.Contains(c.RequiredScopes, scope) && !slices.Contains(c.AllowedScopes, scope)
	return c.AllowsScope(scope) && !forUsers
}

// OwnScopes lists the scopes that whoever has the client's secret can get without a user.
func (c *Client) OwnScopes() []string {
	if !c.HasGrant(GrantClientCredentials) {
		return nil
	}
	listed := textform.Unique(slices.Concat(c.AllowedScopes, c.RequiredScopes))
	return slices.DeleteFunc(listed, func(scope string) bool { return IsIdentityScope(scope) || !c.HoldsItself(scope) })
}

// Scopes returns the requested scopes and then the required ones, each once.
// It refuses a scope that the client may not ask for.
func (c *Client) Scopes(requested []string) ([]string, error) {
	scopes := textform.Unique(slices.Concat(requested, c.RequiredScopes))
	for _, scope := range scopes {
		if c.AllowsScope(scope) {
			continue
		}
		// The message becomes an error_description, which may not hold quotes or non-ASCII (RFC 6749, section 5.2).
		if ValidScope(scope) != nil {
			return nil, fault.Field("scope", "invalid_scope", "A requested scope is malformed; separate scopes with spaces.")
		}
		return nil, fault.Field("scope", "invalid_scope", "The client %s may not ask for the scope '%s'.", c.Key, scope)
	}
	return scopes, nil
}

// MayUse reports whether the client may ask for a grant. Those that act for a person elsewhere need
// a client that authenticates. An exchange is for the user's client to allow, by allow_delegation_to,
// so it is open unless grant_types was written without it.
func (c *Client) MayUse(grant string) bool {
	switch grant {
	case GrantTokenExchange:
		return !c.Public && (c.HasGrant(grant) || !c.chosen("grant_types"))
	case GrantCIBA:
		return !c.Public && c.HasGrant(grant)
	}
	return c.HasGrant(grant)
}
