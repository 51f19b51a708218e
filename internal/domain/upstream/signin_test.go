package upstream_test

import (
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/masks/masks/internal/domain/upstream"
	"github.com/masks/masks/internal/service/manage"
)

func TestEveryTypeSignsIn(t *testing.T) {
	s := open(t, "url: https://id.example.com")
	for kind, want := range map[string]struct {
		issuer, subject, name, scope, fresh string
		verified                            bool
	}{
		"oidc":      {"BASE", "u1", "Ada L", "openid email profile", "max_age=0&prompt=login", true},
		"oauth":     {"oauth token_url=BASE/token userinfo_url=BASE/me subject_claim=sub", "u1", "Ada L", "", "", true},
		"google":    {"BASE", "u1", "Ada L", "openid email profile", "prompt=select_account", true},
		"microsoft": {"BASE/" + workDirectory + "/v2.0", "u1", "Ada L", "openid email profile", "max_age=0&prompt=login", false},
		"apple":     {"BASE", "u1", "Ada Apple", "openid name email", "", true},
		"github":    {"BASE", "9007199254740993", "ada", "user:email", "prompt=select_account", true},
		"facebook":  {"BASE", "10", "Ada L", "public_profile email", "auth_type=reauthenticate", false},
		"twitter":   {"BASE", "12", "Ada L", "users.read tweet.read users.email", "", true},
	} {
		t.Run(kind, func(t *testing.T) {
			f := newFake(t, kind)
			equal(t, s.identity(t, f, nil), upstream.Identity{Issuer: strings.ReplaceAll(want.issuer, "BASE", f.URL),
				Subject: want.subject, Email: "ada@example.com", EmailVerified: want.verified, Name: want.name})
			equal(t, f.asked.Get("scope"), want.scope)
			equal(t, f.asked.Get("redirect_uri"), "https://id.example.com/sso/"+kind+"/callback")

			usual := f.asked
			address, err := s.add(t, f, nil).AuthURL(t.Context(), s.Tenant, request(), true)
			check(t, err)
			f.visit(t, address)
			for name := range usual {
				f.asked.Del(name)
			}
			equal(t, f.asked.Encode(), want.fresh)
		})
	}
}

func TestAnAddressIsVerifiedOnlyOnTheProvidersWord(t *testing.T) {
	s, trust := open(t, ""), manage.Input{"trust_email": "true"}
	const ada = "ada@example.com"
	for name, c := range map[string]struct {
		kind, profile, emails string
		claims                object
		settings              manage.Input
		email                 string
		verified              bool
	}{
		"denied":                     {kind: "google", claims: object{"email_verified": false}, email: ada},
		"denied in quotes":           {kind: "apple", claims: object{"email_verified": "false"}, email: ada},
		"not said":                   {kind: "oidc", claims: object{"email_verified": nil}, email: ada},
		"not said, but trusted":      {kind: "oidc", claims: object{"email_verified": nil}, settings: trust, email: ada, verified: true},
		"denied, though trusted":     {kind: "oidc", claims: object{"email_verified": false}, settings: trust, email: ada},
		"not an address":             {kind: "oidc", claims: object{"email": "Ada <ada@example.com>"}},
		"only in Apple's user field": {kind: "apple", claims: object{"email": nil}},
		"said by userinfo": {kind: "oidc", claims: object{"email": nil, "email_verified": nil},
			profile: `{"sub":"u1","email":"ada@example.com","email_verified":true}`, email: ada, verified: true},
		"said of another address": {kind: "oidc", claims: object{"email_verified": nil},
			profile: `{"sub":"u1","email":"other@example.com","email_verified":true}`, email: ada},
		"said of no address":            {kind: "oidc", claims: object{"email": nil}, profile: `{"sub":"u1","email":"ada@example.com"}`, email: ada},
		"a domain the directory owns":   {kind: "microsoft", claims: object{"xms_edov": true}, email: ada, verified: true},
		"the same, as a digit":          {kind: "microsoft", claims: object{"xms_edov": "1"}, email: ada, verified: true},
		"denied as a digit":             {kind: "microsoft", claims: object{"xms_edov": "0"}, email: ada},
		"one trusted directory":         {kind: "microsoft", settings: manage.Input{"trust_email": "on", "tenant": workDirectory}, email: ada, verified: true},
		"Facebook, trusted":             {kind: "facebook", settings: trust, email: ada, verified: true},
		"GitHub's unverified primary":   {kind: "github", emails: `[{"email":"ada@example.com","primary":true}]`, email: ada},
		"GitHub's public address":       {kind: "github", emails: `[]`, email: "public@example.com"},
		"X without the address's scope": {kind: "twitter", settings: manage.Input{"scopes": "users.read tweet.read"}, profile: `{"data":{"id":"12"}}`},
	} {
		t.Run(name, func(t *testing.T) {
			f := newFake(t, c.kind)
			f.claims, f.emails = c.claims, c.emails
			if c.profile != "" {
				f.profile = c.profile
			}
			who := s.identity(t, f, c.settings)
			equal(t, who.Email, c.email)
			equal(t, who.EmailVerified, c.verified)
		})
	}
}

func TestGitHubSignsInWhenItMayNotListAddresses(t *testing.T) {
	s, f := open(t, ""), newFake(t, "github")
	f.broken["/user/emails"] = answering(http.StatusForbidden, "{}")
	who := s.identity(t, f, nil)
	equal(t, who.Email, "public@example.com")
	equal(t, who.EmailVerified, false)

	f.broken["/mail"] = answering(http.StatusOK, f.emails)
	equal(t, s.identity(t, f, manage.Input{"emails_url": f.URL + "/mail"}).EmailVerified, true)
}

func TestClaimNamesCanBeChosen(t *testing.T) {
	s, f := open(t, ""), newFake(t, "oauth")
	f.profile = `{"user":{"id":123456789012345678901,"ok":"true"},"https://example.com/mail":"ada@example.com","nick":" Ada\r\n L "}`
	who := s.identity(t, f, manage.Input{"subject_claim": "user.id", "email_claim": "https://example.com/mail", "email_verified_claim": "user.ok", "name_claim": "nick"})
	equal(t, who, upstream.Identity{Issuer: who.Issuer, Subject: "123456789012345678901", Email: "ada@example.com", EmailVerified: true, Name: "Ada L"})
}

func TestTheSecretIsSentAsTheProviderWantsIt(t *testing.T) {
	s, f := open(t, ""), newFake(t, "oidc")
	f.basicAuth = false
	_, err := s.signIn(t, s.add(t, f, nil), f)
	s.failed(t, err, "invalid_client")
	equal(t, s.identity(t, f, manage.Input{"token_endpoint_auth_method": "client_secret_post"}).Subject, "u1")

	f.metadata["token_endpoint_auth_methods_supported"] = []string{"client_secret_post"}
	equal(t, s.identity(t, f, nil).Subject, "u1")
}

func TestRepointingAProviderChangesWhoVouches(t *testing.T) {
	s := open(t, "")
	for _, c := range []struct {
		kind, setting, value string
		changes              bool
	}{
		{"google", "jwks_url", "BASE/oauth2/v3/certs?other", true},
		{"github", "userinfo_url", "BASE/user?other", true},
		{"twitter", "token_url", "BASE/2/oauth2/token?other", true},
		{"oauth", "subject_claim", "name", true},
		{"oauth", "subject_claim", "sub", false},
		{"oidc", "scopes", "email", false},
		{"github", "name", "Hub", false},
	} {
		f := newFake(t, c.kind)
		before := s.identity(t, f, nil)
		after := s.identity(t, f, manage.Input{c.setting: strings.ReplaceAll(c.value, "BASE", f.URL)})
		if (before.Issuer != after.Issuer) != c.changes {
			t.Errorf("%+v: from %q to %q", c, before.Issuer, after.Issuer)
		}
	}
}

func TestPresetsThatNeedNoDiscoveryPointAtTheirServices(t *testing.T) {
	s := open(t, "")
	for kind, want := range map[string]string{
		"github": "https://github.com/login/oauth/authorize", "apple": "https://appleid.apple.com/auth/authorize",
		"facebook": "https://www.facebook.com/dialog/oauth", "twitter": "https://x.com/i/oauth2/authorize",
	} {
		s.TrustedHTTP = &http.Client{Transport: &http.Transport{Proxy: func(r *http.Request) (*url.URL, error) {
			t.Errorf("%s was asked for", r.URL)
			return nil, http.ErrNotSupported
		}}}
		address, err := s.add(t, newFake(t, kind), manage.Input{"base_url": ""}).AuthURL(t.Context(), s.Tenant, request(), false)
		check(t, err)
		got, _, _ := strings.Cut(address, "?")
		equal(t, got, want)
	}
}
