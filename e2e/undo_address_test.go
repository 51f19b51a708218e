package e2e

import (
	"net/http"
	"slices"
	"strings"
	"testing"

	h "github.com/masks/masks/e2e/harness"
	"github.com/masks/masks/internal/testenv"
)

func TestAChangeOfAddressCanBeUndoneFromTheOldOne(t *testing.T) {
	t.Parallel()
	testenv.EachDatabase(t, func(t *testing.T, databaseURL string) {
		t.Parallel()
		startFactorSite(t, h.Config{DatabaseURL: databaseURL, Clients: directClient("app")}).each(t, map[string]func(*testing.T, factorSite){
			"the owner gets the account back":         undoEvictsTheIntruder,
			"the link works once":                     undoWorksOnce,
			"it gets round no second factor":          undoKeepsFactors,
			"signing up with the address is no block": undoFreesTheAddress,
			"a phone number gets one too":             undoRestoresAPhone,
			"the account API sends one too":           undoFollowsTheAccountAPI,
			"an unverified address gets none":         unverifiedAddressGetsNoUndo,
		})
	})
}

func isUndo(m h.Message) bool { return strings.Contains(m.Text, "/recover/address?") }

func (u factorUser) undoLink() string {
	u.t.Helper()
	return u.awaitMail(u.email, isUndo).Link()
}

// moveTo replaces the address of a user who may do so, and returns them as they then are.
func (u factorUser) moveTo(email string) factorUser {
	u.t.Helper()
	u.sees(enterCode(u.post("/email", h.Params{"email": email}), u.mailedCode(email)), "Your email address is saved.")
	u.email = email
	return u
}

func undoEvictsTheIntruder(t *testing.T, s factorSite) {
	owner := s.phoneless(t)
	intruder := owner.elsewhere() // at a browser that the owner left open
	intruder.byMail("web", "mail").Code()
	first := intruder.moveTo(s.stranger(t).email)
	second := first.moveTo(s.stranger(t).email)
	second.addAuthenticator()
	second.sees(second.browser.Open(second.beginLink("?intruder-"+owner.email)), "The account is linked.")
	second.open("/password").Submit("Save password", h.Params{"password": accountNewPassword})

	notice := owner.awaitMail(owner.email, isUndo)
	h.Equal(t, "the notice advises a reset", strings.Contains(notice.Text, "reset your password now"), false)
	page := owner.sees(owner.browser.Open(notice.Link()), "Undo this change?", owner.email)
	h.Equal(t, "opening the link signs out", second.signedIn("web"), true)
	done := owner.sees(page.Submit("Put my address back"), "Your address is back")

	h.Equal(t, "the intruder is signed in", second.signedIn("web"), false)
	owner.toldAll("A sign-in provider was unlinked from your account", "A second factor was removed from your account")
	owner.misses(owner.at(owner.browser.Open(notice.Link()), saysDeadLink), "get a new one")
	first.at(first.browser.Open(first.undoLink()), saysDeadLink)
	again := owner.elsewhere()
	again.at(again.visit("web").Identify(owner.email).EnterPassword(accountNewPassword), asksMailedCode)
	owner.mailed()

	savePassword(enterCode(done.Follow("Reset my password").Submit("Send reset instructions"), owner.mailed().Code()))
	owner.misses(owner.sees(owner.open(""), owner.email), "intruder-", "Not verified")
	owner.elsewhere().signInAfterReset("web").Code()
}

// toldAll waits for notices with these subjects, in any order.
func (u factorUser) toldAll(subjects ...string) {
	u.t.Helper()
	for len(subjects) > 0 {
		subject := u.mail.Next(u.t, u.email).Subject
		subjects = slices.DeleteFunc(subjects, func(s string) bool { return s == subject })
	}
}

func undoWorksOnce(t *testing.T, s factorSite) {
	u := s.phoneless(t)
	u.byMail("web", "mail").Code()
	u.moveTo(s.stranger(t).email)
	link := u.undoLink()
	u.browser.Do(h.Request{URL: link, Form: h.Params{"csrf": "forged"}}).ExpectErrorPage()
	pages := h.Race(t, racers, func(int) *h.Page { return u.elsewhere().browser.Open(link) })
	statuses := h.Race(t, len(pages), func(i int) int { return pages[i].Submit("Put my address back").Status })
	h.Equal(t, "winners", count(statuses, http.StatusOK), 1)
}

func undoKeepsFactors(t *testing.T, s factorSite) {
	u := s.phoneless(t)
	u.withTOTP()
	u.moveTo(s.stranger(t).email)
	reader := u.elsewhere()
	reader.sees(reader.browser.Open(u.undoLink()), "Your second steps stay").Submit("Put my address back").Expect(http.StatusOK)
	reader.at(reader.byMail("web", "forgot"), asksTOTP)
}

func undoFreesTheAddress(t *testing.T, s factorSite) {
	u := s.phoneless(t)
	u.byMail("web", "mail").Code()
	own := u.subject()
	u.moveTo(s.stranger(t).email)
	link := u.undoLink()
	u.elsewhere().register("web").Code()

	owner := u.elsewhere()
	owner.sees(owner.browser.Open(link).Submit("Put my address back"), "Your address is back")
	owner.byMail("web", "mail").Code()
	h.Equal(t, "the account", owner.subject(), own)
}

func undoRestoresAPhone(t *testing.T, s factorSite) {
	u := s.user(t)
	u.byMail("web", "mail").Code()
	u.sees(u.post("/phone/remove", nil), "Your phone number was removed.")
	words := strings.Fields(u.texted().Text)
	u.sees(u.browser.Open(words[len(words)-1]).Submit("Put my address back"), u.phone)
	u.byMail("web", "mail").Code()
	u.sees(u.open(""), u.phone)
}

func undoFollowsTheAccountAPI(t *testing.T, s factorSite) {
	owner, moved := s.phoneless(t), s.stranger(t)
	u := owner.asApp()
	session := u.session(u.byMailedCode()(nil))
	path := "/users/" + session.userID + "/email"
	session.Call(http.MethodPut, path, h.Object{"email": moved.email, "password": h.Password})
	session.Call(http.MethodPut, path, h.Object{"code": moved.mailed().Code()}).OK()
	owner.sees(owner.browser.Open(owner.undoLink()).Submit("Put my address back"), "Your address is back")
	session.validate().Expect(http.StatusUnauthorized)
}

func unverifiedAddressGetsNoUndo(t *testing.T, s factorSite) {
	u := s.stranger(t)
	u.register("web").Code()
	u.moveTo(s.stranger(t).email)
	notice := u.awaitMail(u.email, func(m h.Message) bool { return m.Subject == "Your email address was changed" })
	h.Equal(t, "has an undo link", isUndo(notice), false)
}
