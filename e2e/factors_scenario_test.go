package e2e

import (
	"net/http"
	"testing"
	"time"

	h "github.com/masks/masks/e2e/harness"
)

// outlast waits until what was given one second has run out.
func outlast() { time.Sleep(1100 * time.Millisecond) }

// codeScenario is one moment at which a client may ask for a code.
type codeScenario struct {
	setting string
	// begin goes as far as the page that asks for the code, if one does.
	begin func(*testing.T, factorSite) (factorUser, *h.Page)
	// past reports whether a page lies beyond the code.
	past func(*h.Page) bool
}

func codeScenarios() []codeScenario {
	asksNewPassword := func(page *h.Page) bool { return page.HasButton("Save password") }
	return []codeScenario{
		{"2fa_login", func(t *testing.T, s factorSite) (factorUser, *h.Page) {
			u := s.user(t)
			return u, u.signIn("2fa_login")
		}, gotIn},
		{"2fa_registration", func(t *testing.T, s factorSite) (factorUser, *h.Page) {
			u := s.stranger(t)
			return u, u.signUp("2fa_registration", h.Password)
		}, gotIn},
		{"2fa_password_reset", func(t *testing.T, s factorSite) (factorUser, *h.Page) {
			u := s.user(t)
			return u, u.ask("2fa_password_reset", "forgot")
		}, asksNewPassword},
		{"2fa_password_change", func(t *testing.T, s factorSite) (factorUser, *h.Page) {
			u := s.user(t)
			u.signIn("web").Code()
			return u, u.open("/password")
		}, asksNewPassword},
		{"2fa_account_verify", func(t *testing.T, s factorSite) (factorUser, *h.Page) {
			u := s.user(t, "verified=false")
			return u, u.signIn("2fa_account_verify")
		}, gotIn},
	}
}

// eachScenario runs test on a server where every scenario, at a client of its own, has these fields.
func eachScenario(t *testing.T, fields string, test func(*testing.T, codeScenario, factorUser, *h.Page)) {
	parallel(t, fields, func(t *testing.T) {
		clients := "account:\n  2fa_password_change: {" + fields + "}\n" // it governs the account page
		for _, scenario := range codeScenarios() {
			clients += h.Client(scenario.setting, scenario.setting+": {"+fields+"}")
		}
		site := startFactorSite(t, h.Config{Clients: clients})
		for _, scenario := range codeScenarios() {
			parallel(t, scenario.setting, func(t *testing.T) {
				u, page := scenario.begin(t, site)
				test(t, scenario, u, page)
			})
		}
	})
}

func TestEachScenarioObeysEachOfItsFields(t *testing.T) {
	t.Parallel()
	eachScenario(t, "enabled: false", func(t *testing.T, scenario codeScenario, u factorUser, page *h.Page) {
		if scenario.setting == "2fa_password_reset" {
			page = u.follow(u.mailed().Link())
		}
		h.Equal(t, "went on without a code", scenario.past(page.SkipOffer()), true)
	})
	eachScenario(t, "enabled: true, cooldown: 1 hour", func(t *testing.T, scenario codeScenario, u factorUser, page *h.Page) {
		mail := u.mailed()
		h.Equal(t, "digits", len(mail.Code()), 6)
		h.Equal(t, "comes with a link", mail.Link() != "", scenario.setting == "2fa_account_verify")
		u.at(page.Submit("Send a new code").Expect(http.StatusTooManyRequests), "We sent a code a moment ago")
		for range 4 {
			u.at(enterCode(page, otherThan(mail.Code())), saysWrongCode)
		}
		outlast()
		h.Equal(t, "went on at the fifth try", scenario.past(enterCode(page, mail.Code()[:3]+" - "+mail.Code()[3:])), true)
	})
	eachScenario(t, "enabled: true, channels: [sms], code_length: 12, cooldown: 0", func(t *testing.T, scenario codeScenario, u factorUser, page *h.Page) {
		first := u.texted().Code()
		h.Equal(t, "digits", len(first), 12)
		page.Submit("Send a new code")
		u.at(enterCode(page, first), saysWrongCode)
		h.Equal(t, "went on with the new code", scenario.past(enterCode(page, u.texted().Code())), true)
	})
	eachScenario(t, "enabled: true, max_attempts: 2, cooldown: 0", func(_ *testing.T, _ codeScenario, u factorUser, page *h.Page) {
		for range 2 {
			u.at(enterCode(page, otherThan(u.mailed().Code())), saysWrongCode).Submit("Send a new code")
		}
		u.at(enterCode(page, u.mailed().Code()).Expect(http.StatusTooManyRequests), "too many wrong codes")
	})
	eachScenario(t, "enabled: true, ttl: 1 second", func(t *testing.T, _ codeScenario, u factorUser, page *h.Page) {
		// A slow machine may drop the mail as out of date, so this goes by the answer to any code.
		outlast()
		h.Equal(t, "a way on", u.at(enterCode(page, "000000"), saysExpiredCode).HasButton("Send a new code"), true)
	})
}
