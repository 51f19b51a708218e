package server

import (
	"context"
	"errors"
	"maps"
	"slices"

	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/internal/tenant/config"
	"github.com/masks/masks/storage"
)

// tenantsSurveyed bounds how many tenants start-up opens only to look at what their databases hold.
const tenantsSurveyed = 50

// warnOfSignup names, on a public server, the apps that any stranger can enter and the tenants at which nobody can sign up.
func (s *Server) warnOfSignup(ctx context.Context) {
	cfg, log := s.Tenants.Server, s.Tenants.Log
	if cfg.Loopback {
		return
	}
	slugs, err := s.tenantsToSurvey(ctx)
	for _, slug := range slugs {
		err = errors.Join(err, s.Tenants.Visit(ctx, slug, func(t *tenant.Tenant) error {
			// A rule in the files has had its warning already.
			if warning := cfg.MailWarning(slug, t.Signup()); warning != "" && !cfg.SignupOf(t.Config).IsSet() {
				log.Warn(warning)
			}
			keys, err := t.AppsOpenToStrangers(ctx)
			if len(keys) > 0 {
				log.Warn(config.OpenAppWarning(slug, keys))
			}
			return err
		}))
	}
	if err != nil && ctx.Err() == nil {
		log.Error("the apps that strangers can enter could not be listed", "error", err)
	}
}

// tenantsToSurvey lists the default tenant, those whose files give cause, and the first of the others.
func (s *Server) tenantsToSurvey(ctx context.Context) ([]string, error) {
	cfg := s.Tenants.Server
	slugs := storage.Words{config.DefaultTenant}
	for _, slug := range slices.Sorted(maps.Keys(cfg.Tenants)) {
		if len(cfg.OpenApps(slug)) > 0 {
			slugs = slugs.With(slug)
		}
	}
	entries, err := s.Tenants.DB.Tenants(ctx)
	for _, entry := range entries[:min(len(entries), tenantsSurveyed)] {
		slugs = slugs.With(config.LiveSlug(entry.Slug))
	}
	return slugs, err
}
