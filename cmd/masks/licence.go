package main

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/masks/masks/internal/domain/install"
	"github.com/masks/masks/internal/service/manage"
	"github.com/masks/masks/storage"
)

func (a *app) licenceCommand() *cobra.Command {
	cmd := a.resourceCommand(&resource{
		noun: "licence", argument: "NAME",
		short:    "List, show, issue or revoke licence keys",
		example:  "  masks licence acme client=studio seats=5 expires=2030-12-31\n  masks licence acme status=revoked",
		settings: manage.LicenceSettings(),
		columns:  []string{"name", "client", "status", "seats", "seats_taken", "expires"},
		list:     listLicences,
		find: func(ctx context.Context, s site, name string) (record, error) {
			l, err := install.FindLicence(ctx, s.t, name)
			if err != nil {
				return record{}, err
			}
			return s.describeLicence(ctx, l)
		},
		save: func(ctx context.Context, s site, name string, in manage.Input) (record, bool, error) {
			l, key, err := manage.SaveLicence(ctx, s.t, name, in)
			if err != nil {
				return record{}, false, err
			}
			r, err := s.describeLicence(ctx, l)
			if key != "" {
				r.fields = append(r.fields, fieldOf("key", key))
				if !a.json {
					r.note = "Keep the key: it cannot be shown again."
				}
			}
			return r, key != "", err
		},
		remove: func(ctx context.Context, s site, name string) error { return manage.DeleteLicence(ctx, s.t, name) },
	})
	cmd.Aliases = []string{"license", "licences", "licenses"}
	return cmd
}

func listLicences(ctx context.Context, s site) ([]record, error) {
	licences, err := s.read.Licences(ctx)
	all := make([]record, len(licences))
	for i := 0; i < len(licences) && err == nil; i++ {
		all[i], err = s.describeLicence(ctx, &licences[i])
	}
	return all, err
}

func (s site) describeLicence(ctx context.Context, l *storage.Licence) (record, error) {
	taken, err := s.read.SeatsTaken(ctx, l.ID)
	return record{name: l.Name, fields: []field{
		fieldOf("id", l.ID),
		fieldOf("name", l.Name),
		fieldOf("client", l.ClientKey),
		fieldOf("status", install.LicenceStatus(s.t, l)),
		fieldOf("seats", l.Seats),
		fieldOf("seats_taken", taken),
		expiryOf(l.ExpiresAt),
		fieldOf("created_at", l.CreatedAt),
	}}, err
}
