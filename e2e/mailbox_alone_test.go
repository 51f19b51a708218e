package e2e

import (
	"net/http"
	"regexp"
	"slices"
	"strings"
	"testing"

	h "github.com/masks/masks/e2e/harness"
)

func TestAMailboxAloneIsOneFactor(t *testing.T) {
	t.Parallel()
	startFactorSite(t, h.Config{
		Clients: h.Client("careful", "2fa_login: {enabled: true}") + h.Client("vault", "min_trust: FULL_TRUST") + directClient("app") +
			h.Client("texted", "2fa_password_reset: {enabled: true, channels: [sms]}", "2fa_login: {enabled: true, channels: [sms]}") +
			directClient("careful-app", "2fa_login: {enabled: true}"),
	}).each(t, map[string]func(*testing.T, factorSite){
		"a reset signs in with no second mail and no mfa":   resetIsOneFactor,
		"the new password and a mailed code are no mfa":     newPasswordIsTheMailbox,
		"the same holds at the account API":                 newPasswordIsTheMailboxByAPI,
		"the same holds for a phone":                        newPasswordIsThePhone,
		"a factor that the mailbox added is no second one":  addedFactorIsTheMailbox,
		"undoing a change of address leaves it one":         undoneAddressLeavesOneFactor,
		"so does undoing the removal of its phone":          undonePhoneLeavesOneFactor,
		"a reset beside an older factor is two":             resetWithFactorIsTwo,
		"a password from before and a mailed code are two":  oldPasswordAndCodeAreTwo,
		"an invited user's first factor is a second factor": invitedUserEnrols,
		"a forgotten password is reset from the same link":  linkResetsWithoutAnotherMail,
	})
}

// expectFactors checks whether a token claims two factors, by amr and by acr.
func expectFactors(t *testing.T, token string, two bool) {
	t.Helper()
	claims := h.Decode(t, token).Claims
	h.Equal(t, "amr "+claims.Words("amr")+" has mfa", slices.Contains(strings.Fields(claims.Words("amr")), "mfa"), two)
	h.Equal(t, "acr "+claims.String("acr")+" is FULL_TRUST", claims.String("acr") == "FULL_TRUST", two)
}

func (u factorUser) idToken(client string, page *h.Page) string {
	u.t.Helper()
	return u.App(u.t, client).Redeem(page).ID
}

func (u factorUser) signInAfterReset(client string) *h.Page {
	u.t.Helper()
	return u.visit(client).Identify(u.email).EnterPassword(newPassword)
}

func resetIsOneFactor(t *testing.T, s factorSite) {
	u := s.phoneless(t)
	expectFactors(t, u.idToken("careful", savePassword(u.byMail("careful", "forgot"))), false)
	expectFactors(t, u.idToken("web", u.visit("web", silently)), false)
	h.Contains(t, "the refusal", u.visit("vault").ExpectDenial("access_denied").Get("error_description"), "needs two factors", "try again after")
}

func newPasswordIsTheMailbox(t *testing.T, s factorSite) {
	u := s.phoneless(t)
	savePassword(u.byMail("web", "forgot")).Code()
	u = u.elsewhere()
	page := u.at(u.signInAfterReset("careful"), asksMailedCode)
	u.misses(page, "Trust this device")
	expectFactors(t, u.idToken("careful", u.send(page, "second", h.Params{"method": "email_code", "code": u.mailed().Code(), "trust": "on"})), false)

	// Changing the password again does not wash it.
	u.open("/password").Submit("Save password", h.Params{"password": h.Password})
	u = u.elsewhere()
	expectFactors(t, u.idToken("careful", enterCode(u.signIn("careful"), u.mailed().Code())), false)
}

func newPasswordIsTheMailboxByAPI(t *testing.T, s factorSite) {
	u := s.phoneless(t).asApp().through("careful-app")
	u.send("/auth/password").OK()
	u.Call(http.MethodPut, "/auth/password", h.Object{"password": newPassword, "reset_password_token": authLinkToken(u.mailed())}).OK()
	authRefused(t, u.signIn(h.Object{"password": newPassword}), http.StatusUnauthorized, "mfa_required")
	expectFactors(t, u.session(u.signIn(h.Object{"password": newPassword, "mfa_code": u.mailed().Code()})).access, false)
}

func newPasswordIsThePhone(t *testing.T, s factorSite) {
	u := s.user(t)
	expectFactors(t, u.idToken("texted", savePassword(enterCode(u.ask("texted", "forgot"), u.texted().Code()))), false)
	there := u.elsewhere()
	expectFactors(t, there.idToken("texted", enterCode(there.signInAfterReset("texted"), there.texted().Code())), false)
}

func addedFactorIsTheMailbox(t *testing.T, s factorSite) {
	u := s.phoneless(t)
	savePassword(u.byMail("web", "forgot")).Code()
	next, backup := u.addAuthenticator()
	there := u.elsewhere()
	expectFactors(t, there.idToken("careful", there.signInAfterReset("careful").Submit("Continue", next())), false)
	there = u.elsewhere()
	expectFactors(t, there.idToken("careful", there.useBackup(there.byMail("careful", "mail"), backup[0])), false)
}

func resetWithFactorIsTwo(t *testing.T, s factorSite) {
	u := s.phoneless(t)
	enterCode(u.signIn("careful"), u.mailed().Code()).Code()
	next, _ := u.addAuthenticator()
	there := u.elsewhere()
	page := there.at(there.byMail("vault", "forgot"), asksTOTP).Submit("Continue", next())
	expectFactors(t, there.idToken("vault", savePassword(page)), true)
}

func oldPasswordAndCodeAreTwo(t *testing.T, s factorSite) {
	u := s.phoneless(t)
	expectFactors(t, u.idToken("vault", enterCode(u.signIn("vault"), u.mailed().Code())), true)
}

func invitedUserEnrols(t *testing.T, s factorSite) {
	u := s.stranger(t)
	savePassword(u.follow(u.invited()))
	next, _ := u.addAuthenticator()
	there := u.elsewhere()
	expectFactors(t, there.idToken("vault", there.signInAfterReset("vault").Submit("Continue", next())), true)
}

func linkResetsWithoutAnotherMail(t *testing.T, s factorSite) {
	u := s.phoneless(t)
	page := u.at(u.byMail("careful", "mail"), asksPassword)
	expectFactors(t, u.idToken("careful", savePassword(page.Submit("Forgot your password?"))), false)

	thief := s.phoneless(t)
	page = thief.at(thief.signIn("careful"), asksMailedCode)
	thief.misses(thief.send(page, "reset", nil), "Choose a new password")
}

func undoneAddressLeavesOneFactor(t *testing.T, s factorSite) {
	u := s.phoneless(t)
	savePassword(u.byMail("web", "forgot")).Code()
	u.moveTo(s.stranger(t).email)
	u.sees(u.browser.Open(u.undoLink()).Submit("Put my address back"), "Your address is back")
	u = u.elsewhere()
	expectFactors(t, u.idToken("web", enterCode(u.signInAfterReset("web"), u.mailed().Code())), false)
}

func undonePhoneLeavesOneFactor(t *testing.T, s factorSite) {
	u := s.phoneless(t)
	u.byMail("web", "mail").Code()
	enterCode(u.post("/phone", h.Params{"phone": u.phone}), u.texted().Code())
	u.post("/phone/remove", nil)
	link := regexp.MustCompile(`http\S+/recover/address\S+`).FindString(s.sms.Next(t, u.phone).Text)
	u.sees(u.browser.Open(link).Submit("Put my address back"), "is back")
	u = u.elsewhere()
	expectFactors(t, u.idToken("texted", enterCode(u.byMail("texted", "mail"), u.texted().Code())), false)
}
