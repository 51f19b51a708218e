package main

import (
	"context"
	"errors"
	"time"

	"github.com/spf13/cobra"

	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/service/backup"
	"github.com/masks/masks/internal/tenant/config"
)

func (a *app) restoreCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "restore FILE",
		Short: "Load a backup into an empty database, SQLite or PostgreSQL",
		Long: "Load a backup into the configured database, which must be empty. It needs the secret_key of the\n" +
			"installation that was backed up. A restore that was cut short can be run again.",
		Example: "  MASKS_DATABASE_URL=postgres://masks@localhost/masks masks restore masks.backup",
		Args:    cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			return a.onWhole(cmd, args[0], func(ctx context.Context, cfg *config.Config) error {
				s, err := backup.Restore(ctx, cfg, args[0])
				switch {
				case errors.Is(err, fault.Conflict):
					return withHint(err, "restore never overwrites: point database_url at a new database, or data_dir at a new folder")
				case fault.Of(err) != nil:
					return withHint(err, "nothing was changed")
				case err != nil:
					return withHint(err, "put that right and run the same command again")
				case a.json:
					return a.printJSON(s)
				}
				a.line("Restored %s (%s) as of %s into %s.", count(s.Tenants, "tenant"), count(s.Rows, "row"), s.TakenAt.Format(time.RFC3339), s.Database)
				return nil
			})
		},
	}
}
