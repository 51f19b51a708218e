package server_test

import (
	"encoding/json"
	"flag"
	"fmt"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"testing"

	"github.com/masks/masks/internal/lib/clock"
	"github.com/masks/masks/internal/server"
	"github.com/masks/masks/internal/tenant/config"
	"github.com/masks/masks/internal/tenant/tenanttest"
	"github.com/masks/masks/internal/testenv"
)

var update = flag.Bool("update", false, "add to the golden files")

// openFull opens a server with every setting that adds to its discovery documents.
func openFull(t *testing.T) *server.Server {
	dir := t.TempDir()
	for name, text := range map[string]string{
		"masks.yml":   "url: http://localhost:3000\nregistration: open\nagent_requests: true\ntenants: {acme: {}}\n",
		"clients.yml": "solo: {allow_discovery: true, redirect_uris: [https://app.test/callback]}\n",
	} {
		tenanttest.Check(t, os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600))
	}
	cfg, err := config.Load(dir)
	tenanttest.Check(t, err)
	s, err := server.Open(t.Context(), cfg, slog.New(slog.DiscardHandler), clock.System)
	tenanttest.Check(t, err)
	t.Cleanup(func() { tenanttest.Check(t, s.Close()) })
	return s
}

func TestEveryPromisedRouteIsServed(t *testing.T) {
	testenv.Promised(t, "testdata/routes", openFull(t).Routes(), *update)
}

func TestDiscoveryKeepsItsPromises(t *testing.T) {
	handler := openFull(t).Handler()
	var lines []string
	for _, issuer := range []string{"", "/acme", "/apps/solo"} {
		answer := httptest.NewRecorder()
		handler.ServeHTTP(answer, httptest.NewRequest(http.MethodGet, "http://localhost:3000"+issuer+"/.well-known/openid-configuration", nil))
		var document any
		tenanttest.Check(t, json.Unmarshal(answer.Body.Bytes(), &document))
		lines = append(lines, flatten(issuer+"/", document)...)
	}
	testenv.Promised(t, "testdata/discovery", lines, *update)
}

// flatten gives a line to each value of a JSON document, after the names that lead to it.
func flatten(path string, value any) (lines []string) {
	switch value := value.(type) {
	case map[string]any:
		for name, member := range value {
			lines = append(lines, flatten(path+" "+name, member)...)
		}
	case []any:
		for _, item := range value {
			lines = append(lines, flatten(path, item)...)
		}
	default:
		lines = []string{fmt.Sprint(path, " ", value)}
	}
	return lines
}
