package server

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"time"

	"github.com/masks/masks/internal/lib/origin"
)

// Handler serves every route of every tenant, and the probes, which are neither counted nor in the access log.
func (s *Server) Handler() http.Handler {
	live, ready := s.router.Base()+"/healthz", s.router.Base()+"/readyz"
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if s.draining.Load() { // so that a proxy is not left with a connection that closes under its next request
			w.Header().Set("Connection", "close")
		}
		switch r.URL.Path {
		case "/healthz", live:
			s.probe(w, r, func(context.Context) error { return nil })
		case "/readyz", ready:
			s.probe(w, r, s.ready)
		default:
			s.router.ServeHTTP(w, r)
		}
	})
}

func (s *Server) probe(w http.ResponseWriter, r *http.Request, check func(context.Context) error) {
	ctx := origin.With(r.Context(), origin.Origin{RequestID: s.router.Identify(w, r)})
	w.Header().Set("Cache-Control", "no-store")
	if err := check(ctx); err != nil {
		http.Error(w, err.Error(), http.StatusServiceUnavailable)
		return
	}
	fmt.Fprintln(w, "ok")
}

// ready returns an error that anyone may read. The cause goes to the log.
func (s *Server) ready(ctx context.Context) error {
	if s.draining.Load() {
		return errors.New("shutting down")
	}
	ctx, cancel := context.WithTimeout(ctx, 2*time.Second)
	defer cancel()
	err := s.Tenants.DB.Ping(ctx)
	if err == nil {
		return nil
	}
	if !errors.Is(ctx.Err(), context.Canceled) {
		s.Tenants.Log.WarnContext(ctx, "not ready", "error", err)
	}
	return errors.New("the database does not answer")
}

// Drain makes /readyz fail, so that a load balancer sends no more.
func (s *Server) Drain() { s.draining.Store(true) }
