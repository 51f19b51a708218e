package server

import (
	"context"
	"maps"
	"slices"

	"github.com/masks/masks/internal/config"
	"github.com/masks/masks/internal/tenant"
)

// warnOfOpenApps names the apps that any stranger can enter. It opens the default tenant and those whose
// files give cause, since the database may hold more clients, or a rule for sign-up.
func (s *Server) warnOfOpenApps(ctx context.Context) {
	cfg, log := s.Tenants.Server, s.Tenants.Log
	for _, slug := range slices.Sorted(maps.Keys(cfg.Tenants)) {
		if slug != config.DefaultTenant && len(cfg.OpenApps(slug)) == 0 {
			continue
		}
		err := s.Tenants.Visit(ctx, slug, func(t *tenant.Tenant) error {
			keys, err := t.AppsOpenToStrangers(ctx)
			if len(keys) > 0 {
				log.Warn(config.OpenAppWarning(slug, keys))
			}
			return err
		})
		if err != nil && ctx.Err() == nil {
			log.Error("the apps that strangers can enter could not be listed", "tenant", slug, "error", err)
		}
	}
}
