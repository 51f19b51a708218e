// Package masks embeds the masks OAuth 2 and OpenID Connect server in a Go program.
// It is the module's only offered API.
//
// Start with [Open], add clients and users with [Server.Seed], and mount [Server.Handler].
package masks

import (
	"cmp"
	"context"
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"maps"
	"net/http"
	"slices"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/masks/masks/internal/domain/authority"
	"github.com/masks/masks/internal/lib/clock"
	"github.com/masks/masks/internal/server"
	"github.com/masks/masks/internal/service/manage"
	"github.com/masks/masks/internal/tenant/config"
)

// Options says how to open a server. The zero value works.
type Options struct {
	// ConfigDir holds masks.yml and clients.yml, both optional. Empty means
	// $MASKS_CONFIG, then the current folder, then ./config. The MASKS_* variables apply too.
	ConfigDir string
	// Log gets the server's log, at its own level and in its own format. Nil means [slog.Default].
	Log *slog.Logger
	// Metrics gets the server's masks_* metrics until [Server.Close]. With nil, nothing is counted.
	Metrics prometheus.Registerer
}

// Server is an open masks server. It is safe for concurrent use.
type Server struct {
	inner   *server.Server
	metrics prometheus.Registerer
}

// Open reads the configuration, migrates the database and starts the background
// work, which lasts until [Server.Close]: ctx bounds only the opening.
//
// It does not listen, so listen, tls, metrics_listen and shutdown_delay are left to the program.
// Set url in masks.yml to where the handler will be reached.
func Open(ctx context.Context, options Options) (*Server, error) {
	cfg, err := config.Load(options.ConfigDir)
	if err != nil {
		return nil, err
	}
	log := cmp.Or(options.Log, slog.Default())
	for _, warning := range cfg.Warnings {
		log.Warn(warning)
	}
	inner, err := server.Open(ctx, cfg, log, clock.System)
	if err != nil {
		return nil, err
	}
	if options.Metrics != nil {
		if err := options.Metrics.Register(inner.Measure()); err != nil {
			return nil, errors.Join(fmt.Errorf("registering the metrics: %w", err), inner.Close())
		}
	}
	s := &Server{inner: inner, metrics: options.Metrics}
	if err := inner.Start(); err != nil {
		return nil, errors.Join(err, s.Close())
	}
	return s, nil
}

// Handler serves every endpoint and page of every tenant. If url has a path, mount
// the handler there without stripping it.
func (s *Server) Handler() http.Handler { return s.inner.Handler() }

// Close stops the background work and releases the database. Stop serving first.
func (s *Server) Close() error {
	if s.metrics != nil {
		s.metrics.Unregister(s.inner.Tenants.Metrics)
	}
	return s.inner.Close()
}

// Settings are the names and values that the masks command takes as name=value.
type Settings map[string]string

// Seed lists what a tenant should have.
type Seed struct {
	// Tenant is the slug of a tenant that exists. Empty means the default one.
	Tenant string
	// Clients are by key. Each is created if absent, and given these settings. Its others stay.
	Clients map[string]Settings
	// Users are by nickname or email address. Each is created if absent, and never changed.
	Users map[string]Settings
}

// Seed adds clients and users. Calling it again with the same seed changes nothing, so
// it suits every start. A mistake in one entry does not stop the others; the error lists all.
func (s *Server) Seed(ctx context.Context, seed Seed) error {
	ctx = authority.With(ctx, authority.Unlimited("go"))
	t, err := s.inner.Tenants.Get(ctx, cmp.Or(seed.Tenant, config.DefaultTenant))
	if err != nil {
		return err
	}
	var mistakes []error
	for _, key := range slices.Sorted(maps.Keys(seed.Clients)) {
		if err := manage.SeedClient(ctx, t, key, manage.Input(seed.Clients[key])); err != nil {
			mistakes = append(mistakes, fmt.Errorf("client %q: %w", key, err))
		}
	}
	for _, name := range slices.Sorted(maps.Keys(seed.Users)) {
		if err := manage.SeedUser(ctx, t, name, manage.Input(seed.Users[name])); err != nil {
			mistakes = append(mistakes, fmt.Errorf("user %q: %w", name, err))
		}
	}
	return errors.Join(mistakes...)
}

//go:embed masks.yml clients.yml docs/clients.schema.json
var samples embed.FS

// Samples returns a commented masks.yml and clients.yml to start from, and the
// schema that editors check clients.yml against, at the path that it names.
func Samples() fs.FS { return samples }
