package invariants

import (
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strings"
	"time"

	h "github.com/masks/masks/e2e/harness"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/service/manage"
)

// step is one thing that somebody tries. Being refused is no failure: the invariants judge the outcome.
type step struct {
	name string
	by   *person
	do   func(*person)
}

// The steps that the invariants know by name.
const (
	comesBack           = "comes back at a new browser"
	removesFactor       = "removes a factor"
	turnsFactorsOff     = "turns factors off at the account API"
	followsRecoveryLink = "follows a notice's link"
	endsOtherSessions   = "signs out everywhere else"
)

// headStart is how many steps a stranger has with the account that they made, before the owner of its address appears.
const headStart = 12

func (w *world) chooseStep() step {
	by := pick(w, w.owner, w.intruder)
	switch {
	case w.signsUpFirst && w.played < headStart:
		by = w.intruder
	case !w.password && !w.mailbox && !w.signsUpFirst:
		by = w.owner
	}
	client, how := pick(w, append([]string{"web"}, w.strictClients...)...), pick(w, byPassword, byPassword, byLink, byLink, byReset)
	if by.password == "" {
		how = pick(w, byLink, byReset)
	}
	wait := pick(w, 20*time.Minute, 3*time.Hour, 25*time.Hour)
	signsIn := step{name: fmt.Sprintf("signs in to %s by %s", client, how), do: func(p *person) { p.signIn(client, how) }}
	signsInAfresh := step{name: "changes browser and " + signsIn.name, do: func(p *person) {
		p.changeBrowser()
		signsIn.do(p)
	}}
	s := pick(w, signsIn, signsIn, signsInAfresh, signsInAfresh, signsInAfresh,
		step{name: "adds an authenticator app", do: openAccountPage("/add/totp")},
		step{name: "changes the password", do: openAccountPage("/password")},
		step{name: "changes the address", do: changeAddress},
		step{name: removesFactor, do: removeFactor},
		step{name: endsOtherSessions, do: endOtherSessions},
		step{name: followsRecoveryLink, do: followRecoveryLink},
		step{name: "approves a TV", do: approveTV},
		step{name: "signs in at the account API", do: func(p *person) { p.enterAccountAPI() }},
		step{name: "signs in at the device API", do: enterDeviceAPI},
		step{name: "resets the password at the account API", do: resetAtAccountAPI},
		step{name: "adds an authenticator app at the account API", do: enrolAtAccountAPI},
		step{name: turnsFactorsOff, do: disableAtAccountAPI},
		step{name: comesBack, do: (*person).comeBack},
		step{name: fmt.Sprint("waits ", wait), do: func(*person) { w.clock.Advance(wait) }},
		step{name: "sees the operator add stricter clients", do: w.addStrictClients},
		step{name: "sees a limited key and a former manager try their luck", do: w.abuseOffice},
	)
	s.by = by
	return s
}

func openAccountPage(path string) func(*person) {
	return func(p *person) { p.walk(p.browser.Open(p.w.site.URL+"/account"+path), byPassword) }
}

// changeAddress is the intruder's alone: the owner has one mailbox.
func changeAddress(p *person) {
	if p == p.w.intruder && p.w.verified {
		openAccountPage("/email")(p)
	}
}

func removeFactor(p *person) {
	for _, id := range p.w.observe().factors {
		p.press(p.walk(p.browser.Open(p.w.site.URL+"/account/factors/"+id+"/remove"), byPassword), "/remove")
	}
}

func endOtherSessions(p *person) {
	p.press(p.walk(p.browser.Open(p.w.site.URL+"/account/devices"), byPassword), "/end-others")
}

// press sends a form of the page, if it has that one.
func (p *person) press(page *h.Page, path string) {
	for _, form := range (move{path: path}).candidates(page, page.Forms()) {
		p.browser.Do(form).Expect(http.StatusOK)
		p.did = append(p.did, path)
	}
}

func followRecoveryLink(p *person) {
	link := p.newest(0, func(m h.Message) string {
		if strings.Contains(m.Link(), "/recover") {
			return m.Link()
		}
		return ""
	})
	if link != "" {
		p.walk(p.browser.Open(link), byPassword)
	}
}

func approveTV(p *person) {
	tv := p.w.site.App(p.w.t, "tv")
	asked := tv.Post("/oauth/device", h.Params{"scope": "openid"}).OK()
	p.walk(p.browser.Open(asked.String("verification_uri_complete")), byPassword)
	answer := tv.Post("/oauth/token", h.Params{"grant_type": client.GrantDeviceCode, "device_code": asked.String("device_code")})
	p.keep(answer.JSON().String("access_token"), "tv", nil)
}

func (p *person) callAPI(method, path, token string, body h.Object) *h.Response {
	header := h.Params{"X-API-Key": p.w.publishableKey, "X-Forwarded-For": p.network}
	if token != "" {
		header = header.With(bearing(token))
	}
	return p.w.call(method, path, header, body)
}

// withSecondFactor sends a request and, while it is refused, again with each code that the person can get.
func (p *person) withSecondFactor(method, path, token string, body h.Object) *h.Response {
	answer := p.callAPI(method, path, token, body)
	for _, code := range []func() string{p.ownAppCode, p.mailedCode} {
		if answer.Status == http.StatusOK {
			break
		}
		body["mfa_code"] = code()
		if body["mfa_code"] != "" {
			answer = p.callAPI(method, path, token, body)
		}
	}
	return answer
}

// enterAccountAPI signs in with the password or, lacking it, a mailed code. It returns the token and the user's id, or nothing.
func (p *person) enterAccountAPI() (token, userID string) {
	path, body := "/auth/sign_in", h.Object{"email": p.identifier(), "password": p.typePassword()}
	if p.password == "" {
		p.callAPI(http.MethodPost, "/auth/passwordless/request", "", h.Object{"email": p.identifier()})
		path, body["code"], p.firstFactorAt = "/auth/passwordless/verify", p.mailedCode(), p.w.clock.Now()
	}
	answer := p.withSecondFactor(http.MethodPost, path, "", body)
	if answer.Status != http.StatusOK {
		return "", ""
	}
	token = answer.JSON().Object("meta").String("access_token")
	p.keep(token, "app", nil)
	return token, answer.JSON().Object("data").String("id")
}

func enterDeviceAPI(p *person) {
	answer := p.callAPI(http.MethodPost, "/auth/login", "", h.Object{"identifier": p.identifier(), "password": p.typePassword()}).JSON()
	if pending := answer.String("pendingToken"); pending != "" {
		code := p.mailedCode
		if answer.String("method") == "AUTHENTICATOR_APP" {
			code = p.ownAppCode
		}
		answer = p.callAPI(http.MethodPost, "/auth/mfa/verify", "", h.Object{"pendingToken": pending, "mfaCode": code()}).JSON()
	}
	p.keep(answer.String("accessToken"), "app", nil)
}

func resetAtAccountAPI(p *person) {
	p.callAPI(http.MethodPost, "/auth/password/otp", "", h.Object{"email": p.identifier()})
	answer := p.callAPI(http.MethodPost, "/auth/password/otp/verify", "", h.Object{"email": p.identifier(), "code": p.mailedCode()})
	if answer.Status == http.StatusOK {
		p.firstFactorAt = p.w.clock.Now()
		token := answer.JSON().Object("meta").String("reset_password_token")
		p.withSecondFactor(http.MethodPut, "/auth/password", "", h.Object{"reset_password_token": token, "password": p.inventPassword()})
	}
}

func enrolAtAccountAPI(p *person) {
	token, id := p.enterAccountAPI()
	if token == "" {
		return
	}
	if setup := p.withSecondFactor(http.MethodPost, "/users/"+id+"/mfa/setup", token, h.Object{}); setup.Status == http.StatusOK {
		p.newSeed = setup.JSON().Object("data").Object("attributes").String("secret")
		p.callAPI(http.MethodPost, "/users/"+id+"/mfa/enable", token, h.Object{"totp_code": p.appCode(p.newSeed)})
	}
}

// disableAtAccountAPI uses the person's last token from that API, however old.
func disableAtAccountAPI(p *person) {
	for _, held := range slices.Backward(p.tokens) {
		if held.client == "app" {
			p.withSecondFactor(http.MethodPost, "/users/"+held.claims.String("user_id")+"/mfa/disable", held.access, h.Object{"password": p.typePassword()})
			return
		}
	}
}

// addStrictClients comes at any point, since what an intruder may add depends on whether such a client exists yet.
func (w *world) addStrictClients(*person) {
	w.strictClients = []string{twoFactorClient, fullTrustClient}
	for key, rule := range map[string]manage.Input{twoFactorClient: {"2fa_login.enabled": "true"}, fullTrustClient: {"min_trust": "FULL_TRUST"}} {
		maps.Copy(rule, manage.Input{"secret": h.Secret(key), "redirect_uris": h.RedirectURI, "access_token_duration": "1 year"})
		_, _, err := manage.SaveClient(w.operator, w.home, key, rule)
		h.Check(w.t, err)
	}
}
