package upstream_test

import (
	"errors"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/go-jose/go-jose/v4"

	"github.com/masks/masks/internal/domain/upstream"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/service/manage"
)

func TestABadIDTokenIsRefused(t *testing.T) {
	s := open(t, "")
	claim := func(name string, value any) func(*fake) { return func(f *fake) { f.claims[name] = value } }
	for name, c := range map[string]struct {
		spoil func(*fake)
		cause string
	}{
		"wrong nonce":     {claim("nonce", "other"), "nonce"},
		"no nonce":        {claim("nonce", nil), "nonce"},
		"wrong issuer":    {claim("iss", "https://other.test"), "other.test"},
		"wrong audience":  {claim("aud", "other"), "audience"},
		"shared audience": {claim("aud", []string{clientID, "other"}), "another party"},
		"wrong party":     {claim("azp", "other"), "another party"},
		"expired":         {claim("exp", time.Now().Add(-time.Hour).Unix()), "expired"},
		"no subject":      {claim("sub", nil), "no usable subject"},
		"unknown key":     {func(f *fake) { f.signer.Key = f.appKey }, "signature"},
		"HMAC": {func(f *fake) {
			f.signer = jose.SigningKey{Algorithm: jose.HS256, Key: []byte(clientSecret + clientSecret)}
		}, "HS256"},
		"none at all": {func(f *fake) { f.broken[f.token] = answering(200, `{"access_token":"`+accessToken+`"}`) }, "no ID token"},
	} {
		for _, kind := range []string{"oidc", "google", "microsoft", "apple"} {
			t.Run(kind+"/"+name, func(t *testing.T) {
				f := newFake(t, kind)
				c.spoil(f)
				_, err := s.signIn(t, s.add(t, f, nil), f)
				s.failed(t, err, c.cause)
			})
		}
	}
}

func TestABadCallbackIsRefusedBeforeTheCodeIsSpent(t *testing.T) {
	s := open(t, "")
	for kind := range contracts() {
		f := newFake(t, kind)
		f.broken[f.token] = func(http.ResponseWriter, *http.Request) { t.Errorf("%s: the code was sent", kind) }
		p := s.add(t, f, nil)
		for cause, tamper := range map[string]func(url.Values){
			"state is not":   func(v url.Values) { v.Set("state", "other") },
			"state is":       func(v url.Values) { v.Del("state") },
			"another issuer": func(v url.Values) { v.Set("iss", "https://other.test") },
			"other.test":     func(v url.Values) { v.Set("iss", "https://other.test"); v.Set("error", "access_denied") },
			"repeats code":   func(v url.Values) { v.Add("code", "another-code") },
			"no code":        func(v url.Values) { v.Del("code") },
			"server_error":   func(v url.Values) { v.Set("error", "server_error") },
		} {
			_, err := s.signIn(t, p, f, tamper)
			s.failed(t, err, cause)
		}
		_, err := s.signIn(t, p, f, func(v url.Values) { v.Set("error", "access_denied") })
		if !errors.Is(err, fault.Forbidden) || fault.Of(err).Reason != "sso_denied" {
			t.Errorf("%s: got %v, want sso_denied", kind, err)
		}
	}
}

func TestAPromisedIssuerMustBeSent(t *testing.T) {
	s, f := open(t, ""), newFake(t, "oidc")
	f.metadata["authorization_response_iss_parameter_supported"] = true
	p := s.add(t, f, nil)
	_, err := s.signIn(t, p, f)
	s.failed(t, err, "no iss")
	_, err = s.signIn(t, p, f, func(v url.Values) { v.Set("iss", f.URL) })
	check(t, err)
}

func TestPlainOAuthKnowsItsIssuerByHostUnlessItIsSet(t *testing.T) {
	s, f := open(t, ""), newFake(t, "oauth")
	name := func(v url.Values) { v.Set("iss", f.URL+"/realm") }
	_, err := s.signIn(t, s.add(t, f, nil), f, name)
	check(t, err)
	_, err = s.signIn(t, s.add(t, f, manage.Input{"issuer": f.URL + "/other"}), f, name)
	s.failed(t, err, "another issuer")
}

func TestACodeOfAnotherRequestIsRefused(t *testing.T) {
	s := open(t, "")
	for kind := range contracts() {
		f, cause := newFake(t, kind), "invalid_grant"
		if kind == "apple" {
			cause = "nonce"
		}
		_, err := s.signIn(t, s.add(t, f, nil), f, func(url.Values) {
			f.asked.Set("code_challenge", "other")
			f.asked.Set("nonce", "other")
		})
		s.failed(t, err, cause)
	}
}

func TestARequestWithoutItsSecretsIsRefused(t *testing.T) {
	s, f := open(t, ""), newFake(t, "apple")
	_, err := s.add(t, f, nil).Exchange(t.Context(), s.Tenant, upstream.Request{}, url.Values{"code": {code}})
	if err == nil || f.calls.Load() > 0 {
		t.Errorf("got %v after %d calls", err, f.calls.Load())
	}
}

func TestAProfileNeedsAUsableSubject(t *testing.T) {
	s := open(t, "")
	for _, kind := range []string{"oauth", "github", "facebook", "twitter"} {
		f := newFake(t, kind)
		p := s.add(t, f, nil)
		for _, id := range []string{`null`, `""`, `" "`, `1.5`, `1e3`, `true`, `{}`, `"a\u0000"`, `"\ud800"`, `"` + strings.Repeat("x", 256) + `"`} {
			f.profile = strings.ReplaceAll(`{"sub":ID,"id":ID,"data":{"id":ID}}`, "ID", id)
			_, err := s.signIn(t, p, f)
			s.failed(t, err, "no usable subject")
		}
	}
}

func TestUserinfoMustBeAboutTheSamePerson(t *testing.T) {
	s, f := open(t, ""), newFake(t, "oidc")
	f.claims["email"], f.profile = nil, `{"sub":"u2","email":"other@example.com","email_verified":true}`
	_, err := s.signIn(t, s.add(t, f, nil), f)
	s.failed(t, err, "another subject")
}

func TestMicrosoftAdmitsOnlyTheChosenDirectories(t *testing.T) {
	s := open(t, "")
	const other = "99999999-2222-3333-4444-555555555555"
	for _, c := range []struct {
		setting, issuedBy, tid string
		admitted               bool
	}{
		{"common", personalDirectory, personalDirectory, true},
		{"common", other, workDirectory, false},
		{"common", "common", "common", false},
		{"common", "{tenantid}", "{tenantid}", false},
		{"organizations", other, other, true},
		{"organizations", personalDirectory, personalDirectory, false},
		{"consumers", personalDirectory, personalDirectory, true},
		{"consumers", other, other, false},
		{workDirectory, workDirectory, workDirectory, true},
		{workDirectory, other, other, false},
	} {
		f := newFake(t, "microsoft")
		f.claims = object{"iss": f.URL + "/" + c.issuedBy + "/v2.0", "tid": c.tid}
		if _, err := s.signIn(t, s.add(t, f, manage.Input{"tenant": c.setting}), f); c.admitted {
			check(t, err)
		} else {
			s.failed(t, err, "is not admitted")
		}
	}
}

func TestMicrosoftKeysAreHeldToTheirIssuer(t *testing.T) {
	s := open(t, "")
	for _, c := range []struct {
		kind, keyIssuer string
		admitted        bool
	}{
		{"microsoft", "BASE/{tenantid}/v2.0", true},
		{"microsoft", "BASE/" + workDirectory + "/v2.0", true},
		{"microsoft", "BASE/" + personalDirectory + "/v2.0", false},
		{"microsoft", "https://another-cloud.test/{tenantid}/v2.0", false},
		{"oidc", "https://another-host.test/{tenantid}/v2.0", true},
		{"oidc", "BASE/" + personalDirectory + "/v2.0", false},
	} {
		f := newFake(t, "microsoft")
		f.keyIssuer = strings.Replace(c.keyIssuer, "BASE", f.URL, 1)
		p := s.add(t, f, nil)
		if c.kind == "oidc" {
			p = s.save(t, "oidc", manage.Input{"client_id": clientID, "client_secret": clientSecret,
				"issuer": f.URL + "/" + workDirectory + "/v2.0", "token_endpoint_auth_method": "client_secret_post"})
		}
		for _, rotate := range []bool{false, false, true} { // fetched, cached, and fetched again
			if rotate {
				f.rotate()
			}
			if _, err := s.signIn(t, p, f); c.admitted {
				check(t, err)
			} else {
				s.failed(t, err, "its signing key is for the issuer")
			}
		}
		f.signer.Key = newKey(t)
		_, err := s.signIn(t, p, f)
		s.failed(t, err, "signature")
	}
}

func TestABrokenProviderIsLoggedWithoutSecrets(t *testing.T) {
	s := open(t, "")
	echo := clientSecret + code + verifier
	hangUp := func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) }
	for _, c := range []struct {
		kind, path string
		answer     http.HandlerFunc
		cause      string
	}{
		{"oidc", "/.well-known/openid-configuration", answering(200, "<html>"), "discovery"},
		{"oidc", "/keys", answering(500, ""), "keys"},
		{"oidc", "/token", answering(400, `{"error":"`+echo+`"}`), "status 400"},
		{"oidc", "/token", answering(502, accessToken), "status 502"},
		{"oidc", "/token", answering(200, `{}`), "missing access_token"},
		{"facebook", "/me", hangUp, "/me"},
		{"facebook", "/me", answering(500, accessToken), "status 500"},
		{"twitter", "/2/users/me", answering(200, `[]`), "/2/users/me"},
		{"github", "/user/emails", answering(500, ""), "/user/emails"},
	} {
		f := newFake(t, c.kind)
		f.broken[c.path] = c.answer
		_, err := s.signIn(t, s.add(t, f, nil), f)
		s.failed(t, err, c.cause)
	}
}

func TestBadDiscoveryIsRefused(t *testing.T) {
	s := open(t, "")
	for cause, metadata := range map[string]object{
		"the issuer is":    {"issuer": "https://other.test"},
		"javascript:":      {"authorization_endpoint": "javascript:alert(1)"},
		"missing or wrong": {"jwks_uri": nil},
	} {
		f := newFake(t, "oidc")
		f.metadata = metadata
		_, err := s.signIn(t, s.add(t, f, nil), f)
		s.failed(t, err, cause)
	}
}

func TestDiscoveryCannotMoveAProviderOffHTTPS(t *testing.T) {
	s, f := open(t, ""), newFake(t, "oidc")
	secure := httptest.NewTLSServer(f.Config.Handler)
	defer secure.Close()
	s.TrustedHTTP, f.metadata["issuer"] = secure.Client(), secure.URL
	_, err := s.signIn(t, s.add(t, f, manage.Input{"issuer": secure.URL}), f)
	s.failed(t, err, "is not https")
}
