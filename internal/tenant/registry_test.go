package tenant_test

import (
	"errors"
	"log/slog"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/masks/masks/internal/domain/clients"
	"github.com/masks/masks/internal/lib/clock"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/internal/tenant/config"
	"github.com/masks/masks/internal/testenv"
	"github.com/masks/masks/storage"
)

func TestMain(m *testing.M) { os.Exit(testenv.Main(m)) }

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func settings(t *testing.T, url string) *config.Config {
	cfg, err := config.Load(t.TempDir())
	check(t, err)
	cfg.DatabaseURL = url
	return cfg
}

// replica opens a registry whose database has the tenant acme.
func replica(t *testing.T, cfg *config.Config) *tenant.Registry {
	r, err := tenant.Open(t.Context(), cfg, slog.New(slog.DiscardHandler), clock.System)
	check(t, err)
	t.Cleanup(func() { check(t, r.Close()) })
	_, err = r.DB.EnsureTenant(t.Context(), "acme")
	check(t, err)
	return r
}

// acmeLater returns acme as a request would find it two seconds from now.
func acmeLater(t *testing.T, r *tenant.Registry) *tenant.Tenant {
	t.Helper()
	for _, loaded := range r.Loaded() {
		loaded.CheckedEarlier(2 * time.Second)
	}
	acme, err := r.Get(t.Context(), "acme")
	check(t, err)
	return acme
}

func TestAnotherReplicaSeesChangesWithinTwoSeconds(t *testing.T) {
	testenv.EachDatabase(t, func(t *testing.T, url string) {
		ctx, cfg := t.Context(), settings(t, url)
		here, there := replica(t, cfg), replica(t, cfg)
		for _, name := range []string{"First", "Second"} {
			saved, err := clients.Save(ctx, acmeLater(t, here), "web", client.Values{"name": name})
			check(t, err)
			seen, err := acmeLater(t, there).Client(ctx, "web")
			check(t, err)
			if seen.Name != name || seen.Secret != saved.Secret {
				t.Errorf("the other replica sees %q, want %q with the same secret", seen.Name, name)
			}
		}
		check(t, clients.Delete(ctx, acmeLater(t, here), "web"))
		if _, err := acmeLater(t, there).Client(ctx, "web"); !errors.Is(err, fault.NotFound) {
			t.Errorf("a deleted client: got %v", err)
		}

		old, err := here.DB.TenantBySlug(ctx, "acme")
		check(t, err)
		check(t, here.Delete(ctx, old))
		fresh, err := here.DB.EnsureTenant(ctx, "acme")
		check(t, err)
		if acmeLater(t, there).ID != fresh.ID {
			t.Error("the other replica still serves the deleted tenant")
		}
	})
}

func TestADelegateThatWasUnlistedWhileTheTenantWasIdleStaysEnded(t *testing.T) {
	ctx, r := t.Context(), replica(t, settings(t, ""))
	save := func(delegates string) {
		file, err := client.ParseFile("clients.yml", []byte("relay: {}\nnotebook: {allow_delegation_to: ["+delegates+"]}"), r.Server.Tenants[config.DefaultTenant].Presets)
		check(t, err)
		r.SetClientsFile(ctx, config.DefaultTenant, file)
	}
	save("relay")
	home, err := r.Default(ctx)
	check(t, err)
	later := time.Now().Add(time.Hour)
	check(t, home.Store.AddGrant(ctx, &storage.Grant{ID: "parent", ClientKey: "notebook", ExpiresAt: later}))
	check(t, home.Store.AddGrant(ctx, &storage.Grant{ID: "child", ClientKey: "relay", ParentID: "parent", ExpiresAt: later}))
	for i, delegates := range []string{"relay", "", "relay"} {
		save(delegates)
		if child, err := home.Store.Grant(ctx, "child"); err != nil || child.Revoked != (i > 0) {
			t.Errorf("after version %d of the file: %+v, %v", i, child, err)
		}
	}
}

func TestAnIdleTenantIsEvictedAndComesBackWhole(t *testing.T) {
	testenv.EachDatabase(t, func(t *testing.T, url string) {
		ctx, r := t.Context(), replica(t, settings(t, url))
		loaded := func(want int) {
			t.Helper()
			if got := len(r.Loaded()); got != want {
				t.Fatalf("%d tenants are loaded, want %d", got, want)
			}
		}
		home, err := r.Default(ctx)
		check(t, err)
		acme := acmeLater(t, r)
		saved, err := clients.Save(ctx, acme, "web", client.Values{"name": "Web"})
		check(t, err)
		r.EvictIdle(time.Hour)
		loaded(2)
		home.UsedLongAgo()
		acme.UsedLongAgo()
		r.EvictIdle(time.Hour)
		loaded(1)
		if _, err := home.Client(ctx, "web"); !errors.Is(err, fault.NotFound) {
			t.Errorf("another tenant's client: got %v", err)
		}
		check(t, r.Visit(ctx, "acme", func(*tenant.Tenant) error { return nil }))
		loaded(1)
		check(t, r.Visit(ctx, "acme", func(acme *tenant.Tenant) error { return acme.Outbox.Post(ctx, "note", "hello", time.Hour) }))
		loaded(2)
		if again, err := acmeLater(t, r).Client(ctx, "web"); err != nil || again.Secret != saved.Secret {
			t.Errorf("the client did not survive: %v", err)
		}
	})
}

func TestTheWrongSecretKeyStopsTheStart(t *testing.T) {
	cfg := settings(t, "")
	cfg.SecretKey = "the original"
	replica(t, cfg)
	for _, cfg.SecretKey = range []string{"another", ""} {
		if _, err := tenant.Open(t.Context(), cfg, slog.New(slog.DiscardHandler), clock.System); err == nil || !strings.Contains(err.Error(), "secret_key") {
			t.Errorf("%q: got %v", cfg.SecretKey, err)
		}
	}
}
