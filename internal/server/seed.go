package server

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/masks/masks/internal/domain/account"
	"github.com/masks/masks/internal/domain/authority"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/policy/password"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/internal/tenant/config"
)

// seed opens the default tenant, and creates the users of masks.yml that are absent.
func seed(ctx context.Context, tenants *tenant.Registry) error {
	if _, err := tenants.Default(ctx); err != nil {
		return err
	}
	ctx = authority.With(ctx, authority.Unlimited("masks.yml"))
	for slug, cfg := range tenants.Server.Tenants {
		for nickname, u := range cfg.Users {
			t, err := tenants.Get(ctx, slug)
			if err == nil {
				err = account.Seed(ctx, t, account.Changes{
					Nickname: &nickname, Email: &u.Email, Phone: &u.Phone, Name: &u.Name, Password: &u.Password,
					Verified: &u.Verified, Roles: &u.Roles, Scopes: &u.Scopes,
				})
			}
			if err != nil {
				return seedError(u, nickname, err)
			}
		}
	}
	return nil
}

// checkSeeds holds the passwords of masks.yml to the policy that the files give, as creating those users will.
func checkSeeds(cfg *config.Config) error {
	var mistakes []error
	for _, slug := range slices.Sorted(maps.Keys(cfg.Tenants)) {
		t := cfg.Tenants[slug]
		app, err := client.Resolve(client.AccountKey, t.Presets, nil, t.Clients)
		if err != nil {
			return err
		}
		for _, nickname := range slices.Sorted(maps.Keys(t.Users)) {
			if typed := t.Users[nickname].Password; typed != "" {
				mistakes = append(mistakes, seedError(t.Users[nickname], nickname, password.Check(app.PasswordPolicy, typed)))
			}
		}
	}
	return errors.Join(mistakes...)
}

// seedError gives each mistake the file and line of the key at fault.
func seedError(u config.User, nickname string, err error) error {
	var placed []error
	for _, mistake := range fault.All(err) {
		placed = append(placed, fmt.Errorf("%s: user %s: %w", u.Where(mistake.Field), nickname, mistake))
	}
	return cmp.Or(errors.Join(placed...), err)
}
