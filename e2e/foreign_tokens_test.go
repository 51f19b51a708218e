package e2e

import (
	"encoding/json"
	"net/http"
	"strings"
	"testing"

	h "github.com/masks/masks/e2e/harness"
)

// Each tenant has the same clients, so only the tenant tells their tokens apart.
var neighbourClients = "app: {type: api}\nopaque: {type: api, access_token_format: opaque}\n" +
	h.Client("solo", "allow_discovery: true", "grant_types: [authorization_code, refresh_token, client_credentials]")

var neighbours = &h.Shared{Config: h.Config{
	Masks:   unlimited + "default_client: app\ntenants:\n  acme: {clients_file: acme.clients.yml, default_client: app}\n",
	Clients: neighbourClients,
	Files:   map[string]string{"acme.clients.yml": neighbourClients},
}}

// neighbour is a tenant beside the default one, and the tokens that its manager can get.
type neighbour struct {
	slug                             string
	office                           backOffice
	user, agentID                    string
	jwt, opaque, refresh, agentToken string
}

func newNeighbour(t *testing.T, s *h.Server, slug string, keyArgs ...string) neighbour {
	n := neighbour{slug: slug, office: newBackOffice(t, s, keyArgs...)}
	n.user = s.NewUser(t, "--tenant", slug, "roles=manager")
	signIn := func(client string) h.Object {
		api := s.API(t).Under("/" + slug).With(h.Params{"X-Client-ID": client})
		return api.Post("/auth/login", h.Object{"email": n.user + "@example.com", "password": h.Password}).OK()
	}
	signedIn := signIn("app")
	n.jwt, n.refresh, n.opaque = signedIn.String("accessToken"), signedIn.String("refreshToken"), signIn("opaque").String("accessToken")

	a := newAgent(t, s, "--tenant", slug)
	a.App = a.Under("/" + slug)
	n.agentID, n.agentToken = a.id, a.present(a.proof(0)).Tokens().Access
	return n
}

func eachNeighbour(t *testing.T, test func(t *testing.T, s *h.Server, n neighbour)) {
	t.Parallel()
	s := neighbours.Server(t)
	t.Run("another tenant", func(t *testing.T) { test(t, s, newNeighbour(t, s, "acme", "--tenant", "acme")) })
	t.Run("the staging twin", func(t *testing.T) { test(t, s, newNeighbour(t, s, "default-test", "--test")) })
}

// presenting is a request that has a token wherever the route might look for one.
func presenting(t *testing.T, method, address, token string, header h.Params) h.Request {
	request := h.Request{Method: method, URL: address, Header: header.With(h.Params{"Authorization": "Bearer " + token})}
	if method == http.MethodGet {
		request.URL += "?id_token_hint=" + token
		return request
	}
	body, err := json.Marshal(h.Object{
		"token": token, "refreshToken": token, "refresh_token": token, "grant_type": "refresh_token",
		"query": "{ __typename }", "redirect_uris": []string{h.RedirectURI},
	})
	h.Check(t, err)
	request.Body, request.Header["Content-Type"] = string(body), "application/json"
	return request
}

func TestNoRouteTakesAnotherTenantsToken(t *testing.T) {
	routes := servedRoutes(t)
	eachNeighbour(t, func(t *testing.T, s *h.Server, n neighbour) {
		ownKey := h.Params{"X-API-Key": newBackOffice(t, s).publishable}
		tokens := map[string]string{"a JWT": n.jwt, "an opaque token": n.opaque, "a refresh token": n.refresh, "an agent's token": n.agentToken}
		for _, route := range routes {
			method, path, _ := strings.Cut(route, " ")
			path = accessVariable.ReplaceAllString(strings.NewReplacer("{company}", n.slug, "{key}", "app").Replace(path), "x")
			for _, at := range []struct {
				prefix string
				header h.Params
			}{{"", nil}, {"", ownKey}, {"/default", nil}, {"/apps/solo", nil}} {
				if method == http.MethodOptions || at.prefix == "/apps/solo" && !strings.HasPrefix(path, "/oauth/") {
					continue
				}
				address := s.URL + at.prefix + path
				madeUp := s.Do(t, presenting(t, method, address, "made-up", at.header))
				for kind, token := range tokens {
					r := s.Do(t, presenting(t, method, address, token, at.header))
					if r.Status != madeUp.Status || strings.Contains(r.Body, n.user) || strings.Contains(r.Body, `"active":true`) {
						t.Errorf("%s with %s: want %d, as for a made-up token, but %s", method, kind, madeUp.Status, r)
					}
				}
			}
		}
		for _, token := range []string{n.jwt, n.opaque, n.agentToken} {
			h.Equal(t, "still active in its own tenant", n.office.active(token), true)
		}
	})
}

func TestATokenWorksWhereThePathOrAKeyNamesItsTenant(t *testing.T) {
	eachNeighbour(t, func(t *testing.T, s *h.Server, n neighbour) {
		s.Run(t, "client", "opaque", "--tenant", strings.TrimSuffix(n.slug, "-test"), "allow_delegation_to=agent:"+n.agentID)
		bearer := h.Params{"Authorization": "Bearer " + n.jwt}
		exchange := h.Params{
			"grant_type": exchangeGrant, "subject_token": n.opaque, "subject_token_type": accessTokenType,
			"actor_token": n.agentToken, "actor_token_type": accessTokenType,
		}
		send := func(prefix string, request h.Request, header h.Params) *h.Response {
			request.URL, request.Header = s.URL+prefix+request.URL, request.Header.With(header)
			return s.Do(t, request)
		}
		ownKey := h.Params{"X-API-Key": n.office.publishable}
		requests := []h.Request{
			{URL: "/oauth/userinfo", Header: bearer},
			{URL: "/oauth/userinfo", Form: h.Params{"access_token": n.opaque}},
			{URL: "/oauth/token", Form: exchange},
			{URL: "/sessions", Header: bearer},
			{URL: "/users", Header: bearer},
			{URL: "/graphql", Header: bearer, Body: `{"query": "{ __typename }"}`},
		}
		if n.slug == "acme" { // a staging twin has no clients of its own
			requests = append(requests, h.Request{URL: "/oauth/register", Header: bearer, Body: `{"redirect_uris": ["` + h.RedirectURI + `"]}`})
		}
		for _, request := range requests {
			h.Eventually(t, request.URL+" works under the tenant's slug", func() bool { return send("/"+n.slug, request, nil).Status/100 == 2 })
			h.Equal(t, request.URL+" works with the tenant's key", send("", request, ownKey).Status/100, 2)
			h.Equal(t, request.URL+" is refused with neither", send("", request, nil).Status/100, 4)
			h.Equal(t, request.URL+" is refused under /default, even with the key", send("/default", request, ownKey).Status/100, 4)
			h.Equal(t, request.URL+" is refused with a made-up key", send("", request, h.Params{"X-API-Key": "pk_live_1"}).Status/100, 4)
		}
		s.App(t, "solo").Userinfo(n.jwt).ExpectError("invalid_token")
		own, _ := s.App(t, "solo").SignIn(s.NewUser(t))
		send("", h.Request{URL: "/oauth/userinfo"}, h.Params{"Authorization": "Bearer " + own.Access, "X-API-Key": "a gateway's own"}).OK()

		refresh := h.Object{"refreshToken": n.refresh}
		s.API(t).Post("/auth/refresh", refresh).Expect(http.StatusUnauthorized)
		s.API(t).With(ownKey).Post("/auth/refresh", refresh).OK()
	})
}
