package main

import (
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/masks/masks/internal/service/manage"
)

func (a *app) tenantCommand() *cobra.Command {
	var confirmed bool
	cmd := a.resourceCommand(&resource{
		noun: "tenant", argument: "SLUG",
		short:    "List, show, create or rename tenants, each with its own users, clients and keys",
		example:  "  masks tenant acme name=Acme\n  masks --tenant acme client web name=Web\n  masks tenant acme --delete --yes",
		settings: manage.TenantSettings(),
		columns:  []string{"slug", "name", "issuer"},
		list:     listTenants,
		find:     showTenant,
		save: func(ctx context.Context, s site, slug string, in manage.Input) (record, bool, error) {
			_, created, err := manage.SaveTenant(ctx, s.all, slug, in)
			if err != nil {
				return record{}, false, err
			}
			shown, err := showTenant(ctx, s, slug)
			return shown, created, err
		},
		remove: func(ctx context.Context, s site, slug string) error {
			// One that cannot be deleted gets that answer, not a request to confirm.
			if t, err := manage.FindTenant(ctx, s.all, slug); err != nil {
				return err
			} else if !t.Declared && !confirmed {
				return withHint(fmt.Errorf("deleting tenant %q erases its users, clients and keys for good", slug), "add --yes to go ahead")
			}
			return manage.DeleteTenant(ctx, s.all, slug)
		},
	})
	cmd.Aliases = []string{"tenants"}
	cmd.Flags().BoolVar(&confirmed, "yes", false, "confirm --delete")
	return cmd
}

func listTenants(ctx context.Context, s site) ([]record, error) {
	all, err := manage.Tenants(ctx, s.all)
	return records(all, describeTenant), err
}

// showTenant adds what only the tenant's own store knows, which a list does not open.
func showTenant(ctx context.Context, s site, slug string) (record, error) {
	t, err := manage.FindTenant(ctx, s.all, slug)
	if err != nil {
		return record{}, err
	}
	enforced, err := manage.EnforcesRecaptcha(ctx, s.all, slug)
	if err != nil {
		return record{}, err
	}
	signup, err := manage.SignupRule(ctx, s.all, slug)
	shown := describeTenant(&t)
	shown.fields = append(shown.fields, fieldOf("signup", signup.Effective()), fieldOf("signup_domains", signup.Domains),
		fieldOf("recaptcha_enforcement", enforced), secretOf("provisioning_secret", s.all.Server.Tenant(slug).ProvisioningSecret))
	return shown, err
}

func describeTenant(t *manage.Tenant) record {
	retention := field{name: "audit_retention", blank: "for ever"}
	if t.AuditRetention > 0 {
		retention.value = t.AuditRetention
	}
	return record{name: t.Slug, fields: []field{
		fieldOf("slug", t.Slug),
		fieldOf("name", t.Name),
		fieldOf("issuer", t.Issuer),
		fieldOf("declared", t.Declared),
		fieldOf("created_at", t.CreatedAt),
		retention,
	}}
}
