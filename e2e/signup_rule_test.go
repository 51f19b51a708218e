package e2e

import (
	"net/http"
	"strings"
	"testing"

	h "github.com/masks/masks/e2e/harness"
)

func TestAClientThatVerifiesNewcomersAsksEveryone(t *testing.T) {
	t.Parallel()
	s := startFactorSite(t, h.Config{
		Clients: h.Client("required", "2fa_registration: {enabled: true, channels: [email]}") + directClient("app", "2fa_registration: {enabled: true}") +
			h.Client("optional", "2fa_registration: {enabled: true, optional: true}"),
	})
	u := s.stranger(t)
	u.browser.Open(s.URL + "/signup").SignUp(u.email)
	h.Equal(t, "gets in where the code is optional", u.signedIn("optional"), true)
	h.Equal(t, "gets in where it is required", u.signedIn("required"), false)
	authRefused(t, u.asApp().signIn(), http.StatusForbidden, "verification_required")

	other := s.stranger(t)
	other.register("web").Code()
	page := other.at(other.visit("required"), asksMailedCode)
	other.at(other.send(page, "skip", h.Params{"step": "verify address"}), asksMailedCode)
	enterCode(page, other.mailed().Code()).Code()
}

func TestSignupInviteClosesEveryDoor(t *testing.T) {
	t.Parallel()
	s := startFactorSite(t, h.Config{Masks: "signup: invite\n", Clients: directClient("app")})
	u := s.stranger(t)
	u.misses(u.visit("web"), "Create")
	u.misses(u.browser.Open(s.URL+"/signup"), "Create account")
	h.Equal(t, "the form signs up", gotIn(u.signUp("web", h.Password)), false)
	h.Equal(t, "a provider signs up", gotIn(u.elsewhere().byProvider("web")), false)
	refused := u.asApp().signUp(nil)
	authRefused(t, refused, http.StatusForbidden, "signup_closed")
	h.Contains(t, "the refusal", refused.Body, "by invitation only")
	h.Equal(t, "users", strings.Contains(s.Run(t, "users"), u.email), false)

	savePassword(u.follow(u.invited()))
	h.Equal(t, "an invited user gets in", u.signedIn("web"), true)
}

func TestSignupVerifiedMakesNoAccountBeforeTheCode(t *testing.T) {
	t.Parallel()
	s := startFactorSite(t, h.Config{Masks: "signup: verified\n", Clients: directClient("app")})
	u := s.stranger(t)
	page := u.at(u.signUp("web", h.Password), asksMailedCode)
	h.Equal(t, "may be skipped", page.HasButton("Not now"), false)
	h.Equal(t, "exists before the code", u.exists(), false)
	enterCode(page, u.mailed().Code()).Code()

	app := s.stranger(t).asApp()
	pending := app.signUp(nil).OK()
	app.signIn().Expect(http.StatusUnauthorized)
	made := app.Post("/auth/confirmation", h.Object{"pending_token": pending.Object("meta").String("pending_token"), "code": app.mailed().Code()}).OK()
	h.Equal(t, "the account's id", made.Object("data").String("id"), pending.Object("data").String("id"))

	doubtful := s.stranger(t)
	h.Equal(t, "a provider's unverified address signs up", gotIn(doubtful.browser.Open(doubtful.leaveFor(doubtful.visit("web"), "?"+doubtful.email))), false)
	s.stranger(t).byProvider("web").Code()

	earlier := s.user(t, "verified=false")
	earlier.at(earlier.signIn("web"), asksMailedCode)
}

func TestSignupDomainsAdmitOnlyTheirAddresses(t *testing.T) {
	t.Parallel()
	s := startFactorSite(t, h.Config{Masks: "signup_domains: ['@Corp.example', bücher.example]\n", Clients: directClient("app")})
	at := func(domain string) factorUser {
		u := s.stranger(t)
		u.email = u.name + "@" + domain
		return u
	}
	for _, domain := range []string{"example.com", "mail.corp.example", "notcorp.example", "corp.example.com"} {
		u := at(domain)
		u.at(u.signUp("web", h.Password).Expect(http.StatusUnprocessableEntity), "Sign-up isn’t open to addresses at that domain")
		authRefused(t, u.asApp().signUp(nil), http.StatusUnprocessableEntity, "email_domain")
		h.Equal(t, "a provider signs up "+domain, gotIn(u.elsewhere().byProvider("web")), false)
	}
	u := at("corp.example")
	page := u.at(u.signUp("web", h.Password), asksMailedCode)
	h.Equal(t, "exists before the code", u.exists(), false)
	enterCode(page, u.mailed().Code()).Code()
	at("xn--bcher-kva.example").byProvider("web").Code()
}

func TestAPublicServerNamesTheAppsThatStrangersCanEnter(t *testing.T) {
	t.Parallel()
	const warning = "any stranger can sign up at tenant default and enter these apps: intranet, wiki."
	config := h.Config{
		URL: "https://id.example.com", Masks: unlimited + "roles: {staff: [ledger]}\nusers:\n  ada: " + h.User("ada", "roles: [manager]") + "\n",
		Clients: h.Client("wiki") + "intranet: {type: internal}\n" + h.Client("payroll", "login_roles: [staff]") + machine("worker"),
	}
	s := h.Start(t, config)
	h.Contains(t, "masks check", s.Try(t, "check").Stderr, warning)
	h.Eventually(t, "start-up warns", func() bool { return strings.Contains(s.Log(), warning) })

	console := enterConsole(t, s, "", "ada")
	form := console.ok(console.open(""), "Any stranger can enter these apps", "intranet, wiki").Follow("Choose who may sign up")
	console.refused(form.Submit("Save changes", h.Params{"signup_domains": "*.example.com"}), "signup_domains", "is not a domain")
	choice := form.Fill("Save changes")
	choice.Form["signup"] = "invite"
	console.ok(console.browser.Do(choice))
	consoleLacks(t, console.open(""), "Any stranger")
	h.Equal(t, "sign-up is offered", s.Browser(t).Open(s.URL+"/signup").HasButton("Create account"), false)
	s.Run(t, "tenant", "default", "signup=open")
	h.Eventually(t, "sign-up is offered", func() bool { return s.Browser(t).Open(s.URL + "/signup").HasButton("Create account") })

	config.Masks += "signup: open\n"
	chosen := h.Folder(t, config)
	h.Equal(t, "warns once signup is set", strings.Contains(chosen.Try(t, "check").Stderr, "any stranger"), false)
	h.Contains(t, "a second place for the rule", chosen.Try(t, "tenant", "default", "signup=invite").Stderr, "is set in masks.yml")
	config.URL, config.Masks = "", ""
	config.Clients = h.Client("wiki")
	h.Equal(t, "warns on a loopback url", strings.Contains(h.Folder(t, config).Try(t, "check").Stderr, "any stranger"), false)
}

func TestAStoredSignupRuleIsCheckedAndWarnedOf(t *testing.T) {
	t.Parallel()
	s := h.Start(t, h.Config{URL: "https://id.example.com"})
	s.Run(t, "tenant", "acme", "name=Acme")
	s.Run(t, "--tenant", "acme", "client", "portal", "redirect_uris="+h.RedirectURI)
	s.Run(t, "tenant", "default", "signup_domains=example.com")
	h.Contains(t, "open, with domains", s.Try(t, "tenant", "default", "signup=open").Stderr, "signup_domains makes it verified")
	h.Contains(t, "domains, under invite", s.Try(t, "tenant", "acme", "signup=invite", "signup_domains=example.com").Stderr, "is not used")
	s.Restart(t)
	for _, warning := range []string{"at tenant acme and enter these apps: portal.", "sign-up at tenant default needs a verified address"} {
		h.Eventually(t, warning, func() bool { return strings.Contains(s.Log(), warning) })
	}
	s.Run(t, "tenant", "default", "signup=invite")
}

func TestATenantThatChoosesVerifiedKeepsTheInheritedDomains(t *testing.T) {
	t.Parallel()
	s := h.Folder(t, h.Config{Masks: "signup_domains: [example.com]\n"})
	for _, step := range [][2]string{{"name=Acme", "example.com"}, {"signup=verified", "example.com"}, {"signup_domains=*", "*"}} {
		shown := h.ParseObject(t, s.Run(t, "tenant", "acme", step[0], "--json"))
		h.Equal(t, "the domains after "+step[0], shown.Words("signup_domains"), step[1])
	}
}
