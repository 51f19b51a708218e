package e2e

import (
	"net/http"
	"regexp"
	"strings"
	"testing"

	h "github.com/masks/masks/e2e/harness"
	"github.com/masks/masks/internal/testenv"
)

const authNewPassword = "Damson-meadow-compass-19"

func TestAccountAPISignsVisitorsIn(t *testing.T) {
	t.Parallel()
	testenv.EachDatabase(t, func(t *testing.T, databaseURL string) {
		t.Parallel()
		startDeviceSite(t, h.Config{
			DatabaseURL: databaseURL,
			Masks:       "roles: {staff: {id: 5, scopes: [files:read]}}\n",
			Clients: directClient("app") + directClient("other-app") + directClient("coded", "2fa_registration: {enabled: true}") +
				directClient("strict", "2fa_account_verify: {enabled: true}") + directClient("console-app", "allowed_scopes: [masks:manage]") + h.Client("site"),
		}).scenarios(t, map[string]func(*testing.T, accountSite){
			"a taken address gets the same answer":               authSignUpTellsNothing,
			"confirming without a session suspends the password": authConfirmation,
			"confirming with the password keeps them":            authConfirmationAtSignIn,
			"a confirmation removes no factor":                   authConfirmationSparesFactors,
			"a token passes only with its own client's key":      authTokenOfAnotherClient,
			"a sign-up code belongs to its request":              authSignUpCode,
			"unknown accounts get the same answers":              authUnknownAccounts,
			"a passwordless code outlasts the MFA gate":          authPasswordless,
			"five wrong codes end a passwordless code":           authPasswordlessAttempts,
			"a reset token only sets a password":                 authReset,
			"a reset code buys a token that sets a password":     authResetByCode,
			"a password change needs the right proofs":           authPasswordChange,
			"an authenticator is added, asked for and removed":   authTOTPLifecycle,
			"mailed codes are a second factor":                   authEmailFactor,
			"an invitation is taken up once":                     authInvitation,
			"a magic link goes through its statuses":             authMagicLifecycle,
			"a magic link fails when its mail is refused":        authMagicRefusedMail,
			"a publishable key learns nothing from magic links":  authMagicForVisitors,
			"a handed link proves no mailbox":                    authHandedLink,
			"tokens of every door are alike":                     authTokensAreAlike,
			"a HIGH_RISK session can only sign out":              authHighRisk,
			"sessions are listed and revoked":                    authSessions,
			"sign-ins and sign-ups are limited":                  authLimits,
			"bad input names its field":                          authBadInput,
			"an address is the same in any case":                 authAddressCase,
		})
	})
}

var authVaries = regexp.MustCompile(`[0-9a-f]{8}-[0-9a-f-]{27}|\d{4}-\d\d-\d\dT[\d:]+Z|[\w.•-]+@example.com`)

// authAlike reports two answers that differ in more than ids, times and addresses.
func authAlike(t *testing.T, a, b *h.Response) {
	t.Helper()
	h.Equal(t, "status", a.Status, b.Status)
	h.Equal(t, "body", authVaries.ReplaceAllString(a.Body, ""), authVaries.ReplaceAllString(b.Body, ""))
}

func authSignUpTellsNothing(t *testing.T, s accountSite) {
	owner, newcomer := s.appUser(t), s.appVisitor(t)
	made := newcomer.signUp(h.Object{"role_id": 5, "time_zone": "Europe/Oslo"})
	authAlike(t, made, owner.signUp(h.Object{"password": authNewPassword}))
	h.Equal(t, "role_id", authAttributes(made)["role_id"], nil)
	h.Contains(t, "the owner's mail", s.mail.Next(t, owner.email).Subject, "already have an account")
	owner.signIn().OK()
	session := newcomer.session(newcomer.signIn())
	h.Equal(t, "the id", session.userID, made.OK().Object("data").String("id"))
	h.Equal(t, "time_zone", authAttributes(session.Get("/users/"+session.userID+"/profile")).String("time_zone"), "Europe/Oslo")
}

func authConfirmation(t *testing.T, s accountSite) {
	const path = "/auth/confirmation?confirmation_token="
	for caller, kept := range map[string]bool{"the address that signed up": false, "the user": true, "another user": false} {
		u := s.appVisitor(t)
		u.signUp(nil).OK()
		u.mailed()
		session, from := u.session(u.signIn()), u.API
		from.Post("/users/reconfirm", h.Object{"user": h.Object{"email": u.email}}).OK()
		switch caller {
		case "the user":
			from = session.From(newNetwork())
		case "another user":
			other := s.appUser(t)
			from = other.session(other.signIn()).API
		}
		token := authLinkToken(u.mailed())
		answer := authWorksOnce(t, func() *h.Response { return from.Get(path + token) })
		h.Equal(t, caller+": confirmed", authAttributes(answer)["confirmed"], any(true))
		h.Equal(t, caller+": credentials_cleared", answer.OK().Object("meta")["credentials_cleared"], any(false))
		h.Equal(t, caller+": password_suspended", answer.OK().Object("meta").Has("password_suspended"), !kept)
		h.Equal(t, caller+": the password works alone", u.signIn().Status == http.StatusOK, kept)
		h.Equal(t, caller+": the session lasts", session.validate().Status == http.StatusOK, kept)
	}
}

func authConfirmationSparesFactors(t *testing.T, s accountSite) {
	u := s.appVisitor(t)
	u.signUp(nil).OK()
	link := "/auth/confirmation?confirmation_token=" + authLinkToken(u.mailed())
	session, _, _ := u.withTOTP()
	authRefused(t, u.Get(link), http.StatusConflict, "unverified_account")
	h.Equal(t, "confirmed by its user", authAttributes(session.Get(link))["confirmed"], any(true))
}

func authConfirmationAtSignIn(t *testing.T, s accountSite) {
	u, other := s.appVisitor(t).through("strict"), s.appUser(t)
	u.signUp(nil).OK()
	link := h.Object{"confirmation_token": authLinkToken(u.mailed())}
	authRefused(t, u.signIn(link, h.Object{"password": authNewPassword}), http.StatusUnauthorized, "invalid_credentials")
	other.signIn(link).OK() // and spends nothing of theirs
	h.Equal(t, "confirmed", authAttributes(u.signIn(link))["confirmed"], any(true))
	authRefused(t, u.signIn(link), http.StatusUnprocessableEntity, "link_invalid")
	u.signIn().OK()

	u.send("/auth/password").OK()
	authRefused(t, u.signIn(h.Object{"confirmation_token": authLinkToken(u.mailed())}), http.StatusUnprocessableEntity, "link_invalid")
}

func authTokenOfAnotherClient(t *testing.T, s accountSite) {
	u := s.appUser(t)
	session := u.session(u.signIn())
	h.Equal(t, "trust_level", session.validate().OK().Object("meta").String("trust_level"), "UNVERIFIED")
	for _, kind := range []string{"publishable", "secret"} {
		elsewhere := session.With(h.Params{"X-API-Key": s.authKey(t, "other-app", kind)})
		authRefused(t, elsewhere.Get("/auth/validate_token"), http.StatusForbidden, "client_mismatch")
	}
	authRefused(t, u.through("other-app").As(session.access).Get("/users/"+session.userID), http.StatusForbidden, "client_mismatch")
	u.through("other-app").Post("/auth/refresh", h.Object{"refresh_token": session.refresh}).Expect(http.StatusUnauthorized)
	u.Get("/users/" + session.userID).Expect(http.StatusUnauthorized)
}

func authSignUpCode(t *testing.T, s accountSite) {
	u := s.appVisitor(t).through("coded")
	pending := u.signUp(nil).OK().Object("meta").String("pending_token")
	code := u.mailed().Code()
	u.signUp(h.Object{"password": authNewPassword}).OK() // a stranger, with the same address
	u.signIn().Expect(http.StatusUnauthorized)
	finish := func() *h.Response {
		return u.From(newNetwork()).Post("/auth/confirmation", h.Object{"pending_token": pending, "code": code})
	}
	u.session(authWorksOnce(t, finish)).validate().OK()
	u.signIn().OK()
}

func authUnknownAccounts(t *testing.T, s accountSite) {
	known, unknown := s.appUser(t), s.appVisitor(t)
	wrong := h.Object{"password": "not-the-password", "code": "1", "user": h.Object{"email": known.email}}
	for _, path := range []string{
		"/auth/sign_in", "/auth/passwordless/request", "/auth/passwordless/request", "/auth/passwordless/verify",
		"/auth/password", "/auth/password", "/auth/password/otp", "/auth/password/otp/verify", "/auth/magic_link", "/companies/default/magic_links",
	} {
		answer := known.send(path, wrong)
		authAlike(t, answer, unknown.send(path, wrong))
		h.Equal(t, path+" succeeds", answer.Status < 300, !strings.HasSuffix(path, "verify") && path != "/auth/sign_in")
	}
	s.mail.None(t, unknown.email)
}

func authAddressCase(t *testing.T, s accountSite) {
	u := s.appUser(t)
	loud := u
	loud.email = strings.ToUpper(u.email)
	loud.signUp(h.Object{"password": authNewPassword}).OK()
	h.Contains(t, "the owner's mail", s.mail.Next(t, u.email).Subject, "already have an account")
	id := u.session(u.signIn()).userID
	h.Equal(t, "by password", loud.session(loud.signIn()).userID, id)

	loud.send("/auth/passwordless/request").OK()
	h.Equal(t, "by code", u.session(u.send("/auth/passwordless/verify", h.Object{"code": u.mailed().Code()})).userID, id)
	loud.send("/auth/magic_link").OK()
	h.Equal(t, "by link", u.session(u.Post("/auth/magic_link/verify", h.Object{"token": authLinkToken(u.mailed())})).userID, id)
	u.send("/auth/password/otp").OK()
	loud.send("/auth/password/otp/verify", h.Object{"code": u.mailed().Code()}).OK()
}

func authPasswordless(t *testing.T, s accountSite) {
	u := s.appUser(t)
	_, _, backup := u.withTOTP()
	u.send("/auth/passwordless/request").OK()
	code := h.Object{"otp_code": u.mailed().Code()}
	authRefused(t, u.through("other-app").send("/auth/passwordless/verify", code), http.StatusUnprocessableEntity, "code_expired")
	asked := u.send("/auth/passwordless/verify", code)
	authRefused(t, asked, http.StatusUnauthorized, "mfa_required")
	authRefused(t, u.send("/auth/passwordless/verify", code, h.Object{"backup_code": "0"}), http.StatusUnauthorized, "code_wrong")
	spare := make(chan any, len(backup))
	for _, b := range backup {
		spare <- b
	}
	u.API = u.From(newNetwork())
	authWorksOnce(t, func() *h.Response { return u.send("/auth/passwordless/verify", code, h.Object{"backup_code": <-spare}) })
	held := h.Object{"pending_token": asked.JSON().Object("meta").String("pending_token"), "backup_code": <-spare}
	authRefused(t, u.Post("/auth/sign_in", held), http.StatusUnprocessableEntity, "link_invalid")
}

func authPasswordlessAttempts(t *testing.T, s accountSite) {
	u := s.appUser(t)
	h.Equal(t, "expires_in", authAttributes(u.send("/auth/passwordless/request")).Int("expires_in"), 600)
	code := u.mailed().Code()
	for range 5 {
		authRefused(t, u.send("/auth/passwordless/verify", h.Object{"code": otherCode(code)}), http.StatusUnauthorized, "code_wrong")
	}
	u.API = u.From(newNetwork())
	authRefused(t, u.send("/auth/passwordless/verify", h.Object{"code": code}), http.StatusForbidden, "account_locked")
}

func authReset(t *testing.T, s accountSite) {
	u := s.appUser(t)
	session, code, backup := u.withTOTP()
	u.send("/auth/password", h.Object{"redirect_url": h.RedirectURI}).OK()
	mail := u.mailed()
	h.Contains(t, "the link", mail.Link(), h.RedirectURI+"?reset_password_token=")
	token := authLinkToken(mail)
	reset := func(password, mfaCode string) *h.Response {
		return u.Call(http.MethodPut, "/auth/password", h.Object{"reset_password_token": token, "password": password, "mfa_code": mfaCode})
	}
	u.As(token).Get("/auth/validate_token").Expect(http.StatusUnauthorized)
	u.Post("/auth/magic_link/verify", h.Object{"token": token}).Expect(http.StatusUnprocessableEntity)
	authRefused(t, reset(authNewPassword, ""), http.StatusUnauthorized, "mfa_required")
	authRefused(t, reset("short", code), http.StatusUnprocessableEntity, "password_too_short")
	h.Equal(t, "has a token", reset(authNewPassword, code).OK().Object("meta").Has("access_token"), false)
	authRefused(t, reset(authNewPassword, code), http.StatusUnprocessableEntity, "link_invalid")
	session.validate().Expect(http.StatusUnauthorized)
	authRefused(t, u.signIn(h.Object{"password": authNewPassword}), http.StatusUnauthorized, "mfa_required")
	u.signIn(h.Object{"password": authNewPassword, "backup_code": backup[0]}).OK()
}

func authResetByCode(t *testing.T, s accountSite) {
	u := s.appUser(t)
	u.send("/auth/password/otp").OK()
	code := h.Object{"code": u.mailed().Code()}
	u.send("/auth/passwordless/verify", code).Expect(http.StatusUnprocessableEntity)
	traded := u.session(authWorksOnce(t, func() *h.Response { return u.send("/auth/password/otp/verify", code) }))
	traded.validate().Expect(http.StatusUnauthorized)
	s.Get(t, s.URL+"/link?token="+traded.access).Expect(http.StatusBadRequest)
	authWorksOnce(t, func() *h.Response {
		return traded.From(newNetwork()).Call(http.MethodPut, "/auth/password", h.Object{"password": authNewPassword})
	})
	u.signIn(h.Object{"password": authNewPassword}).OK()
}

func authPasswordChange(t *testing.T, s accountSite) {
	u := s.appUser(t)
	earlier := u.session(u.signIn())
	code, _ := u.session(u.byMailedCode()(nil)).addAuthenticator(t)
	change := func(current, mfaCode string) *h.Response {
		return earlier.Call(http.MethodPut, "/auth/password", h.Object{"password": authNewPassword, "current_password": current, "mfa_code": mfaCode})
	}
	authRefused(t, change(h.Password, ""), http.StatusForbidden, "reauthenticate")
	authRefused(t, change("not-the-password", code), http.StatusUnprocessableEntity, "invalid_credentials")
	authRefused(t, change(h.Password, otherCode(code)), http.StatusUnprocessableEntity, "code_wrong")
	change(h.Password, code).OK()
	earlier.validate().OK()
	authRefused(t, u.signIn(), http.StatusUnauthorized, "invalid_credentials")
}

func authTOTPLifecycle(t *testing.T, s accountSite) {
	u := s.appUser(t)
	session := u.session(u.signIn())
	stale := authAttributes(session.mfa("setup", nil))
	session.mfa("verify", h.Object{"backup_code": stale["backup_codes"].([]any)[0]}).Expect(http.StatusConflict)
	if authAttributes(session.mfa("setup", h.Object{"regenerate": "true"})).String("secret") == stale.String("secret") {
		t.Error("regenerate kept the seed")
	}
	session, code, backup := u.withTOTP()
	authRefused(t, session.mfa("setup", nil), http.StatusConflict, "factor_exists")
	asked := u.signIn()
	authRefused(t, asked, http.StatusUnauthorized, "mfa_required")
	h.Equal(t, "mfa_channel", asked.JSON().Object("meta").String("mfa_channel"), "totp")
	u.API = u.From(newNetwork())
	authWorksOnce(t, func() *h.Response { return u.signIn(h.Object{"mfa_code": code}) })

	h.Equal(t, "valid", authAttributes(session.mfa("verify", h.Object{"backup_code": backup[0]}))["valid"], any(true))
	authRefused(t, session.mfa("verify", h.Object{"backup_code": backup[0]}), http.StatusUnprocessableEntity, "code_wrong")
	status := authAttributes(session.Get("/users/" + session.userID + "/mfa/status"))
	h.Equal(t, "codes left", status.Int("backup_codes_remaining"), 9)
	h.Equal(t, "last_used_at is null", status["last_used_at"] == nil, false)

	other := s.appUser(t)
	other.session(other.signIn()).Post("/users/"+session.userID+"/mfa/disable", h.Object{"password": h.Password}).Expect(http.StatusForbidden)
	authRefused(t, session.mfa("disable", nil), http.StatusUnprocessableEntity, "required")
	authRefused(t, session.mfa("disable", h.Object{"mfa_code": otherCode(code)}), http.StatusUnprocessableEntity, "code_wrong")
	h.Equal(t, "enabled", authAttributes(session.mfa("disable", h.Object{"password": h.Password}))["enabled"], any(false))
	h.Equal(t, "mfa_enabled", authAttributes(session.validate())["mfa_enabled"], any(false))
}

func authEmailFactor(t *testing.T, s accountSite) {
	u := s.appUser(t)
	session := u.session(u.signIn())
	session.mfa("setup", h.Object{"channel": "email"}).OK()
	code := u.mailed().Code()
	authRefused(t, session.mfa("enable", h.Object{"mfa_code": otherCode(code)}), http.StatusUnprocessableEntity, "code_wrong")
	h.Equal(t, "channel", authAttributes(session.mfa("enable", h.Object{"mfa_code": code})).String("channel"), "email")
	authRefused(t, u.signIn(), http.StatusUnauthorized, "mfa_required")
	u.signIn(h.Object{"mfa_code": u.mailed().Code()}).OK()

	// One mailbox is one factor.
	u.send("/auth/passwordless/request").OK()
	mailed := h.Object{"code": u.mailed().Code()}
	authRefused(t, u.send("/auth/passwordless/verify", mailed), http.StatusUnauthorized, "mfa_required")
	u.send("/auth/passwordless/verify", mailed, h.Object{"password": h.Password}).OK()
}

func authInvitation(t *testing.T, s accountSite) {
	u := s.appVisitor(t)
	invitee := func(role any) h.Object { return h.Object{"user": h.Object{"email": u.email, "role_id": role}} }
	u.Post("/auth/invitation", invitee(5)).Expect(http.StatusForbidden)
	manager := h.ParseObject(t, s.Run(t, "role", "manager", "--json"))["id"]
	u.backEnd().Post("/auth/invitation", invitee(manager)).Expect(http.StatusForbidden)
	u.backEnd().Post("/auth/invitation", invitee(5)).Expect(http.StatusCreated)
	first := authLinkToken(u.mailed())
	u.backEnd().Post("/auth/invitation/resend", h.Object{"invitation": h.Object{"email": u.email}}).OK()
	accept := func(token, password string) *h.Response {
		return u.Call(http.MethodPut, "/auth/invitation", h.Object{"invitation": h.Object{"invitation_token": token, "password": password, "name": "Ida"}})
	}
	token := authLinkToken(u.mailed())
	authRefused(t, accept(first, h.Password), http.StatusUnprocessableEntity, "link_invalid")
	authRefused(t, accept(token, "short"), http.StatusUnprocessableEntity, "password_too_short")
	user := authAttributes(u.session(authWorksOnce(t, func() *h.Response { return accept(token, h.Password) })).validate())
	h.Equal(t, "the user", [3]any{user["name"], user["confirmed"], user.Int("role_id")}, [3]any{"Ida", true, int64(5)})
	u.signIn().OK()

	// Nor is a link of a manager's own a way round proving who they are.
	boss := s.appUser(t, "roles=manager")
	own := boss.backEnd().As(boss.session(boss.through("console-app").signIn()).access)
	authRefused(t, own.Post("/auth/invitation/resend", h.Object{"invitation": h.Object{"email": boss.email}}), http.StatusForbidden, "above_caller")
	authRefused(t, own.Post(authLinks, h.Object{"email": boss.email}), http.StatusForbidden, "above_caller")
	theirs, _ := authNewLink(boss.API, h.Object{"email": boss.email})
	authRefused(t, boss.backEnd().Call(http.MethodDelete, theirs, nil), http.StatusForbidden, "above_caller")
	own.Call(http.MethodDelete, theirs, nil).Expect(http.StatusNoContent)
}

func authTokensAreAlike(t *testing.T, s accountSite) {
	u, app := s.appUser(t), s.App(t, "app").WithSecret("")
	backEnd := s.App(t, "site")
	for door, enter := range map[string]func() appSession{
		"account API": func() appSession { return u.session(u.signIn()) },
		"device API": func() appSession {
			answer := u.With(h.Params{"X-Client-ID": "app"}).Post("/auth/login", h.Object{"email": u.email, "password": h.Password}).OK()
			return appSession{API: u.As(answer.String("accessToken")), access: answer.String("accessToken"), refresh: answer.String("refreshToken")}
		},
		"pages": func() appSession {
			challenge, verifier := pkce()
			tokens := app.Redeem(app.Authorize(s.Browser(t).From(newNetwork()), challenge).SignIn(u.email), verifier)
			return appSession{API: u.As(tokens.Access), access: tokens.Access, refresh: tokens.Refresh}
		},
	} {
		revoked, signedOut := enter(), enter()
		backEnd.ExpectActive(door, revoked.access)
		app.Revoke(revoked.access).Expect(http.StatusOK)
		revoked.validate().Expect(http.StatusUnauthorized)

		renewed := u.session(signedOut.Post("/auth/refresh", h.Object{"refresh_token": signedOut.refresh}))
		renewed.Call(http.MethodDelete, "/auth/sign_out", nil).OK()
		backEnd.ExpectInactive(door, renewed.access)
		u.Post("/auth/refresh", h.Object{"refresh_token": renewed.refresh}).Expect(http.StatusUnauthorized)
	}
}

func authHighRisk(t *testing.T, s accountSite) {
	u := s.appUser(t)
	for range 4 {
		u.From(newNetwork()).Post("/auth/sign_in", h.Object{"email": u.email, "password": "not-the-password"}).Expect(http.StatusUnauthorized)
	}
	risky := u.send("/auth/login", h.Object{"password": h.Password}).OK()
	h.Equal(t, "trustLevel", risky.String("trustLevel"), "HIGH_RISK")
	api := u.As(risky.String("accessToken"))
	own := "/users/" + h.Decode(t, risky.String("accessToken")).Claims.String("user_id")
	for _, r := range []*h.Response{
		api.Get("/auth/validate_token"), api.Get(own + "/profile"), api.Get(own + "/mfa/status"), api.Post(own+"/mfa/setup", nil),
		api.Call(http.MethodPut, "/auth/password", h.Object{"password": authNewPassword, "current_password": h.Password}),
		api.Post("/refresh_tokens/revoke_others", nil),
	} {
		authRefused(t, r, http.StatusForbidden, "insufficient_trust")
	}
	api.Call(http.MethodDelete, "/auth/sign_out", nil).OK()

	u = s.appUser(t)
	for range 4 {
		u.From(newNetwork()).Post("/auth/sign_in", h.Object{"email": u.email, "password": "not-the-password"})
	}
	authRefused(t, u.signIn(), http.StatusUnauthorized, "mfa_required")
	u.signIn(h.Object{"mfa_code": u.mailed().Code()}).OK()
}

func authSessions(t *testing.T, s accountSite) {
	u := s.appUser(t)
	kept, other := u.session(u.signIn()), u.session(u.signIn())
	h.Equal(t, "sessions", kept.Get("/refresh_tokens?records=1").OK().Object("meta").Int("total_pages"), 2)
	kept.Post("/refresh_tokens/revoke_others", nil).OK()
	other.validate().Expect(http.StatusUnauthorized)
	kept.Post("/refresh_tokens/revoke_all", nil).OK()
	kept.validate().Expect(http.StatusUnauthorized)
}

func authLimits(t *testing.T, s accountSite) {
	u := s.appVisitor(t)
	for path, allowed := range map[string]int{"/auth/sign_in": 10, "/auth": 5} {
		for range allowed {
			u.Post(path, nil).Expect(http.StatusUnprocessableEntity)
		}
		authRefused(t, u.Post(path, nil), http.StatusTooManyRequests, "10006")
	}
}

func authBadInput(t *testing.T, s accountSite) {
	const foreign = "https://elsewhere.test/"
	for field, send := range map[string]func(appUser) *h.Response{
		"email":                 func(u appUser) *h.Response { return u.signUp(h.Object{"email": "not an address"}) },
		"password":              func(u appUser) *h.Response { return u.signIn(h.Object{"password": []int{1}}) },
		"password_confirmation": func(u appUser) *h.Response { return u.signUp(h.Object{"password_confirmation": "another"}) },
		"confirm_success_url":   func(u appUser) *h.Response { return u.signUp(h.Object{"confirm_success_url": foreign}) },
		"redirect_url":          func(u appUser) *h.Response { return u.send("/auth/password", h.Object{"redirect_url": foreign}) },
		"expires_in":            func(u appUser) *h.Response { return u.send(authLinks, h.Object{"expires_in": 1 << 40}) },
		"refresh_token":         func(u appUser) *h.Response { return u.Post("/auth/refresh", nil) },
		"accept_invitation_url": func(u appUser) *h.Response {
			return u.backEnd().Post("/auth/invitation", h.Object{"user": h.Object{"email": u.email, "accept_invitation_url": foreign}})
		},
	} {
		problem := send(s.appVisitor(t)).Expect(http.StatusUnprocessableEntity).JSON().Objects("errors")[0]
		h.Equal(t, "the field at fault", problem.Object("meta").String("field"), field)
	}
	missing := s.appVisitor(t).send("/auth/sign_in").JSON().Objects("errors")[0]
	h.Equal(t, "detail", missing.String("detail"), "the password is required")
	for _, path := range []string{"/roles/a/b/c", "/magic_links"} {
		authRefused(t, s.Get(t, s.URL+path), http.StatusNotFound, "10004")
	}
	authRefused(t, s.appVisitor(t).Post("/auth/sign_in", "{"), http.StatusBadRequest, "10001")
	authRefused(t, s.API(t).Post("/auth/sign_in", "{}"), http.StatusUnauthorized, "103")
}
