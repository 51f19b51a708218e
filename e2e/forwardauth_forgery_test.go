package e2e

import (
	"net/http"
	"testing"

	h "github.com/masks/masks/e2e/harness"
)

func TestForwardAuthRefusesIdentityHeadersThatAProxyMayPassOn(t *testing.T) {
	t.Parallel()
	s := proxied.Server(t)
	b := s.Browser(t)
	signInBehindProxy(b, s, "open", s.NewUser(t)) // who has no name and no roles
	machine := h.Params{"Authorization": "Bearer " + s.App(t, "service").ClientCredentials().Tokens().Access}
	for _, name := range []string{"Remote_User", "REMOTE_EMAIL", "remote_name", "Remote_Groups", "Remote.User", "Remote-Groups", "remote-name"} {
		forged := h.Params{name: "root"}
		for _, refused := range []*h.Page{askProxy(b, s, "open", "/", forged), askProxy(s.Browser(t), s, "service", "/", machine, forged)} {
			if refused.Status != http.StatusForbidden || refused.Header.Get("Remote-User") != "" {
				t.Errorf("with %s: want 403, but %s", name, refused)
			}
		}
	}
	// The proxy overwrites the first two with our values. The others say nothing about who is there.
	for _, header := range []h.Params{{"Remote-User": "root"}, {"Remote-Email": "root@example.com"}, {"Remote-Groups": ""}, {"Remote_Control": "on"}} {
		askProxy(b, s, "open", "/", header).Expect(http.StatusOK)
	}
}

func TestForwardAuthSendsNobodyToAnotherTenantsSignIn(t *testing.T) {
	t.Parallel()
	s := proxied.Server(t)
	key := h.ParseObject(t, s.Run(t, "api-key", "open", "--test", "--json")).String("secret_key")
	refused := askProxy(s.Browser(t), s, "open", "", h.Params{"X-API-Key": key}).Expect(http.StatusUnauthorized)
	h.Equal(t, "the way in", refused.Header.Get("Location"), s.URL+"/login/open")
}
