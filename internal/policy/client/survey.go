package client

import (
	"maps"
	"slices"

	"github.com/masks/masks/internal/policy/risk"
)

// ResolveAll returns the settings of the built-in clients, those of the file and those in stored, by key.
// It leaves out a client whose settings conflict, since nobody can use it.
func (f *File) ResolveAll(p *Presets, stored map[string]Values) (all []*Client) {
	keys := slices.Concat([]string{AccountKey, ManagementKey}, f.Keys(), slices.Collect(maps.Keys(stored)))
	slices.Sort(keys)
	for _, key := range slices.Compact(keys) {
		if c, err := Resolve(key, p, stored[key], f); err == nil {
			all = append(all, c)
		}
	}
	return all
}

// AsksMoreThanPassword reports whether a password alone, on a new device, is not enough for the client.
func (c *Client) AsksMoreThanPassword() bool {
	return c.TwoFactorLogin.Enabled || risk.Level(c.MinTrust).AtLeast(risk.LimitedTrust)
}

// OpenToStrangers returns the keys of the apps that admit an account with no role and no scope,
// provided that one of the clients lets a stranger make such an account.
func OpenToStrangers(clients []*Client) (keys []string) {
	if !slices.ContainsFunc(clients, func(c *Client) bool { return c.signsPeopleIn() && c.AllowSignup }) {
		return nil
	}
	for _, c := range clients {
		needsScope := slices.ContainsFunc(c.RequiredScopes, func(scope string) bool { return !IsIdentityScope(scope) && scope != "groups" })
		if c.signsPeopleIn() && !BuiltIn(c.Key) && len(c.LoginRoles) == 0 && !needsScope {
			keys = append(keys, c.Key)
		}
	}
	return keys
}

func (c *Client) signsPeopleIn() bool {
	hasDoor := c.Internal || c.AllowDirectLogin || slices.ContainsFunc([]string{GrantAuthorizationCode, GrantDeviceCode, GrantCIBA}, c.HasGrant)
	return c.Status == StatusActive && c.AllowLogin && hasDoor
}
