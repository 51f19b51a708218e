package e2e

import (
	"net/http"
	"strings"
	"testing"

	h "github.com/masks/masks/e2e/harness"
)

const accountNewPassword = "quince-harbour-velvet-77"

// accountSensitiveForms change a credential or an address, or end the account.
func accountSensitiveForms() []string {
	return []string{
		"/password", "/email", "/phone", "/phone/remove", "/code/address", "/code/address/resend", "/link", "/links/any/remove", "/delete",
		"/add/totp", "/add/email", "/add/sms", "/add/webauthn", "/add/webauthn/options", "/add/passkey", "/add/passkey/options",
		"/factors/any/remove", "/backup-codes/renew",
	}
}

func accountForms() []string {
	return append(accountSensitiveForms(), "/profile", "/email/verify", "/phone/verify", "/code/verify", "/code/verify/resend", "/export",
		"/devices/remove", "/sessions/end", "/sessions/end-others", "/apps/withdraw")
}

func accountChangesPassword(t *testing.T, s accountSite) {
	u, app := s.holder(t), s.App(t, "web")
	there := u.elsewhere()
	tokens := app.Redeem(app.Authorize(there.browser).SignIn(u.name))
	form := u.open("/security").Follow("Change Password")
	u.sees(form.Submit("Save password", h.Params{"password": "short"}).Expect(http.StatusUnprocessableEntity), "Choose a longer password.")
	app.ExpectActive("after a refused change", tokens.Access)

	u.sees(form.Submit("Save password", h.Params{"password": accountNewPassword}), "Your password is saved")
	u.told(u.email, "Your password was changed")
	app.ExpectInactive("the other session's token", tokens.Access)
	ask := there.askedToSignIn(there.open("")).SignIn(u.name).Expect(http.StatusUnauthorized)
	u.sees(ask.EnterPassword(accountNewPassword), "Personal details")
}

func accountAddsAuthenticator(t *testing.T, s accountSite) {
	u := s.holder(t).confirmed()
	setup := u.open("/add/totp")
	again := u.sees(setup.Submit("Turn on", h.Params{"code": "12345"}), "That code isn’t right.")
	h.Equal(t, "the key stays the same", strings.SplitAfter(again.Text(), "Enter this key")[1][:45], strings.SplitAfter(setup.Text(), "Enter this key")[1][:45])
	next, _ := u.addAuthenticator()

	there := u.elsewhere()
	security := there.askedToSignIn(there.open("/security").SignIn(u.name)).Submit("Continue", next())
	u.sees(security, "Two-step verification On", "10 left")
	u.misses(u.sees(security.Follow("Remove Authenticator app").Submit("Remove"), "Two-step verification Off"), "Backup codes")
	u.told(u.email, "A second factor was removed from your account")
	u.sees(u.elsewhere().open("").SignIn(u.name), "Personal details")
}

func accountRenewsBackupCodes(t *testing.T, s accountSite) {
	u := s.holder(t).confirmed()
	u.post("/backup-codes/renew", nil).Expect(http.StatusForbidden)
	_, old := u.addAuthenticator()
	shown := u.open("/security").Follow("Renew Backup codes").Submit("Make new codes")
	fresh := accountBackupCodes(t, shown)
	u.told(u.email, "New backup codes were made for your account")
	u.misses(u.browser.Open(shown.URL.String()), fresh[0])

	ask := u.elsewhere().open("/security").SignIn(u.name).Follow("Use a backup code One of the codes that you saved")
	u.sees(ask.Submit("Continue", h.Params{"code": old[0]}), "That code isn’t right.")
	u.sees(ask.Submit("Continue", h.Params{"code": fresh[0]}), "9 left")
}

func accountEnrolsChannels(t *testing.T, s accountSite) {
	const phone = "+12025550162"
	u := s.holder(t).confirmed()
	ask := u.open("/security").Follow("Set up Codes by text message").Submit("Send code", h.Params{"phone": phone})
	codes := ask.Submit("Continue", h.Params{"code": s.sms.Next(t, phone).Code()})
	accountBackupCodes(t, codes)
	u.sees(codes.Follow("Continue"), "Two-step verification On", phone)
	u.sees(u.open("/phone/remove").Submit("Remove").Expect(http.StatusUnprocessableEntity), "Turn off codes by text message")

	u = s.holder(t)
	ask = u.sees(u.open("/security").Follow("Set up Codes by email"), u.email).Submit("Send code")
	accountBackupCodes(t, ask.Submit("Continue", h.Params{"code": u.mailedCode(u.email)}))
	u.sees(u.elsewhere().open("").SignIn(u.name), "Check your email")
}

// triesEveryChange posts each sensitive form, and checks with the owner's browser that none had any effect.
func (u accountHolder) triesEveryChange(owner accountHolder) {
	u.t.Helper()
	stolen := h.Unique("thief") + "@example.com"
	removal := strings.TrimPrefix(owner.open("/security").Follow("Remove Authenticator app").URL.Path, "/account")
	for _, path := range append(accountSensitiveForms(), removal) {
		form := h.Params{"password": accountNewPassword, "email": stolen, "phone": "+12025550163", "confirm": u.email, "id": "work"}
		u.sees(u.askedToSignIn(u.post(path, form)), "Open your authenticator app")
	}
	u.mail.None(u.t, stolen)
	owner.misses(owner.open("/activity"), "Your password was changed", "was removed")
	owner.sees(owner.open("/security"), "Two-step verification On", "10 left")
}

func accountRefusesLaxSession(t *testing.T, s accountSite) {
	owner, lax := s.holder(t), s.App(t, "lax")
	owner.addAuthenticator()
	u := owner.elsewhere()
	lax.Redeem(lax.Authorize(u.browser).SignIn(u.name))
	u.askedToSignIn(u.open(""))
	u.askedToSignIn(u.post("/export", nil))
	u.triesEveryChange(owner)
}

func accountRefusesTrustedDevice(t *testing.T, s accountSite) {
	// Only a factor that was added on a known device, such as the one that made the account, can vouch for another at once.
	email := h.Unique("founder") + "@example.com"
	owner := accountHolder{s, t, s.Browser(t), email, email}
	owner.browser.Open(s.URL + "/signup").SignUp(email)
	next, backup := owner.addAuthenticator()
	u := owner.elsewhere()
	u.sees(u.open("/devices").SignIn(u.name).Submit("Continue", next(), h.Params{"trust": "on"}), "This device Trusted")
	u.open("").Follow("Sign out").Submit("Sign out")
	u.sees(u.open("").SignInAgain(u.name), "Personal details")
	u.triesEveryChange(owner)

	ask := u.askedToSignIn(u.open("/password")).Follow("Use a backup code One of the codes that you saved")
	form := ask.Submit("Continue", h.Params{"code": backup[0]})
	u.sees(form.Submit("Save password", h.Params{"password": accountNewPassword}), "Your password is saved")
}

func accountRefusesForgedForms(t *testing.T, s accountSite) {
	u, other := s.holder(t), s.holder(t)
	theirs, own := other.open("").Field("csrf"), u.open("").Field("csrf")
	form := h.Params{"name": "Forged", "password": accountNewPassword, "confirm": u.email}
	for _, path := range accountForms() {
		for _, token := range []string{h.Omit, theirs} {
			u.post(path, form.With(h.Params{"csrf": token})).Expect(http.StatusForbidden)
		}
		request := h.Request{URL: s.URL + "/account" + path, Form: form.With(h.Params{"csrf": own})}
		u.askedToSignIn(s.Browser(t).Do(request))
		request.Header = h.Params{"Origin": "https://app.test", "Sec-Fetch-Site": "cross-site"}
		u.browser.Do(request).Expect(http.StatusForbidden)
	}
	u.misses(u.sees(u.open(""), u.email), "Forged")
}
