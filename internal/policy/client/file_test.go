package client

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/go-jose/go-jose/v4"

	"github.com/masks/masks/internal/lib/fault"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func parse(t *testing.T, text string, p *Presets) *File {
	t.Helper()
	f, err := ParseFile("/etc/masks/clients.yml", []byte(text), p)
	if err != nil {
		t.Fatal(err)
	}
	return f
}

// app resolves one client from its settings, written on one line.
func app(t *testing.T, settings string) *Client {
	t.Helper()
	return must(Resolve("app", nil, nil, parse(t, "app: {"+settings+"}", nil)))
}

func TestAPublicAndAnInternalClient(t *testing.T) {
	f := parse(t, `mobile:
  name: My mobile app
  type: public
admin:
  name: Admins only
  type: internal
  scopes:
    required: admin
`, nil)
	mobile, admin := must(Resolve("mobile", nil, nil, f)), must(Resolve("admin", nil, nil, f))
	if mobile.Name != "My mobile app" || !mobile.Public || !mobile.PKCE || !mobile.RequireApproval || mobile.Internal {
		t.Errorf("mobile: %+v", mobile)
	}
	if !admin.Internal || admin.AllowSignup || admin.RequireApproval || !slices.Equal(admin.RequiredScopes, []string{"admin"}) {
		t.Errorf("admin: %+v", admin)
	}
	if !slices.Equal(f.Keys(), []string{"mobile", "admin"}) || !slices.Equal(f.RequiredScopes(), []string{"admin"}) || f.Warnings() != nil {
		t.Errorf("keys %q, scopes %q, warnings %q", f.Keys(), f.RequiredScopes(), f.Warnings())
	}
	for setting, want := range map[string]string{
		"required_scopes": "clients.yml:8", "client_name": "clients.yml:5", "key": "clients.yml:4", "allow_signup": "", "nonsense": "",
	} {
		if where, ok := f.Locked("admin", setting); where != want || ok != (want != "") {
			t.Errorf("%s is locked at %q, want %q", setting, where, want)
		}
	}
}

func TestFormsPeopleWrite(t *testing.T) {
	t.Setenv("APP_SECRET", "from the environment\n")
	for _, c := range []struct {
		text, setting string
		want          any
	}{
		{"allowed_scopes: a b, c", "allowed_scopes", []string{"a", "b", "c"}},
		{"scopes: {allowed: [files:read, b]}", "allowed_scopes", []string{"files:read", "b"}},
		{"allowed_scopes: []", "allowed_scopes", []string{}},
		{`allowed_scopes: ""`, "allowed_scopes", []string{}},
		{"allowed_scopes:", "allowed_scopes", []string(nil)},
		{"redirect_uris: |\n    https://a.test/?x=1,2\n    app:/cb", "redirect_uris", []string{"https://a.test/?x=1,2", "app:/cb"}},
		{"allowed_origins: HTTPS://A.test:443/", "allowed_origins", []string{"https://a.test"}},
		{"access_token_ttl: 900", "access_token_duration", 15 * time.Minute},
		{"allow_sso: off", "allow_sso", false},
		{"secret: 007", "secret", "007"},
		{"secret: 1e10", "secret", "1e10"},
		{"secret: $argon2id$v=19$m=19456,t=2,p=1$c2FsdA$aGFzaA", "secret", "$argon2id$v=19$m=19456,t=2,p=1$c2FsdA$aGFzaA"},
		{"secret: ${APP_SECRET}", "secret", "from the environment"},
		{"access_token_alg: eddsa", "access_token_alg", "EdDSA"},
		{"type: Public", "type", TypePublic},
		{"2fa_login: yes", "2fa_login.enabled", true},
		{`"2fa_login": {"channels": ["sms", "email"], "ttl": 300}`, "2fa_login.ttl", 5 * time.Minute},
		{"password_policy.min_length: 12", "password_policy.min_length", 12},
	} {
		got := must(Resolve("app", nil, nil, parse(t, "app:\n  "+c.text, nil))).Value(c.setting)
		if !reflect.DeepEqual(got, c.want) {
			t.Errorf("%s: got %#v, want %#v", c.text, got, c.want)
		}
	}
}

func TestKeysAnchorsAndTemplates(t *testing.T) {
	f := parse(t, `x-common: &common {name: Shared, allow_sso: no, allowed_scopes: &scopes [a]}
x-ray: {<<: *common, client_name: Own, allow_sso: ~, allowed_scopes: [*scopes, b]}
0042:
label: {client_id: esc_1}
public: {type: public}`, nil)
	if want := []string{"x-ray", "0042", "esc_1", "public"}; !slices.Equal(f.Keys(), want) || !f.Has("0042") || f.Has("label") {
		t.Errorf("got %q", f.Keys())
	}
	if c := must(Resolve("x-ray", nil, nil, f)); c.Name != "Own" || !c.AllowSSO || c.Text("allowed_scopes") != "a b" {
		t.Errorf("got %+v", c)
	}
}

func TestEachMistakeIsExplained(t *testing.T) {
	for settings, want := range map[string]string{
		"require_approvl: true":                                  `unknown setting "require_approvl"; did you mean "require_approval"?`,
		"password_policy: {min_lngth: 9}":                        `did you mean "password_policy.min_length"?`,
		"2fa_login: {optional: true}":                            `unknown setting "2fa_login.optional"`,
		"scopes: [a]":                                            "set scopes.allowed or scopes.required",
		"type: pubic":                                            `did you mean "public"?`,
		"name: a, client_name: b":                                "name is already set",
		"name: [a]":                                              "expected a single value",
		"pkce: maybe":                                            "is not true or false",
		"access_token_duration: 0":                               "at least 1 second",
		"2fa_login: {code_length: 3}":                            "from 4 to 12",
		"2fa_login: {enabled: true, channels: []}":               "needs email or sms",
		"2fa_login: true, allow_factor2: false":                  "cannot be false",
		"password_policy: {min_length: 200}":                     "is more than",
		"grant_types: password":                                  `"password" is not supported`,
		"response_types: token":                                  `"token" is not supported`,
		"type: client-credentials, response_types: code":         "needs authorization_code",
		"created_at: 2020-01-01":                                 "read-only",
		"key: a/b":                                               "not a valid client key",
		"key: account, type: public":                             "must stay internal",
		`secret: "hunter2\nmore"`:                                "one line",
		"type: public, secret: hunter2":                          "has no secret",
		"type: api, grant_types: client_credentials":             "cannot use client_credentials",
		"type: public, pkce: false":                              "always needs PKCE",
		"rsa_private_key: generate, allow_discovery: no":         "allow_discovery",
		"rsa_private_key: hunter2":                               "or a PEM",
		"jwks: hunter2":                                          "expected a JWK Set",
		"jwks: {keys: [{kty: oct, k: hunter2A}]}":                "not a public key",
		"logo_url: 'javascript:alert(1)'":                        "is not a URL",
		"issuer: 'https://a.test/?x'":                            "query",
		"allowed_origins: https://a.test/path":                   "is not an origin",
		"allowed_scopes: -a -b":                                  "line up the dashes",
		"redirect_uris: /home":                                   "only an internal client",
		"redirect_uris: 'https://*.example.com/'":                "needs fuzzy_redirect_uri",
		"post_logout_redirect_uris: 'https://*.example.com/bye'": "wildcard",
	} {
		_, err := ParseFile("clients.yml", []byte("ok:\napp: {"+settings+"}"), nil)
		if err == nil || !strings.HasPrefix(err.Error(), "clients.yml:2: ") ||
			!strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%s: got %v, want %s", settings, err, want)
		}
	}
}

func TestAllMistakesAreListedInOrder(t *testing.T) {
	_, err := ParseFile("c.yml", []byte("a:\n  type: nope\n  naem: x\nb:\n  pkce: 2\n  pkce: 1\nname: lost\nc: {key: a}\nd: text\n"), nil)
	var lines []string
	for _, mistake := range fault.All(err) {
		lines = append(lines, strings.Split(mistake.Message, ":")[1])
	}
	if got := strings.Join(lines, " "); got != "2 3 5 6 7 8 9" {
		t.Errorf("lines %s in:\n%v", got, err)
	}
}

func TestDoubtfulSettingsWarn(t *testing.T) {
	got := strings.Join(parse(t, "a:\n  secret: hunter2\n  redirect_uris: http://example.com/cb http://localhost/cb", nil).Warnings(), "\n")
	if strings.Count(got, "\n") != 1 || !strings.Contains(got, "clients.yml:2: a: secret") ||
		!strings.Contains(got, "plain http") || strings.Contains(got, "hunter2") {
		t.Error(got)
	}
}

func TestSettingsThatWouldDoNothingWarn(t *testing.T) {
	presets := new(Presets).Within(Surroundings{Resources: []string{"https://api.test/"}, Channels: []string{ChannelEmail, ChannelSMS}})
	for _, c := range []struct{ setting, idle, working string }{
		{"max_devices_per_app", "max_devices_per_app: 3", "max_devices_per_app: 3, require_pop: true"},
		{"2fa_login.channels", "allow_phones: no, 2fa_login: {enabled: yes, channels: sms}", "allow_phones: no, 2fa_login: {enabled: yes, channels: sms email}"},
		{"2fa_registration.optional", "2fa_registration: {optional: yes}", "2fa_registration: {optional: yes, enabled: yes}"},
		{"id_token_alg", "id_token_alg: ES256, rsa_private_key: generate", "id_token_alg: ES256"},
		{"access_token_alg", "access_token_alg: EdDSA, rsa_private_key: generate", "rsa_private_key: generate"},
		{"allowed_resources", "allowed_resources: [https://other.test]", "allowed_resources: [https://api.test]"},
	} {
		if got := parse(t, "a: {"+c.idle+"}", presets).Warnings(); len(got) != 1 || !strings.Contains(got[0], "a: "+c.setting+":") {
			t.Errorf("%s: %q", c.idle, got)
		}
		if got := parse(t, "a: {"+c.working+"}", presets).Warnings(); len(got) != 0 {
			t.Errorf("%s: %q", c.working, got)
		}
	}
}

func TestKeyMaterial(t *testing.T) {
	public, private, _ := ed25519.GenerateKey(rand.Reader)
	jwk := string(must(jose.JSONWebKey{Key: public, KeyID: "1"}.MarshalJSON()))
	set := `{"keys":[` + jwk + `]}`
	for _, form := range []string{set, "'" + set + "'", jwk} {
		if got := app(t, "jwks: "+form).JWKS; got != set {
			t.Errorf("%s: got %s", form, got)
		}
	}
	encode := func(key any) string {
		return string(pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: must(x509.MarshalPKCS8PrivateKey(key))}))
	}
	key := must(rsa.GenerateKey(rand.Reader, 2048))
	c := app(t, fmt.Sprintf("allow_discovery: true, rsa_private_key: %q", encode(key)))
	if !must(ParseRSAKey(c.RSAPrivateKey)).Equal(key) {
		t.Error("the key changed")
	}
	for _, bad := range []map[string]string{
		{"jwks": string(must(jose.JSONWebKey{Key: private}.MarshalJSON()))},
		{"rsa_private_key": encode(private)},
		{"rsa_private_key": encode(must(rsa.GenerateKey(rand.Reader, 1024)))},
	} {
		if _, err := ParseValues(bad); err == nil {
			t.Errorf("accepted %v", bad)
		}
	}
}

func BenchmarkParseTenThousandClients(b *testing.B) {
	var data []byte
	for i := range 10_000 {
		data = fmt.Appendf(data, "c%d:\n  name: Client %[1]d\n  type: public\n  redirect_uris:\n    - https://c%[1]d.example.com/cb\n", i)
	}
	for b.Loop() {
		must(ParseFile("clients.yml", data, nil))
	}
}
