package e2e

import (
	"net/http"
	"strings"
	"testing"

	h "github.com/masks/masks/e2e/harness"
)

const accountFirefox = "Firefox on Windows"

// inFirefox signs the user in to an app in another browser, for tokens that would outlast signing out.
func (u accountHolder) inFirefox(app h.App) (accountHolder, h.Tokens) {
	u.t.Helper()
	there := u.elsewhere()
	there.browser.Header["User-Agent"] = "Mozilla/5.0 (Windows NT 10.0; Win64; x64; rv:126.0) Gecko/20100101 Firefox/126.0"
	page := app.Authorize(there.browser, h.Params{"scope": "openid email offline_access"}).SignIn(u.name)
	if page.HasButton("Allow") {
		page = page.Submit("Allow")
	}
	return there, app.Redeem(page)
}

func accountRevokes(t *testing.T, s accountSite) {
	app := s.App(t, "web")
	for _, button := range []string{"Sign out " + accountFirefox, "Sign out everywhere else", "Remove " + accountFirefox} {
		u := s.holder(t)
		own := app.Redeem(app.Authorize(u.browser))
		there, tokens := u.inFirefox(app)
		app.ExpectActive("before "+button, tokens.Access)

		after := u.sees(u.open("/devices").Submit(button), "This browser", "This device")
		h.Equal(t, "another session is listed", after.HasButton("Sign out "+accountFirefox), false)
		app.ExpectInactive("the access token after "+button, tokens.Access)
		app.Refresh(tokens.Refresh).Expect(http.StatusBadRequest)
		there.askedToSignIn(there.open(""))
		app.ExpectActive("this browser's token", own.Access)
	}
}

func accountWithdraws(t *testing.T, s accountSite) {
	u, asking, web := s.holder(t), s.App(t, "asking"), s.App(t, "web")
	u.sees(u.open("/apps"), "No app has access")
	there, tokens := u.inFirefox(asking)
	unspent := asking.Authorize(there.browser).Code()
	kept := web.Redeem(web.Authorize(there.browser))
	_, anothers := s.holder(t).inFirefox(asking)

	apps := u.sees(u.open("/apps"), "Curious App", "See your email address", "Notebook")
	u.misses(u.sees(apps.Submit("Remove access Curious App"), "The app no longer has access.", "Notebook"), "Curious App")
	asking.ExpectInactive("the access token", tokens.Access)
	asking.Refresh(tokens.Refresh).Expect(http.StatusBadRequest)
	asking.Exchange(unspent).Expect(http.StatusBadRequest)
	asking.Authorize(there.browser, silently).ExpectDenial("consent_required")
	asking.ExpectActive("another user's token", anothers.Access)
	web.ExpectActive("another app's token", kept.Access)
	u.sees(u.open("/activity"), "An app’s access was removed", "Curious App")

	web.Logout(there.browser, nil).ConfirmSignOut()
	u.sees(u.open("/apps"), "No app has access")
}

func accountRefusesForeignIDs(t *testing.T, s accountSite) {
	u, owner, app := s.holder(t).confirmed(), s.holder(t), s.App(t, "asking")
	_, tokens := owner.inFirefox(app)
	owner.addAuthenticator()
	devices := owner.open("/devices")
	u.post("/sessions/end", h.Params{"id": devices.Fill("Sign out " + accountFirefox).Form["id"]}).Expect(http.StatusForbidden)
	u.post("/devices/remove", h.Params{"id": devices.Fill("Remove " + accountFirefox).Form["id"]}).Expect(http.StatusForbidden)
	u.misses(u.post("/apps/withdraw", h.Params{"id": "asking"}), "The app no longer has access.")
	app.ExpectActive("the owner's token", tokens.Access)

	removal := strings.TrimPrefix(owner.open("/security").Follow("Remove Authenticator app").URL.Path, "/account")
	u.open(removal).Expect(http.StatusNotFound)
	u.post(removal, nil).Expect(http.StatusNotFound)
	owner.sees(owner.open("/security"), "Two-step verification On")
	u.misses(u.open("/devices"), accountFirefox)
}

func accountShowsLog(t *testing.T, s accountSite) {
	u, other := s.holder(t), s.holder(t)
	other.open("").Submit("Download Your account data")
	u.elsewhere().open("").Identify(u.name).EnterPassword("not-the-password")
	u.misses(u.sees(u.open("/activity"), "Failed attempt to sign in", "Signed in", "Your account was created", "By an administrator",
		"A sign-in was checked and looked unfamiliar", "No device has been confirmed"), "downloaded", "Older")

	form := u.open("/profile")
	for range 20 {
		form.Submit("Save")
	}
	latest := u.open("/activity")
	h.Equal(t, "events on the first page", strings.Count(latest.Text(), "Your profile was saved"), 20)
	older := u.sees(latest.Follow("Older"), "Your account was created", "Newer")
	u.misses(older, "Your profile was saved", "Older")
	for _, page := range []string{"0", "x", "99999999999999999999"} {
		u.open("/activity?page=" + page).Expect(http.StatusBadRequest)
	}
}
