package harness

import (
	"net"
	"net/http"
	"net/http/httptest"
	"strconv"
	"strings"
	"testing"
)

// Embed readies a [Folder] to be served by the test's own process. It puts the address and the database into
// masks.yml, and returns the function that serves a handler there until the test ends.
func (s *Server) Embed(t testing.TB) (listen func(http.Handler)) {
	t.Helper()
	listener := httptest.NewUnstartedServer(nil)
	s.port = listener.Listener.Addr().(*net.TCPAddr).Port
	s.URL = strings.TrimSuffix(s.configuredURL(), "/")
	settings := s.config.Masks + "\nurl: " + s.URL + "\n"
	if s.config.DatabaseURL != "" {
		settings += "database_url: " + strconv.Quote(s.config.DatabaseURL) + "\n"
	}
	s.Save(t, "masks.yml", settings)
	return func(handler http.Handler) {
		listener.Config.Handler = handler
		listener.Start()
		t.Cleanup(listener.Close)
	}
}
