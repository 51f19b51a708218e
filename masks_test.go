package masks

import (
	"log/slog"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/masks/masks/internal/domain/account"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/storage"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func open(t *testing.T) (*Server, *tenant.Tenant) {
	t.Helper()
	s, err := Open(t.Context(), Options{ConfigDir: t.TempDir(), Log: slog.New(slog.DiscardHandler)})
	check(t, err)
	t.Cleanup(func() { check(t, s.Close()) })
	home, err := s.inner.Tenants.Default(t.Context())
	check(t, err)
	return s, home
}

func TestSeedingAgainWritesNothing(t *testing.T) {
	s, home := open(t)
	for range 2 {
		check(t, s.Seed(t.Context(), Seed{
			Clients: map[string]Settings{"web": {"key": "web", "type": "confidential", "access_token_ttl": "90m", "logo_url": ""}},
			Users:   map[string]Settings{"ada": {"email": "ada@example.com"}},
		}))
	}
	events, err := home.Store.Events(t.Context(), storage.EventFilter{})
	check(t, err)
	if len(events) != 2 || events[0].Actor != "go" || events[1].Actor != "go" {
		t.Errorf("want one record each for the client and the user, by go; got %+v", events)
	}
}

func TestSeedUpdatesClientsButNeverUsers(t *testing.T) {
	s, home := open(t)
	for _, name := range []string{"First", "Second"} {
		check(t, s.Seed(t.Context(), Seed{Clients: map[string]Settings{"web": {"name": name}}, Users: map[string]Settings{"ada": {"name": name}}}))
	}
	web, err := home.Client(t.Context(), "web")
	check(t, err)
	ada, err := account.Find(t.Context(), home, "ada")
	check(t, err)
	if web.Name != "Second" || ada.Name != "First" {
		t.Errorf("the client is %q and the user %q; want Second and First", web.Name, ada.Name)
	}
}

func TestSeedNamesEveryMistake(t *testing.T) {
	s, _ := open(t)
	err := s.Seed(t.Context(), Seed{Clients: map[string]Settings{"web": {"pkec": "true"}}, Users: map[string]Settings{"ada": {"email": "nonsense"}}})
	if err == nil || !strings.Contains(err.Error(), `client "web": unknown setting "pkec"`) || !strings.Contains(err.Error(), `user "ada": `) {
		t.Errorf("got %v", err)
	}
	if err := s.Seed(t.Context(), Seed{Tenant: "nowhere"}); err == nil {
		t.Error("seeded a tenant that does not exist")
	}
}

func TestAProgramsRegistryHasTheMetricsUntilClose(t *testing.T) {
	registry := prometheus.NewPedanticRegistry()
	get := func(handler http.Handler, path string) string {
		w := httptest.NewRecorder()
		handler.ServeHTTP(w, httptest.NewRequest(http.MethodGet, path, nil))
		return w.Body.String()
	}
	scrape := promhttp.HandlerFor(registry, promhttp.HandlerOpts{})
	s, err := Open(t.Context(), Options{ConfigDir: t.TempDir(), Log: slog.New(slog.DiscardHandler), Metrics: registry})
	check(t, err)
	get(s.Handler(), "/nothing/here")
	if text := get(scrape, "/"); !strings.Contains(text, `masks_http_requests_total{method="other",route="none",status="404"} 1`) {
		t.Errorf("the request was not counted:\n%s", text)
	}
	check(t, s.Close())
	if text := get(scrape, "/"); text != "" {
		t.Errorf("left after Close:\n%s", text)
	}
}
