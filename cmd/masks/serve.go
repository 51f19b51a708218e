package main

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"os"
	"os/signal"
	"runtime/debug"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/masks/masks/internal/lib/clock"
	"github.com/masks/masks/internal/lib/origin"
	"github.com/masks/masks/internal/server"
	"github.com/masks/masks/internal/tenant/config"
)

// drainTime is inside the 30 seconds that Kubernetes waits before it kills.
const drainTime = 25 * time.Second

func (a *app) serveCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "serve",
		Short: "Start the server",
		Long: "Start the server, for every tenant. It needs no set-up.\n\n" +
			"SIGTERM and SIGINT finish the requests in progress and exit.\nSIGHUP reloads the clients files and the TLS certificate.",
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			// What a server does on its own is not the command line's doing.
			ctx, stop := signal.NotifyContext(origin.With(cmd.Context(), origin.Origin{}), syscall.SIGTERM, os.Interrupt)
			defer stop()
			context.AfterFunc(ctx, stop) // a second signal kills
			if err := a.serve(ctx); ctx.Err() == nil || !errors.Is(err, context.Canceled) {
				return err
			}
			return nil
		},
	}
}

// service is a server on its socket.
type service struct {
	*server.Server
	cfg             *config.Config
	log             *slog.Logger
	listener        net.Listener
	metricsListener net.Listener // nil without metrics_listen
	hangups         chan os.Signal
	certificate     atomic.Pointer[tls.Certificate]
}

func (a *app) serve(ctx context.Context) (err error) {
	s := &service{hangups: make(chan os.Signal, 1)}
	signal.Notify(s.hangups, syscall.SIGHUP)
	defer signal.Stop(s.hangups)
	if s.cfg, err = a.loadConfig(); err != nil {
		return err
	}
	s.log = a.serverLog(s.cfg.Log)
	slog.SetDefault(s.log) // so that no library writes in another format
	for _, warning := range s.cfg.Warnings {
		s.log.Warn(warning)
	}
	if err := s.loadCertificate(); err != nil {
		return withHint(err, "tls.cert_file and tls.key_file must be a matching pair of PEM files")
	}
	// The socket comes first, so that a second copy stops before it touches the data.
	if s.listener, err = listen(s.cfg.Listen, "PORT or with listen"); err != nil {
		return err
	}
	defer s.listener.Close()
	defer holdBallast()()
	if s.cfg.MetricsListen != "" {
		if s.metricsListener, err = listen(s.cfg.MetricsListen, "metrics_listen"); err != nil {
			return err
		}
		defer s.metricsListener.Close()
	}
	if s.Server, err = server.Open(ctx, s.cfg, s.log, clock.System); err != nil {
		return cannotOpen(s.cfg, err)
	}
	defer func() { err = errors.Join(err, s.Close()) }()
	addSpareProcessor()
	debug.FreeOSMemory() // what reading the files left behind
	if s.metricsListener != nil {
		stop := s.serveMetrics()
		defer stop()
	}
	if err := s.Start(); err != nil {
		return err
	}
	if err := a.banner(ctx, s); err != nil {
		return err
	}
	return s.run(ctx)
}

func (a *app) serverLog(settings config.Log) *slog.Logger {
	options := &slog.HandlerOptions{Level: settings.Level}
	if settings.Format == config.LogText || settings.Format == "" && term.IsTerminal(int(a.err.Fd())) {
		return origin.Logger(slog.New(slog.NewTextHandler(a.err, options)))
	}
	return origin.Logger(slog.New(slog.NewJSONHandler(a.err, options)))
}

func listen(address, setting string) (net.Listener, error) {
	listener, err := net.Listen("tcp", address)
	switch {
	case errors.Is(err, syscall.EADDRINUSE):
		return nil, withHint(fmt.Errorf("%s is already in use", address),
			"is masks running already? Stop that program, or choose another port with %s in masks.yml", setting)
	case err != nil:
		return nil, withHint(err, "choose another address with %s in masks.yml", setting)
	}
	return listener, nil
}

func (a *app) banner(ctx context.Context, s *service) error {
	t, err := a.chosenTenant(ctx, s.Tenants)
	if err != nil {
		return err
	}
	link, err := s.SetupLink(ctx)
	if err != nil {
		return err
	}
	address, data := s.listener.Addr().String(), s.Tenants.DB.Describe()
	var metrics string
	if s.metricsListener != nil {
		metrics = "http://" + s.metricsListener.Addr().String() + "/metrics"
	}
	if a.json {
		return a.printJSON(struct {
			URL        string `json:"url"`
			Listen     string `json:"listen"`
			Data       string `json:"data"`
			MetricsURL string `json:"metrics_url,omitempty"`
			SetupURL   string `json:"setup_url,omitempty"`
		}{t.URL, address, data, metrics, link})
	}
	a.line("masks is ready at %s", t.URL)
	a.line("  listening on  %s", address)
	a.line("  data          %s", data)
	if metrics != "" {
		a.line("  metrics       %s", metrics)
	}
	if link != "" {
		a.line("")
		a.line("There is no manager yet. This link works once, to create the first:")
		a.line("  %s", link)
	}
	return nil
}

func (s *service) httpServer(handler http.Handler) *http.Server {
	return &http.Server{
		Handler:           handler,
		ReadHeaderTimeout: 10 * time.Second,
		ReadTimeout:       30 * time.Second,
		WriteTimeout:      60 * time.Second,
		IdleTimeout:       120 * time.Second,
		MaxHeaderBytes:    64 << 10, // the longest URL allowed, again as the Referer, and cookies
		ErrorLog:          slog.NewLogLogger(s.log.Handler(), slog.LevelWarn),
	}
}

// run serves until ctx ends.
func (s *service) run(ctx context.Context) error {
	web := s.httpServer(s.Handler())
	failed := make(chan error, 1)
	go func() { failed <- s.accept(web) }()
	for {
		select {
		case err := <-failed:
			return err
		case <-s.hangups:
			s.Reload()
			if err := s.loadCertificate(); err != nil {
				s.log.Error("keeping the old TLS certificate", "error", err)
			}
		case <-ctx.Done():
			return s.drain(web)
		}
	}
}

func (s *service) accept(web *http.Server) error {
	if s.certificate.Load() == nil {
		return web.Serve(s.listener)
	}
	web.TLSConfig = &tls.Config{
		MinVersion:     tls.VersionTLS12,
		GetCertificate: func(*tls.ClientHelloInfo) (*tls.Certificate, error) { return s.certificate.Load(), nil },
	}
	return web.ServeTLS(s.listener, "", "")
}

func (s *service) loadCertificate() error {
	if s.cfg.TLS.CertFile == "" {
		return nil
	}
	certificate, err := tls.LoadX509KeyPair(s.cfg.TLS.CertFile, s.cfg.TLS.KeyFile)
	if err == nil {
		s.certificate.Store(&certificate)
	}
	return err
}

func (s *service) drain(web *http.Server) error {
	s.log.Info("stopping")
	s.Drain()
	time.Sleep(s.cfg.ShutdownDelay) // for a load balancer to notice
	ctx, cancel := context.WithTimeout(context.Background(), drainTime)
	defer cancel()
	if err := web.Shutdown(ctx); err != nil {
		s.log.Warn("cutting off the requests that did not finish", "error", err)
		return web.Close()
	}
	return nil
}
