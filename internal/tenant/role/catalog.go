// Package role answers who holds which scopes, and which scopes only their holders get.
package role

import (
	"slices"
	"strconv"
	"strings"

	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/storage"
)

const (
	// GroupsScope releases the user's role names.
	GroupsScope = "groups"

	// RoleRequired and ScopeRequired are the reasons for which a client does not admit a user.
	RoleRequired  = "role_required"
	ScopeRequired = "scope_required"

	reservedPrefix = "masks:"
)

// Catalog is a tenant's roles and permission registry at one moment. It never changes.
type Catalog struct {
	roles      []storage.Role
	restricted map[string]bool
}

// All lists the roles by name.
func (c *Catalog) All() []storage.Role { return c.roles }

// ByName finds a role.
func (c *Catalog) ByName(name string) (storage.Role, error) {
	if i := slices.IndexFunc(c.roles, func(r storage.Role) bool { return r.Name == name }); i >= 0 {
		return c.roles[i], nil
	}
	return storage.Role{}, fault.New(fault.NotFound, "there is no role %.100q", name)
}

// ByID finds a role by its UUID or its number.
func (c *Catalog) ByID(id string) (storage.Role, error) {
	if i := slices.IndexFunc(c.roles, func(r storage.Role) bool { return r.ID == id || strconv.Itoa(r.Number) == id }); i >= 0 {
		return c.roles[i], nil
	}
	return storage.Role{}, fault.New(fault.NotFound, "there is no role with the id %.60q", id)
}

// Names returns the names of the roles with these ids.
func (c *Catalog) Names(ids storage.Words) []string {
	names := []string{}
	for _, r := range c.roles {
		if ids.Has(r.ID) {
			names = append(names, r.Name)
		}
	}
	return names
}

// Held returns direct and the scopes of the roles with these ids.
func (c *Catalog) Held(direct, ids storage.Words) storage.Words {
	for _, r := range c.roles {
		if ids.Has(r.ID) {
			direct = direct.With(r.Scopes...)
		}
	}
	return direct
}

// Holding returns the ids of the roles that hold scope.
func (c *Catalog) Holding(scope string) (ids []string) {
	for _, r := range c.roles {
		if r.Scopes.Has(scope) {
			ids = append(ids, r.ID)
		}
	}
	return ids
}

// Restricted reports whether only users who hold scope get it.
func (c *Catalog) Restricted(scope string) bool {
	return !AboutUser(scope) && (c.restricted[scope] || Reserved(scope))
}

// Reserved reports whether scope is one of masks's own.
func Reserved(scope string) bool { return strings.HasPrefix(scope, reservedPrefix) }

// Permitted returns scopes without the restricted ones that user does not hold.
func (c *Catalog) Permitted(user *storage.User, scopes []string) storage.Words {
	held := c.Held(user.Scopes, user.RoleIDs)
	return slices.DeleteFunc(slices.Clone(scopes), func(scope string) bool { return c.Restricted(scope) && !held.Has(scope) })
}

// AboutUser reports whether scope releases facts about the user, and so is never a permission.
func AboutUser(scope string) bool { return client.IsIdentityScope(scope) || scope == GroupsScope }

// DirectScopes is what a direct sign-in, which names no scopes, asks for.
func (c *Catalog) DirectScopes(app *client.Client, user *storage.User) storage.Words {
	if app.AllowedScopes != nil {
		return storage.Words(app.AllowedScopes).With(app.RequiredScopes...)
	}
	return storage.Words(client.IdentityScopes()).With(c.Held(user.Scopes, user.RoleIDs)...)
}

// Grant returns those of scopes that user may have through app, or
// fault.Forbidden when app does not admit the user at all. In a direct sign-in,
// a client that lists no scopes passes on all that the user holds.
func (c *Catalog) Grant(app *client.Client, user *storage.User, scopes []string, direct bool) (storage.Words, error) {
	admitted := slices.ContainsFunc(c.Names(user.RoleIDs), func(name string) bool { return slices.Contains(app.LoginRoles, name) })
	if len(app.LoginRoles) > 0 && !admitted {
		return nil, fault.New(fault.Forbidden, "the user has none of the roles that this client admits").Why(RoleRequired)
	}
	held := c.Held(user.Scopes, user.RoleIDs)
	for _, scope := range slices.Concat(app.RequiredScopes, app.HeldScopes) {
		if !AboutUser(scope) && !held.Has(scope) {
			return nil, fault.New(fault.Forbidden, "the user does not hold the scope %s, which this client requires", scope).Why(ScopeRequired)
		}
	}
	return slices.DeleteFunc(c.Permitted(user, scopes), func(scope string) bool {
		return !app.AllowsScope(scope) && (!direct || app.AllowedScopes != nil || !held.Has(scope))
	}), nil
}

// ValidScopes refuses a list with something in it that cannot be a scope.
func ValidScopes(scopes []string) error {
	for _, scope := range scopes {
		if err := client.ValidScope(scope); err != nil {
			return fault.Field("scopes", "scope_invalid", "%v", err)
		}
	}
	return nil
}
