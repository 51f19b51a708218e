package e2e

import (
	"log/slog"
	"testing"

	h "github.com/masks/masks/e2e/harness"
	"github.com/masks/masks/internal/lib/clock"
	"github.com/masks/masks/internal/server"
	"github.com/masks/masks/internal/tenant/config"
)

// serveInProcess serves a folder from this process, for tests that move the clock. The binary's cannot be moved.
func serveInProcess(t *testing.T, folder *h.Server, now clock.Clock) {
	t.Helper()
	listen := folder.Embed(t)
	cfg, err := config.Load(folder.Dir)
	h.Check(t, err)
	s, err := server.Open(t.Context(), cfg, slog.New(slog.NewTextHandler(t.Output(), &slog.HandlerOptions{Level: slog.LevelError})), now)
	h.Check(t, err)
	t.Cleanup(func() { h.Check(t, s.Close()) })
	h.Check(t, s.Start())
	listen(s.Handler())
}
