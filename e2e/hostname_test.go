package e2e

import (
	"fmt"
	"net/http"
	"net/url"
	"regexp"
	"strings"
	"testing"

	h "github.com/masks/masks/e2e/harness"
)

var named = &h.Shared{Config: h.Config{
	URL: "http://localhost:{port}", Masks: withAda + "tenants: {acme: }\n",
	Clients: h.Client("web", "allow_discovery: true", "allow_passkeys: false") + "wiki: {type: internal, allow_passkeys: false}\n",
}}

func TestAPageAskedOfAnotherHostNameMovesToTheIssuers(t *testing.T) {
	t.Parallel()
	s := named.Server(t)
	authorize := "/oauth/authorize?" + s.App(t, "web").AuthorizeParams(h.Params{"state": "a b&c"}).Encode()
	for _, elsewhere := range []h.Params{
		{"Host": s.Listener()},
		{"Host": "alias.test", "X-Forwarded-For": "203.0.113.7"},
		{"Host": s.Listener(), "X-Forwarded-Host": "alias.test"},
		{"Host": s.Listener(), "Forwarded": `for=203.0.113.7;host="alias.test:8443"`},
	} {
		for _, path := range []string{
			"/", "/login", "/signup", "/account", "/admin", "/device?user_code=ABCD", "/setup?token=x", "/link?token=x", "/recover?token=x",
			"/approve?id=x", "/agents/approve", "/oauth/logout", "/playground", "/login/wiki", "/signin/x", "/acme/login", authorize, "/apps/web" + authorize,
		} {
			answer := s.Do(t, h.Request{URL: s.URL + path, Header: elsewhere.With(h.Params{"Accept": "text/html"})})
			if !strings.HasPrefix(answer.Header.Get("Location"), s.URL+path) || answer.Header.Get("Set-Cookie") != "" {
				t.Errorf("with %v: want the same page on the issuer's host and no cookie, but %s", elsewhere, answer)
			}
		}
		posted := s.Do(t, h.Request{URL: s.URL + "/oauth/authorize", Header: elsewhere, Form: s.App(t, "web").AuthorizeParams(h.Params{"state": "a b&c"})})
		h.Equal(t, "cookies for a posted request", posted.Header.Get("Set-Cookie"), "")
		h.Equal(t, "state", s.Browser(t).Open(posted.Header.Get("Location")).SignIn("ada").Callback().Get("state"), "a b&c")
	}
}

func TestProgramsAreAnsweredUnderAnyHostName(t *testing.T) {
	t.Parallel()
	s := named.Server(t)
	stylesheet := regexp.MustCompile(`/static/[^"]+`).FindString(s.Get(t, s.URL+"/").Body)
	for path, status := range map[string]int{
		"/": 200, "/readyz": 200, "/.well-known/openid-configuration": 200, "/.well-known/jwks.json": 200, stylesheet: 200,
		"/oauth/userinfo": 401, "/forward-auth/wiki": 401, "/sessions": 401, "/account/nothing/here/at/all": 404,
	} {
		s.Do(t, h.Request{URL: s.URL + path, Header: h.Params{"Host": "masks.internal"}}).Expect(status)
	}
}

func TestSigningInWorksBehindAProxyThatRewritesHost(t *testing.T) {
	t.Parallel()
	s := named.Server(t)
	for _, proxy := range []struct {
		header h.Params
		// direct says that the headers are enough to spare the browser a redirect.
		direct bool
	}{
		{h.Params{"Host": s.Listener()}, false},
		{h.Params{"Host": "masks.internal", "X-Forwarded-For": "203.0.113.7"}, false},
		{h.Params{"Host": "masks.internal", "X-Forwarded-Host": "wrong.test"}, false},
		{h.Params{"Host": s.Listener(), "X-Forwarded-For": "203.0.113.7"}, true},
		{h.Params{"Host": "masks:3000", "X-Forwarded-For": "203.0.113.7"}, true},
		{h.Params{"Host": "masks.internal", "X-Forwarded-Host": "LOCALHOST:8443, inner.test"}, true},
		{h.Params{"Host": "masks.internal", "Forwarded": "for=203.0.113.7;host=localhost"}, true},
	} {
		b, app := s.Browser(t), s.App(t, "web")
		b.Header = b.Header.With(proxy.header)
		app.Redeem(app.Authorize(b).SignIn("ada"))
		account := b.Open(s.URL + "/account").Expect(http.StatusOK)
		h.Equal(t, fmt.Sprint("served at once with ", proxy.header), account.URL.RawQuery == "", proxy.direct)
		app.Logout(b, nil).ConfirmSignOut()
		app.Authorize(b, silently).ExpectDenial("login_required")
	}
}

// handCookies gives a browser the cookies that another was given, as if they shared a jar. rename may change their names.
func handCookies(t *testing.T, from, to *h.Browser, rename func(string) string) {
	address, err := url.Parse("http://localhost/")
	h.Check(t, err)
	for _, cookie := range from.Cookies {
		copied := *cookie
		copied.Name = rename(cookie.Name)
		to.Jar().SetCookies(address, []*http.Cookie{&copied})
	}
}

func TestTwoServersOnOneHostKeepTheirOwnSessions(t *testing.T) {
	t.Parallel()
	first, second := named.Server(t), h.Start(t, named.Config)
	sameName := func(name string) string { return name }
	b, elsewhere := first.Browser(t), second.Browser(t)
	signInBehindProxy(b, first, "wiki", "ada")
	signInBehindProxy(elsewhere, second, "wiki", "ada")
	elsewhere.Open(second.URL + "/oauth/logout").ConfirmSignOut()
	handCookies(t, elsewhere, b, sameName)
	first.App(t, "web").Authorize(b, silently).Code()
	askProxy(b, first, "wiki", "/").Expect(http.StatusOK)
}

// withoutPort gives a cookie the name that it had before names had a port in them.
func withoutPort(name string) string { return regexp.MustCompile(`_\d+_`).ReplaceAllString(name, "_") }

func TestCookiesWithoutAPortInTheirNamesStillCount(t *testing.T) {
	t.Parallel()
	s := named.Server(t)
	app, user := s.App(t, "web"), s.NewUser(t)
	upgraded := func(before *h.Browser) *h.Browser {
		b := s.Browser(t)
		handCookies(t, before, b, withoutPort)
		return b
	}
	device := func(page *h.Page) string { return h.Decode(t, app.Redeem(page).Access).Claims.String("device_id") }

	before := s.Browser(t)
	signInBehindProxy(before, s, "wiki", user)
	known := device(app.Authorize(before, silently))
	b := upgraded(before)
	h.Equal(t, "the session's device", device(app.Authorize(b, silently)), known)
	askProxy(b, s, "wiki", "/").Expect(http.StatusOK)
	app.Logout(b, nil).ConfirmSignOut()
	app.Authorize(b, silently).ExpectDenial("login_required")
	h.Equal(t, "the device at the next sign-in", device(app.Authorize(b).SignInAgain(user)), known)

	// A sign-in that was under way goes on.
	before = s.Browser(t)
	waiting := app.Authorize(before).URL.String()
	b = upgraded(before)
	b.Open(waiting).SignIn(user).Code()

	// The older session does not come back once a newer one is signed out.
	b = upgraded(b)
	app.Authorize(b, h.Params{"prompt": "login"}).SignInAgain(user).Code()
	app.Logout(b, nil).ConfirmSignOut()
	app.Authorize(b, silently).ExpectDenial("login_required")
}
