package e2e

import (
	"net/http"
	"regexp"
	"testing"
	"time"

	h "github.com/masks/masks/e2e/harness"
	"github.com/masks/masks/internal/lib/clock/clocktest"
)

const asksPasskey = "Use your passkey"

func TestAMailboxAloneDoesNotGetPastAPasskey(t *testing.T) {
	t.Parallel()
	const careful, passkeys = "2fa_login: {enabled: true}", "allow_passkeys: true"
	startFactorSite(t, h.Config{
		Clients: "account: {" + passkeys + "}\n" + h.Client("passkeys", passkeys) + h.Client("careful", careful, passkeys) +
			directClient("app") + directClient("careful-app", careful, passkeys),
	}).each(t, map[string]func(*testing.T, factorSite){
		"it removes and replaces nothing":           mailboxLeavesThePasskey,
		"the passkey or the old password goes on":   ownerGetsPastTheirPasskey,
		"what the mailbox added does not stand in":  addedPasskeyLeavesTheOldOne,
		"it passes no 2fa_login":                    mailboxPassesNoSecondStep,
		"a passkey that the mailbox added can go":   freshPasskeyIsNotGuarded,
		"the account API replaces no address by it": mailboxMovesNoAddressByAPI,
	})
}

// removal is the path, under the account page, that removes the user's oldest factor.
func (u factorUser) removal() string {
	u.t.Helper()
	return regexp.MustCompile(`/factors/[\w-]+/remove`).FindString(u.open("/security").Body)
}

// addPasskey adds one on the account page.
func (u factorUser) addPasskey() softKey {
	u.t.Helper()
	key, credential := u.makeKey(u.post("/add/passkey/options", nil), 0)
	u.sees(u.post("/add/passkey", credential), "Your passkey was added.")
	return key
}

func mailboxLeavesThePasskey(t *testing.T, s factorSite) {
	for way, enter := range map[string]func(factorUser){
		"a link":  func(u factorUser) { u.byMail("web", "mail").Code() },
		"a reset": func(u factorUser) { savePassword(u.byMail("web", "forgot")).Code() },
	} {
		owner := s.phoneless(t)
		key := owner.withPasskey(0)
		thief := owner.elsewhere()
		enter(thief)
		for path, form := range map[string]h.Params{thief.removal(): nil, "/delete": {"confirm": owner.name}, "/email": {"email": s.stranger(t).email}, "/add/totp": nil} {
			thief.sees(thief.at(thief.open(path), asksPasskey), "Lost it?")
			thief.at(thief.post(path, form), asksPasskey)
		}
		_, page := owner.byPasskey(key)
		h.Equal(t, "the passkey works after "+way, gotIn(page), true)
	}
}

func ownerGetsPastTheirPasskey(t *testing.T, s factorSite) {
	for _, answer := range []func(factorUser, *h.Page, softKey) *h.Page{
		factorUser.useKey,
		func(u factorUser, page *h.Page, _ softKey) *h.Page {
			return page.Follow("Use your password instead").EnterPassword("a typo").EnterPassword(h.Password)
		},
	} {
		u := s.phoneless(t)
		key := u.withPasskey(0)
		u = u.elsewhere()
		u.byMail("web", "mail").Code()
		u.sees(answer(u, u.at(u.open(u.removal()), asksPasskey), key).Submit("Remove"), "The passkey was removed.")
		u.told(u.email, "A passkey was removed from your account")
	}
}

func addedPasskeyLeavesTheOldOne(t *testing.T, s factorSite) {
	owner := s.phoneless(t)
	owner.withPasskey(0)
	thief := owner.elsewhere()
	savePassword(thief.byMail("web", "forgot")).Code()
	removal, own := thief.removal(), thief.addPasskey()

	page := thief.sees(thief.at(thief.open(removal), asksPasskey), "a day after it was added")
	thief.misses(page, "Enter your password")
	thief.at(thief.send(page, "password", h.Params{"identifier": owner.email, "password": newPassword}), asksPasskey)
	thief.sees(thief.useKey(page, own), asksPasskey, "isn’t enough here yet", "Try again in 24 hours")
	thief.sees(thief.useKey(thief.visit("careful"), own), asksPasskey, "isn’t enough here yet")
	thief.at(thief.post(removal, nil), asksPasskey)
}

func mailboxPassesNoSecondStep(t *testing.T, s factorSite) {
	owner := s.phoneless(t)
	key := owner.withPasskey(0)
	u := owner.elsewhere()
	page := u.at(savePassword(u.byMail("careful", "forgot")), asksPasskey)
	u.misses(page, "Email me a code")
	h.Equal(t, "a client that asks for one factor lets them in", gotIn(u.elsewhere().signInAfterReset("web")), true)

	refused := u.asApp().through("careful-app").signIn(h.Object{"password": newPassword})
	authRefused(t, refused, http.StatusForbidden, "passkey_required")
	h.Contains(t, "the refusal", refused.Body, "try again after")

	expectFactors(t, u.idToken("careful", u.useKey(page, key)), true)
}

func freshPasskeyIsNotGuarded(t *testing.T, s factorSite) {
	u := s.phoneless(t)
	savePassword(u.byMail("web", "forgot")).Code()
	u.addPasskey()
	u.sees(u.open(u.removal()).Submit("Remove"), "The passkey was removed.")
}

func mailboxMovesNoAddressByAPI(t *testing.T, s factorSite) {
	owner := s.phoneless(t)
	owner.withPasskey(0)
	savePassword(owner.elsewhere().byMail("web", "forgot")).Code()
	app := owner.asApp()
	session := app.session(app.byMailedCode()(nil))
	change := h.Object{"email": s.stranger(t).email, "password": newPassword}
	authRefused(t, session.Call(http.MethodPut, "/users/"+session.userID+"/email", change), http.StatusForbidden, "passkey_required")
}

func TestWhatAMailboxHasSetCountsAfterADay(t *testing.T) {
	t.Parallel()
	s, config := newFactorSite(t, h.Config{Clients: "account: {allow_passkeys: true}\n" + h.Client("passkeys", "allow_passkeys: true") + h.Client("vault", "min_trust: FULL_TRUST")})
	s.Server = h.Folder(t, config)
	clock := clocktest.At(time.Now())
	serveInProcess(t, s.Server, clock.Now)
	owner := s.phoneless(t)
	owner.withPasskey(0) // and loses it, and forgets the password
	savePassword(owner.elsewhere().byMail("web", "forgot")).Code()

	clock.Advance(23 * time.Hour)
	early := owner.elsewhere()
	early.byMail("web", "mail").Code()
	early.misses(early.at(early.open(early.removal()), asksPasskey), "Use your password instead")

	clock.Advance(2 * time.Hour)
	u := owner.elsewhere()
	u.byMail("web", "mail").Code()
	page := u.open(u.removal()).Follow("Use your password instead").EnterPassword(newPassword)
	u.sees(page.Submit("Remove"), "The passkey was removed.")
	u = u.elsewhere()
	expectFactors(t, u.idToken("vault", enterCode(u.signInAfterReset("vault"), u.mailed().Code())), true)
}
