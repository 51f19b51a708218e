package main

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/masks/masks/internal/service/manage"
	"github.com/masks/masks/storage"
)

func (a *app) roleCommand() *cobra.Command {
	cmd := a.resourceCommand(&resource{
		noun: "role", argument: "NAME", removesManagers: true,
		short:    "List, show, create or edit named sets of scopes",
		example:  "  masks role editor scopes=files:read,files:write\n  masks user ada roles=editor",
		settings: manage.RoleSettings(),
		columns:  []string{"name", "id", "locked", "scopes"},
		list: func(_ context.Context, s site) ([]record, error) {
			return records(s.t.Roles().All(), describeRole), nil
		},
		find: func(_ context.Context, s site, name string) (record, error) {
			r, err := s.t.Roles().ByName(name)
			return describeRole(&r), err
		},
		save: func(ctx context.Context, s site, name string, in manage.Input) (record, bool, error) {
			r, created, err := manage.SaveRole(ctx, s.t, name, in)
			return describeRole(&r), created, err
		},
		remove: func(ctx context.Context, s site, name string) error { return manage.DeleteRole(ctx, s.t, name) },
	})
	cmd.Aliases = []string{"roles"}
	return cmd
}

func describeRole(r *storage.Role) record {
	return record{name: r.Name, fields: []field{
		fieldOf("name", r.Name),
		fieldOf("id", r.Number),
		fieldOf("scopes", []string(r.Scopes)),
		fieldOf("locked", r.FromFile),
	}}
}
