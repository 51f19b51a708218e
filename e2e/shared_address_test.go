package e2e

import (
	"fmt"
	"net/http"
	"testing"

	h "github.com/masks/masks/e2e/harness"
	"github.com/masks/masks/internal/testenv"
)

// These tests have the default limits, and many people behind one address.

func TestNeighboursDoNotLockEachOtherOut(t *testing.T) {
	t.Parallel()
	testenv.EachDatabase(t, func(t *testing.T, databaseURL string) {
		t.Parallel()
		startFactorSite(t, h.Config{
			DatabaseURL: databaseURL, Masks: behindProxy + "rate_limits: {enabled: true}\n",
			Clients: directClient("app") + h.Client("careful", "2fa_login: {enabled: true}"),
		}).each(t, map[string]func(*testing.T, factorSite){
			"a browser that has been here is spared":  familiarBrowserIsSpared,
			"that browser cannot guess without limit": familiarBrowserIsStillLimited,
			"the mailbox is still a way in":           pausedAddressLeavesTheMailbox,
			"a proved mailbox lifts the pause":        mailboxLiftsThePause,
			"it does not lift every limit":            mailboxHolderIsStillLimited,
			"many accounts earn an address room":      officeEarnsRoom,
			"signing up earns none":                   signUpsEarnNoRoom,
			"a back end is limited per end user":      backEndIsLimitedPerUser,
			"a back end may pass on the address":      backEndPassesOnTheAddress,
		})
	})
}

func (u factorUser) behind(address string) factorUser {
	u = u.elsewhere()
	u.browser.From(address)
	return u
}

// mistype has n people at an address each enter a wrong password once.
func (s factorSite) mistype(t *testing.T, address string, n int) {
	t.Helper()
	for range n {
		colleague := s.stranger(t).behind(address)
		fail(t, colleague.visit("web").Identify(colleague.email), 1)
	}
}

func (u factorUser) signOut() {
	u.t.Helper()
	u.App(u.t, "web").Logout(u.browser, nil).ConfirmSignOut()
}

func familiarBrowserIsSpared(t *testing.T, s factorSite) {
	office := newNetwork()
	u, other := s.phoneless(t).behind(office), s.phoneless(t)
	u.signIn("web").Code()
	u.signOut()
	s.mistype(t, office, 5)

	u.behind(office).signIn("web").Expect(http.StatusTooManyRequests)
	u.send(u.visit("web"), "password", h.Params{"identifier": other.email, "password": h.Password}).Expect(http.StatusTooManyRequests)
	enterCode(u.visit("careful").SignInAgain(u.email), u.mailed().Code()).Code()
}

// mailboxLiftsThePause follows the paused page's advice to the two pages that ask for the password after a link.
func mailboxLiftsThePause(t *testing.T, s factorSite) {
	office := newNetwork()
	unverified, verified := s.user(t, "verified=false").behind(office), s.phoneless(t).behind(office)
	s.mistype(t, office, 5)
	unverified.sees(unverified.signIn("web"), "too many wrong passwords", "You don’t have to wait")
	unverified.byMail("web", "mail").Submit("Keep my account", h.Params{"password": h.Password}).Code()

	stranger := verified.behind(newNetwork())
	fail(t, stranger.visit("web").Identify(verified.email), 5)
	verified.at(verified.byMail("careful", "mail"), asksPassword).EnterPassword(h.Password).Code()
}

func mailboxHolderIsStillLimited(t *testing.T, s factorSite) {
	u := s.phoneless(t).behind(newNetwork())
	fail(t, u.byMail("careful", "mail"), 5)
	u = u.behind(newNetwork())
	u.at(u.byMail("careful", "mail").EnterPassword(h.Password), "Sign-in is paused")
}

func familiarBrowserIsStillLimited(t *testing.T, s factorSite) {
	u := s.phoneless(t)
	browsers := []factorUser{u.behind(newNetwork()), u.behind(newNetwork())}
	for _, b := range browsers {
		b.signIn("web").Code()
		b.signOut()
	}
	for i := range 5 {
		b := browsers[i%2]
		b.send(b.visit("web"), "password", h.Params{"identifier": u.email, "password": "not-the-password"}).ExpectErrorPage()
	}
	browsers[1].visit("web").SignInAgain(u.email).Expect(http.StatusForbidden)
}

func pausedAddressLeavesTheMailbox(t *testing.T, s factorSite) {
	office := newNetwork()
	u := s.phoneless(t).behind(office)
	s.mistype(t, office, 5)
	page := u.sees(u.signIn("web").Expect(http.StatusTooManyRequests), "You don’t have to wait")
	enterCode(page.Submit("Email me a sign-in link"), u.mailed().Code()).Code()

	forgetful := s.phoneless(t).behind(office)
	savePassword(enterCode(forgetful.ask("web", "forgot"), forgetful.mailed().Code())).Code()
}

func officeEarnsRoom(t *testing.T, s factorSite) {
	office := newNetwork()
	for range 4 {
		s.phoneless(t).behind(office).signIn("web").Code()
	}
	late := s.phoneless(t)
	s.mistype(t, office, 9)
	late.behind(office).signIn("web").Code()
	s.mistype(t, office, 4)
	late.behind(office).signIn("web").Expect(http.StatusTooManyRequests)
}

func signUpsEarnNoRoom(t *testing.T, s factorSite) {
	address := newNetwork()
	for range 4 {
		s.stranger(t).behind(address).register("web").Code()
	}
	u := s.phoneless(t)
	s.mistype(t, address, 5)
	u.behind(address).signIn("web").Expect(http.StatusTooManyRequests)
}

func backEndIsLimitedPerUser(t *testing.T, s factorSite) {
	emails := make([]string, 2)
	for i := range emails {
		emails[i] = s.phoneless(t).email
	}
	backEnd := s.API(t).With(h.Params{"X-API-Key": s.authKey(t, "app", "secret")})
	signIn := func(email, password string) *h.Response {
		return backEnd.Post("/auth/sign_in", h.Object{"email": email, "password": password})
	}
	for i := range 6 {
		signIn(fmt.Sprintf("%s%d@example.com", h.Unique("typo"), i), "not-the-password").Expect(http.StatusUnauthorized)
	}
	for i := range 12 {
		signIn(emails[i%2], h.Password).OK()
	}
	for range 4 {
		signIn(emails[0], "not-the-password")
	}
	signIn(emails[0], h.Password).Expect(http.StatusTooManyRequests)
	signIn(emails[1], h.Password).OK()
}

func backEndPassesOnTheAddress(t *testing.T, s factorSite) {
	u := s.phoneless(t)
	backEnd := s.API(t).With(h.Params{"X-API-Key": s.authKey(t, "app", "secret")})
	for _, callingFor := range []func(address string) h.API{
		func(address string) h.API { return backEnd.From(address + ", 198.51.100.9") }, // the proxy adds the back end's own
		func(address string) h.API { return backEnd.With(h.Params{"X-End-User-IP": address}) },
	} {
		sprayer, right := newNetwork(), h.Object{"email": u.email, "password": h.Password}
		for range 5 {
			callingFor(sprayer).Post("/auth/sign_in", h.Object{"email": s.stranger(t).email, "password": "not-the-password"})
		}
		callingFor(sprayer).Post("/auth/sign_in", right).Expect(http.StatusTooManyRequests)
		callingFor(newNetwork()).Post("/auth/sign_in", right).OK()
	}
	for _, path := range []string{"/auth/sign_in", "/auth/login"} {
		refused := backEnd.With(h.Params{"X-End-User-IP": "203.0.113.5, 10.0.0.1"}).Post(path, h.Object{"email": u.email, "password": h.Password})
		h.Contains(t, "the refusal", refused.Expect(http.StatusBadRequest).Body, "X-End-User-IP")
	}
}

func TestOnlyASecretKeyMayNameItsEndUsersAddress(t *testing.T) {
	t.Parallel()
	s := startFactorSite(t, h.Config{Masks: "rate_limits: {account_auth: 2/hour}\n", Clients: directClient("app")})
	u := s.phoneless(t)
	right := h.Object{"email": u.email, "password": h.Password}
	for i, status := range []int{http.StatusOK, http.StatusOK, http.StatusTooManyRequests} {
		address := fmt.Sprint("203.0.113.", i+1)
		u.asApp().From(address).With(h.Params{"X-End-User-IP": address}).Post("/auth/sign_in", right).Expect(status)
		u.asApp().backEnd().From(address).Post("/auth/sign_in", right).OK()
	}
}
