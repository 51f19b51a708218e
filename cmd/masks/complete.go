package main

import (
	"context"
	"log/slog"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/masks/masks/internal/lib/clock"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/internal/tenant/config"
)

// completeResource offers the things' names, then the settings, then a setting's values.
func (a *app) completeResource(r *resource) cobra.CompletionFunc {
	return func(cmd *cobra.Command, args []string, typed string) (offers []string, _ cobra.ShellCompDirective) {
		name, value, isValue := strings.Cut(typed, "=")
		if len(args) == 0 && !isValue {
			return a.completeNames(cmd.Context(), r, typed), cobra.ShellCompDirectiveNoFileComp
		}
		for _, s := range r.settings {
			given := slices.ContainsFunc(args, func(arg string) bool { return strings.HasPrefix(arg, s.Name+"=") })
			if !isValue && !given && strings.HasPrefix(s.Name, typed) {
				offers = append(offers, cobra.CompletionWithDesc(s.Name+"=", s.Help))
			}
			for _, choice := range s.Choices {
				if isValue && s.Name == name && strings.HasPrefix(choice, value) {
					offers = append(offers, name+"="+choice)
				}
			}
		}
		if isValue {
			return offers, cobra.ShellCompDirectiveNoFileComp
		}
		return offers, cobra.ShellCompDirectiveNoFileComp | cobra.ShellCompDirectiveNoSpace
	}
}

// completeNames offers nothing where it would have to create a database: Tab must leave no files behind.
func (a *app) completeNames(ctx context.Context, r *resource, typed string) (names []string) {
	cfg, err := config.Load(a.configDir)
	if err != nil {
		return nil
	}
	if _, err := os.Stat(cfg.DataDir); err != nil && cfg.DatabaseURL == "" {
		return nil
	}
	all, err := tenant.Open(ctx, cfg, slog.New(slog.DiscardHandler), clock.System)
	if err != nil {
		return nil
	}
	defer all.Close()
	t, err := all.Get(ctx, a.tenant)
	if err != nil {
		return nil
	}
	s, err := newSite(ctx, all, t)
	if err != nil {
		return nil
	}
	found, _ := r.list(ctx, s) // a shell has nowhere to show an error
	for _, thing := range found {
		if strings.HasPrefix(thing.name, typed) && visible(thing.name) == thing.name {
			names = append(names, thing.name)
		}
	}
	return names
}
