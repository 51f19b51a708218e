package e2e

import (
	"net/http"
	"net/http/httptest"
	"sync/atomic"
	"testing"
	"time"

	h "github.com/masks/masks/e2e/harness"
	"github.com/masks/masks/internal/testenv"
)

func TestLogoutWithAValidHintEndsTheSessionAndReturns(t *testing.T) {
	t.Parallel()
	everyday.EachDatabase(t, func(t *testing.T, s *h.Server) {
		app := s.App(t, "web")
		tokens, b := app.SignIn("ada")
		back := app.Logout(b, h.Params{"id_token_hint": tokens.ID, "post_logout_redirect_uri": h.SignedOut, "state": "a b&c"}).Callback()
		h.Equal(t, "target", back.Target, h.SignedOut)
		h.Equal(t, "state", back.Get("state"), "a b&c")
		app.Authorize(b, silently).ExpectDenial("login_required")

		tokens, b = app.SignIn("ada")
		back = b.Do(h.Request{
			URL: s.URL + "/oauth/logout", Header: h.Params{"Origin": "https://app.test", "Sec-Fetch-Site": "cross-site"},
			Form: h.Params{"id_token_hint": tokens.ID, "post_logout_redirect_uri": h.SignedOut},
		}).Callback()
		h.Equal(t, "has state", back.Has("state"), false)
		app.Authorize(b, silently).ExpectDenial("login_required")
	})
}

func TestLogoutTakesAnExpiredHint(t *testing.T) {
	t.Parallel()
	app := tuned.Server(t).App(t, "brief")
	tokens, b := app.SignIn("ada")
	h.After(app.Verify(tokens.ID).Claims.Int("exp"))
	h.Equal(t, "target", app.Logout(b, h.Params{"id_token_hint": tokens.ID, "post_logout_redirect_uri": h.SignedOut}).Callback().Target, h.SignedOut)
	app.Authorize(b, silently).ExpectDenial("login_required")
}

func TestLogoutWithoutAHintWaitsForConfirmation(t *testing.T) {
	t.Parallel()
	app := everyday.Server(t).App(t, "web")
	for _, request := range []struct {
		params  h.Params
		returns bool
	}{
		{h.Params{"client_id": "web", "post_logout_redirect_uri": h.SignedOut, "state": "bye"}, true},
		{h.Params{"state": "bye"}, false},
		{nil, false},
	} {
		_, b := app.SignIn("ada")
		question := app.Logout(b, request.params)
		question.Submit("Sign out", h.Params{"csrf": "wrong"})
		app.Authorize(b, silently).Code()

		done := question.Submit("Sign out")
		if request.returns {
			h.Equal(t, "state", done.Callback().Get("state"), "bye")
		} else {
			h.Equal(t, "leaves", done.Expect(http.StatusOK).Leaves(), false)
		}
		app.Authorize(b, silently).ExpectDenial("login_required")
	}
}

func TestLogoutNeverRedirectsOnABadHintOrAddress(t *testing.T) {
	t.Parallel()
	s := everyday.Server(t)
	foreign, _ := s.App(t, "web").Under("/acme").SignIn("ada")
	for name, alter := range map[string]func(h.Tokens) h.Params{
		"unregistered address": func(h.Tokens) h.Params { return h.Params{"post_logout_redirect_uri": "https://app.test/other"} },
		"added query":          func(h.Tokens) h.Params { return h.Params{"post_logout_redirect_uri": h.SignedOut + "?a=b"} },
		"the sign-in address":  func(h.Tokens) h.Params { return h.Params{"post_logout_redirect_uri": h.RedirectURI} },
		"no hint or client":    func(h.Tokens) h.Params { return h.Params{"id_token_hint": h.Omit} },
		"another client named": func(h.Tokens) h.Params { return h.Params{"client_id": "other"} },
		"another tenant's":     func(h.Tokens) h.Params { return h.Params{"id_token_hint": foreign.ID} },
		"an access token":      func(own h.Tokens) h.Params { return h.Params{"id_token_hint": own.Access} },
		"altered hint":         func(own h.Tokens) h.Params { return h.Params{"id_token_hint": h.Tamper(t, own.ID, "sub", "x")} },
		"nonsense with client": func(h.Tokens) h.Params { return h.Params{"id_token_hint": "nonsense", "client_id": "web"} },
	} {
		parallel(t, name, func(t *testing.T) {
			app := s.App(t, "web")
			tokens, b := app.SignIn("ada")
			page := app.Logout(b, h.Params{"id_token_hint": tokens.ID, "post_logout_redirect_uri": h.SignedOut}.With(alter(tokens)))
			page = page.ConfirmSignOut()
			if page.Leaves() {
				t.Errorf("redirected: %s", page)
			}
		})
	}
}

func TestSomeoneElsesHintDoesNotSignAPersonOutUnasked(t *testing.T) {
	t.Parallel()
	app := everyday.Server(t).App(t, "web")
	bob, _ := app.SignIn("bob")
	_, b := app.SignIn("ada")
	app.Logout(b, h.Params{"id_token_hint": bob.ID})
	app.Authorize(b, silently).Code()
}

func TestBackChannelLogoutReachesEachAppOfTheSessionAndIsRetried(t *testing.T) {
	t.Parallel()
	testenv.EachDatabase(t, func(t *testing.T, databaseURL string) {
		t.Parallel()
		steadyURL, steady := logoutReceiver(t, 0)
		flakyURL, flaky := logoutReceiver(t, 1)
		unusedURL, unused := logoutReceiver(t, 0)
		s := h.Start(t, h.Config{DatabaseURL: databaseURL, Masks: withAda, Clients: h.Client("steady", "backchannel_logout_uri: "+steadyURL) +
			h.Client("flaky", "backchannel_logout_uri: "+flakyURL) + h.Client("unused", "backchannel_logout_uri: "+unusedURL),
		})
		first, second := s.App(t, "steady"), s.App(t, "flaky")
		firstTokens, b := first.SignIn("ada")
		secondTokens := second.Redeem(second.Authorize(b))
		first.Logout(b, h.Params{"id_token_hint": firstTokens.ID}).ConfirmSignOut()

		expectLogoutToken(t, first, firstTokens, steady)
		expectLogoutToken(t, second, secondTokens, flaky)
		h.Equal(t, "further logout tokens", len(steady)+len(unused), 0)
	})
}

// logoutReceiver is an app's back channel that is down for its first few calls.
func logoutReceiver(t *testing.T, failures int64) (string, chan string) {
	received := make(chan string, 100)
	var calls atomic.Int64
	app := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if calls.Add(1) <= failures {
			w.WriteHeader(http.StatusServiceUnavailable)
			return
		}
		received <- r.PostFormValue("logout_token")
	}))
	t.Cleanup(app.Close)
	return app.URL, received
}

func expectLogoutToken(t *testing.T, app h.App, tokens h.Tokens, received chan string) {
	t.Helper()
	var raw string
	select {
	case raw = <-received:
	case <-time.After(time.Minute):
		t.Fatalf("%s got no logout token", app.ID)
	}
	logout, id := app.Verify(raw), app.Verify(tokens.ID).Claims
	h.Equal(t, "typ", logout.Header.String("typ"), "logout+jwt")
	for _, claim := range []string{"iss", "sub", "sid"} {
		h.Equal(t, claim, logout.Claims[claim], id[claim])
	}
	h.Equal(t, "aud", logout.Claims.Words("aud"), app.ID)
	expectMembers(t, "the logout token", logout.Claims, "sid jti iat exp")
	expectMembers(t, "events", logout.Claims.Object("events"), "http://schemas.openid.net/event/backchannel-logout")
	h.Equal(t, "has nonce", logout.Claims.Has("nonce"), false)
	app.ExpectInactive("a logout token", raw)
}
