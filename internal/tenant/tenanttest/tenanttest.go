// Package tenanttest opens a real tenant for the tests of the domain packages.
package tenanttest

import (
	"log/slog"
	"testing"

	"github.com/masks/masks/internal/lib/clock"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/internal/tenant/config"
)

// Check ends the test at an error.
func Check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// Open starts a registry on an empty folder, and returns it with its default tenant.
func Open(t testing.TB) (*tenant.Registry, *tenant.Tenant) {
	t.Helper()
	cfg, err := config.Load(t.TempDir())
	Check(t, err)
	tenants, err := tenant.Open(t.Context(), cfg, slog.New(slog.DiscardHandler), clock.System)
	Check(t, err)
	t.Cleanup(func() { Check(t, tenants.Close()) })
	home, err := tenants.Default(t.Context())
	Check(t, err)
	return tenants, home
}
