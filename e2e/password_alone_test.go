package e2e

import (
	"net/http"
	"testing"
	"time"

	h "github.com/masks/masks/e2e/harness"
)

// These tests are about someone who has only the password of an account with a verified address.

func TestAPasswordAloneIsOneFactor(t *testing.T) {
	t.Parallel()
	startFactorSite(t, h.Config{
		Clients: enrolling + h.Client("careful", "2fa_login: {enabled: true}") + h.Client("passkeys", "allow_passkeys: true") +
			h.Client("texting", "2fa_account_verify: {enabled: true, channels: [sms]}") + directClient("app") +
			"account: {allow_passkeys: true}\n",
	}).each(t, map[string]func(*testing.T, factorSite){
		"the account page asks for a mailed code first":  passwordAloneChangesNothing,
		"the owner passes that code once for the device": ownerConfirmsOnce,
		"a sign-in enrols nothing":                       passwordAloneEnrolsNothing,
		"a sign-in adds no passkey":                      passwordAloneAddsNoPasskey,
		"a sign-in adds no phone":                        passwordAloneAddsNoPhone,
		"a provider's session is no confirmation":        providerConfirmsNothing,
		"a changed password is reset by mail":            changedPasswordIsReset,
		"the account API asks for a mailed code first":   passwordAloneChangesNothingByAPI,
		"an account with nothing else is not shut out":   passwordServesWithoutAddress,
	})
}

// thief has signed in with the password, in a browser that the account has never seen.
func (u factorUser) thief() factorUser {
	u.t.Helper()
	u = u.elsewhere()
	u.signIn("web").Code()
	return u
}

func passwordAloneChangesNothing(t *testing.T, s factorSite) {
	owner, his := s.phoneless(t), s.stranger(t)
	thief := owner.thief()
	for _, path := range []string{"/add/totp", "/add/webauthn", "/add/passkey", "/add/sms", "/email", "/phone", "/delete"} {
		thief.askedToSignIn(thief.open(path))
	}
	for _, path := range []string{"/add/totp", "/add/sms", "/email", "/phone", "/link", "/delete"} {
		thief.askedToSignIn(thief.post(path, h.Params{"email": his.email, "phone": his.phone, "provider": "work", "confirm": owner.email}))
	}
	page := thief.at(thief.open("/add/totp"), asksMailedCode)
	thief.at(page.Submit("Continue", h.Params{"code": "000000"}), saysWrongCode)
	s.mail.None(t, his.email)
	s.sms.None(t, his.phone)
}

func ownerConfirmsOnce(t *testing.T, s factorSite) {
	u := s.phoneless(t)
	u.signIn("web").Code()
	page, mail := u.at(u.open("/add/totp"), asksMailedCode), u.mailed()
	h.Contains(t, "the mail", mail.Text, "change the ways of signing in")
	u.at(enterCode(page, mail.Code()), "Turn on")
	u.at(u.open("/email"), "Send code")

	s.App(t, "web").Logout(u.browser, nil).ConfirmSignOut()
	u.visit("web").SignInAgain(u.email).Code()
	next, _ := u.addAuthenticator()
	there := u.elsewhere()
	there.at(there.signIn("careful"), asksTOTP).Submit("Continue", next()).Code()
}

func passwordAloneEnrolsNothing(t *testing.T, s factorSite) {
	u, his := s.phoneless(t), s.stranger(t)
	page := u.at(u.signIn("enrolling"), asksMailedCode)
	u.at(u.send(page, "enrol/sms", h.Params{"phone": his.phone}), asksMailedCode)
	_, refused := u.enrolKey(page, "webauthn")
	u.at(refused, asksMailedCode)
	s.sms.None(t, his.phone)
	u.at(enterCode(page, u.mailed().Code()), asksEnrolment)
}

func passwordAloneAddsNoPasskey(t *testing.T, s factorSite) {
	u := s.phoneless(t)
	offer := u.signIn("passkeys")
	key, _ := u.enrolKey(offer, "passkey")
	_, page := u.byPasskey(key)
	h.Equal(t, "the passkey signs in", gotIn(page), false)

	page = u.at(u.send(offer, "passkey", nil), asksMailedCode)
	key, page = u.enrolKey(enterCode(page, u.mailed().Code()), "passkey")
	page.Code()
	_, page = u.byPasskey(key)
	page.Code()
}

func passwordAloneAddsNoPhone(t *testing.T, s factorSite) {
	u := s.phoneless(t)
	page := u.at(u.signIn("texting"), asksMailedCode)
	page = enterCode(page, u.mailed().Code()).Submit("Send code", h.Params{"phone": u.phone})
	enterCode(page, u.texted().Code()).Code()
}

func providerConfirmsNothing(t *testing.T, s factorSite) {
	s.addOpenIDProvider(t, "corp", "type=oidc", "issuer="+startOpenIDProvider(t, nil))
	u := s.stranger(t)
	u.viaCorp(u.visit("web"), signedInAgo(0)).Code()
	u.at(u.open("/add/totp"), "Turn on") // this browser made the account
	u = u.elsewhere()
	u.viaCorp(u.visit("web"), signedInAgo(0)).Code()
	u.at(u.open("/add/totp"), asksMailedCode)
}

func changedPasswordIsReset(t *testing.T, s factorSite) {
	owner := s.phoneless(t)
	thief := owner.thief()
	thief.sees(thief.open("/password").Submit("Save password", h.Params{"password": accountNewPassword}), "Your password")
	thief.at(thief.open("/add/totp"), asksMailedCode)
	owner.mailed()
	savePassword(owner.byMail("web", "forgot")).Code()
	h.Equal(t, "the thief is signed in", thief.signedIn("web"), false)
}

// asApp is the user at an app that calls the account API.
func (u factorUser) asApp() appUser {
	return appUser{API: u.API(u.t), site: u.accountSite, t: u.t, email: u.email}.through("app")
}

func passwordAloneChangesNothingByAPI(t *testing.T, s factorSite) {
	u, his := s.phoneless(t).asApp(), s.stranger(t)
	session := u.session(u.signIn())
	authRefused(t, session.Call(http.MethodPut, "/users/"+session.userID+"/email", h.Object{"email": his.email, "password": h.Password}),
		http.StatusForbidden, "confirmation_required")
	authRefused(t, session.mfa("setup", nil), http.StatusForbidden, "confirmation_required")
	s.mail.None(t, his.email)

	code := u.mailed().Code()
	authRefused(t, session.mfa("setup", h.Object{"mfa_code": otherCode(code)}), http.StatusUnprocessableEntity, "10005")
	seed := authAttributes(session.mfa("setup", h.Object{"mfa_code": code})).String("secret")
	session.mfa("enable", h.Object{"totp_code": authTOTP(t, seed, 0)}).OK()
	there := s.stranger(t)
	there.email = u.email
	there.at(there.signIn("careful"), asksTOTP).Submit("Continue", h.Params{"code": authTOTP(t, seed, 30*time.Second)}).Code()
}

func passwordServesWithoutAddress(t *testing.T, s factorSite) {
	u := s.stranger(t)
	s.Run(t, "user", u.name, "password="+h.Password)
	u.visit("web").SignIn(u.name).Code()
	u.at(u.open("/add/totp"), "Turn on")
}

// While no client asks for more than a password, the account API adds an authenticator app as its reference says.
func TestAnAuthenticatorAddedByPasswordAloneProvesNothingMore(t *testing.T) {
	t.Parallel()
	s := startFactorSite(t, h.Config{Clients: directClient("app")})
	robbed, owner, honest, changed := s.phoneless(t), s.phoneless(t), s.phoneless(t), s.phoneless(t)
	owner.asApp().withTOTP()
	_, thiefsCode, thiefsBackup := robbed.asApp().withTOTP()
	own := honest.asApp().session(honest.asApp().signIn())
	seed := authAttributes(own.mfa("setup", nil)).String("secret")
	h.Equal(t, "unconfirmed", authAttributes(own.mfa("enable", h.Object{"totp_code": authTOTP(t, seed, 0)}))["unconfirmed"], any(true))

	app := changed.asApp()
	session := app.session(app.signIn())
	session.Call(http.MethodPut, "/auth/password", h.Object{"current_password": h.Password, "password": newPassword}).OK()
	authRefused(t, session.mfa("setup", nil), http.StatusForbidden, "confirmation_required")

	thief := robbed.elsewhere()
	claims := h.Decode(t, s.App(t, "web").Redeem(enterCode(thief.at(thief.signIn("web"), asksTOTP), thiefsCode)).ID).Claims
	h.SameWords(t, "amr", claims.Words("amr"), "pwd")
	h.Equal(t, "acr", claims.String("acr"), "UNVERIFIED")
	for _, path := range []string{"/email", "/password", "/add/webauthn", "/delete"} {
		thief.at(thief.open(path), asksMailedCode)
	}

	s.Run(t, "client", "careful", "redirect_uris="+h.RedirectURI, "secret="+h.Secret("careful"), "require_approval=false", "2fa_login.enabled=true")
	h.Eventually(t, "the client is live", func() bool { return thief.visit("careful").Status == http.StatusOK })
	h.Equal(t, "the thief's session passes 2fa_login", thief.signedIn("careful"), false)
	again := robbed.elsewhere()
	page := again.at(again.signIn("careful"), asksMailedCode)
	h.Equal(t, "the thief's backup code passes 2fa_login", gotIn(again.useBackup(page, thiefsBackup[0].(string))), false)

	// The owner gets past it with the password and a mailed code.
	page = owner.send(owner.at(owner.signIn("web"), asksTOTP), "second/send", h.Params{"method": "email_code"})
	enterCode(page, owner.mailed().Code()).Code()
	owner.sees(owner.open("/security").Follow("Remove Authenticator app").Submit("Remove"), "was removed")

	// It is its user's own once it is shown beside the mailbox.
	honest.byMail("web", "mail").Submit("Continue", h.Params{"code": authTOTP(t, seed, 30*time.Second)}).Code()
	h.Equal(t, "unconfirmed", authAttributes(own.Get("/users/" + own.userID + "/mfa/status"))["unconfirmed"], any(false))
	honest = honest.elsewhere()
	honest.at(honest.signIn("careful"), asksTOTP)
}

func TestAUserIDFinishesOnlyTheSignInOfTheDeviceThatBeganIt(t *testing.T) {
	t.Parallel()
	s := startDeviceSite(t, h.Config{Clients: directClient("app")})
	u := s.appUser(t)
	session, code, _ := u.withTOTP()
	authRefused(t, u.signIn(), http.StatusUnauthorized, "mfa_required")
	for _, more := range []h.Object{{}, {"deviceInfo": h.Object{}}, {"deviceInfo": h.Object{"userAgent": windowsChrome}}} {
		more["userId"], more["mfaCode"] = session.userID, code
		u.Post("/auth/mfa/verify", more).ExpectProblem(http.StatusUnauthorized, "invalid_mfa")
	}
	u.signIn(h.Object{"mfa_code": code}).OK()
}
