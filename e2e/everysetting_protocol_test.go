package e2e

import (
	"net/http"
	"os"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	h "github.com/masks/masks/e2e/harness"
)

func appearanceCases() []settingCase {
	const address = "https://app.test/own"
	unlinked := func(page *h.Page) bool { return !slices.Contains(page.Addresses(), address) }
	signUpPage := func(t *testing.T, s factorSite, client string) bool {
		return unlinked(s.App(t, client).Begin(h.Params{"prompt": "create"}))
	}
	return []settingCase{
		{"name", "Notebook", nil, func(t *testing.T, s factorSite, client string) bool {
			return !says(s.App(t, client).Begin(), "Notebook")
		}},
		{"logo_url", address, nil, signUpPage},
		{"styles_url", address, nil, signUpPage},
		{"terms_url", address, nil, signUpPage},
		{"public_url", address, nil, func(t *testing.T, s factorSite, client string) bool {
			u := s.user(t)
			u.ask(client, "mail")
			return u.elsewhere().follow(u.mailed().Link()).Header.Get("Location") != address
		}},
	}
}

func protocolCases() []settingCase {
	begins := func(params h.Params) func(*testing.T, factorSite, string) bool {
		return func(t *testing.T, s factorSite, client string) bool {
			return s.App(t, client).Begin(params).HasButton("Continue")
		}
	}
	// withTokens signs a new user in.
	withTokens := func(holds func(h.App, h.Tokens, *h.Browser) bool) func(*testing.T, factorSite, string) bool {
		return func(t *testing.T, s factorSite, client string) bool {
			app := s.App(t, client)
			tokens, browser := app.SignIn(s.user(t).name)
			return holds(app, tokens, browser)
		}
	}
	getsIn := func(t *testing.T, s factorSite, client string) bool { return gotIn(s.user(t).signIn(client)) }
	return []settingCase{
		{"type", "client-credentials", nil, func(t *testing.T, s factorSite, client string) bool {
			return s.App(t, client).ClientCredentials().Status != http.StatusOK
		}},
		{"public", "true", []string{`secret: ""`}, begins(nil)},
		{"pkce", "true", nil, begins(nil)},
		{"require_par", "true", nil, begins(nil)},
		{"allowed_scopes", "[openid]", nil, begins(h.Params{"scope": "openid email"})},
		{"allowed_resources", "[https://other.test/api]", []string{"allowed_resources: [" + filesAPI + "]"}, begins(h.Params{"resource": filesAPI})},
		{"required_scopes", "[admin]", nil, getsIn},
		{"require_approval", "true", nil, getsIn},
		{"default_redirect_uri", h.RedirectURI, []string{"redirect_uris: [https://app.test/first, " + h.RedirectURI + "]"},
			func(t *testing.T, s factorSite, client string) bool {
				return !begins(h.Params{"redirect_uri": h.Omit})(t, s, client)
			}},
		{"grant_types", "[authorization_code]", nil, withTokens(func(_ h.App, tokens h.Tokens, _ *h.Browser) bool { return tokens.Refresh != "" })},
		{"post_logout_redirect_uris", "[" + h.SignedOut + "]", []string{"redirect_uris: [" + h.RedirectURI + "]"},
			withTokens(func(app h.App, tokens h.Tokens, b *h.Browser) bool {
				return !app.Logout(b, h.Params{"id_token_hint": tokens.ID, "post_logout_redirect_uri": h.SignedOut}).Leaves()
			})},
		{"allowed_origins", "[https://other.test]", nil, withTokens(func(app h.App, tokens h.Tokens, _ *h.Browser) bool {
			app.Header = h.Params{"Origin": "https://other.test"}
			return app.Refresh(tokens.Refresh).Header.Get("Access-Control-Allow-Origin") == ""
		})},
		{"refresh_grace_period", "1 hour", nil, withTokens(func(app h.App, tokens h.Tokens, _ *h.Browser) bool {
			app.Refresh(tokens.Refresh).Tokens()
			return app.Refresh(tokens.Refresh).Status != http.StatusOK
		})},
		{"on_refresh_replay", "revoke_user", nil, withTokens(func(app h.App, tokens h.Tokens, b *h.Browser) bool {
			app.Refresh(tokens.Refresh).Tokens()
			app.Refresh(tokens.Refresh).ExpectError("invalid_grant")
			return gotIn(app.Authorize(b, silently))
		})},
		{"allow_delegation_to", "[delegate]", nil, func(t *testing.T, s factorSite, client string) bool {
			tokens, _ := s.App(t, client).SignIn(s.user(t).name)
			return s.App(t, "delegate").Post("/oauth/token", h.Params{
				"grant_type":    "urn:ietf:params:oauth:grant-type:token-exchange",
				"subject_token": tokens.Access, "subject_token_type": "urn:ietf:params:oauth:token-type:access_token",
			}).Status != http.StatusOK
		}},
		{"id_token_duration", "1 minute", nil, withTokens(func(app h.App, tokens h.Tokens, _ *h.Browser) bool {
			claims := app.Verify(tokens.ID).Claims
			return claims.Int("exp")-claims.Int("iat") > 3600
		})},
		{"require_attestation", "true", nil, func(t *testing.T, s factorSite, client string) bool {
			return s.App(t, client).Exchange(s.user(t).signIn(client).Code()).Status == http.StatusOK
		}},
		{"client_token_duration", "1 minute", []string{"type: client-credentials"}, func(t *testing.T, s factorSite, client string) bool {
			return s.App(t, client).ClientCredentials().OK().Int("expires_in") > 60
		}},
	}
}

func policyCases() (cases []settingCase) {
	for _, rule := range [][4]string{
		{"min_length", "30", h.Password, "Choose a longer password"},
		{"max_length", "12", h.Password, "Choose a shorter password"},
		{"require_uppercase", "true", h.Password, "Add an uppercase letter"},
		{"require_lowercase", "true", strings.ToUpper(h.Password), "Add a lowercase letter"},
		{"require_digit", "true", "plum-orbit-lantern", "Add a number"},
		{"require_symbol", "true", "plumorbitlantern42", "Add a symbol"},
	} {
		cases = append(cases, settingCase{"password_policy." + rule[0], rule[1], nil, func(t *testing.T, s factorSite, client string) bool {
			u := s.stranger(t)
			page := u.signUp(client, rule[2]).SkipOffer()
			if !gotIn(page) {
				u.at(page, rule[3])
			}
			return gotIn(page)
		}})
	}
	return cases
}

func TestBrokenPasswordRulesAreReportedTogetherWhereverAPasswordIsSet(t *testing.T) {
	t.Parallel()
	const policy = "password_policy: {min_length: 12, require_uppercase: true, require_digit: true, require_symbol: true}"
	s := startFactorSite(t, h.Config{Clients: h.Client("picky", policy) + "account:\n  " + policy + "\n"})
	u, weak := s.stranger(t), h.Params{"password": "plum"}
	s.Run(t, "user", u.name, "email="+u.email, "password=A"+h.Password, "verified=true")
	u.visit("web").Identify(u.email).EnterPassword("A" + h.Password).Code()
	for _, page := range []*h.Page{
		s.stranger(t).signUp("picky", weak["password"]),
		u.elsewhere().byMail("picky", "forgot").Submit("Save password", weak),
		u.open("/password").Submit("Save password", weak),
	} {
		u.sees(page.Expect(http.StatusUnprocessableEntity), "Choose a longer password", "Add an uppercase letter", "Add a number", "Add a symbol")
	}
	u.at(s.stranger(t).signUp("web", "password"), "That password is too common")
	u.elsewhere().visit("web").Identify(u.email).EnterPassword("A" + h.Password).Code()
}

func TestKeyAndResponseTypesAreReadFromTheFile(t *testing.T) {
	t.Parallel()
	s := h.Start(t, h.Config{Clients: h.Client("entry", "key: renamed", "response_types: [code]")})
	s.App(t, "renamed").Begin().Expect(http.StatusOK)
	s.App(t, "entry").Begin().ExpectErrorPage()
	s.App(t, "renamed").Begin(h.Params{"response_type": "token"}).ExpectDenial("unsupported_response_type")
	s.Save(t, "clients.yml", h.Client("entry", "response_types: []"))
	h.Contains(t, "masks check", s.Try(t, "check").Stderr, "needs the response type code")
}

func TestShortestClientsFileAndCommandsWork(t *testing.T) {
	t.Parallel()
	s := startFactorSite(t, h.Config{Masks: "roles:\n  staff: [admin]\nclient_types:\n  my-type:\n    internal: true\n    allow_factor2: false\n", Clients: `
mobile:
  name: My mobile app
  type: public
admin:
  name: Admins only
  type: internal
  scopes:
    required: admin
mine:
  type: my-type
`})
	home := h.Params{"redirect_uri": "/healthz"}
	refused := func(u factorUser, client string) bool {
		return u.visit(client, home).SignIn(u.email).URL.Query().Has("error")
	}
	h.Equal(t, "an admin is refused", refused(s.user(t, "verified=true", "roles=staff"), "admin"), false)
	u := s.user(t)
	h.Equal(t, "anyone else is refused", refused(u.elsewhere(), "admin"), true)
	u.withTOTP()
	h.Equal(t, "a client of the custom type ends at", u.elsewhere().visit("mine", home).SignIn(u.email).URL.Path, "/healthz")
	h.Contains(t, "the public client", s.Run(t, "client", "mobile"), "My mobile app")

	s.Shell(t, `masks client my-app name="My app" type=confidential; masks client my-app redirect_uris=`+h.RedirectURI)
	shows := func(words string) bool { return says(s.App(t, "my-app").Begin(), words) }
	h.Eventually(t, "the client offers the provider", func() bool { return shows("My app") && shows("Workplace") })
	s.Shell(t, "masks client my-app allow_sso=false")
	h.Eventually(t, "the client offers no provider", func() bool { return !shows("Workplace") })
}

func TestThemeAndASecondLanguageReachPagesAndMail(t *testing.T) {
	t.Parallel()
	theme := t.TempDir()
	h.Check(t, os.CopyFS(theme, fstest.MapFS{"locales/de.yml": {Data: []byte(
		"identify: {title: Anmelden}\nmail:\n  sign_in: {subject: \"Bei {app} anmelden\"}\n")}}))
	s := startFactorSite(t, h.Config{
		Masks: `theme: {color: "#b91c1c", logo: "https://app.test/logo.svg", stylesheet: own.css, templates: ` + theme + "}\n",
		Files: map[string]string{"own.css": ".card { border-radius: 3px }"},
	})
	u := s.user(t)
	page, styles := u.visit("web"), ""
	for _, address := range page.Addresses() {
		if strings.HasPrefix(address, s.URL) && strings.Contains(address, ".css") {
			styles += s.Get(t, address).Expect(http.StatusOK).Body
		}
	}
	h.Contains(t, "the stylesheets", styles, "#b91c1c", "border-radius: 3px")
	h.Contains(t, "the page", page.Body, `lang="en"`, "https://app.test/logo.svg")
	h.Contains(t, "the page for ui_locales", u.visit("web", h.Params{"ui_locales": "fr de"}).Body, `lang="de"`, "Anmelden", "Continue")

	u.browser.Header["Accept-Language"] = "de-AT, en;q=0.5"
	u.at(u.visit("web"), "Anmelden")
	u.misses(u.visit("web", h.Params{"ui_locales": "en"}), "Anmelden")
	u.ask("web", "mail")
	h.Equal(t, "subject", u.mailed().Subject, "Bei web anmelden")
}
