package main

import (
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/masks/masks/internal/server"
	"github.com/masks/masks/internal/tenant/config"
)

func (a *app) checkCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "check",
		Short: "Validate masks.yml and the clients files",
		Long:  "List every mistake in masks.yml and the clients files, and exit 1 if there is one.\nThis writes nothing and touches no database.",
		Args:  cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			cfg, err := config.Load(a.configDir)
			if err == nil {
				err = server.Check(cfg)
			}
			if err == nil {
				return a.printVerdict(cfg)
			}
			if a.json {
				if err := a.printJSON(verdict{Errors: strings.Split(err.Error(), "\n"), Warnings: []string{}}); err != nil {
					return err
				}
			}
			return withHint(err, "the server will not start until this is corrected")
		},
	}
}

type verdict struct {
	OK       bool     `json:"ok"`
	Errors   []string `json:"errors"`
	Warnings []string `json:"warnings"`
}

func (a *app) printVerdict(cfg *config.Config) error {
	warnings := slices.Concat(cfg.Warnings, cfg.OpenAppWarnings())
	if a.json {
		return a.printJSON(verdict{OK: true, Errors: []string{}, Warnings: append([]string{}, warnings...)})
	}
	for _, warning := range warnings {
		a.aside("warning: %s", warning)
	}
	clients := 0
	for _, t := range cfg.Tenants {
		clients += len(t.Clients.Keys())
	}
	a.line("No mistakes in %s: %s, %s.", cfg.Dir, count(len(cfg.Tenants), "tenant"), count(clients, "client"))
	return nil
}
