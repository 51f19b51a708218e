package e2e

import (
	"net/http"
	"slices"
	"strings"
	"testing"

	h "github.com/masks/masks/e2e/harness"
)

func TestNothingSkipsASecondFactor(t *testing.T) {
	t.Parallel()
	startFactorSite(t, h.Config{Clients: enrolling +
		h.Client("lax", "allow_factor2: false") +
		h.Client("mailing", "2fa_login: {enabled: true, channels: [email]}") +
		h.Client("either", "2fa_login: {enabled: true, channels: [email, sms]}") +
		h.Client("keys-only", "2fa_login: {enabled: true}", "allow_otp: false", "allow_backup_codes: false") +
		h.Client("no-phones", "allow_phones: false") +
		h.Client("phones", "allow_phones: true") +
		h.Client("two-with-passkeys", "allow_passkeys: true") +
		h.Client("no-backup", "allow_backup_codes: false") +
		h.Client("passkeys", "allow_factor2: false", "allow_passkeys: true"),
	}).each(t, map[string]func(*testing.T, factorSite){
		"no first factor, followed by any form":           noFormSkipsTheFactor,
		"a second factor without a first":                 secondFactorAloneOpensNothing,
		"a session from a lax client":                     laxSessionOwesTheFactor,
		"a reset at a lax client":                         resetOwesTheFactor,
		"enrolling another":                               enrolmentOwesTheFactor,
		"one mailbox used twice":                          oneMailboxIsOneFactor,
		"a client's channel in place of an app":           channelsDoNotReplaceTOTP,
		"a trusted device, for a change":                  trustedDeviceCannotChange,
		"a factor that has since been replaced":           replacedFactorProvesNothing,
		"joining a provider with a factor that is barred": joiningKeepsTheClientsRules,
		"a passkey that did not verify its user":          passkeyMustVerifyItsUser,
		"a cookie copied before the second factor":        copiedCookieGainsNothing,
		"a phone number in place of an address":           phoneNumberOwesTheFactor,
		"another user's code":                             anotherUsersCodeProvesNothing,
		"another user's backup codes":                     backupCodesAreNotHandedOn,
	})
}

// triesEveryForm posts all that a sign-in takes, other than the factor, and expects to be no further.
func (u factorUser) triesEveryForm(page *h.Page) {
	u.t.Helper()
	fields := h.Params{"password": newPassword, "name": "Someone", "phone": u.phone, "channel": "sms", "code": "000000", "credential": "{}", "decision": "allow"}
	for _, form := range []string{"new-password", "review", "choose", "consent", "address", "resend", "enrol/totp", "enrol/sms", "enrol/key"} {
		u.at(u.send(page, form, fields), asksTOTP)
	}
	for _, step := range []string{"second factor", "enrol", "new password", "allow", ""} {
		u.at(u.send(page, "skip", h.Params{"step": step}), asksTOTP)
	}
	for _, method := range []string{"email_code", "sms_code", "password", "passkey", "established", ""} {
		u.at(u.send(page, "second/send", h.Params{"method": method}), asksTOTP)
		u.at(u.send(page, "second", h.Params{"method": method, "code": "000000", "trust": "on"}), asksTOTP)
	}
	for _, kind := range []string{"webauthn", "passkey"} {
		u.send(page, "enrol/key/options", h.Params{"method": kind}).Expect(http.StatusConflict)
	}
	u.at(u.browser.Open(attemptOf(page)+"/new-password/saved").Follow("Continue"), asksTOTP)
	u.at(u.browser.Open(attemptOf(page)+"/dismiss"), asksTOTP)
	h.Equal(u.t, "signed in, even to a lax client", u.signedIn("lax"), false)
}

func noFormSkipsTheFactor(t *testing.T, s factorSite) {
	for name, first := range map[string]func(factorUser) *h.Page{
		"password":    func(u factorUser) *h.Page { return u.signIn("web") },
		"mailed link": func(u factorUser) *h.Page { return u.byMail("web", "mail") },
		"mailed code": func(u factorUser) *h.Page { return enterCode(u.ask("web", "mail"), u.mailed().Code()) },
		"reset":       func(u factorUser) *h.Page { return u.byMail("web", "forgot") },
		"rescue link": func(u factorUser) *h.Page { return u.follow(u.adminLink("--login-link")) },
		"provider":    func(u factorUser) *h.Page { return u.byProvider("web") },
	} {
		parallel(t, name, func(t *testing.T) {
			u := s.user(t)
			u.byProvider("web").EnterPassword(h.Password).Code()
			next, _ := u.addAuthenticator()
			u = u.elsewhere()
			page := u.at(first(u), asksTOTP)
			u.triesEveryForm(page)
			page = page.Submit("Continue", next())
			if name == "reset" {
				savePassword(page)
			}
			h.Equal(t, "signed in with the factor", u.signedIn("web"), true)
		})
	}
}

func secondFactorAloneOpensNothing(t *testing.T, s factorSite) {
	u := s.user(t)
	next, backup := u.withTOTP()
	u = u.elsewhere()
	page := u.visit("web").Identify(u.email)
	u.at(u.send(page, "second", next().With(h.Params{"method": "otp"})), asksPassword)
	u.at(u.useBackup(page, backup[0]), asksPassword)
	u.useBackup(u.at(page.EnterPassword(h.Password), asksTOTP), backup[0]).Code()
}

func laxSessionOwesTheFactor(t *testing.T, s factorSite) {
	u := s.user(t)
	next, _ := u.withTOTP()
	u = u.elsewhere()
	u.signIn("passkeys").Code() // and no passkey is offered
	h.Equal(t, "signed in to a stricter client", u.signedIn("web"), false)
	u.at(u.open("/password"), asksTOTP)
	u.at(u.visit("web"), asksTOTP).Submit("Continue", next()).Code()
}

func passkeyMustVerifyItsUser(t *testing.T, s factorSite) {
	u := s.user(t)
	key, page := u.enrolKey(u.offeredPasskey(), "passkey")
	page.Code()
	u.addAuthenticator() // so that a password needs a second factor
	touched := key
	touched.touchOnly = true
	for name, start := range map[string]func(*h.Page) *h.Page{
		"with no name":       func(page *h.Page) *h.Page { return page },
		"after the password": func(page *h.Page) *h.Page { return page.SignIn(u.email) },
	} {
		other := u.elsewhere()
		page := start(other.visit("two-with-passkeys"))
		h.Equal(t, "got in by a touch "+name, gotIn(other.useKey(page, touched)), false)
		h.Equal(t, "got in verified "+name, gotIn(other.useKey(page, key)), true)
	}
}

func copiedCookieGainsNothing(t *testing.T, s factorSite) {
	u := s.user(t)
	next, _ := u.withTOTP()
	u, thief := u.elsewhere(), u.elsewhere()
	u.signIn("lax").Code()
	var copied []string
	for _, cookie := range u.browser.Cookies {
		copied = append(copied, cookie.Name+"="+cookie.Value)
	}
	thief.browser.Header["Cookie"] = strings.Join(copied, "; ")
	h.Equal(t, "the copy works at first", thief.signedIn("lax"), true)
	u.at(u.visit("web"), asksTOTP).Submit("Continue", next()).Code()
	h.Equal(t, "the copy has the second factor", thief.signedIn("web"), false)
	h.Equal(t, "the copy still works", thief.signedIn("lax"), false)
}

func phoneNumberOwesTheFactor(t *testing.T, s factorSite) {
	u := s.user(t)
	next, _ := u.withTOTP()
	u = u.elsewhere()
	h.Equal(t, "a client without phones asks for a password", says(u.visit("no-phones").Identify(u.phone), asksPassword), false)
	u.at(u.visit("phones").SignIn(u.phone), asksTOTP).Submit("Continue", next()).Code()
}

func resetOwesTheFactor(t *testing.T, s factorSite) {
	owner := s.user(t)
	owner.withTOTP()
	u := owner.elsewhere()
	u.triesEveryForm(u.at(u.byMail("lax", "forgot"), asksTOTP))
	u.elsewhere().signIn("lax").Code()
	h.Equal(t, "the owner is still signed in", owner.signedIn("web"), true)
}

func enrolmentOwesTheFactor(t *testing.T, s factorSite) {
	owner := s.phoneless(t)
	early := owner.elsewhere()
	waiting := early.askedToEnrol("enrolling")
	owner.withTOTP()

	_, page := early.enrolKey(waiting, "webauthn")
	early.triesEveryForm(early.at(page, asksTOTP))
	// A client that takes none of the user's factors refuses, and does not let them add one that it takes.
	owner.elsewhere().signIn("keys-only").ExpectDenial("access_denied")
	s.sms.None(t, owner.phone)
}

func oneMailboxIsOneFactor(t *testing.T, s factorSite) {
	u := s.user(t)
	page := u.at(u.byMail("mailing", "mail"), asksPassword)
	u.at(u.send(page, "second/send", h.Params{"method": "email_code"}), asksPassword)
	u.send(page, "mail", h.Params{"identifier": u.email})
	u.at(u.follow(u.mailed().Link()), asksPassword)
	h.Equal(t, "signed in by two links", u.signedIn("mailing"), false)
	app := s.App(t, "mailing")
	h.SameWords(t, "amr", app.Verify(app.Redeem(page.EnterPassword(h.Password)).ID).Claims.Words("amr"), "email pwd mfa")

	u = u.elsewhere()
	u.byMail("web", "mail").Code()
	u.at(u.visit("mailing"), asksPassword)
}

func channelsDoNotReplaceTOTP(t *testing.T, s factorSite) {
	owner := s.user(t)
	early := owner.elsewhere()
	waiting := early.at(early.signIn("mailing"), asksMailedCode)
	code := early.mailed().Code()
	owner.withTOTP()
	early.at(enterCode(waiting, code), asksTOTP)

	u := owner.elsewhere()
	page := u.at(u.signIn("either"), asksTOTP)
	u.misses(page, "Email me a code", "Text me a code")
	u.triesEveryForm(page)
	s.sms.None(t, u.phone)
}

func trustedDeviceCannotChange(t *testing.T, s factorSite) {
	u := s.user(t)
	next, _ := u.withTOTP()
	u = u.elsewhere()
	app := s.App(t, "web")
	u.signIn("web").Submit("Continue", next(), h.Params{"trust": "on"}).Code()
	app.Logout(u.browser, nil).ConfirmSignOut()

	u.visit("web").SignInAgain(u.email).Code()
	u.at(u.open("/password"), asksTOTP)
	u.visit("keys-only").ExpectDenial("access_denied")
	app.Logout(u.browser, nil).ConfirmSignOut()
	u.at(u.byMail("web", "forgot"), asksTOTP)
	u.at(u.elsewhere().signIn("web"), asksTOTP)
}

func replacedFactorProvesNothing(t *testing.T, s factorSite) {
	owner := s.user(t)
	earlier := owner.elsewhere()
	earlier.signIn("web").Code()
	earlier.addAuthenticator()
	earlier.open("/security").Follow("Remove Authenticator app").Submit("Remove")

	owner.withTOTP()
	earlier.at(earlier.open("/password"), asksTOTP)
	h.Equal(t, "signed in by the removed app's code", earlier.signedIn("web"), false)
	h.Equal(t, "the owner is signed in", owner.signedIn("web"), true)
}

func joiningKeepsTheClientsRules(t *testing.T, s factorSite) {
	u := s.user(t)
	next, backup := u.withTOTP()
	u = u.elsewhere()
	page := u.at(u.byProvider("no-backup").EnterPassword(h.Password), asksTOTP)
	u.at(u.useBackup(page, backup[0]), asksTOTP).Submit("Continue", next()).Code()
}

func anotherUsersCodeProvesNothing(t *testing.T, s factorSite) {
	u, other := s.user(t), s.user(t)
	page := u.at(u.signIn("mailing"), asksMailedCode)
	code := u.mailed().Code()
	u.send(page, "password", h.Params{"identifier": other.email, "password": h.Password})
	h.Equal(t, "got in", gotIn(enterCode(page, code)), false)
	h.Equal(t, "signed in", u.signedIn("lax"), false)
}

func backupCodesAreNotHandedOn(t *testing.T, s factorSite) {
	u, other := s.phoneless(t), s.phoneless(t)
	start := u.visit("enrolling")
	_, first := u.enrolKey(u.confirm(start.SignIn(u.email)), "webauthn")
	other.browser = u.browser
	_, second := u.enrolKey(u.at(other.confirm(start.SignIn(other.email)), asksEnrolment), "webauthn")
	if codes := accountBackupCodes(t, second); slices.Equal(codes, accountBackupCodes(t, first)) {
		t.Errorf("both users were given %s", strings.Join(codes, ", "))
	}
}
