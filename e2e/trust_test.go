package e2e

import (
	"net/http"
	"strings"
	"testing"

	h "github.com/masks/masks/e2e/harness"
)

func TestTrustLevels(t *testing.T) {
	t.Parallel()
	config := withRiskFiles(t)
	config.Clients = directClient("wary", "min_trust: LIMITED_TRUST") + enrolling + "lax: {type: api, allow_factor2: false}\n"
	startDeviceSite(t, config).scenarios(t, map[string]func(*testing.T, accountSite){
		"a trusted device is full at home and limited elsewhere": trustOfATrustedDevice,
		"a known device is limited":                              trustOfAKnownDevice,
		"a description counts only in its network":               trustOfADescription,
		"an unknown device at a listed address is high risk":     trustAtAListedAddress,
		"an unknown device too far away is high risk":            trustAfterImpossibleTravel,
		"an unknown device after four failures is high risk":     trustAfterFailures,
		"alarms and lockouts are audited":                        trustAlarmsAreAudited,
		"a stolen password earns nothing by repetition":          trustOfAStolenPassword,
		"a stranger cannot lock out a known device":              trustSurvivesGuessing,
		"an update or a neighbouring address asks nothing":       trustSurvivesAnUpdate,
		"acr_values asks for a step-up":                          trustByACRValues,
		"the pages challenge a high risk":                        trustOnPagesAtHighRisk,
		"a factor from an unknown device is limited":             trustOfANewFactor,
		"a high risk cannot enrol its way up":                    trustIsNotEnrolledAtHighRisk,
		"a manager's token owes the console's second factor":     trustOfAManagersToken,
		"a reset unlocks a known device":                         trustedDeviceIsUnlockedByAReset,
		"a refresh is scored again":                              trustOnRefresh,
		"the notice of a new device can disown it":               trustNoticeDisowns,
	})
}

func trustOfATrustedDevice(t *testing.T, s accountSite) {
	p, _ := s.handset(t).trusted()
	p.loginAt("FULL_TRUST")
	p.nextDoor().loginAt("FULL_TRUST")
	p.at(newNetwork()).loginAt("LIMITED_TRUST")
}

func trustOfAKnownDevice(t *testing.T, s accountSite) {
	p, _ := s.handset(t).known()
	stay := p.loginAt("LIMITED_TRUST")
	stay.trust(stay.deviceID(), "TRUSTED").ExpectProblem(http.StatusForbidden, "insufficient_trust")
	p.at(newNetwork()).loginAt("LIMITED_TRUST")
	p.stranger().loginAt("UNVERIFIED")
}

func trustOfADescription(t *testing.T, s accountSite) {
	copied := s.handset(t).describedAs(windowsChrome)
	copied.trusted()
	copied.nextDoor().loginAt("LIMITED_TRUST")
	copied.at(newNetwork()).loginAt("UNVERIFIED")
}

func trustAtAListedAddress(t *testing.T, s accountSite) {
	p := s.handset(t)
	owner, stay := p.login(), p.at(listedAddress).loginAt("HIGH_RISK")
	h.Equal(t, "scope", stay.claims().String("scope"), "")
	for _, refused := range []*h.Response{
		stay.Get("/devices"), stay.Get("/sessions"), stay.Get("/audit-logs"), stay.Post("/auth/logout-all", nil),
		stay.Post("/auth/step-up/initiate", h.Object{"method": "EMAIL_OTP"}), stay.Post("/auth/logout", h.Object{"sessionId": owner.id()}),
	} {
		refused.ExpectProblem(http.StatusForbidden, "insufficient_trust")
	}
	stay.Post("/auth/logout", h.Object{"sessionId": stay.id()}).OK()
	owner.Get("/devices").OK()
}

func trustAfterImpossibleTravel(t *testing.T, s accountSite) {
	p, _ := s.handset(t).at(addressInOslo).known()
	p.stranger().at(addressInOslo).loginAt("UNVERIFIED")
	p.stranger().at(addressInPerth).loginAt("HIGH_RISK")
}

func trustAfterFailures(t *testing.T, s accountSite) {
	p := s.handset(t)
	p.guessWrong(3)
	p.loginAt("UNVERIFIED")
	p.guessWrong(1)
	p.loginAt("HIGH_RISK")
}

func trustAlarmsAreAudited(t *testing.T, s accountSite) {
	p := s.handset(t)
	owner := p.login()
	latest := func(kind string, total int64) h.Object {
		t.Helper()
		log := owner.Get("/audit-logs?eventType=" + kind).OK()
		h.Equal(t, kind+" events", log.Int("total"), total)
		return log.Objects("logs")[0].Object("details")
	}
	risky := p.at(listedAddress).loginAt("HIGH_RISK")
	h.Equal(t, "the cause", latest("SUSPICIOUS_ACTIVITY", 1).String("reason"), "high_risk")
	risky.Post("/auth/logout", h.Object{"sessionId": risky.id()}).OK()
	logout := latest("LOGOUT", 1)
	h.Equal(t, "the device that left", logout.String("deviceId"), risky.deviceID())
	h.Equal(t, "the client that it left", logout.String("clientId"), risky.claims().String("client_id"))

	p.guessWrong(5)
	p.try(h.Password).ExpectProblem(http.StatusForbidden, "account_locked")
	h.Equal(t, "the cause", latest("SUSPICIOUS_ACTIVITY", 2).String("reason"), "locked_out")
}

func trustOfAStolenPassword(t *testing.T, s accountSite) {
	owner, _ := s.handset(t).describedAs(windowsChrome).trusted()
	thief := owner.stranger().describedAs(windowsChrome)
	stay := thief.loginAt("UNVERIFIED")
	for range 10 {
		thief.loginAt("UNVERIFIED")
		stay = stay.device().loginAt("UNVERIFIED")
		stay.trust(stay.deviceID(), "TRUSTED").ExpectProblem(http.StatusForbidden, "insufficient_trust")
	}
	home := owner.Header["X-Forwarded-For"]
	h.Equal(t, "refreshed in the owner's network", thief.at(home).refresh(stay).OK().String("trustLevel"), "UNVERIFIED")
}

func trustSurvivesGuessing(t *testing.T, s accountSite) {
	owner, _ := s.handset(t).trusted()
	browser := s.Browser(t).From(owner.Header["X-Forwarded-For"])
	app := s.App(t, "web")
	app.Authorize(browser, h.Params{"acr_values": "FULL_TRUST"}).SignIn(owner.user).Submit("Continue", h.Params{"code": owner.mailedCode()}).Code()

	stranger := owner.stranger().at(owner.Header["X-Forwarded-For"])
	stranger.guessWrong(5)
	stranger.try(h.Password).ExpectProblem(http.StatusForbidden, "account_locked")
	owner.loginAt("FULL_TRUST")
	app.Authorize(browser, h.Params{"prompt": "login"}).SignInAgain(owner.user).Code()
}

func trustSurvivesAnUpdate(t *testing.T, s accountSite) {
	updated := strings.Replace(windowsChrome, "120.", "121.", 1)
	described := s.handset(t).describedAs(windowsChrome)
	p, first := described.known()
	for _, p := range []handset{p, described} {
		h.Equal(t, "device", p.of("wary").describedAs(updated).nextDoor().loginAt("LIMITED_TRUST").deviceID(), first.deviceID())
	}

	challenge, _ := pkce()
	app, browser, home := s.App(t, "wary"), s.Browser(t), newNetwork()
	browser.From(home).Header["User-Agent"] = windowsChrome
	app.Authorize(browser, challenge).SignIn(p.user).Submit("Continue", h.Params{"code": p.mailedCode()}).Code()
	browser.Open(s.URL + "/oauth/logout").ConfirmSignOut()
	browser.From(home + "7").Header["User-Agent"] = updated
	app.Authorize(browser, challenge).SignInAgain(p.user).Code()
}

func trustByACRValues(t *testing.T, s accountSite) {
	p, app, full := s.handset(t), s.App(t, "web"), h.Params{"acr_values": "FULL_TRUST"}
	acr := func(page *h.Page) string { return app.Verify(app.Redeem(page).ID).Claims.String("acr") }
	browser := s.Browser(t).From(newNetwork())
	h.Equal(t, "by password", acr(app.Authorize(browser).SignIn(p.user)), "UNVERIFIED")
	app.Authorize(browser, full, silently).ExpectDenial("login_required")
	asked := app.Authorize(browser, full)
	h.Contains(t, "the page", asked.Text(), "This sign-in needs an extra check")
	h.Equal(t, "after the code", acr(asked.Submit("Continue", h.Params{"code": p.mailedCode()})), "FULL_TRUST")
	h.Equal(t, "later", acr(app.Authorize(browser, full, silently)), "FULL_TRUST")

	app.Begin(full).SignIn(s.userWithoutAddress(t)).ExpectDenial("unmet_authentication_requirements")
}

func trustOnPagesAtHighRisk(t *testing.T, s accountSite) {
	p := s.handset(t)
	signIn := func(user string) *h.Page { return s.Browser(t).From(listedAddress).Open(s.URL + "/login").SignIn(user) }
	h.Contains(t, "after the code", signIn(p.user).Submit("Continue", h.Params{"code": p.mailedCode()}).Text(), "Personal details")
	h.Contains(t, "with no way to give one", signIn(s.userWithoutAddress(t)).ExpectErrorPage().Text(), "We couldn’t confirm it’s you")
}

func trustIsNotEnrolledAtHighRisk(t *testing.T, s accountSite) {
	p := s.handset(t)
	signIn := func(user string) *h.Page {
		return s.App(t, "enrolling").Authorize(s.Browser(t).From(listedAddress)).SignIn(user)
	}
	asked := signIn(p.user)
	if !says(asked, asksMailedCode) {
		t.Fatalf("want a step-up before enrolment, but %s", asked)
	}
	h.Contains(t, "after the code", enterCode(asked, p.mailedCode()).Text(), asksEnrolment)
	signIn(s.userWithoutAddress(t)).ExpectDenial("access_denied")
}

func trustOfAManagersToken(t *testing.T, s accountSite) {
	u := s.holder(t, "roles=manager")
	p := handset{API: s.API(t).From(newNetwork()), site: s, t: t, user: u.name, email: u.email}.of("lax")
	manage := func(stay stay) *h.Response {
		return postGraphQL(t, s.Server, "/graphql", stay.answer.String("accessToken"), `{ clients { nodes { id } } }`)
	}
	manage(p.login()).OK()
	next, _ := u.addAuthenticator()
	byPassword := p.login()
	manage(byPassword).Expect(http.StatusForbidden)
	byPassword.Post("/auth/step-up/initiate", h.Object{"method": "EMAIL_OTP"}).Expect(http.StatusBadRequest) // mail does not stand in for the app
	p.answerChallenge(byPassword.challenge("AUTHENTICATOR_APP"), next()["code"]).OK()
	manage(byPassword).OK()
}

func trustedDeviceIsUnlockedByAReset(t *testing.T, s accountSite) {
	p, _ := s.handset(t).known()
	p.guessWrong(5)
	p.try(h.Password).ExpectProblem(http.StatusForbidden, "account_locked")
	u := factorUser{accountHolder: accountHolder{s, t, s.Browser(t).From(newNetwork()), p.user, p.email}}
	savePassword(u.byMail("web", "forgot")).Code()
	p.signedIn(p.try(newPassword).OK())
}

func trustOfANewFactor(t *testing.T, s accountSite) {
	u := s.holder(t)
	s.Run(t, "user", u.name, "verified=false") // so that the password alone may add one
	next, backup := u.addAuthenticator()
	s.Run(t, "user", u.name, "verified=true")
	p := handset{API: s.API(t).From(newNetwork()), site: s, t: t, user: u.name, email: u.email}
	pass := func(p handset, code string) stay {
		pending := p.try(h.Password).OK()
		h.Equal(t, "method", pending.String("method"), "AUTHENTICATOR_APP")
		stay := p.signedIn(p.Post("/auth/mfa/verify", h.Object{"pendingToken": pending.String("pendingToken"), "mfaCode": code}).OK())
		h.Equal(t, "trustLevel", stay.answer.String("trustLevel"), "LIMITED_TRUST")
		return stay
	}
	stay := pass(pass(p, backup[0]).device(), backup[1])
	raised := p.answerChallenge(stay.challenge("AUTHENTICATOR_APP"), next()["code"]).OK()
	h.Equal(t, "after a step-up by that factor", raised.String("newTrustLevel"), "LIMITED_TRUST")
	stay.trust(stay.deviceID(), "TRUSTED").ExpectProblem(http.StatusForbidden, "insufficient_trust")
	h.Equal(t, "after one by the older address", stay.stepUp(), "FULL_TRUST")
}

func trustOnRefresh(t *testing.T, s accountSite) {
	p, stay := s.handset(t).trusted()
	refreshAt := func(p handset, level string) {
		t.Helper()
		stay = p.signedIn(p.refresh(stay).OK())
		h.Equal(t, "trust_level", stay.claims().String("trust_level"), level)
	}
	refreshAt(p.nextDoor(), "FULL_TRUST")
	refreshAt(p.at(newNetwork()), "LIMITED_TRUST")

	stay = p.stranger().login()
	earlier := stay
	refreshAt(p.at(listedAddress), "HIGH_RISK")
	earlier.Get("/devices").ExpectProblem(http.StatusForbidden, "insufficient_trust")

	stay = p.of("wary").login()
	refused := p.at(listedAddress).refresh(stay).ExpectProblem(http.StatusUnauthorized, "invalid_token")
	h.Equal(t, "below min_trust", refused.String("reason"), "insufficient_trust")
}

func trustNoticeDisowns(t *testing.T, s accountSite) {
	p := s.handset(t)
	thief := p.describedAs(windowsChrome).login()
	notice := s.mail.Next(t, p.email)
	h.Contains(t, "the notice", notice.Text, "Chrome on Windows", p.Header["X-Forwarded-For"])
	thief.device().login()
	s.mail.None(t, p.email)

	scanLink(t, s.Server, notice.Link())
	browser := s.Browser(t).From(newNetwork())
	asked := browser.Open(notice.Link())
	h.Contains(t, "the page", asked.Text(), "Chrome on Windows")
	asked.Submit("Sign that device out", h.Params{"csrf": "forged"}).Expect(http.StatusForbidden)
	thief.Get("/devices").OK()

	done := asked.Submit("Sign that device out")
	thief.expectEnded()
	browser.Open(notice.Link()).ExpectErrorPage()
	asked.Submit("Sign that device out").ExpectErrorPage()
	form := done.Follow("Reset my password").Submit("Send reset instructions").Submit("Continue", h.Params{"code": p.mailedCode()})
	form.Submit("Save password", h.Params{"password": accountNewPassword}).Expect(http.StatusOK)
	p.try(h.Password).ExpectProblem(http.StatusUnauthorized, "invalid_credentials")
}

func TestTrustPagesAreAccessibleInChromium(t *testing.T) {
	t.Parallel()
	h.NeedChromium(t)
	s := startDeviceSite(t, h.Config{})
	p := s.handset(t)
	p.describedAs(windowsChrome).login()
	s.InChromium(t, "trust.test.js", "NOTICE_URL="+s.mail.Next(t, p.email).Link(), "VERIFIED="+p.user,
		"STEP_UP_URL="+s.URL+"/oauth/authorize?"+s.App(t, "web").AuthorizeParams(h.Params{"acr_values": "FULL_TRUST"}).Encode())
}
