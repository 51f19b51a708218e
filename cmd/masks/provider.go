package main

import (
	"context"
	"slices"

	"github.com/spf13/cobra"

	"github.com/masks/masks/internal/domain/upstream"
	"github.com/masks/masks/internal/service/manage"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/internal/tenant/config"
)

func (a *app) providerCommand() *cobra.Command {
	cmd := a.resourceCommand(&resource{
		noun: "provider", argument: "KEY",
		short: "List, show, create or edit the services that people may sign in with",
		example: `  masks provider github client_id=ID client_secret=-
  masks provider work type=oidc name=Work issuer=https://sso.example.com client_id=ID client_secret=-
  masks provider work clients=wiki,account`,
		settings: manage.ProviderSettings(),
		piped:    []string{"client_secret", "private_key"},
		filed:    []string{"private_key"},
		columns:  []string{"key", "name", "type", "locked", "clients", "redirect_uri"},
		list: func(ctx context.Context, s site) (all []record, err error) {
			providers, err := upstream.All(ctx, s.t)
			for _, p := range providers {
				all = append(all, describeProvider(s.t, p))
			}
			return all, err
		},
		find: func(ctx context.Context, s site, key string) (record, error) {
			p, err := upstream.Find(ctx, s.t, key)
			if err != nil {
				return record{}, err
			}
			return describeProvider(s.t, p), nil
		},
		save: func(ctx context.Context, s site, key string, in manage.Input) (record, bool, error) {
			p, created, err := manage.SaveProvider(ctx, s.t, key, in)
			if err != nil {
				return record{}, false, err
			}
			return describeProvider(s.t, p), created, nil
		},
		remove: func(ctx context.Context, s site, key string) error { return manage.DeleteProvider(ctx, s.t, key) },
	})
	cmd.Aliases = []string{"providers"}
	return cmd
}

// describeProvider shows the settings that the provider's type uses.
func describeProvider(t *tenant.Tenant, p *upstream.Provider) record {
	r := record{name: p.Key, fields: []field{fieldOf("key", p.Key)}}
	settings := p.Settings
	settings.Name, settings.Scopes = p.Name, p.Scopes()
	for _, s := range config.ProviderSettings() {
		if !slices.Contains(s.Types, p.Type) {
			continue
		}
		f := fieldOf(s.Name, s.Value(&settings))
		f.secret, f.minor = s.Secret && f.value != "", f.value == ""
		if s.Name == "clients" && len(settings.Clients) == 0 {
			f.value, f.blank = nil, "(all)"
		}
		r.fields = append(r.fields, f)
	}
	r.fields = append(r.fields, fieldOf("redirect_uri", p.RedirectURI(t)), fieldOf("locked", p.FromFile))
	return r
}
