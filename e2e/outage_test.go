package e2e

import (
	"net/http"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	h "github.com/masks/masks/e2e/harness"
	"github.com/masks/masks/internal/testenv"
)

const outageSettings = behindProxy + `default_client: phone
rate_limits: {failures_in_a_row: 1000, failures_per_ip: 1000/second, failures_per_identifier: 1000/second, attempts: 1000/second,
  client_failures: 1000/second, device_auth: 1000/second, device_other: 1000/second, refresh: 1000/second,
  account_auth: 1000/second, account_validate: 1000/second, account_other: 1000/second}
`

func TestAFailingDatabaseGives503AndNeverAWrongAnswer(t *testing.T) {
	t.Parallel()
	postgres := testenv.OwnPostgres(t)
	s := h.Start(t, h.Config{
		DatabaseURL: postgres.URL(),
		Masks:       outageSettings + "users: {ada: " + h.User("ada") + ", bob: " + h.User("bob") + ", cy: " + h.User("cy") + "}\n",
		Clients: h.Client("web", "min_trust: HIGH_RISK") + directClient("phone", "min_trust: HIGH_RISK") + "wiki: {type: internal}\n" +
			machine("opaque", "access_token_format: opaque") + machine("signed"),
	}).InTrouble()
	probes := newProber(t, s).probes()
	for name, served := range probes {
		if !served() {
			t.Fatalf("%s is not served while all is well", name)
		}
	}
	loseEachTable(t, openSchema(t, postgres.URL(), "default"), probes)
	restartUnder(t, s, postgres, probes)
}

// loseEachTable makes each query of a request fail in its turn. An outage mostly reaches only the first.
func loseEachTable(t *testing.T, db schema, probes map[string]probe) {
	var failed atomic.Int64
	for _, table := range db.texts("SELECT tablename FROM pg_tables WHERE schemaname = ANY (current_schemas(false)) AND tablename <> 'goose_db_version'") {
		db.run("ALTER TABLE " + table + " RENAME TO lost")
		var probing sync.WaitGroup
		for _, served := range probes {
			probing.Go(func() {
				if !served() {
					failed.Add(1)
				}
			})
		}
		probing.Wait()
		if t.Failed() {
			t.Fatalf("that was without the table %s", table)
		}
		db.run("ALTER TABLE lost RENAME TO " + table)
	}
	h.Equal(t, "losing tables showed", failed.Load() > 0, true)
}

// restartUnder keeps every door busy while the database goes down and comes back.
func restartUnder(t *testing.T, s *h.Server, postgres *testenv.Cluster, probes map[string]probe) {
	var probing sync.WaitGroup
	var over atomic.Bool
	defer probing.Wait()
	defer over.Store(true)
	latest := map[string]*atomic.Bool{}
	for name, served := range probes {
		outcome := new(atomic.Bool)
		latest[name] = outcome
		probing.Go(func() {
			for ; !over.Load(); time.Sleep(20 * time.Millisecond) {
				outcome.Store(served())
			}
		})
	}
	await := func(readiness int) {
		t.Helper()
		h.Eventually(t, "/readyz follows", func() bool { return s.Get(t, s.URL+"/readyz").Status == readiness })
		s.Get(t, s.URL+"/healthz").Expect(http.StatusOK)
		for name, outcome := range latest {
			h.Eventually(t, name+" follows", func() bool { return t.Failed() || outcome.Load() == (readiness == http.StatusOK) })
		}
	}
	await(http.StatusOK)
	postgres.Crash(t)
	await(http.StatusServiceUnavailable)
	postgres.Recover(t)
	await(http.StatusOK)
}

// probe makes requests whose right answers are known. It reports false at a 503, and fails the test at anything else.
type probe func() (served bool)

// unavailable reports whether a page says that the server is failing. The authorization endpoint may tell the app instead.
func unavailable(page *h.Page) bool {
	return unanswered(page.Response) || page.Leaves() && page.Callback().Get("error") == "temporarily_unavailable"
}

// prober holds ada's credentials, live and revoked. Others sign in, so that hers are left alone.
type prober struct {
	t             *testing.T
	s             *h.Server
	browser       *h.Browser
	live, revoked h.Tokens
	// The APIs take tokens of a direct sign-in.
	direct, directRevoked string
	apiKey                h.Params
}

func newProber(t *testing.T, s *h.Server) prober {
	p, app := prober{t: t, s: s}, s.App(t, "web")
	p.live, p.browser = app.SignIn("ada")
	p.revoked = app.Redeem(app.Authorize(p.browser))
	app.Revoke(p.revoked.Refresh).Expect(http.StatusOK)
	p.browser.Open(s.URL + "/login/wiki?redirect_uri=/")
	login := func() string {
		return s.API(t).Post("/auth/login", h.Object{"identifier": "ada", "password": h.Password}).OK().String("accessToken")
	}
	p.direct, p.directRevoked = login(), login()
	s.App(t, "phone").WithSecret("").Revoke(p.directRevoked).Expect(http.StatusOK)
	p.apiKey = h.Params{"X-API-Key": h.ParseObject(t, s.Run(t, "api-key", "phone", "--json")).String("publishable_key")}
	return p
}

// got reports false at a 503, and fails the test unless any other answer has this status and these words.
func (p prober) got(r *h.Response, status int, words ...string) bool {
	p.t.Helper()
	if r.Status == http.StatusServiceUnavailable {
		return false
	}
	if r.Status != status || !strings.Contains(r.Body, strings.Join(words, "")) {
		p.t.Errorf("want 503, or %d %s, but %s", status, words, r)
		return false
	}
	return true
}

func (p prober) probes() map[string]probe {
	web, api := p.s.App(p.t, "web"), p.s.API(p.t)
	account := api.With(p.apiKey)
	probes := map[string]probe{
		"the code flow": p.codeFlow,
		"a revoked refresh token": func() bool {
			return p.got(web.Refresh(p.revoked.Refresh), http.StatusBadRequest, "invalid_grant")
		},
		"forward auth's cookie": func() bool { return p.got(askProxy(p.browser, p.s, "wiki", "/").Response, http.StatusOK) },
	}
	for _, client := range []string{"opaque", "signed"} {
		probes["the life of a token of "+client] = func() bool { return p.tokenLife(p.s.App(p.t, client)) }
	}
	for state, c := range map[string]struct {
		token, direct, active, user, password, address string
		status                                         int
	}{
		"good": {p.live.Access, p.direct, `"active":true`, "bob", h.Password, newNetwork(), http.StatusOK},
		"bad":  {p.revoked.Access, p.directRevoked, `"active":false`, "cy", "not-the-password", newNetwork(), http.StatusUnauthorized},
	} {
		credentials := h.Object{"email": c.user + "@example.com", "password": c.password}
		for door, ask := range map[string]func() *h.Response{
			"userinfo": func() *h.Response { return web.Userinfo(c.token) },
			"forward auth": func() *h.Response {
				return askProxy(p.s.Browser(p.t), p.s, "web", "/", h.Params{"Authorization": "Bearer " + c.token}).Response
			},
			"the account API":           func() *h.Response { return account.As(c.direct).Get("/auth/validate_token") },
			"the account API's sign-in": func() *h.Response { return account.From(c.address).Post("/auth/sign_in", credentials) },
			"the device API":            func() *h.Response { return api.As(c.direct).Get("/devices") },
			"the device API's sign-in":  func() *h.Response { return api.From(c.address).Post("/auth/login", credentials) },
		} {
			probes[door+", "+state] = func() bool { return p.got(ask(), c.status) }
		}
		probes["introspection, "+state] = func() bool { return p.got(introspect(web, c.token), http.StatusOK, c.active) }
		probes["the sign-in pages, "+state] = func() bool { return p.pages(c.user, c.password, c.address) }
	}
	return probes
}

func introspect(app h.App, token string) *h.Response {
	return app.Post("/oauth/introspect", h.Params{"token": token})
}

func (p prober) tokenLife(app h.App) bool {
	issued := app.ClientCredentials()
	if !p.got(issued, http.StatusOK) {
		return false
	}
	token := issued.Tokens().Access
	return p.got(introspect(app, token), http.StatusOK, `"active":true`) && p.got(app.Revoke(token), http.StatusOK) &&
		p.got(introspect(app, token), http.StatusOK, `"active":false`)
}

func (p prober) codeFlow() bool {
	app := p.s.App(p.t, "web")
	page := app.Authorize(p.browser, silently)
	if unavailable(page) {
		return false
	}
	redeemed := app.Exchange(page.Code())
	return p.got(redeemed, http.StatusOK) && p.got(app.Refresh(redeemed.Tokens().Refresh), http.StatusOK)
}

func (p prober) pages(user, password, address string) bool {
	page := p.s.App(p.t, "web").Authorize(p.s.Browser(p.t).From(address))
	if unavailable(page) {
		return false
	}
	page = page.Identify(user)
	if unavailable(page) {
		return false
	}
	page = page.EnterPassword(password)
	if unavailable(page) {
		return false
	}
	if password == h.Password {
		return page.Code() != ""
	}
	return p.got(page.Response, http.StatusUnauthorized)
}
