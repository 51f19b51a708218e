package e2e

import (
	"net/http"
	"regexp"
	"strings"
	"testing"

	h "github.com/masks/masks/e2e/harness"
	"github.com/masks/masks/internal/testenv"
)

const asksWhose = "Is this your account?"

// These tests are about accounts whose address has not been verified: their makers, and the owners of those addresses.

func TestAnUnverifiedAccountLosesNothingUnawares(t *testing.T) {
	t.Parallel()
	testenv.EachDatabase(t, func(t *testing.T, databaseURL string) {
		t.Parallel()
		startFactorSite(t, h.Config{DatabaseURL: databaseURL, Clients: directClient("app") + h.Client("asking", "name: Curious App", "require_approval: true") +
			h.Client("ordinary", "min_trust: UNVERIFIED") + h.Client("members", "allow_signup: false") +
			h.Client("careful", "2fa_login: true") + h.Client("verifying", "2fa_account_verify: {enabled: true, channels: [email]}"),
		}).each(t, map[string]func(*testing.T, factorSite){
			"sign-up mails the verification and asks for it":       signUpAsksForVerification,
			"a mistyped address is corrected at that prompt":       signUpTypoIsCorrected,
			"going back leaves the field for a code that was sent": sentCodeKeepsItsField,
			"the browser that signed up is its owner":              makersBrowserKeepsAll,
			"elsewhere, the password keeps everything":             passwordKeepsAll,
			"elsewhere, a second factor keeps everything":          factorKeepsAll,
			"a reset changes nothing until the password is set":    abandonedResetChangesNothing,
			"going on without the password says what goes":         takingOverShutsTheMakerOut,
			"a mailbox takes no account that has a factor":         mailboxGetsAFreshAccount,
			"closed sign-up gives no fresh account":                closedSignUpOnlyReleases,
			"an admin's account keeps its address":                 entrustedAccountKeepsItsAddress,
			"a provider's user takes over their address":           joiningTakesOver,
			"one of two mailbox holders gets the fresh account":    freshAccountIsMadeOnce,
			"an app's link suspends the password":                  appSuspendsThePassword,
			"an app is told what would go":                         appIsToldWhatWouldGo,
			"an app is asked for the factor":                       appIsAskedForTheFactor,
			"typos in a new browser end in a mailed code":          typosEndInAMailedCode,
		})
	})
}

// furnished signs up, and leaves the address unverified. The account has a linked provider and has given an app consent.
func (u factorUser) furnished() (tokens h.Tokens) {
	u.t.Helper()
	tokens = u.App(u.t, "web").Redeem(u.register("web"))
	u.visit("asking").Submit("Allow").Code()
	u.sees(u.browser.Open(u.beginLink("?linked-"+u.email)), "The account is linked.")
	return tokens
}

// expectWhole checks, from a browser that is signed in, that the account has all that furnished gave it.
func (u factorUser) expectWhole() {
	u.t.Helper()
	u.sees(u.open(""), "linked-")
	u.sees(u.open("/apps"), "Curious App")
	page := u.elsewhere().signIn("web")
	h.Equal(u.t, "the password is taken", gotIn(page) || says(page, asksTOTP), true)
}

func (u factorUser) subject() string {
	u.t.Helper()
	return h.Decode(u.t, u.idToken("web", u.visit("web", silently))).Claims.String("sub")
}

func signUpAsksForVerification(t *testing.T, s factorSite) {
	u := s.stranger(t)
	page := u.at(u.signUp("web", h.Password), asksMailedCode)
	h.Equal(t, "signed in while the page waits", u.signedIn("web"), true)
	enterCode(page, u.mailed().Code()).Code()
	h.Equal(t, "verified by the code", u.emailVerified(), true)

	later := s.stranger(t)
	later.signUp("web", h.Password).Submit("Not now").Code()
	later.follow(later.mailed().Link())
	h.Equal(t, "verified by the link", later.emailVerified(), true)
	h.Equal(t, "the password is kept", later.exists(), true)
}

func signUpTypoIsCorrected(t *testing.T, s factorSite) {
	u, typo := s.stranger(t), s.stranger(t)
	typo.browser = u.browser
	form := typo.signUp("web", h.Password).Follow("Wrong address? Change it")
	form = form.Submit("Send code", h.Params{"email": "nonsense"}).Expect(http.StatusUnprocessableEntity)
	enterCode(u.at(form.Submit("Send code", h.Params{"email": u.email}), u.email), u.mailed().Code()).Code()
	h.Equal(t, "email_verified", u.emailVerified(), true)
	h.Equal(t, "the right address signs in", u.exists(), true)
	h.Equal(t, "the mistyped one signs in", typo.exists(), false)
	u.at(u.elsewhere().browser.Open(typo.mailed().Link()), saysDeadLink)
	s.mail.None(t, typo.email) // a notice would tell a stranger where the newcomer is

	// At a later sign-in, a password alone replaces no address.
	later := s.user(t, "verified=false")
	page := later.at(later.signIn("verifying"), asksMailedCode)
	later.misses(page, "Wrong address")
	later.misses(later.send(page, "address", h.Params{"channel": "email", "email": typo.email}), typo.email)
}

func sentCodeKeepsItsField(t *testing.T, s factorSite) {
	u := s.phoneless(t)
	page := u.at(u.signIn("careful"), asksMailedCode).Follow("Go back").SignIn(u.email)
	enterCode(page, u.mailed().Code()).Code()
}

func makersBrowserKeepsAll(t *testing.T, s factorSite) {
	u := s.stranger(t)
	u.furnished()
	next, _ := u.addAuthenticator()
	s.App(t, "web").Logout(u.browser, nil).ConfirmSignOut()
	u.at(u.byMail("web", "mail"), asksTOTP).Submit("Continue", next()).Code()
	h.Equal(t, "email_verified", u.emailVerified(), true)
	u.expectWhole()
}

func passwordKeepsAll(t *testing.T, s factorSite) {
	u := s.stranger(t)
	u.furnished()
	there := u.elsewhere()
	page := there.sees(there.byMail("web", "mail"), asksWhose, "Enter your password to keep", "The link to Workplace is removed", "Curious App")
	h.Equal(t, "the link alone signs in", there.signedIn("web"), false)
	page = there.at(page.Submit("Keep my account", h.Params{"password": "not-the-password"}), asksWhose)
	page.Submit("Keep my account", h.Params{"password": h.Password}).Code()
	h.Equal(t, "verified, in the session from before", u.emailVerified(), true)
	there.expectWhole()
}

func factorKeepsAll(t *testing.T, s factorSite) {
	u := s.stranger(t)
	u.furnished()
	next, _ := u.addAuthenticator()
	there := u.elsewhere()
	page := there.at(there.byMail("web", "forgot"), asksWhose).Submit("Use my second step or passkey")
	savePassword(there.at(page, asksTOTP).Submit("Continue", next())).Code()
	there.sees(there.open(""), "linked-")
	again := u.elsewhere()
	again.at(again.signInAfterReset("web"), asksTOTP)
}

func abandonedResetChangesNothing(t *testing.T, s factorSite) {
	u := s.stranger(t)
	u.furnished()
	there := u.elsewhere()
	page := there.at(there.byMail("web", "forgot"), asksWhose).Submit("Choose a new password")
	page.Submit("Save password", h.Params{"password": "short"}).Expect(http.StatusUnprocessableEntity)
	h.Equal(t, "email_verified", u.emailVerified(), false)
	u.expectWhole()
}

func takingOverShutsTheMakerOut(t *testing.T, s factorSite) {
	for _, form := range []string{"mail", "forgot"} {
		parallel(t, form, func(t *testing.T) {
			squatter := s.stranger(t)
			tokens := squatter.furnished()
			owner := squatter.elsewhere()
			savePassword(owner.at(owner.byMail("web", form), asksWhose).Submit("Choose a new password")).Code()
			h.Equal(t, "email_verified", owner.emailVerified(), true)
			owner.misses(owner.open(""), "linked-")
			owner.told(owner.email, "Your email address is verified, and other devices were signed out")
			squatter.expectEvicted(tokens)
		})
	}
}

func mailboxGetsAFreshAccount(t *testing.T, s factorSite) {
	squatter := s.stranger(t)
	squatter.furnished()
	next, _ := squatter.addAuthenticator()
	theirs := squatter.subject()

	owner := squatter.elsewhere()
	page := owner.at(owner.byMail("web", "mail"), asksWhose)
	owner.at(owner.send(page, "claim", h.Params{"choice": "take_over"}), asksWhose)
	page.Follow("This is not my account").Submit("Create my account").Code()
	h.Equal(t, "has the squatter's account", owner.subject() == theirs, false)
	h.Equal(t, "email_verified", owner.emailVerified(), true)
	squatter.misses(squatter.open(""), " "+squatter.email)
	squatter.elsewhere().signIn("web").Expect(http.StatusUnauthorized)

	// It may have been the same person after all.
	notice := owner.awaitMail(owner.email, func(m h.Message) bool { return strings.HasPrefix(m.Subject, "Your address was taken off") })
	back := squatter.elsewhere()
	back.visit("web").SignIn(regexp.MustCompile(`user-\w+`).FindString(notice.Text)).Submit("Continue", next()).Code()
	h.Equal(t, "the first account", back.subject(), theirs)
}

func closedSignUpOnlyReleases(t *testing.T, s factorSite) {
	u := s.stranger(t)
	u.register("web").Code()
	owner := u.elsewhere()
	page := owner.byMail("members", "mail").Follow("This is not my account").Submit("Remove my address")
	owner.sees(page, "Your address is no longer on that account")
	h.Equal(t, "signed in", owner.signedIn("web"), false)
	h.Equal(t, "the address names an account", u.exists(), false)
}

func entrustedAccountKeepsItsAddress(t *testing.T, s factorSite) {
	for form, given := range map[string]string{"mail": "roles=manager", "forgot": "scopes=ledger"} {
		parallel(t, form, func(t *testing.T) {
			u := s.stranger(t)
			u.register("web").Code()
			u.addAuthenticator()
			s.Run(t, "user", u.email, given)

			reader := u.elsewhere()
			page := reader.sees(reader.byMail("web", form), asksWhose, "ask an administrator")
			for _, choice := range []string{"take_over", "new_account"} {
				h.Equal(t, "the mailbox gets in by "+choice, gotIn(reader.send(page, "claim", h.Params{"choice": choice})), false)
			}
			h.Equal(t, "the mailbox signs in", reader.signedIn("web"), false)
			h.Equal(t, "the mailbox verifies", u.emailVerified(), false)
			reader.at(reader.signIn("web"), asksTOTP)
		})
	}
}

func joiningTakesOver(t *testing.T, s factorSite) {
	squatter := s.stranger(t)
	tokens := squatter.furnished()
	owner := squatter.elsewhere()
	owner.at(owner.byProvider("web"), asksPassword).Submit("Email me a sign-in link")
	savePassword(owner.at(owner.follow(owner.mailed().Link()), asksWhose).Submit("Choose a new password")).Code()
	squatter.expectEvicted(tokens)
	owner.elsewhere().byProvider("web").Code()
}

func freshAccountIsMadeOnce(t *testing.T, s factorSite) {
	u := s.stranger(t)
	u.register("web").Code()
	pages := []*h.Page{
		u.elsewhere().byMail("web", "mail").Follow("This is not my account"),
		u.elsewhere().byMail("extranet", "mail").Follow("This is not my account"),
	}
	answers := h.Race(t, len(pages), func(i int) *h.Page { return pages[i].Submit("Create my account") })
	h.Equal(t, "one and only one gets in", gotIn(answers[0]) != gotIn(answers[1]), true)
	for _, answer := range answers {
		h.Equal(t, "a server error", answer.Status >= http.StatusInternalServerError, false)
	}
}

// byMailedCode asks for a sign-in code, and returns a function that sends it with more members.
func (u appUser) byMailedCode() func(more h.Object) *h.Response {
	u.t.Helper()
	u.send("/auth/passwordless/request").OK()
	code := u.mailed().Code()
	return func(more h.Object) *h.Response {
		return u.send("/auth/passwordless/verify", h.Object{"code": code}, more)
	}
}

func appSuspendsThePassword(t *testing.T, s factorSite) {
	maker := s.stranger(t)
	maker.register("web").Code()
	u := maker.asApp()
	h.Equal(t, "password_suspended", u.byMailedCode()(nil).OK().Object("meta")["password_suspended"], any(true))
	h.Equal(t, "the maker's session lives", maker.signedIn("web"), false)
	authRefused(t, u.signIn(), http.StatusUnauthorized, "mfa_required")
	u.signIn(h.Object{"mfa_code": u.mailed().Code()}).OK()
	u.signIn().OK()
}

func appIsToldWhatWouldGo(t *testing.T, s factorSite) {
	keeper, squatter := s.stranger(t), s.stranger(t)
	keeper.furnished()
	verify := keeper.asApp().byMailedCode()
	refused := verify(nil)
	authRefused(t, refused, http.StatusConflict, "unverified_account")
	h.Contains(t, "the refusal", refused.Body, "links to work", "consents to asking")
	authRefused(t, verify(h.Object{"unverified_account": "whatever"}), http.StatusUnprocessableEntity, "choice_invalid")
	verify(h.Object{"password": h.Password}).OK()
	keeper.expectWhole()

	squatter.furnished()
	squatter.asApp().byMailedCode()(h.Object{"unverified_account": "take_over"}).OK()
	h.Equal(t, "the squatter's session lives", squatter.signedIn("web"), false)
	there := squatter.elsewhere()
	there.at(there.signIn("web"), asksMailedCode)
}

func appIsAskedForTheFactor(t *testing.T, s factorSite) {
	keeper, squatter := s.stranger(t), s.stranger(t)
	keeper.furnished()
	next, _ := keeper.addAuthenticator()
	verify := keeper.asApp().byMailedCode()
	authRefused(t, verify(h.Object{"unverified_account": "take_over"}), http.StatusUnauthorized, "mfa_required")
	verify(h.Object{"mfa_code": next()["code"]}).OK()
	keeper.expectWhole()

	squatter.furnished()
	squatter.addAuthenticator()
	u := squatter.asApp()
	fresh := u.session(u.byMailedCode()(h.Object{"unverified_account": "new_account"}))
	h.Equal(t, "has the squatter's account", h.Decode(t, fresh.access).Claims.String("sub") == squatter.subject(), false)
	squatter.sees(squatter.open(""), "linked-")
}

func typosEndInAMailedCode(t *testing.T, s factorSite) {
	u := s.stranger(t)
	u.furnished()
	there := u.elsewhere()
	page := there.visit("ordinary").Identify(u.email)
	fail(t, page, 4)
	page = there.sees(there.at(page.EnterPassword(h.Password), asksMailedCode), "If that address is wrong")
	enterCode(page, there.mailed().Code()).Code()
	h.Equal(t, "email_verified", u.emailVerified(), true)
	there.expectWhole()
}
