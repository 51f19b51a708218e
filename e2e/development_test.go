package e2e

import (
	"log/slog"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	h "github.com/masks/masks/e2e/harness"
	"github.com/masks/masks/internal/lib/clock"
	"github.com/masks/masks/internal/server"
	"github.com/masks/masks/internal/tenant/config"
)

const playgroundClient = "playground: {type: public, redirect_uris: ['http://localhost/playground/callback']}\n"

// This test runs the server in process, since a socket on loopback has no remote callers.
func TestOnlyALocalCallerGetsDevelopmentHelp(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	h.Check(t, os.WriteFile(filepath.Join(dir, "masks.yml"), []byte("listen: ':3000'\ntrusted_proxies: [10.0.0.1]\n"), 0o600))
	h.Check(t, os.WriteFile(filepath.Join(dir, "clients.yml"), []byte(playgroundClient), 0o600))
	cfg, err := config.Load(dir)
	h.Check(t, err)
	s, err := server.Open(t.Context(), cfg, slog.New(slog.DiscardHandler), clock.System)
	h.Check(t, err)
	defer s.Close()

	const here = "127.0.0.1:4711"
	for name, caller := range map[string]struct {
		peer, header, value string
		local               bool
	}{
		"this machine":                 {peer: here, local: true},
		"this machine over IPv6":       {peer: "[::1]:4711", local: true},
		"another machine":              {peer: "192.0.2.7:4711"},
		"a container's gateway":        {peer: "172.17.0.1:4711"},
		"loopback inside NAT64":        {peer: "[64:ff9b::127.0.0.1]:4711"},
		"a trusted proxy's own user":   {peer: "10.0.0.1:4711", header: "X-Forwarded-For", value: "127.0.0.1"},
		"a proxy with X-Forwarded-For": {peer: here, header: "X-Forwarded-For", value: "127.0.0.1"},
		"a proxy with only the scheme": {peer: here, header: "X-Forwarded-Proto", value: "https"},
		"a proxy with Forwarded":       {peer: here, header: "Forwarded", value: "for=192.0.2.7"},
		"a proxy with X-Real-IP":       {peer: here, header: "X-Real-IP", value: "192.0.2.7"},
		"a proxy with Via":             {peer: here, header: "Via", value: "1.1 proxy"},
		"a foreign host name":          {peer: here, header: "Host", value: "rebound.test:3000"},
	} {
		get := func(path string) *httptest.ResponseRecorder {
			for address := cfg.URL + path; ; {
				request, answer := httptest.NewRequest(http.MethodGet, address, nil), httptest.NewRecorder()
				request.RemoteAddr = caller.peer
				if caller.header == "Host" {
					request.Host = caller.value
				} else if caller.header != "" {
					request.Header.Set(caller.header, caller.value)
				}
				s.Handler().ServeHTTP(answer, request)
				address = answer.Header().Get("Location")
				if address == "" {
					return answer
				}
			}
		}
		home := get("/").Body.String()
		for help, given := range map[string]bool{
			"the link to the playground": strings.Contains(home, "/playground"),
			"the first manager's hint":   strings.Contains(home, "Create the first manager"),
			"the playground":             get("/playground/callback").Code != http.StatusNotFound,
			"the lines for clients.yml":  strings.Contains(get("/oauth/authorize?client_id=new").Body.String(), "redirect_uris:"),
		} {
			h.Equal(t, name+" gets "+help, given, caller.local)
		}
	}
}

// The browser in this test stands for one that reaches a container, or a server that listens on every interface.
func TestAutofillFromAnotherMachineTakesAManager(t *testing.T) {
	t.Parallel()
	s := h.Start(t, h.Config{Masks: behindProxy + withAda, Clients: h.Client("learner", "autofill_redirect_uri: true")})
	app, other := s.App(t, "learner"), h.Params{"redirect_uri": "https://other.test/callback"}
	remote := func() *h.Browser { return s.Browser(t).From("203.0.113.7") }
	h.Equal(t, "a remote user goes to an unadopted address", app.Authorize(remote(), other).SignIn("ada").Leaves(), false)

	// The link in the log still leads to a first manager, who can adopt an address.
	b := remote()
	b.Open(regexp.MustCompile(`\S+/setup\?\S+`).FindString(s.Log())).
		Submit("Create account", h.Params{"email": "boss@example.com", "password": h.Password})
	b.Open(s.URL + "/admin").Expect(http.StatusOK)
	app.Redeem(app.Authorize(b).Submit("Allow"))
}
