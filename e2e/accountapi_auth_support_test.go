package e2e

import (
	"net/http"
	"net/url"
	"sync"
	"testing"
	"time"

	"github.com/pquerna/otp/totp"

	h "github.com/masks/masks/e2e/harness"
)

// authKeys remembers each client's pair of API keys, by server and client.
var authKeys sync.Map

func (s accountSite) authKey(t *testing.T, client, kind string) string {
	t.Helper()
	pair, _ := authKeys.LoadOrStore(s.Dir+" "+client, sync.OnceValue(func() string { return s.Run(t, "api-key", client, "--json") }))
	return h.ParseObject(t, pair.(func() string)()).String(kind + "_key")
}

// appUser is a person using an app that calls the account API with its publishable key, from a network of their own.
type appUser struct {
	h.API
	site  accountSite
	t     *testing.T
	email string
}

// appVisitor has an address, and no account.
func (s accountSite) appVisitor(t *testing.T) appUser {
	network := newNetwork()
	return appUser{API: s.API(t).From(network), site: s, t: t, email: "visitor-" + network + "@example.com"}.through("app")
}

// appUser takes the arguments of `masks user`.
func (s accountSite) appUser(t *testing.T, settings ...string) appUser {
	u := s.appVisitor(t)
	u.email = s.NewUser(t, settings...) + "@example.com"
	return u
}

func (u appUser) through(client string) appUser {
	u.API = u.With(h.Params{"X-API-Key": u.site.authKey(u.t, client, "publishable")})
	return u
}

// backEnd calls with the app's secret key.
func (u appUser) backEnd() h.API {
	return u.With(h.Params{"X-API-Key": u.site.authKey(u.t, "app", "secret")})
}

// send posts the user's address with more members.
func (u appUser) send(path string, members ...h.Object) *h.Response {
	u.t.Helper()
	body := h.Object{"email": u.email}
	for _, more := range members {
		for name, value := range more {
			body[name] = value
		}
	}
	return u.Post(path, body)
}

func (u appUser) signIn(members ...h.Object) *h.Response {
	u.t.Helper()
	return u.send("/auth/sign_in", append([]h.Object{{"password": h.Password}}, members...)...)
}

func (u appUser) signUp(members h.Object) *h.Response {
	u.t.Helper()
	user := h.Object{"email": u.email, "password": h.Password, "name": "Jane Smith"}
	for name, value := range members {
		user[name] = value
	}
	return u.Post("/auth", h.Object{"user": user})
}

// appSession calls with a user's access token.
type appSession struct {
	h.API
	userID, access, refresh string
}

func (u appUser) session(r *h.Response) appSession {
	u.t.Helper()
	meta := r.OK().Object("meta")
	return appSession{u.As(meta.String("access_token")), r.OK().Object("data").String("id"), meta.String("access_token"), meta.String("refresh_token")}
}

func (s appSession) mfa(action string, body h.Object) *h.Response {
	return s.Post("/users/"+s.userID+"/mfa/"+action, body)
}

func (s appSession) validate() *h.Response { return s.Get("/auth/validate_token") }

// withTOTP enrols an authenticator app with the password alone. It returns the session, a code that is still good, and the backup codes.
func (u appUser) withTOTP() (s appSession, code string, backup []any) {
	u.t.Helper()
	s = u.session(u.signIn())
	code, backup = s.addAuthenticator(u.t)
	return s, code, backup
}

func (s appSession) addAuthenticator(t *testing.T) (code string, backup []any) {
	t.Helper()
	setup := authAttributes(s.mfa("setup", nil))
	s.mfa("enable", h.Object{"totp_code": authTOTP(t, setup.String("secret"), 0)}).OK()
	return authTOTP(t, setup.String("secret"), 30*time.Second), setup["backup_codes"].([]any)
}

func authTOTP(t *testing.T, secret string, ahead time.Duration) string {
	t.Helper()
	code, err := totp.GenerateCode(secret, time.Now().Add(ahead))
	h.Check(t, err)
	return code
}

// mailed returns the user's next message that is not a notice.
func (u appUser) mailed() h.Message {
	u.t.Helper()
	for {
		if m := u.site.mail.Next(u.t, u.email); m.Code() != "" || authLinkToken(m) != "" {
			return m
		}
	}
}

func authLinkToken(m h.Message) string {
	link, err := url.Parse(m.Link())
	if err != nil || link.Path == "/recover" {
		return ""
	}
	return link.Query().Get("token") + link.Query().Get("reset_password_token")
}

func authAttributes(r *h.Response) h.Object { return r.OK().Object("data").Object("attributes") }

// authRefused ends the test unless the answer is an error with this status, and this code or reason.
func authRefused(t *testing.T, r *h.Response, status int, cause string) {
	t.Helper()
	first := r.Expect(status).JSON().Objects("errors")[0]
	if first.String("code") != cause && first.Object("meta").String("reason") != cause {
		t.Fatalf("want %s, but %s", cause, r)
	}
}

// authWorksOnce races a request that only one caller may win.
func authWorksOnce(t *testing.T, send func() *h.Response) (winner *h.Response) {
	t.Helper()
	won := 0
	for _, r := range h.Race(t, 4, func(int) *h.Response { return send() }) {
		if r.Status == http.StatusOK {
			won, winner = won+1, r
		}
	}
	if won != 1 {
		t.Fatalf("%d requests won the race, want 1", won)
	}
	return winner
}

func accountAPIHeader(e entrant) h.Params {
	return h.Params{"X-API-Key": e.site.authKey(e.t, e.client, "publishable")}
}

func (e entrant) postToAccountAPI(path string, body h.Object) entry {
	r := e.site.API(e.t).With(e.headers(http.MethodPost, path, "")).With(accountAPIHeader(e)).Post(path, body)
	meta := r.JSON().Object("meta")
	result := entry{by: e, access: meta.String("access_token"), refresh: meta.String("refresh_token"), said: r.String()}
	if pending := meta.String("pending_token"); pending != "" {
		result.enterCode = func(code string) entry {
			return e.postToAccountAPI(path, h.Object{"pending_token": pending, "mfa_code": code})
		}
	}
	return result
}

func enterByAccountAPI(e entrant) entry {
	return e.postToAccountAPI("/auth/sign_in", h.Object{"email": e.identifier, "password": e.password})
}

func refreshAtAccountAPI(e entrant, token string) entry {
	return e.postToAccountAPI("/auth/refresh", h.Object{"refresh_token": token})
}
