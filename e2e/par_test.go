package e2e

import (
	"bytes"
	"io/fs"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	h "github.com/masks/masks/e2e/harness"
)

var pushing = &h.Shared{Config: h.Config{
	Masks:   withAda,
	Clients: h.Client("web") + h.Client("other") + h.Client("strict", "require_par: true") + h.Client("hasty", "login_attempt_duration: 1 second"),
}}

func pushRequest(app h.App, more ...h.Params) h.Params {
	answer := app.Post("/oauth/par", app.AuthorizeParams(more...)).Expect(http.StatusCreated).JSON()
	return h.Params{"client_id": app.ID, "request_uri": answer.String("request_uri")}
}

func openPushed(t *testing.T, s *h.Server, pushed h.Params) *h.Page {
	return s.Browser(t).Open(s.URL + "/oauth/authorize?" + pushed.Encode())
}

func TestPushedRequestWorksOnce(t *testing.T) {
	t.Parallel()
	pushing.EachDatabase(t, func(t *testing.T, s *h.Server) {
		app := s.App(t, "web")
		pushed, winners := pushRequest(app), 0
		for _, page := range h.Race(t, racers, func(int) *h.Page { return openPushed(t, s, pushed) }) {
			if page.Status == http.StatusOK {
				winners++
				app.Redeem(page.SignIn("ada"))
			} else {
				page.ExpectErrorPage()
			}
		}
		h.Equal(t, "sign-ins begun", winners, 1)
	})
}

func TestPushedRequestIsOnlyItsOwnClients(t *testing.T) {
	t.Parallel()
	s := pushing.Server(t)
	web, other := s.App(t, "web"), s.App(t, "other")
	other.Post("/oauth/par", web.AuthorizeParams()).ExpectError("invalid_client")
	web.WithSecret("").Post("/oauth/par", web.AuthorizeParams()).ExpectError("invalid_client")
	pushed := pushRequest(other)
	openPushed(t, s, pushed.With(h.Params{"client_id": "web"})).ExpectErrorPage()
	openPushed(t, s, pushed).Expect(http.StatusOK)
}

func TestPushedRequestIsCheckedWhenItIsPushed(t *testing.T) {
	t.Parallel()
	app := pushing.Server(t).App(t, "web")
	for _, c := range []struct{ name, value, code string }{
		{"redirect_uri", "https://elsewhere.test/", "invalid_request"}, {"scope", "payroll", "invalid_scope"},
		{"request_uri", pushRequest(app)["request_uri"], "invalid_request"}, {"response_type", "token", "unsupported_response_type"},
	} {
		app.Post("/oauth/par", app.AuthorizeParams(h.Params{c.name: c.value})).ExpectError(c.code)
	}
}

func TestPushedRequestIgnoresTheFrontChannel(t *testing.T) {
	t.Parallel()
	s := pushing.Server(t)
	app := s.App(t, "web")
	extras := h.Params{"scope": "openid email", "state": "added", "nonce": "added", "prompt": "none", "response_mode": "fragment", "redirect_uri": h.SignedOut}
	page := openPushed(t, s, pushRequest(app).With(extras)).SignIn("ada")
	back, tokens := page.Callback(), app.Redeem(page)
	h.Equal(t, "the return", back.Target+" "+back.Mode+" "+back.Get("state"), h.RedirectURI+" query some-state")
	h.Equal(t, "scope", tokens.Scope, "openid")
	h.Equal(t, "has a nonce", h.Decode(t, tokens.ID).Claims.Has("nonce"), false)
}

func TestPushedRequestExpires(t *testing.T) {
	t.Parallel()
	s := pushing.Server(t)
	pushed := pushRequest(s.App(t, "hasty"))
	h.After(time.Now().Unix() + 1)
	h.Contains(t, "the page", openPushed(t, s, pushed).ExpectErrorPage().Text(), "request_uri is unknown, used, expired")
}

func TestPushedRequestLeavesNoSecretOnDisk(t *testing.T) {
	t.Parallel()
	s := pushing.Server(t)
	app := s.App(t, "web")
	uri := pushRequest(app.WithSecret(""), h.Params{"client_secret": app.Secret})["request_uri"]
	read := 0
	h.Check(t, filepath.WalkDir(filepath.Join(s.Dir, "data"), func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		text, err := os.ReadFile(path)
		read += len(text)
		if bytes.Contains(text, []byte(app.Secret)) || bytes.Contains(text, []byte(uri[strings.LastIndex(uri, ":")+1:])) {
			t.Errorf("%s holds the client's secret or the request_uri", path)
		}
		return err
	}))
	h.Equal(t, "a database was read", read > 4096, true)
}

func TestRequirePARRefusesAnyOtherRequest(t *testing.T) {
	t.Parallel()
	s := pushing.Server(t)
	app := s.App(t, "strict")
	app.Begin().ExpectDenial("invalid_request")
	app.Begin(h.Params{"request_uri": "urn:ietf:params:oauth:request_uri:made-up"}).ExpectErrorPage()
	app.Redeem(openPushed(t, s, pushRequest(app)).SignIn("ada"))
}

func TestSelfRegisteredClientsPushAndStrangersPollWithinALimit(t *testing.T) {
	t.Parallel()
	s := h.Start(t, h.Config{Masks: "registration: open\nrate_limits: {attempts: 2/hour}\n", Clients: h.Client("web")})
	app := selfRegister(t, s, "", h.Object{"token_endpoint_auth_method": "client_secret_basic"})
	failWithProof := func(by h.App) *h.Response {
		by.Header = newDPoPKey(t).headers(http.MethodPost, s.URL+"/oauth/token", "")
		return by.Refresh("made-up")
	}
	for name, call := range map[string]func() *h.Response{
		"a proof":   func() *h.Response { return failWithProof(app.App) },
		"a push":    func() *h.Response { return app.Post("/oauth/par", h.Params{"response_type": "code"}) },
		"a QR code": func() *h.Response { return s.Get(t, s.URL+"/device/qr?user_code=BCDF-GHJK") },
		"a status": func() *h.Response {
			return s.Do(t, h.Request{URL: s.URL + "/agent_registrations/none/status", Body: "{}"})
		},
	} {
		for i := range 3 {
			h.Equal(t, name+" is limited", call().Status == http.StatusTooManyRequests, i == 2)
		}
	}
	failWithProof(s.App(t, "web")).ExpectError("invalid_grant") // a stranger at its address has not locked it out
}
