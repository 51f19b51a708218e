package server

import (
	"log/slog"
	"strings"
	"testing"

	"github.com/masks/masks/internal/lib/clock"
	"github.com/masks/masks/internal/tenant/config"
)

func TestNoTenantCanShadowARoute(t *testing.T) {
	cfg, err := config.Load(t.TempDir())
	if err != nil {
		t.Fatal(err)
	}
	s, err := Open(t.Context(), cfg, slog.New(slog.DiscardHandler), clock.System)
	if err != nil {
		t.Fatal(err)
	}
	defer s.Close()
	var paths []string
	for _, route := range s.Routes() {
		_, path, _ := strings.Cut(route, " ")
		paths = append(paths, path)
	}
	if len(paths) == 0 {
		t.Fatal("the router lists no paths")
	}
	for _, path := range append(paths, "/healthz", "/readyz", "/apps/{key}") {
		fixed, _, _ := strings.Cut(path, "{")
		if first := strings.Split(fixed, "/")[1]; config.ValidSlug(first) == nil {
			t.Errorf("%s is read as a path of the tenant %q: reserve that slug", path, first)
		}
	}
}
