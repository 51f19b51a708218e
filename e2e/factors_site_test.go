package e2e

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"regexp"
	"strings"
	"sync/atomic"
	"testing"

	h "github.com/masks/masks/e2e/harness"
)

// Words that tell one sign-in page from another.
const (
	asksTOTP        = "Open your authenticator app"
	asksPassword    = "Enter your password"
	asksMailedCode  = "Check your email"
	asksTextedCode  = "Check your phone"
	asksEnrolment   = "Protect your account"
	saysWrongCode   = "That code isn’t right"
	saysExpiredCode = "That code has expired"
	saysDeadLink    = "This link no longer works"
)

const newPassword = "quince-harbour-violin-77"

// factorSite is a server with inboxes, and a provider that vouches for whomever it is asked to.
type factorSite struct {
	accountSite
	phones *atomic.Int64
}

func startFactorSite(t *testing.T, config h.Config) factorSite {
	t.Helper()
	site, config := newFactorSite(t, config)
	site.Server = h.Start(t, config)
	return site
}

// newFactorSite starts all but the server, and returns the configuration for that.
func newFactorSite(t *testing.T, config h.Config) (factorSite, h.Config) {
	t.Helper()
	site := factorSite{accountSite{mail: h.StartMail(t), sms: h.StartSMS(t)}, new(atomic.Int64)}
	if !strings.Contains(config.Masks, "rate_limits") {
		config.Masks += unlimited
	}
	// Wrong guesses from parallel tests must not look like a risk, and no page is to offer a passkey unasked.
	config.Masks += site.mail.Masks() + site.sms.Masks() + vouchingProvider(t) + appleProvider(t) +
		"client_defaults: {min_trust: HIGH_RISK, allow_passkeys: false}\n"
	config.Clients += h.Client("web") + h.Client("extranet")
	config.URL = "http://localhost:{port}" // WebAuthn takes no IP address
	return site, config
}

// vouchingProvider takes an email address for a code. It calls it verified unless it starts with "?".
func vouchingProvider(t *testing.T) string {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		subject := strings.TrimPrefix(r.Header.Get("Authorization"), "Bearer ")
		email, doubtful := strings.CutPrefix(subject, "?")
		body := h.Object{"sub": subject, "email": email, "email_verified": !doubtful}
		if r.Method == http.MethodPost {
			body = h.Object{"access_token": r.PostFormValue("code"), "token_type": "Bearer"}
		}
		w.Header().Set("Content-Type", "application/json")
		_ = json.NewEncoder(w).Encode(body) // It fails only when the caller has gone.
	}))
	t.Cleanup(server.Close)
	settings := fmt.Sprintf("type: oauth, client_id: masks, subject_claim: sub, authorization_url: %[1]q, token_url: %[1]q, userinfo_url: %[1]q", server.URL)
	return "providers:\n  work: {name: Workplace, " + settings + "}\n  partner: {name: Partner, clients: [extranet], " + settings + "}\n"
}

// each runs the tests side by side.
func (s factorSite) each(t *testing.T, tests map[string]func(*testing.T, factorSite)) {
	for name, test := range tests {
		parallel(t, name, func(t *testing.T) { test(t, s) })
	}
}

// factorUser is a person with a mailbox, a phone and a browser.
type factorUser struct {
	accountHolder
	phone string
}

// stranger has no account.
func (s factorSite) stranger(t *testing.T) factorUser {
	name := h.Unique("user")
	return factorUser{accountHolder{s.accountSite, t, s.Browser(t), name, name + "@example.com"}, fmt.Sprintf("+1202555%04d", s.phones.Add(1))}
}

// user has an account with [h.Password] and verified addresses, unless the settings say otherwise.
func (s factorSite) user(t *testing.T, settings ...string) factorUser {
	t.Helper()
	u := s.stranger(t)
	if len(settings) == 0 {
		settings = []string{"verified=true"}
	}
	s.Run(t, append([]string{"user", u.name, "email=" + u.email, "phone=" + u.phone, "password=" + h.Password}, settings...)...)
	return u
}

// phoneless is a user whose account does not have their phone number.
func (s factorSite) phoneless(t *testing.T) factorUser {
	t.Helper()
	u := s.stranger(t)
	s.Run(t, "user", u.name, "email="+u.email, "password="+h.Password, "verified=true")
	return u
}

func (u factorUser) elsewhere() factorUser {
	u.accountHolder = u.accountHolder.elsewhere()
	return u
}

func (u factorUser) visit(client string, more ...h.Params) *h.Page {
	u.t.Helper()
	return u.App(u.t, client).Authorize(u.browser, more...)
}

func (u factorUser) signIn(client string) *h.Page {
	u.t.Helper()
	return u.visit(client).SignIn(u.email)
}

// signedIn reports whether the browser gets into a client without any page.
func (u factorUser) signedIn(client string) bool {
	u.t.Helper()
	return gotIn(u.visit(client, silently))
}

func gotIn(page *h.Page) bool { return page.Leaves() && page.Callback().Has("code") }

func says(page *h.Page, words string) bool { return strings.Contains(page.Text(), words) }

// at ends the test unless the page stays on the server and has these words.
func (u factorUser) at(page *h.Page, words string) *h.Page {
	u.t.Helper()
	if page.Leaves() || !says(page, words) {
		u.t.Fatalf("want %q, but %s", words, page)
	}
	return page
}

var attemptAddress = regexp.MustCompile(`^.*/signin/\w+`)

// attemptOf is the address of the sign-in that a page belongs to.
func attemptOf(page *h.Page) string { return attemptAddress.FindString(page.URL.String()) }

// send posts to one of a sign-in's forms, whether or not the page offers it.
func (u factorUser) send(page *h.Page, form string, fields h.Params) *h.Page {
	u.t.Helper()
	token := page.Field("csrf")
	if token == "" { // The list of factors to enrol has no form of its own.
		token = u.browser.Open(attemptOf(page) + "?method=sms").Field("csrf")
	}
	answer := u.browser.Do(h.Request{URL: attemptOf(page) + "/" + form, Form: h.Params{"csrf": token}.With(fields)})
	if says(answer, "that the form came from this browser") {
		u.t.Fatalf("want the form to be looked at, but %s", answer)
	}
	return answer
}

// ask has a sign-in link ("mail") or a reset ("forgot") sent.
func (u factorUser) ask(client, form string) *h.Page {
	u.t.Helper()
	return u.send(u.visit(client), form, h.Params{"identifier": u.email})
}

// mailed returns the next mail that is more than a notice.
func (u factorUser) mailed() h.Message {
	u.t.Helper()
	return u.awaitMail(u.email, func(m h.Message) bool { return m.Code() != "" || strings.Contains(m.Link(), "/link?") })
}

func (u factorUser) texted() h.Message {
	u.t.Helper()
	return u.sms.Next(u.t, u.phone)
}

func (u factorUser) follow(link string) *h.Page {
	u.t.Helper()
	return u.browser.Open(link).Submit("Continue")
}

// byMail asks for a link and follows it.
func (u factorUser) byMail(client, form string) *h.Page {
	u.t.Helper()
	u.ask(client, form)
	return u.follow(u.mailed().Link())
}

// adminLink runs `masks user` with a flag that prints a link.
func (u factorUser) adminLink(flag string) string {
	u.t.Helper()
	return regexp.MustCompile(`http\S+`).FindString(u.Run(u.t, "user", u.name, flag))
}

// leaveFor returns the address to which the provider sends the browser back, signed in as email.
func (u factorUser) leaveFor(page *h.Page, email string) string {
	u.t.Helper()
	return u.leaveTo("work", page, email)
}

func (u factorUser) leaveTo(provider string, page *h.Page, email string) string {
	u.t.Helper()
	request := u.send(page, "sso/"+provider, nil).Callback()
	return request.Get("redirect_uri") + "?" + h.Params{"state": request.Get("state"), "code": email}.Encode()
}

func (u factorUser) byProvider(client string) *h.Page {
	u.t.Helper()
	return u.browser.Open(u.leaveFor(u.visit(client), u.email))
}

// withTOTP enrols an authenticator app from a known device, and leaves the browser signed in. The app has one more code to give.
func (u factorUser) withTOTP() (next func() h.Params, backup []string) {
	u.t.Helper()
	u.byMail("web", "mail").Code()
	return u.addAuthenticator()
}

func enterCode(page *h.Page, code string) *h.Page {
	return page.Submit("Continue", h.Params{"code": code})
}

// otherThan is a code of the same length that is certainly wrong.
func otherThan(code string) string { return string('0'+(code[0]-'0'+1)%10) + code[1:] }

func (u factorUser) useBackup(page *h.Page, code string) *h.Page {
	u.t.Helper()
	return u.send(page, "second", h.Params{"method": "backup_code", "code": code})
}

func savePassword(page *h.Page) *h.Page {
	return page.Submit("Save password", h.Params{"password": newPassword}).Follow("Continue")
}

// signUp posts every field that a sign-up form may have.
func (u factorUser) signUp(client, password string) *h.Page {
	u.t.Helper()
	return u.send(u.visit(client), "signup", h.Params{"name": "New Person", "email": u.email, "phone": u.phone, "password": password})
}

// register signs up and leaves the address unverified. It takes the verification mail out of the inbox.
func (u factorUser) register(client string) *h.Page {
	u.t.Helper()
	page := u.signUp(client, h.Password)
	if page.HasButton("Not now") {
		u.mailed()
	}
	return page.SkipOffer()
}

// exists reports whether the user's password opens an account.
func (u factorUser) exists() bool {
	u.t.Helper()
	return gotIn(u.elsewhere().signIn("web"))
}
