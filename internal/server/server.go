// Package server wires the doors to the tenants, and runs the background work.
package server

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/masks/masks/internal/domain/magiclink"
	"github.com/masks/masks/internal/domain/notify"
	"github.com/masks/masks/internal/domain/session"
	"github.com/masks/masks/internal/lib/clock"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/lib/origin"
	"github.com/masks/masks/internal/page"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/server/worker"
	"github.com/masks/masks/internal/service/signin"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/internal/tenant/config"
	"github.com/masks/masks/internal/tenant/metrics"
	"github.com/masks/masks/internal/transport/accountapi"
	"github.com/masks/masks/internal/transport/accountpage"
	"github.com/masks/masks/internal/transport/aid"
	"github.com/masks/masks/internal/transport/console"
	"github.com/masks/masks/internal/transport/deviceapi"
	"github.com/masks/masks/internal/transport/forwardauth"
	"github.com/masks/masks/internal/transport/graphql"
	"github.com/masks/masks/internal/transport/login"
	"github.com/masks/masks/internal/transport/web"
	"github.com/masks/masks/provider"
)

// Server is one replica.
type Server struct {
	Tenants *tenant.Registry

	router   *web.Router
	draining atomic.Bool
	reloads  []chan struct{}
	stop     context.CancelFunc
	running  sync.WaitGroup
}

// Open connects, migrates and seeds. It starts nothing.
func Open(ctx context.Context, cfg *config.Config, log *slog.Logger, now clock.Clock) (*Server, error) {
	if err := checkThemes(cfg); err != nil {
		return nil, err
	}
	tenants, err := tenant.Open(ctx, cfg, origin.Logger(log), now)
	if err != nil {
		return nil, err
	}
	s := &Server{Tenants: tenants, stop: func() {}}
	if s.router, err = web.NewRouter(tenants); err == nil {
		err = seed(ctx, tenants)
	}
	if err != nil {
		return nil, errors.Join(err, tenants.Close())
	}
	finishers := map[string]web.Finisher{}
	provider.Mount(s.router, finishers)
	deviceapi.Mount(s.router, accountapi.Refresh())
	accountapi.Mount(s.router)
	accountpage.Mount(s.router)
	graphql.Mount(s.router)
	forwardauth.Mount(s.router, finishers)
	aid.Mount(s.router)
	console.Mount(s.router, tenants, finishers)
	login.Mount(s.router, finishers)
	return s, nil
}

// Check reads the files that the configuration names, as start-up would.
func Check(cfg *config.Config) error {
	return errors.Join(checkThemes(cfg), checkSeeds(cfg), openGeo(&tenant.Shared{Server: cfg}))
}

func openGeo(shared *tenant.Shared) error {
	for _, t := range shared.Server.Tenants {
		if _, err := shared.Geo(t.Risk); err != nil {
			return err
		}
	}
	return nil
}

// checkThemes loads each theme once, so that a broken one stops start-up instead of a sign-in.
func checkThemes(cfg *config.Config) error {
	tried := map[config.Theme]bool{{}: true}
	for slug, t := range cfg.Tenants {
		if !tried[t.Theme] {
			tried[t.Theme] = true
			_, pagesErr := page.New(page.Theme(t.Theme))
			_, mailErr := page.NewMailer(page.Theme(t.Theme))
			if err := cmp.Or(pagesErr, mailErr); err != nil {
				return fmt.Errorf("the theme of tenant %s: %w", slug, err)
			}
		}
	}
	return nil
}

// Routes lists what Handler serves under each issuer, as in "GET /oauth/userinfo".
func (s *Server) Routes() []string { return s.router.Routes() }

// Start begins the background work. Close ends it.
func (s *Server) Start() error {
	if err := openGeo(s.Tenants.Shared); err != nil {
		return err
	}
	var ctx context.Context
	ctx, s.stop = context.WithCancel(context.Background())
	for slug, t := range s.Tenants.Server.Tenants {
		if t.ClientsFile == "" {
			continue
		}
		reload := make(chan struct{}, 1)
		s.reloads = append(s.reloads, reload)
		s.running.Go(func() {
			client.Watch(ctx, t.ClientsFile, t.Presets, t.Clients, reload, s.Tenants.Log, func(f *client.File) { s.Tenants.SetClientsFile(ctx, slug, f) })
		})
	}
	s.running.Go(func() { s.warnOfSignup(ctx) })
	s.running.Go(func() { worker.RunHousekeeping(ctx, s.Tenants) })
	s.running.Go(func() { worker.Deliver(ctx, s.Tenants, carriers()) })
	s.running.Go(func() { worker.WatchGeo(ctx, s.Tenants) })
	s.running.Go(func() { s.warmUp(ctx) })
	return nil
}

// carriers are by the kind of message.
func carriers() map[string]worker.Carrier {
	return map[string]worker.Carrier{
		session.LogoutMessage: provider.DeliverLogout, notify.MailMessage: magiclink.Tracked, notify.SMSMessage: notify.DeliverSMS,
		tenant.EventMessage: notify.DeliverEvent,
	}
}

// Measure turns the metrics on. Call it once, before Start and before the first request.
func (s *Server) Measure() *metrics.Metrics {
	s.Tenants.Metrics = metrics.New(metrics.Sources{
		Passwords: s.Tenants.Passwords, DB: s.Tenants.DB, MessageKinds: slices.Collect(maps.Keys(carriers())),
		LoadedTenants: func() int { return len(s.Tenants.Loaded()) },
	})
	return s.Tenants.Metrics
}

// warmUp makes the first signing keys before anyone waits for them.
func (s *Server) warmUp(ctx context.Context) {
	t, err := s.Tenants.Default(ctx)
	if err == nil {
		_, err = t.Keys().Published(ctx, t.Clock.Now())
	}
	if err != nil && ctx.Err() == nil && fault.Of(err) == nil {
		s.Tenants.Log.Error("the signing keys cannot be loaded", "error", err)
	}
}

// Reload reads the clients files now.
func (s *Server) Reload() {
	for _, reload := range s.reloads {
		select {
		case reload <- struct{}{}:
		default:
		}
	}
}

// SetupLink returns a one-time URL that creates the first manager, or "" once there is one.
func (s *Server) SetupLink(ctx context.Context) (string, error) {
	t, err := s.Tenants.Default(ctx)
	if err != nil {
		return "", err
	}
	secret, err := signin.SetupSecret(ctx, t)
	if secret == "" || err != nil {
		return "", err
	}
	return t.URL + login.SetupPath(secret), nil
}

// Close stops the background work and releases the database.
func (s *Server) Close() error {
	s.stop()
	s.running.Wait()
	return s.Tenants.Close()
}
