package document

import (
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/lib/outbound"
)

func freely() error { return nil }

// host serves a document at every path, with the members and the status that the path names.
func host(t *testing.T) (*httptest.Server, *atomic.Int64) {
	var hits atomic.Int64
	server := httptest.NewTLSServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		hits.Add(1)
		if status := map[string]int{"/gone": 404, "/down": 502, "/moved": 302}[r.URL.Path]; status != 0 {
			w.WriteHeader(status)
		}
		fmt.Fprintf(w, `{"client_id": "https://%s%s", "redirect_uris": ["https://app.test/back"]%s}`, r.Host, r.URL.Path, map[string]string{
			"/other":   `, "client_id": "https://else.test/client"`,
			"/secret":  `, "client_secret": "known"`,
			"/basic":   `, "token_endpoint_auth_method": "client_secret_basic"`,
			"/machine": `, "grant_types": ["client_credentials"]`,
			"/mixed":   `, "grant_types": ["client_credentials", "authorization_code"]`,
			"/large":   `, "padding": "` + strings.Repeat("x", maxSize) + `"`,
			"/broken":  `,`,
		}[r.URL.Path])
	}))
	t.Cleanup(server.Close)
	return server, &hits
}

func TestWrongDocumentIsUnknownAndDownHostIsUnavailable(t *testing.T) {
	server, _ := host(t)
	cache := NewCache(server.Client())
	for _, path := range []string{"/other", "/secret", "/basic", "/machine", "/large", "/broken", "/gone", "/moved"} {
		if _, err := cache.Get(t.Context(), server.URL+path, time.Now(), freely); !errors.Is(err, fault.NotFound) {
			t.Errorf("%s: %v", path, err)
		}
	}
	if _, err := cache.Get(t.Context(), server.URL+"/down", time.Now(), freely); !errors.Is(err, fault.Unavailable) {
		t.Errorf("a host that is down: %v", err)
	}
	if m, err := cache.Get(t.Context(), server.URL+"/mixed", time.Now(), freely); err != nil || fmt.Sprint(m.GrantTypes) != "[authorization_code]" {
		t.Errorf("grants = %v, %v", m.GrantTypes, err)
	}
}

func TestGuardedClientFetchesNoDocumentFromLoopback(t *testing.T) {
	server, hits := host(t)
	_, err := NewCache(outbound.Guarded()).Get(t.Context(), server.URL+"/good", time.Now(), freely)
	if hits.Load() != 0 || !strings.Contains(fmt.Sprint(errors.Unwrap(err)), "not a public address") {
		t.Errorf("%d hits, error %v", hits.Load(), errors.Unwrap(err))
	}
}

func TestDocumentsAndFailuresAreCachedForTheirTime(t *testing.T) {
	for path, life := range map[string]time.Duration{"/good": usualLife, "/down": failureLife, "/gone": failureLife} {
		server, hits := host(t)
		cache, now := NewCache(server.Client()), time.Now()
		for _, after := range []time.Duration{0, life - time.Second, life} {
			_, _ = cache.Get(t.Context(), server.URL+path, now.Add(after), freely)
		}
		if hits.Load() != 2 {
			t.Errorf("%s was fetched %d times, want 2", path, hits.Load())
		}
	}
	for header, want := range map[string]time.Duration{"public, max-age=300": 5 * time.Minute, "max-age=99999999": longestLife, "no-store": shortestLife} {
		if got := lifeOf(header); got != want {
			t.Errorf("%s: %v, want %v", header, got, want)
		}
	}
}

func TestCacheIsBounded(t *testing.T) {
	server, _ := host(t)
	cache := NewCache(server.Client())
	for i := range maxEntries + 10 {
		if _, err := cache.Get(t.Context(), fmt.Sprintf("%s/%d", server.URL, i), time.Now(), freely); err != nil {
			t.Fatal(err)
		}
	}
	if len(cache.entries) != maxEntries {
		t.Errorf("%d entries", len(cache.entries))
	}
}
