package main

import (
	"cmp"
	"context"
	"slices"

	"github.com/spf13/cobra"

	"github.com/masks/masks/internal/domain/install"
	"github.com/masks/masks/internal/service/manage"
	"github.com/masks/masks/storage"
)

func (a *app) installationCommand() *cobra.Command {
	r := &resource{
		noun: "installation", argument: "ID",
		short:    "List, show, suspend or ban the installed copies of apps",
		example:  "  masks installation\n  masks installation ID status=suspended",
		settings: manage.InstallationSettings(),
		columns:  []string{"id", "client", "status", "attested", "licence", "seen_at"},
		list:     listInstallations,
		find: func(ctx context.Context, s site, id string) (record, error) {
			i, err := install.Find(ctx, s.t, id)
			if err != nil {
				return record{}, withHint(err, "list them with: masks installation")
			}
			return s.showInstallation(ctx, i)
		},
		save: func(ctx context.Context, s site, id string, in manage.Input) (record, bool, error) {
			i, err := manage.SaveInstallation(ctx, s.t, id, in)
			if err != nil {
				return record{}, false, err
			}
			shown, err := s.showInstallation(ctx, i)
			return shown, false, err
		},
		remove: func(ctx context.Context, s site, id string) error { return manage.DeleteInstallation(ctx, s.t, id) },
	}
	cmd := a.resourceCommand(r)
	cmd.Aliases = []string{"installations"}
	cmd.Long = "An installation is one copy of an app, known by its DPoP key. It appears when it first gets a token.\n" +
		"Alone, this lists them. With ID it shows one.\n\nSettings:\n  status  " + r.settings[0].Help
	return cmd
}

func listInstallations(ctx context.Context, s site) ([]record, error) {
	const pageSize = 1000
	var all []storage.Installation
	for after := ""; ; after = all[len(all)-1].ID {
		page, err := s.read.Installations(ctx, after, pageSize)
		if err != nil {
			return nil, err
		}
		all = append(all, page...)
		if len(page) < pageSize {
			break
		}
	}
	slices.SortFunc(all, func(a, b storage.Installation) int {
		return cmp.Or(cmp.Compare(a.ClientKey, b.ClientKey), a.CreatedAt.Compare(b.CreatedAt))
	})
	describe, err := s.installationDescriber(ctx)
	return records(all, describe), err
}

func (s site) showInstallation(ctx context.Context, i *storage.Installation) (record, error) {
	describe, err := s.installationDescriber(ctx)
	return describe(i), err
}

// installationDescriber reads the licences' names once, for any number of installations.
func (s site) installationDescriber(ctx context.Context) (func(*storage.Installation) record, error) {
	licences, err := s.read.Licences(ctx)
	names := map[string]string{}
	for _, l := range licences {
		names[l.ID] = l.Name
	}
	return func(i *storage.Installation) record {
		licence := names[i.LicenceID]
		if licence == "" && i.LicenceID != "" {
			licence = "(deleted)"
		}
		return record{name: i.ID, fields: []field{
			fieldOf("id", i.ID),
			fieldOf("client", i.ClientKey),
			fieldOf("status", i.Status),
			fieldOf("thumbprint", i.Thumbprint),
			fieldOf("attested", i.Attested),
			fieldOf("attestation", i.Verdict),
			fieldOf("licence", licence),
			fieldOf("created_at", i.CreatedAt),
			fieldOf("seen_at", i.SeenAt),
		}}
	}, err
}
