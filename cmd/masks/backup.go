package main

import (
	"context"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/lib/vault"
	"github.com/masks/masks/internal/service/backup"
	"github.com/masks/masks/internal/tenant/config"
)

func (a *app) backupCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "backup FILE",
		Short: "Copy every tenant to one file, even while serving",
		Long: "Copy every tenant to one file, each as of one moment. The server may be running.\n" +
			"The file holds neither secret_key nor the configuration files: keep those too.",
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			return a.onWhole(cmd, args[0], func(ctx context.Context, cfg *config.Config) error {
				s, err := backup.Take(ctx, cfg, args[0])
				if err != nil {
					return cannotOpen(cfg, err)
				} else if a.json {
					return a.printJSON(s)
				}
				a.line("Backed up %s (%s) from %s to %s.", count(s.Tenants, "tenant"), count(s.Rows, "row"), s.Database, args[0])
				if cfg.SecretKey == "" {
					a.line("A restore needs the secret_key too. Keep a copy of %s somewhere else.", vault.KeyFile(cfg.DataDir))
				}
				return nil
			})
		},
	}
}

// onWhole runs a job on the whole installation without opening it, which would migrate it and might generate a key.
// A signal cancels the job, so that it can clear up.
func (a *app) onWhole(cmd *cobra.Command, path string, job func(context.Context, *config.Config) error) error {
	if cmd.Flags().Changed("tenant") {
		return fault.New(fault.Invalid, "%s covers every tenant: leave out --tenant", cmd.Name())
	}
	if path == "-" {
		return fault.New(fault.Invalid, "%s needs a file, not a stream", cmd.Name())
	}
	cfg, err := a.loadConfig()
	if err != nil {
		return err
	}
	ctx, stop := signal.NotifyContext(cmd.Context(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	return job(ctx, cfg)
}
