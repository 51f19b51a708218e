package e2e

import (
	"net/http"
	"strings"
	"testing"

	h "github.com/masks/masks/e2e/harness"
)

func TestAccountGoesOnlyToWhoeverProvesIt(t *testing.T) {
	t.Parallel()
	startFactorSite(t, h.Config{Clients: h.Client("verifying", "2fa_account_verify: {enabled: true}") +
		h.Client("optional", "2fa_registration: {enabled: true, optional: true}") +
		h.Client("required", "2fa_registration: {enabled: true}") + directClient("app"),
	}).each(t, map[string]func(*testing.T, factorSite){
		"a verification link with the password clears none": passwordKeepsCredentials,
		"joining by email needs the account":                joiningNeedsProof,
		"a provider's unverified address joins nothing":     doubtfulAddressJoinsNothing,
		"a provider signs in only to its own clients":       providerServesItsClientsOnly,
		"disowning a device undoes what was added since":    disowningUndoesAdditions,
		"disowning a device removes a password's factor":    disowningRemovesAFactor,
		"a provider may post its answer from its own site":  postedCallbackSignsIn,
		"a reset ends other sessions and links":             resetEndsTheRest,
		"an invitation sets a first password":               invitationSetsAPassword,
		"an admin removes lost factors":                     adminResetsFactors,
		"direct sign-up":                                    signUpIsDirect,
		"sign-up with an optional code":                     signUpCodeIsOptional,
		"sign-up with a required code":                      signUpCodeIsRequired,
	})
}

func (u factorUser) emailVerified() bool {
	u.t.Helper()
	app := u.App(u.t, "web")
	return app.Userinfo(app.Redeem(u.visit("web", h.Params{"scope": "openid email"})).Access).OK()["email_verified"] == true
}

func (u factorUser) expectEvicted(tokens h.Tokens) {
	u.t.Helper()
	h.Equal(u.t, "the earlier session lives", u.signedIn("web"), false)
	u.App(u.t, "web").Refresh(tokens.Refresh).ExpectError("invalid_grant")
	u.App(u.t, "web").ExpectInactive("the earlier access token", tokens.Access)
	u.elsewhere().signIn("web").Expect(http.StatusUnauthorized)
}

func passwordKeepsCredentials(t *testing.T, s factorSite) {
	u := s.stranger(t)
	u.register("web").Code()
	next, _ := u.addAuthenticator()
	u.at(u.visit("verifying"), asksMailedCode)

	other := u.elsewhere()
	page := other.at(other.follow(u.mailed().Link()), "Sign in to finish verifying")
	h.Equal(t, "the link alone signs in", other.signedIn("web"), false)
	h.Equal(t, "the link alone verifies", u.emailVerified(), false)
	other.at(page.EnterPassword(h.Password), asksTOTP).Submit("Continue", next())
	h.Equal(t, "verified, in the session from before", u.emailVerified(), true)
	u.at(u.elsewhere().signIn("web"), asksTOTP)
}

func joiningNeedsProof(t *testing.T, s factorSite) {
	u := s.user(t)
	next, _ := u.withTOTP()
	const joining = "An account here already has that email address"
	u = u.elsewhere()
	page := u.at(u.byProvider("web"), joining)
	page.EnterPassword("not-the-password").Expect(http.StatusUnauthorized)
	u.at(u.browser.Open(u.leaveFor(page, u.email)), joining)
	page = u.at(page.EnterPassword(h.Password), asksTOTP)
	u.at(u.elsewhere().byProvider("web"), joining)

	page.Submit("Continue", next()).Code()
	u.told(u.email, "A sign-in provider was linked to your account")
	u.at(u.elsewhere().byProvider("web"), asksTOTP)
}

func doubtfulAddressJoinsNothing(t *testing.T, s factorSite) {
	u, app := s.user(t), s.App(t, "web")
	page := u.browser.Open(u.leaveFor(u.visit("web", h.Params{"scope": "openid email"}), "?"+u.email))
	claims := app.Userinfo(app.Redeem(page).Access).OK()
	h.Equal(t, "email", claims.String("email"), "")
	h.Equal(t, "is the address's owner", claims.String("sub") == subject(app, u.name), false)
}

func providerServesItsClientsOnly(t *testing.T, s factorSite) {
	u := s.stranger(t)
	u.browser.Open(u.leaveTo("partner", u.visit("extranet"), u.email)).Code()
	h.Equal(t, "signed in to its client", u.signedIn("extranet"), true)
	h.Equal(t, "signed in to another", u.signedIn("web"), false)
	u.at(u.open(""), asksPassword)
}

func (u factorUser) newDeviceNotice() string {
	u.t.Helper()
	return u.awaitMail(u.email, func(m h.Message) bool { return strings.Contains(m.Link(), "/recover?") }).Link()
}

func disowningUndoesAdditions(t *testing.T, s factorSite) {
	// While the address is unverified a password can add a factor, and that factor can later replace the address.
	owner := s.user(t, "verified=false")
	owner.browser.Open(owner.leaveTo("partner", owner.visit("extranet"), owner.email)).EnterPassword(h.Password).Code()
	_, backup := owner.thief().addAuthenticator()
	s.Run(t, "user", owner.name, "verified=true")

	thief := owner.elsewhere()
	thief.useBackup(thief.signIn("web"), backup[0]).Code()
	notice := owner.newDeviceNotice()
	thief.sees(thief.browser.Open(thief.beginLink("?thief-"+owner.email)), "The account is linked.")
	his := s.stranger(t)
	enterCode(thief.post("/phone", h.Params{"phone": his.phone}), his.texted().Code())
	enterCode(thief.post("/email", h.Params{"email": his.email}), his.mailed().Code())
	thief.sees(thief.open(""), his.email, his.phone)

	// A notice that goes to the thief's address undoes nothing.
	his.useBackup(his.signIn("web"), backup[1]).Code()
	his.browser.Open(his.newDeviceNotice()).Submit("Sign that device out")
	thief.sees(thief.open(""), his.email, "Unlink Workplace")

	owner.browser.Open(notice).Submit("Sign that device out")
	owner = owner.elsewhere()
	owner.useBackup(owner.signIn("web"), backup[2]).Code()
	owner.misses(owner.sees(owner.open(""), owner.email, owner.phone, "Unlink Partner"), "thief-", his.email, his.phone, "Not verified")
}

func disowningRemovesAFactor(t *testing.T, s factorSite) {
	owner := s.phoneless(t)
	owner.thief()
	notice := owner.newDeviceNotice()
	owner.asApp().withTOTP() // from a device whose own notice the owner misses

	done := owner.browser.Open(notice).Submit("Sign that device out")
	savePassword(enterCode(done.Follow("Reset my password").Submit("Send reset instructions"), owner.mailed().Code()))
	owner.elsewhere().signInAfterReset("web").Code()
}

// postedCallbackSignsIn is how Apple answers. A browser sends no cookie of ours with that POST.
func postedCallbackSignsIn(t *testing.T, s factorSite) {
	u, app := s.stranger(t), s.App(t, "web")
	asked := u.send(u.visit("web", h.Params{"scope": "openid email profile"}), "sso/apple", nil).Callback()
	h.Equal(t, "the response mode", asked.Get("response_mode"), "form_post")
	posted := s.Do(t, h.Request{
		URL: asked.Get("redirect_uri"), Header: h.Params{"Origin": "https://appleid.apple.com", "Sec-Fetch-Site": "cross-site"},
		Form: h.Params{"state": asked.Get("state"), "code": asked.Get("nonce") + " " + u.email, "user": `{"name":{"firstName":"Zoë","lastName":"O+Neil"}}`},
	}).Expect(http.StatusSeeOther)
	next := posted.Header.Get("Location")
	h.Equal(t, "another browser gets in", gotIn(u.elsewhere().browser.Open(next)), false)
	claims := app.Userinfo(app.Redeem(u.browser.Open(next)).Access).OK()
	h.Equal(t, "who signed in", claims.String("name")+", "+claims.String("email"), "Zoë O+Neil, "+u.email)
	h.Equal(t, "a replay gets in", gotIn(u.browser.Open(next)), false)
}

func resetEndsTheRest(t *testing.T, s factorSite) {
	before := s.user(t)
	tokens := s.App(t, "web").Redeem(before.signIn("web"))
	before.elsewhere().ask("web", "mail")
	earlierLink := before.mailed().Link()

	u := before.elsewhere()
	page := u.byMail("web", "forgot")
	h.Equal(t, "signed in before choosing a password", u.signedIn("web"), false)
	savePassword(page).Code()
	u.told(u.email, "Your password was changed")
	before.expectEvicted(tokens)
	u.at(u.elsewhere().browser.Open(earlierLink), saysDeadLink)
	u.elsewhere().visit("web").Identify(u.email).EnterPassword(newPassword).Code()
}

// invited makes a user without a password, and returns the link that `masks user --invite` prints.
func (u factorUser) invited() string {
	u.t.Helper()
	u.Run(u.t, "user", u.name, "email="+u.email)
	return u.adminLink("--invite")
}

func invitationSetsAPassword(t *testing.T, s factorSite) {
	u := s.stranger(t)
	link := u.invited()
	h.Equal(t, "the mailed link", u.mailed().Link(), link)
	savePassword(u.at(u.follow(link), "Choose a password"))
	h.Equal(t, "email_verified", u.emailVerified(), true)
	u.elsewhere().visit("web").Identify(u.email).EnterPassword(newPassword).Code()
	h.Contains(t, "a second invitation", s.Try(t, "user", u.name, "--invite").Stderr, "already has a password")
}

func adminResetsFactors(t *testing.T, s factorSite) {
	u := s.user(t)
	u.withTOTP()
	s.Run(t, "user", u.name, "--reset-mfa")
	u.told(u.email, "A second factor was removed from your account")
	h.Equal(t, "the earlier session lives", u.signedIn("web"), false)
	h.Equal(t, "the password is enough", u.exists(), true)
}

func signUpIsDirect(t *testing.T, s factorSite) {
	u := s.stranger(t)
	u.register("web").Code()
	h.Equal(t, "email_verified", u.emailVerified(), false)
	u.at(u.elsewhere().signUp("web", newPassword), "An account already uses this email address")
}

func signUpCodeIsOptional(t *testing.T, s factorSite) {
	skipping, entering := s.stranger(t), s.stranger(t)
	skipping.signUp("optional", h.Password).Submit("Not now").Code()
	h.Equal(t, "verified by skipping", skipping.emailVerified(), false)
	enterCode(entering.signUp("optional", h.Password), entering.mailed().Code()).Code()
	h.Equal(t, "verified by the code", entering.emailVerified(), true)
	h.Equal(t, "the password is kept", entering.exists(), true)
}

func signUpCodeIsRequired(t *testing.T, s factorSite) {
	u := s.stranger(t)
	page := u.signUp("required", h.Password)
	mail := u.mailed()
	h.Equal(t, "a link that the address's owner might follow unawares", mail.Link(), "")
	for _, step := range []string{"code", "verify address"} {
		u.at(u.send(page, "skip", h.Params{"step": step}), asksMailedCode)
	}
	h.Equal(t, "exists before the code", u.exists(), false)
	enterCode(page, mail.Code()).Code()
	h.Equal(t, "email_verified", u.emailVerified(), true)

	again := u.elsewhere().signUp("required", newPassword)
	h.Equal(t, "the page for a taken address", again.Text(), page.Text())
	notice := u.awaitMail(u.email, func(m h.Message) bool { return strings.HasPrefix(m.Subject, "You already have an account") })
	h.Equal(t, "the code for a taken address", notice.Code(), "")
	h.Equal(t, "the first password is kept", u.exists(), true)
}
