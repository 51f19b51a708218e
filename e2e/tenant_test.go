package e2e

import (
	"net/http"
	"testing"

	h "github.com/masks/masks/e2e/harness"
)

func TestTenantsShareNothingThoughTheirNamesMatch(t *testing.T) {
	t.Parallel()
	everyday.EachDatabase(t, func(t *testing.T, s *h.Server) {
		home, acme := s.App(t, "web"), s.App(t, "web").Under("/acme")
		for _, pair := range [][2]h.App{{home, acme}, {acme, home}, {acme, home.Under("/default")}} {
			own, foreign := pair[0], pair[1]
			tokens, b := own.SignIn("ada")
			foreign.Authorize(b, silently).ExpectDenial("login_required")
			foreign.Exchange(own.Authorize(b).Code()).ExpectError("invalid_grant")
			foreign.Refresh(tokens.Refresh).ExpectError("invalid_grant")
			foreign.Userinfo(tokens.Access).ExpectError("invalid_token")
			foreign.ExpectInactive("a foreign token", tokens.Access)
			h.Equal(t, "foreign copies of the key", len(foreign.Keys().Key(own.Verify(tokens.ID).Header.String("kid"))), 0)

			foreign.Revoke(tokens.Refresh)
			theirs := foreign.Redeem(foreign.Authorize(b).SignIn("ada"))
			foreign.Logout(b, h.Params{"id_token_hint": theirs.ID})
			own.Authorize(b, silently).Code()
			own.Refresh(tokens.Refresh).Tokens()
		}
		acme.Begin().SignIn("bob").Expect(http.StatusUnauthorized)
		s.App(t, "machine").Under("/acme").ClientCredentials().ExpectError("invalid_client")
	})
}

func TestTenantAndClientMadeOnTheCommandLineGoLive(t *testing.T) {
	t.Parallel()
	everyday.EachDatabase(t, func(t *testing.T, s *h.Server) {
		slug := h.Unique("tenant")
		s.Run(t, "tenant", slug, "name=Globex")
		s.Run(t, "client", "web", "--tenant", slug, "secret="+h.Secret("web"), "redirect_uris="+h.RedirectURI)
		user := s.NewUser(t, "--tenant", slug)
		app := s.App(t, "web").Under("/" + slug)
		h.Eventually(t, "the tenant serves", func() bool { return app.Begin().Status == http.StatusOK })
		tokens, _ := app.SignIn(user)
		h.Equal(t, "iss", app.Verify(tokens.ID).Claims.String("iss"), app.Issuer)
		s.App(t, "web").Begin().SignIn(user).Expect(http.StatusUnauthorized)
	})
}

func TestSlugThatCollidesWithARouteIsRefused(t *testing.T) {
	t.Parallel()
	s := everyday.Server(t)
	for _, slug := range []string{"oauth", "login", "signin", "apps", "account", "healthz", ".well-known"} {
		result := s.Try(t, "tenant", slug, "name=Clash")
		h.Equal(t, slug+" refused", result.Code != 0, true)
		h.Contains(t, "the error", result.Stderr, slug)
	}
}
