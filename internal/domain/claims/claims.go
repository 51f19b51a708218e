// Package claims is the one place that says what is told about a user: in ID tokens, userinfo, access tokens and a proxy's headers.
package claims

import (
	"maps"

	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/internal/tenant/role"
	"github.com/masks/masks/storage"
)

// Set is claims by name. One that has no value is absent.
type Set map[string]any

// Scopes maps each claim to the scope that releases it.
func Scopes() map[string]string {
	return map[string]string{
		"name": "profile", "nickname": "profile", "preferred_username": "profile", "updated_at": "profile",
		"email": "email", "email_verified": "email",
		"phone_number": "phone", "phone_number_verified": "phone",
		"address": "address", "groups": role.GroupsScope,
	}
}

// Resolve returns every claim about a user.
func Resolve(t *tenant.Tenant, u *storage.User) Set {
	all := Set{
		"name": u.Name, "nickname": u.Nickname, "preferred_username": u.Nickname, "updated_at": u.UpdatedAt.Unix(),
		"groups": t.Roles().Names(u.RoleIDs),
	}
	if u.Email != "" {
		all["email"], all["email_verified"] = u.Email, u.EmailVerifiedAt != nil
	}
	if u.Phone != "" {
		all["phone_number"], all["phone_number_verified"] = u.Phone, u.PhoneVerifiedAt != nil
	}
	if u.Address != "" {
		all["address"] = map[string]string{"formatted": u.Address}
	}
	maps.DeleteFunc(all, func(_ string, value any) bool { return value == "" })
	return all
}

// ReleasedTo drops all but the claims that scopes release, and those named whose scope the client could have asked for.
func (s Set) ReleasedTo(c *client.Client, scopes, named storage.Words) Set {
	scopeOf := Scopes()
	maps.DeleteFunc(s, func(name string, _ any) bool {
		released := scopes.Has(scopeOf[name]) || named.Has(name) && c.AllowsScope(scopeOf[name])
		return !released
	})
	return s
}

// Text returns a claim that is a string, or "".
func (s Set) Text(name string) string {
	text, _ := s[name].(string)
	return text
}

// EmailVerified reports whether the claim email may be relied on.
func (s Set) EmailVerified() bool { return s["email_verified"] == true }

// Groups returns the claim groups.
func (s Set) Groups() []string {
	groups, _ := s["groups"].([]string)
	return groups
}
