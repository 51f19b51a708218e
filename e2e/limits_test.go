package e2e

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	h "github.com/masks/masks/e2e/harness"
	"github.com/masks/masks/internal/testenv"
)

// limited is a masks.yml in which only the given limit is within reach.
func limited(limit string) string {
	limits := "rate_limits:\n  " + limit + "\n"
	for name, roomy := range map[string]string{"failures_per_ip": "1000/minute", "failures_per_identifier": "1000/minute", "failures_in_a_row": "1000"} {
		if !strings.HasPrefix(limit, name) {
			limits += "  " + name + ": " + roomy + "\n"
		}
	}
	return limits + "users:\n  ada: " + h.User("ada") + "\n  bob: " + h.User("bob") + "\n"
}

const behindProxy = "trusted_proxies: [127.0.0.1/32]\n"

// fail enters a wrong password n times. The failure that reaches a limit may already be told so.
func fail(t *testing.T, passwordPage *h.Page, n int) {
	t.Helper()
	for range n - 1 {
		passwordPage.EnterPassword("not-the-password").Expect(http.StatusUnauthorized)
	}
	passwordPage.EnterPassword("not-the-password").ExpectErrorPage()
}

// locking asks for no step-up, which a new browser would need after four failures within the hour.
var locking = &h.Shared{Config: h.Config{Masks: limited("failures_in_a_row: 3"), Clients: h.Client("web", "min_trust: HIGH_RISK")}}

func TestFailuresInARowLockAnAccountUntilItIsUnlocked(t *testing.T) {
	t.Parallel()
	locking.EachDatabase(t, func(t *testing.T, s *h.Server) {
		app, user := s.App(t, "web"), s.NewUser(t)
		for range 2 {
			fail(t, app.Begin().Identify(user), 2)
			app.SignIn(user)
		}
		fail(t, app.Begin().Identify(user), 3)
		app.Begin().SignIn(user).Expect(http.StatusForbidden)
		app.Begin().SignIn(strings.ToUpper(user) + "@example.com").Expect(http.StatusForbidden)
		app.SignIn("bob")

		s.Run(t, "user", user, "--unlock")
		app.SignIn(user)
	})
}

func TestUnknownIdentifierLocksLikeARealOne(t *testing.T) {
	t.Parallel()
	app, nobody := locking.Server(t).App(t, "web"), h.Unique("nobody")
	fail(t, app.Begin().Identify(nobody), 3)
	app.Begin().SignIn(nobody).Expect(http.StatusForbidden)
}

func TestParallelWrongPasswordsGetNoMoreTries(t *testing.T) {
	t.Parallel()
	locking.EachDatabase(t, func(t *testing.T, s *h.Server) {
		app, user := s.App(t, "web"), s.NewUser(t)
		pages := h.Race(t, 10, func(int) *h.Page { return app.Begin().Identify(user) })
		statuses := h.Race(t, len(pages), func(i int) int { return pages[i].EnterPassword("not-the-password").Status })
		if checked := count(statuses, http.StatusUnauthorized); checked > 3 || checked+count(statuses, http.StatusForbidden) != len(pages) {
			t.Errorf("statuses = %v, want at most three 401 and the rest 403", statuses)
		}
	})
}

func TestParallelRightPasswordsFromOneAddressAllGetIn(t *testing.T) {
	t.Parallel()
	testenv.EachDatabase(t, func(t *testing.T, databaseURL string) {
		t.Parallel()
		s := h.Start(t, h.Config{DatabaseURL: databaseURL, Masks: "users:\n  ada: " + h.User("ada"), Clients: h.Client("web")})
		app := s.App(t, "web")
		pages := h.Race(t, 15, func(int) *h.Page { return app.Begin().Identify("ada") })
		for _, page := range h.Race(t, len(pages), func(i int) *h.Page { return pages[i].EnterPassword(h.Password) }) {
			page.Code()
		}
	})
}

func TestLockoutEndsByItself(t *testing.T) {
	t.Parallel()
	app := h.Start(t, h.Config{Masks: limited("failures_in_a_row: 2\n  lockout: 1 second"), Clients: h.Client("web")}).App(t, "web")
	fail(t, app.Begin().Identify("ada"), 2)
	h.Eventually(t, "the lock lifts", func() bool { return app.Begin().SignIn("ada").Leaves() })
}

func TestLimitsUseTheVisitorsAddressBehindATrustedProxy(t *testing.T) {
	t.Parallel()
	s := h.Start(t, h.Config{Masks: behindProxy + limited("failures_per_ip: 3/hour"), Clients: h.Client("web")})
	from := func(address string) *h.Page { return s.App(t, "web").Authorize(s.Browser(t).From(address)) }
	fail(t, from("203.0.113.7").Identify("ada"), 3)
	from("203.0.113.7").SignIn("bob").Expect(http.StatusTooManyRequests)
	from("198.51.100.1, 203.0.113.7").SignIn("bob").Expect(http.StatusTooManyRequests)
	from("203.0.113.7, 198.51.100.1").SignIn("bob").Code()

	fail(t, from("2001:db8:0:1::1").Identify("ada"), 3)
	from("2001:db8:0:1::2").SignIn("bob").Expect(http.StatusTooManyRequests)
	from("2001:db8:0:2::1").SignIn("bob").Code()

	s.Restart(t)
	from("203.0.113.7").SignIn("bob").Expect(http.StatusTooManyRequests)
}

func TestForwardedAddressFromAnyoneElseIsIgnored(t *testing.T) {
	t.Parallel()
	s := h.Start(t, h.Config{Masks: limited("failures_per_ip: 3/hour"), Clients: h.Client("web")})
	from := func(address string) *h.Page { return s.App(t, "web").Authorize(s.Browser(t).From(address)) }
	manager := enterConsole(t, s, "", s.NewUser(t, "roles=manager"))
	for i := range 3 {
		fail(t, from(fmt.Sprint("203.0.113.", i+1)).Identify("ada"), 1)
	}
	from("203.0.113.99").SignIn("bob").Expect(http.StatusTooManyRequests)
	events := manager.open("/audit/export?format=csv&type=LOGIN_ATTEMPT").Expect(http.StatusOK).Body
	h.Contains(t, "the audit log", events, "127.0.0.1")
	h.Equal(t, "it has a forged address", strings.Contains(events, "203.0.113."), false)
}

func TestFailuresPerIdentifierCountAcrossAddresses(t *testing.T) {
	t.Parallel()
	s := h.Start(t, h.Config{Masks: behindProxy + limited("failures_per_identifier: 3/hour"), Clients: h.Client("web")})
	from := func(address string) *h.Page { return s.App(t, "web").Authorize(s.Browser(t).From(address)) }
	for i := range 3 {
		fail(t, from(fmt.Sprint("203.0.113.", i+1)).Identify("ada"), 1)
	}
	from("203.0.113.99").SignIn("ada").Expect(http.StatusTooManyRequests)
	from("203.0.113.1").SignIn("bob").Code()
}

func TestSignUpsAreLimitedPerAddress(t *testing.T) {
	t.Parallel()
	s := h.Start(t, h.Config{Masks: limited("signup: 2/hour")})
	for i, status := range []int{http.StatusOK, http.StatusOK, http.StatusTooManyRequests} {
		s.Browser(t).Open(s.URL + "/signup").SignUp(fmt.Sprintf("new%d@example.com", i)).Expect(status)
	}
}

func TestOnlyFailedClientAuthenticationIsLimited(t *testing.T) {
	t.Parallel()
	s := h.Start(t, h.Config{Masks: behindProxy + limited("client_failures: 3/hour"), Clients: machine("worker")})
	owner, stranger := s.App(t, "worker"), s.App(t, "worker").WithSecret("wrong")
	owner.Header, stranger.Header = h.Params{"X-Forwarded-For": "198.51.100.1"}, h.Params{"X-Forwarded-For": "203.0.113.7"}
	for range 3 {
		stranger.ClientCredentials().ExpectRefusal()
	}
	refused := stranger.ClientCredentials().Expect(http.StatusTooManyRequests)
	refused.ExpectRefusal()
	h.Equal(t, "has Retry-After", refused.Header.Get("Retry-After") != "", true)
	for _, answer := range h.Race(t, 30, func(int) *h.Response { return owner.ClientCredentials() }) {
		answer.Tokens()
	}
}

func TestSignInAttemptsAreLimitedPerAddress(t *testing.T) {
	t.Parallel()
	app := h.Start(t, h.Config{Masks: limited("attempts: 2/hour"), Clients: h.Client("web")}).App(t, "web")
	started := app.Begin()
	app.Begin().Expect(http.StatusOK)
	if refused := app.Begin(); refused.Leaves() {
		refused.ExpectDenial("temporarily_unavailable")
	} else {
		refused.Expect(http.StatusTooManyRequests)
	}
	started.SignIn("ada").Code()
}

func TestTheRefreshLimitIsTheDeviceAPIsAlone(t *testing.T) {
	t.Parallel()
	o := newBackOffice(t, h.Start(t, h.Config{Masks: "rate_limits: {refresh: 1/hour}\n", Clients: officeApp}))
	app := o.keyed(o.publishable)
	app.Post("/auth/refresh", h.Object{"refreshToken": "made-up"}).Expect(http.StatusUnauthorized)
	app.Post("/auth/refresh", h.Object{"refreshToken": "made-up"}).Expect(http.StatusTooManyRequests)
	app.Post("/auth/refresh", h.Object{"refresh_token": "made-up"}).Expect(http.StatusUnauthorized)
}

func TestManyAccountsBuyNoMoreCodesForOneMailbox(t *testing.T) {
	t.Parallel()
	mail := h.StartMail(t)
	s := accountSite{Server: h.Start(t, h.Config{Masks: "rate_limits: {messages: 2/hour}\n" + mail.Masks()}), mail: mail}
	owner := s.holder(t)
	s.Run(t, "user", owner.name, "verified=false")
	for _, status := range []int{http.StatusOK, http.StatusOK, http.StatusTooManyRequests} {
		stranger := s.holder(t)
		s.Run(t, "user", stranger.name, "verified=false") // so that no code of their own comes first
		for _, address := range []string{"unclaimed@example.com", owner.email} {
			stranger.open("/email").Submit("Send code", h.Params{"email": address}).Expect(status)
		}
	}
	owner.open("").Submit("Verify Email address").Expect(http.StatusOK)
}
