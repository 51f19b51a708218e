package e2e

import (
	"crypto/ed25519"
	"encoding/base64"
	"net/http"
	"strings"
	"time"

	h "github.com/masks/masks/e2e/harness"
)

// A releaseCase has a release store something, and a later build use it. Its user and their cookies carry
// over, with what write returns. Once a release has a data set, open must go on working with what it holds.
type releaseCase struct {
	name  string
	write func(releaseSite, factorUser) h.Params
	open  func(releaseSite, factorUser, h.Params)
}

func releaseConfig(receiver string) h.Config {
	return h.Config{
		Masks: "secret_key: made-up-for-the-data-sets-of-releases-7f3a9c1e\nregistration: open\ndefault_client: app\n" +
			"tenants: {acme: {clients_file: acme.clients.yml}}\n" +
			"webhooks: {siem: {url: " + receiver + ", secret: whsec_" + base64.StdEncoding.EncodeToString(make([]byte, 32)) + ", events: [ROLE_CHANGE]}}\n",
		Clients: directClient("app") + h.Client("passkeys", "allow_passkeys: true") + h.Client("asking", "require_approval: true", "access_token_format: opaque") +
			h.Client("verifying", "2fa_registration: {enabled: true}") + h.Client("listening", "backchannel_logout_uri: "+receiver) +
			h.Client("tv", "grant_types: ["+deviceCodeGrant+", refresh_token]"),
		Files: map[string]string{"acme.clients.yml": h.Client("web")},
	}
}

func releaseCases() []releaseCase {
	return []releaseCase{
		{"a session, a consent and tokens", writeTokens, openTokens},
		{"a code and a pushed request", writeRequests, openRequests},
		{"an authenticator, and sign-ins that wait for it", writeAuthenticator, openAuthenticator},
		{"an authenticator that is being set up", writeFactorSetup, openFactorSetup},
		{"a passkey", writePasskey, openPasskey},
		{"a linked provider, and a visit to one", writeProvider, openProvider},
		{"a sign-up that waits for its code", writeSignUp, openSignUp},
		{"a reset, an invitation and a magic link", writeLinks, openLinks},
		{"the notice of a new device", writeNewDevice, openNewDevice},
		{"devices that are approved and waiting", writeDeviceGrants, openDeviceGrants},
		{"clients and providers of the database", writeClients, openClients},
		{"keys, a service token and an agent", writeMachines, openMachines},
		{"another tenant", writeTenant, openTenant},
		{"queued messages", writeMessages, openMessages}, // last: it stops the mail server, and moves the clock
	}
}

// ahead is how far the site's clock is from the machine's.
func (s releaseSite) ahead() time.Duration { return time.Until(s.clock.Now()) }

func writeTokens(s releaseSite, u factorUser) h.Params {
	web := s.App(u.t, "web").Redeem(u.signIn("web"))
	asking := s.App(u.t, "asking").Redeem(u.visit("asking").Submit("Allow"))
	return h.Params{"jwt": web.Access, "id": web.ID, "refresh": web.Refresh, "opaque": asking.Access}
}

func openTokens(s releaseSite, u factorUser, held h.Params) {
	t, web := u.t, s.App(u.t, "web")
	web.ExpectActive("the JWT", held["jwt"])
	web.ExpectActive("the opaque token", held["opaque"])
	subject := web.Verify(held["id"]).Claims.String("sub")
	h.Equal(t, "sub after a refresh", web.Verify(web.Refresh(held["refresh"]).Tokens().ID).Claims.String("sub"), subject)
	h.Equal(t, "the session and the consent hold", u.signedIn("asking"), true)
	u.sees(u.open("/activity"), "Signed in", "An app was given access")
	h.Equal(t, "sub after a password", h.Decode(t, u.idToken("web", u.elsewhere().signIn("web"))).Claims.String("sub"), subject)
}

func writeRequests(s releaseSite, u factorUser) h.Params {
	web := s.App(u.t, "web")
	challenge, verifier := pkce()
	pushed := web.Post("/oauth/par", web.AuthorizeParams(h.Params{"state": "pushed"})).Expect(http.StatusCreated).JSON()
	return verifier.With(h.Params{"code": u.visit("web", challenge, h.Params{"nonce": "kept"}).SignIn(u.email).Code(), "request_uri": pushed.String("request_uri")})
}

func openRequests(s releaseSite, u factorUser, held h.Params) {
	tokens := s.App(u.t, "web").Exchange(held["code"], h.Params{"code_verifier": held["code_verifier"]}).Tokens()
	h.Equal(u.t, "nonce", h.Decode(u.t, tokens.ID).Claims.String("nonce"), "kept")
	page := u.visit("web", h.Params{"request_uri": held["request_uri"]})
	h.Equal(u.t, "state", page.Callback().Get("state"), "pushed")
	page.Code()
}

func writeAuthenticator(_ releaseSite, u factorUser) h.Params {
	app := u.asApp()
	session := app.session(app.signIn())
	setup := authAttributes(session.mfa("setup", nil))
	session.mfa("enable", h.Object{"totp_code": authTOTP(u.t, setup.String("secret"), -30*time.Second)}).OK()
	return h.Params{
		"seed": setup.String("secret"), "backup": setup["backup_codes"].([]any)[0].(string),
		"page":    attemptOf(u.at(u.visit("web", h.Params{"state": "waiting"}).SignIn(u.email), asksTOTP)),
		"pending": app.signIn().JSON().Object("meta").String("pending_token"),
	}
}

func openAuthenticator(s releaseSite, u factorUser, held h.Params) {
	page := enterCode(u.at(u.browser.Open(held["page"]), asksTOTP), authTOTP(u.t, held["seed"], s.ahead()))
	h.Equal(u.t, "state", page.Callback().Get("state"), "waiting")
	page.Code()
	u.asApp().Post("/auth/sign_in", h.Object{"pending_token": held["pending"], "backup_code": held["backup"]}).OK()
}

func writeFactorSetup(_ releaseSite, u factorUser) h.Params {
	app := u.asApp()
	session := app.session(app.signIn())
	return h.Params{"id": session.userID, "access": session.access, "seed": authAttributes(session.mfa("setup", nil)).String("secret")}
}

func openFactorSetup(s releaseSite, u factorUser, held h.Params) {
	session := appSession{API: u.asApp().As(held["access"]), userID: held["id"]}
	session.mfa("enable", h.Object{"totp_code": authTOTP(u.t, held["seed"], s.ahead())}).OK()
}

func writePasskey(_ releaseSite, u factorUser) h.Params {
	u.byMail("web", "mail").Code() // which spares it the confirmation
	key, page := u.enrolKey(u.visit("passkeys", h.Params{"prompt": "login"}).SignInAgain(u.email), "passkey")
	page.Code()
	return h.Params{"id": string(key.id), "private": webSafe(key.private), "handle": key.userHandle}
}

func privateKey(u factorUser, text string) ed25519.PrivateKey {
	key, err := base64.RawURLEncoding.DecodeString(text)
	h.Check(u.t, err)
	return key
}

func openPasskey(_ releaseSite, u factorUser, held h.Params) {
	_, page := u.byPasskey(softKey{id: []byte(held["id"]), private: privateKey(u, held["private"]), userHandle: held["handle"]})
	page.Code()
}

func writeProvider(s releaseSite, u factorUser) h.Params {
	u.browser.Open(u.leaveFor(u.visit("web"), "linked-"+u.email)).Code()
	return h.Params{"callback": u.leaveFor(u.visit("web", h.Params{"prompt": "select_account"}).Follow("Use another account"), s.stranger(u.t).email)}
}

func openProvider(_ releaseSite, u factorUser, held h.Params) {
	u.sees(u.open(""), "Workplace", "Unlink", "linked-"+u.email)
	u.browser.Open(held["callback"]).Code()
}

func writeSignUp(_ releaseSite, u factorUser) h.Params {
	u.email = "new-" + u.email
	return h.Params{"page": attemptOf(u.signUp("verifying", h.Password)), "code": u.mailed().Code()}
}

func openSignUp(_ releaseSite, u factorUser, held h.Params) {
	enterCode(u.browser.Open(held["page"]), held["code"]).Code()
	u.email = "new-" + u.email
	h.Equal(u.t, "the password works", u.exists(), true)
	u.sees(u.open(""), "New Person")
}

func writeLinks(s releaseSite, u factorUser) h.Params {
	u.ask("web", "forgot")
	magic := s.phoneless(u.t).asApp()
	made := magic.backEnd().Post(authLinks, h.Object{"email": magic.email}).Expect(http.StatusCreated).JSON()
	return h.Params{"reset": u.mailed().Link(), "invitation": s.stranger(u.t).invited(), "magic": made.Object("data").Object("attributes").String("token")}
}

func openLinks(s releaseSite, u factorUser, held h.Params) {
	savePassword(u.follow(held["reset"])).Code()
	invitee := s.stranger(u.t)
	invitee.sees(savePassword(invitee.follow(held["invitation"])), "Profile")
	u.asApp().Post("/auth/magic_link/verify", h.Object{"token": held["magic"]}).OK()
}

func writeNewDevice(_ releaseSite, u factorUser) h.Params {
	u.signIn("web").Code()
	return h.Params{"link": u.awaitMail(u.email, func(m h.Message) bool { return strings.Contains(m.Link(), "/recover?") }).Link()}
}

func openNewDevice(_ releaseSite, u factorUser, held h.Params) {
	h.Equal(u.t, "signed in before", u.signedIn("web"), true)
	u.browser.Open(held["link"]).Submit("Sign that device out").Expect(http.StatusOK)
	h.Equal(u.t, "signed in afterwards", u.signedIn("web"), false)
}

func writeDeviceGrants(s releaseSite, u factorUser) h.Params {
	u.signIn("web").Code()
	tv := s.App(u.t, "tv")
	approved, waits := u.connects(startDeviceGrant(tv)), startDeviceGrant(tv)
	return h.Params{"refresh": approved.Refresh, "link": waits.link, "device_code": waits.String("device_code")}
}

func openDeviceGrants(s releaseSite, u factorUser, held h.Params) {
	tv := s.App(u.t, "tv")
	refreshed := tv.Refresh(held["refresh"]).Tokens()
	u.browser.Open(held["link"]).Submit("Continue").Submit("Allow")
	tv.Post("/oauth/token", h.Params{"grant_type": deviceCodeGrant, "device_code": held["device_code"]}).Tokens()
	u.open("/devices").Submit("Sign out everywhere else")
	tv.Refresh(refreshed.Refresh).ExpectError("invalid_grant")
}

func writeClients(s releaseSite, u factorUser) h.Params {
	secret := func(args ...string) string {
		return h.ParseObject(u.t, s.Run(u.t, append([]string{"client", "stored", "--show-secrets", "--json"}, args...)...)).String("secret")
	}
	s.Run(u.t, "provider", "github", "client_id=kept", "client_secret=made-up", "clients=extranet")
	registered := s.Do(u.t, h.Request{URL: s.URL + "/oauth/register", Body: `{"client_name": "Self-made", "redirect_uris": ["` + h.RedirectURI + `"]}`}).
		Expect(http.StatusCreated).JSON()
	return h.Params{
		"old": secret("type=client-credentials", "allowed_scopes=files:read"), "new": secret("--rotate-secret"),
		"registered": registered.String("client_id"), "registration": registered.String("registration_access_token"),
	}
}

func openClients(s releaseSite, u factorUser, held h.Params) {
	for _, secret := range []string{"old", "new"} {
		h.Equal(u.t, "the scope", s.App(u.t, "stored").WithSecret(held[secret]).ClientCredentials().Tokens().Scope, "files:read")
	}
	registered := s.Do(u.t, h.Request{URL: s.URL + "/oauth/register/" + held["registered"], Header: h.Params{"Authorization": "Bearer " + held["registration"]}})
	h.Equal(u.t, "the name", registered.OK().String("client_name"), "Self-made")
	h.Equal(u.t, "the provider's client", u.send(u.visit("extranet"), "sso/github", nil).Callback().Get("client_id"), "kept")
}

func writeMachines(s releaseSite, u factorUser) h.Params {
	key := func(args ...string) string {
		return h.ParseObject(u.t, s.Run(u.t, append([]string{"api-key", "app", "--json"}, args...)...)).String("secret_key")
	}
	a, live := newAgent(u.t, s.Server), key("scopes=masks:manage,reports:read")
	made := s.API(u.t).With(h.Params{"X-API-Key": live}).Post("/service_tokens", h.Object{"name": "nightly", "scopes": []string{"reports:read"}})
	return h.Params{
		"live": live, "test": key("--test"), "agent": a.id, "private": webSafe(a.key),
		"service": made.Expect(http.StatusCreated).JSON().Object("data").Object("attributes").String("jwt"),
	}
}

func openMachines(s releaseSite, u factorUser, held h.Params) {
	users := func(key string) string {
		return s.API(u.t).With(h.Params{"X-API-Key": held[key]}).Get("/users/search?q=" + u.name).Expect(http.StatusOK).Body
	}
	h.Contains(u.t, "the live users", users("live"), u.email)
	h.Equal(u.t, "staging has them too", strings.Contains(users("test"), u.email), false)
	s.App(u.t, "web").ExpectActive("the service token", held["service"])
	a := agent{App: s.App(u.t, "").WithSecret(""), id: held["agent"], key: privateKey(u, held["private"])}
	h.SameWords(u.t, "the agent's scopes", a.present(a.proof(s.ahead())).Tokens().Scope, "reports:read reports:write")
}

func writeTenant(s releaseSite, u factorUser) h.Params {
	s.Run(u.t, "role", "--tenant", "acme", "editor", "scopes=posts:write")
	tokens, _ := s.App(u.t, "web").Under("/acme").SignIn(s.NewUser(u.t, "--tenant", "acme", "roles=editor"))
	return h.Params{"refresh": tokens.Refresh, "id": tokens.ID}
}

func openTenant(s releaseSite, u factorUser, held h.Params) {
	web := s.App(u.t, "web").Under("/acme")
	h.Equal(u.t, "sub", web.Verify(web.Refresh(held["refresh"]).Tokens().ID).Claims.String("sub"), web.Verify(held["id"]).Claims.String("sub"))
	h.Contains(u.t, "the role", s.Run(u.t, "role", "--tenant", "acme", "editor"), "posts:write")
}

func writeMessages(s releaseSite, u factorUser) h.Params {
	s.mail.Stop()
	u.signIn("listening").Code() // which also mails the notice of a new device
	u.signOut()
	s.Run(u.t, "role", "queued", "scopes=queue:read")
	return nil
}

func openMessages(s releaseSite, u factorUser, _ h.Params) {
	s.clock.Advance(10 * time.Minute) // past the wait before the next try
	u.told(u.email, "New sign-in to your masks account")
	var posted string
	h.Eventually(u.t, "the logout and the webhook come", func() bool {
		for len(s.posts) > 0 {
			posted += <-s.posts
		}
		return strings.Contains(posted, "logout_token=") && strings.Contains(posted, `"name":"queued"`)
	})
}
