package client

import (
	"errors"
	"maps"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/lib/yamlfile"
)

func presets(defaults, types string) (*Presets, error) {
	doc := yamlfile.Parse("masks.yml", []byte("d: {"+defaults+"}\nt: {"+types+"}"))
	p := new(Presets).Extend(doc, doc.Root.Entries[0].Value, doc.Root.Entries[1].Value)
	return p, doc.Err()
}

func TestEverySettingIsFullyDeclared(t *testing.T) {
	c := must(Resolve("app", nil, nil, nil))
	for _, s := range declared().all {
		textual := s.Kind == KindText || s.Kind == KindJSON || s.Kind == KindList || s.Kind == KindURLs
		if s.Help == "" || s.Group == "" || textual && s.check.apply == nil && len(s.Choices) == 0 || s.Kind == KindInt && s.Max == 0 {
			t.Errorf("%s lacks help, a group or validation", s.Name)
		}
		if s.ReadOnly {
			continue
		}
		if got, err := s.canonical(s.Default); err != nil || got != s.Default || s.Derived == "" && c.Text(s.Name) != got {
			t.Errorf("%s: the default %q is read as %q, %v, and resolves to %q", s.Name, s.Default, got, err, c.Text(s.Name))
		}
	}
}

func TestEachLayerOverridesTheOneBelow(t *testing.T) {
	p := must(presets(
		"2fa_login: {ttl: 1m, cooldown: 1m, code_length: 7, max_attempts: 1}",
		"kiosk: {type: internal, 2fa_login: {cooldown: 2m, code_length: 8, max_attempts: 2}}"))
	stored := Values{"type": "kiosk", "2fa_login.code_length": "9", "2fa_login.max_attempts": "3", "2fa_login.ttl": ""}
	c := must(Resolve("app", p, stored, parse(t, "app: {2fa_login: {max_attempts: 4}}", p)))
	for setting, want := range map[string]string{
		"2fa_login.channels": "email default", "2fa_login.ttl": "1 minute client_defaults", "2fa_login.cooldown": "2 minutes type",
		"2fa_login.code_length": "9 database", "2fa_login.max_attempts": "4 file", "internal": "true type", "type": "kiosk database",
	} {
		if got := c.Text(setting) + " " + c.Source(setting); got != want {
			t.Errorf("%s: got %s, want %s", setting, got, want)
		}
	}
}

func TestTypes(t *testing.T) {
	for settings, want := range map[string]Values{
		"":                         {"public": "false", "grant_types": "authorization_code refresh_token", "response_types": "code", "secret": ""},
		"type: confidential":       {"grant_types": "authorization_code refresh_token client_credentials", "require_approval": "false"},
		"type: client-credentials": {"grant_types": "client_credentials", "response_types": ""},
		"type: api":                {"public": "true", "subject_type": "public-uuid", "access_token_ttl": "1 day", "refresh_token_ttl": "30 days"},
		"type: mobile":             {"pkce": "true", "access_token_ttl": "15 minutes", "on_refresh_replay": "revoke_user"},
		"public: true":             {"pkce": "true", "require_approval": "true"},

		"type: public, require_approval: no":   {"require_approval": "false"},
		"type: management, required_scopes: a": {"internal": "true", "allow_signup": "false", "required_scopes": "a masks:manage"},
	} {
		c := app(t, settings)
		for name, text := range want {
			if c.Text(name) != text {
				t.Errorf("%s: %s is %q, want %q", settings, name, c.Text(name), text)
			}
		}
	}
}

func TestChangingABuiltInTypeKeepsTheRestOfIt(t *testing.T) {
	p := must(presets("", "public: {access_token_duration: 5m}"))
	if c := must(Resolve("app", p, Values{"type": "public"}, nil)); !c.Public || c.AccessTokenDuration != 5*time.Minute {
		t.Errorf("got %+v", c)
	}
	if c := must(Resolve("app", nil, Values{"type": "public"}, nil)); c.AccessTokenDuration != 6*time.Hour {
		t.Error("the change reached another tenant")
	}
}

func TestPresetsRefuseSharedCredentialsAndBadTypes(t *testing.T) {
	for _, c := range [][3]string{
		{"secret: s", "", "cannot be shared"},
		{"key: k", "", "cannot be shared"},
		{"", "t: {pairwise_salt: s}", "cannot be shared"},
		{"", "t: {jwks_uri: 'https://a.test/'}", "cannot be shared"},
		{"type: nope", "", "there is no type"},
		{"", "a: {type: b}, b: {type: a}", "builds on itself"},
	} {
		if _, err := presets(c[0], c[1]); err == nil || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("%q: got %v", c, err)
		}
	}
	if _, err := presets("", "t: {allow_discovery: true, rsa_private_key: generate}"); err != nil {
		t.Error(err)
	}
}

func TestTheAccountClientAllowsSignupUnlessTold(t *testing.T) {
	if c := must(Resolve(AccountKey, must(presets("type: public", "")), nil, nil)); !c.Internal || c.Public || !c.AllowSignup {
		t.Errorf("got %+v", c)
	}
	if must(Resolve(AccountKey, must(presets("allow_signup: false", "")), nil, nil)).AllowSignup {
		t.Error("client_defaults did not close sign-up")
	}
	if must(Resolve(AccountKey, nil, nil, parse(t, "account: {allow_signup: false}", nil))).AllowSignup {
		t.Error("the file did not close sign-up")
	}
}

func TestStoredValuesThatDoNotFitFailClosed(t *testing.T) {
	f := parse(t, "app: {type: public}", nil)
	for _, stored := range []Values{{"from_a_newer_version": "true"}, {"allow_login": "perhaps"}, {"key": "other"}, {"secret": "s"}} {
		if _, err := Resolve("app", nil, stored, f); !errors.Is(err, fault.Invalid) {
			t.Errorf("%v: got %v", stored, err)
		}
	}
}

func TestParseValues(t *testing.T) {
	got := must(ParseValues(map[string]string{
		"client_name": " My app ", "allow-sso": "no", "access_token_ttl": "900", "scopes.required": "a,b", "secret": "", "login_roles": "[]",
	}))
	want := Values{"name": "My app", "allow_sso": "false", "access_token_duration": "15 minutes", "required_scopes": "a b", "secret": "", "login_roles": "[]"}
	if !maps.Equal(got, want) || !maps.Equal(must(ParseValues(got)), want) {
		t.Errorf("got %v", got)
	}
	if got := must(ParseValues(map[string]string{"scopes": ""})); !maps.Equal(got, Values{"allowed_scopes": "", "required_scopes": ""}) {
		t.Errorf("unsetting a group gave %v", got)
	}
	_, err := ParseValues(map[string]string{"alow_sso": "no", "pkce": "2"})
	if all := fault.All(err); len(all) != 2 || all[0].Field != "alow_sso" || all[1].Field != "pkce" || !strings.Contains(all[0].Message, `"allow_sso"`) {
		t.Errorf("got %v", err)
	}
}

func TestScopes(t *testing.T) {
	for _, c := range [][3]string{
		{"", "openid email openid", "openid email"},
		{"required_scopes: admin", "openid", "openid admin"},
		{"required_scopes: admin, allowed_scopes: a", "admin a", "admin a"},
		{"", "openid files", "'files'"},
		{"allowed_scopes: a", "openid", "'openid'"},
		{"allowed_scopes: []", "email", "'email'"},
	} {
		got, err := app(t, c[0]).Scopes(strings.Fields(c[1]))
		refused := errors.Is(err, fault.Invalid) && strings.Contains(err.Error(), c[2])
		if refused != strings.HasPrefix(c[2], "'") || !refused && !slices.Equal(got, strings.Fields(c[2])) {
			t.Errorf("%q: got %q, %v", c, got, err)
		}
	}
}

func TestSubjects(t *testing.T) {
	subject := func(settings, user string) string { return app(t, settings).Subject(user, "ada") }
	const base = "sector_identifier: s, pairwise_salt: x"
	// Apps store subjects, so this value must never change.
	const pinned = "6e701385-39bf-462a-aca4-fdb34a6b588c"
	if got := subject(base, "1"); got != pinned {
		t.Errorf("got %s", got)
	}
	for _, other := range []string{
		subject(base, "2"), subject("sector_identifier: t, pairwise_salt: x", "1"), subject("sector_identifier: s, pairwise_salt: y", "1"),
	} {
		if other == pinned {
			t.Error("another user, sector or salt gave the same subject")
		}
	}
	if subject("subject_type: public-uuid", "1") != "1" || subject("subject_type: public-identifier", "1") != "ada" {
		t.Error("a public subject was changed")
	}
}

func TestKeyFromName(t *testing.T) {
	for name, want := range map[string]string{"My app": "my-app", " Ada's Café (2) ": "adas-cafe-2", "日本": "client"} {
		if got := KeyFromName(name); got != want || ValidKey(got) != nil {
			t.Errorf("%q: got %q", name, got)
		}
	}
}
