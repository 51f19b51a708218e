package e2e

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"testing"

	h "github.com/masks/masks/e2e/harness"
)

func TestACaptchaTokenMustComeFromOurPagesOrTheApp(t *testing.T) {
	t.Parallel()
	// A token is the members that siteverify adds to its verdict.
	verifier := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		fmt.Fprintf(w, `{"success": true, "score": 0.9, %s}`, r.PostFormValue("response"))
	}))
	t.Cleanup(verifier.Close)
	s := startDeviceSite(t, h.Config{
		Masks: unlimited + "recaptcha: {site_key: site-key, secret: shared-secret, url: '" + verifier.URL + "'}\n",
		Clients: directClient("app", "allowed_origins: ['https://spa.test:8443']", "public_url: https://home.test", "fuzzy_redirect_uri: true",
			"redirect_uris: [https://app.test/callback, 'https://*.preview.test/callback', 'com.example.app://scheme.test/callback']") +
			directClient("other", "redirect_uris: [https://other.test/callback]"),
	})
	u := s.appUser(t)
	passwordPage := func() *h.Page {
		return s.App(t, "app").Begin(h.Params{"code_challenge": webSafe(make([]byte, 32)), "code_challenge_method": "S256"}).Identify(u.email)
	}
	host := func(name string) string { return fmt.Sprintf(`"hostname": %q`, name) }
	const android = `"apk_package_name": "com.example.app"`
	for token, want := range map[string]struct{ pages, apis bool }{
		host("127.0.0.1"):          {true, true},
		host("app.test"):           {false, true},
		host("SPA.test"):           {false, true},
		host("home.test"):          {false, true},
		host("pr-1.preview.test"):  {false, true},
		android:                    {false, true},
		host("") + ", " + android:  {false, true},
		host("other.test"):         {},
		host("scheme.test"):        {},
		host("evil.app.test"):      {},
		host("app.test.evil.test"): {},
		host(""):                   {},
	} {
		body := h.Object{"email": u.email, "password": h.Password, "recaptcha_token": token, "user": h.Object{"email": u.email, "password": h.Password}}
		for _, path := range []string{"/auth", "/auth/sign_in", "/auth/passwordless/request", "/auth/password", "/auth/password/otp", "/auth/magic_link", "/auth/login"} {
			h.Equal(t, path+" refuses "+token, u.send(path, body).Status == http.StatusForbidden, !want.apis)
		}
		for button, page := range map[string]*h.Page{
			"Email me a sign-in link": passwordPage(), "Sign in": passwordPage(),
			"Send reset instructions": passwordPage().Follow("Forgot your password?"),
			"Create account":          s.App(t, "web").Begin().Follow("Create an account"),
		} {
			typed := map[string]h.Params{"Sign in": {"password": h.Password}, "Create account": {"email": h.Unique("new") + "@example.com", "password": h.Password}}[button]
			h.Equal(t, button+" refuses "+token, page.Submit(button, typed, h.Params{"recaptcha_token": token}).Status == http.StatusForbidden, !want.pages)
		}
	}
}
