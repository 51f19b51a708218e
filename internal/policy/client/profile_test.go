package client

import (
	"net/netip"
	"slices"
	"strings"
	"testing"
)

func refused(t *testing.T, settings, want string) {
	t.Helper()
	if _, err := ParseFile("clients.yml", []byte("app: {"+settings+"}"), nil); err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("%s: got %v, want %q", settings, err, want)
	}
}

func TestAPlatformChangesOnlyDefaults(t *testing.T) {
	for settings, want := range map[string]string{
		"platform: mobile":                                    "true true authorization_code refresh_token",
		"platform: server":                                    "false false authorization_code refresh_token",
		"platform: server, allow_login: true":                 "true false authorization_code refresh_token",
		"platform: headless":                                  "true true refresh_token " + GrantDeviceCode,
		"platform: headless, type: mobile":                    "true true refresh_token " + GrantDeviceCode,
		"platform: headless, type: confidential":              "true true refresh_token client_credentials " + GrantDeviceCode,
		"platform: headless, grant_types: authorization_code": "true true authorization_code",
	} {
		c := app(t, settings)
		if got := c.Text("allow_login") + " " + c.Text("allow_signup") + " " + c.Text("grant_types"); got != want {
			t.Errorf("%s: got %q, want %q", settings, got, want)
		}
	}
}

func TestOnlyFirstPartyTypesTakeCredentialsDirectly(t *testing.T) {
	for _, name := range new(Presets).Types() {
		if got := app(t, "type: "+name).AllowDirectLogin; got != (name == TypeAPI || name == TypeMobile) {
			t.Errorf("%s: allow_direct_login is %t", name, got)
		}
	}
}

func TestADeveloperClientStaysOnLoopback(t *testing.T) {
	for _, settings := range []string{
		"redirect_uris: https://example.com/cb", "redirect_uris: 'myapp://localhost/cb'", "default_redirect_uri: http://localhost.example.com/",
		"post_logout_redirect_uris: https://example.com/", "fuzzy_redirect_uri: true, redirect_uris: 'http://localhost*.example.com/'",
	} {
		refused(t, "platform: developer, "+settings, "not a loopback URL")
	}
	c := app(t, "platform: developer, type: internal, fuzzy_redirect_uri: true, redirect_uris: 'http://*.localhost:*/* http://[::1]/cb'")
	for uri, want := range map[string]bool{"http://a.localhost:81/x": true, "http://[::1]:9/cb": true, "/home": false} {
		if _, ok := c.Redirect(uri, "https://id.example.com"); ok != want {
			t.Errorf("%s: allowed is %t", uri, ok)
		}
	}
	c = app(t, "platform: developer, autofill_redirect_uri: true")
	if !c.MayAutofill("http://127.0.0.1:8080/cb") || c.MayAutofill("https://example.com/cb") {
		t.Error("autofill is not held to loopback")
	}
}

func TestEndpointScopesMatchTheCleanedPath(t *testing.T) {
	c := app(t, "endpoint_scopes: [v1/auth/*, /devices/*/trust, /me, /café, '/docs*']")
	for _, path := range []string{
		"/v1/auth/login", "v1/auth/a/b", "/v1/auth/", "/v1//auth/./x", "/v1/%61uth/x?next=/../..", "/x/../me", "/me/",
		"/devices/7/trust", "/devices/7;v=1/trust", "/caf%C3%A9", "/docs", "/docs-old/a", "/v1/auth/100%25",
	} {
		if !c.AllowsPath(path) {
			t.Errorf("%q is refused", path)
		}
	}
	for _, path := range []string{
		"", "/", "/v1/auth", "/v1/authx/a", "/V1/auth/a", "/me/x", "/me;x", "/admin?/me", "/admin#/../me", "/devices/7/8/trust", "/devices//trust",
		"/v1/auth/../admin", "/v1/auth/..", "/v1/auth/%2e%2e/admin", "/admin/%2E./me", "/v1/auth/%252e%252e/admin", "/v1/auth/..;/admin",
		"/v1/auth/..%3Bx/admin", "/v1/auth/..%20/admin", "/v1/auth/..%2fadmin", "/v1%2Fauth/x", `/v1/auth/..\admin`, "/v1/auth/..%5cadmin",
		"/admin//../me", "/devices/;/trust", "/v1/auth/%00", "/v1/auth/%zz", "/v1/auth/%c0%ae%c0%ae/admin",
	} {
		if c.AllowsPath(path) {
			t.Errorf("%q is allowed", path)
		}
	}
	for _, settings := range []string{"", "endpoint_scopes: []", "endpoint_scopes: '*'", "endpoint_scopes: /*"} {
		if c := app(t, settings); !c.AllowsPath("/") || !c.AllowsPath("/a/b") {
			t.Errorf("%q does not allow all", settings)
		}
	}
	for _, pattern := range []string{"https://example.com/a", "/a?b", "/a/../b", "/a/**/b", "/a%20b", "/users/{id}"} {
		refused(t, "endpoint_scopes: '"+pattern+"'", "is not a path pattern")
	}
}

func TestTheAllowlistTakesAddressesAndRanges(t *testing.T) {
	c := app(t, "ip_allowlist: '192.0.2.7, 10.1.2.3/16 2001:db8::/32 ::ffff:198.51.100.0/120'")
	for addr, want := range map[string]bool{
		"192.0.2.7": true, "::ffff:192.0.2.7": true, "10.1.255.1": true, "2001:db8::1%eth0": true, "198.51.100.9": true,
		"192.0.2.8": false, "10.2.0.1": false, "2001:db9::1": false,
	} {
		if c.AllowsAddress(netip.MustParseAddr(addr)) != want {
			t.Errorf("%s: want %t", addr, want)
		}
	}
	if c.AllowsAddress(netip.Addr{}) || !app(t, "ip_allowlist: []").AllowsAddress(netip.Addr{}) {
		t.Error("an unknown address must pass only an empty list")
	}
	refused(t, "ip_allowlist: 10.0.0.0/33", "is not an IP address")
}

func TestRulesThatNeedAKeyNeedAProof(t *testing.T) {
	for settings, want := range map[string]bool{
		"": false, "attestation: telemetry": false, "attestation: off": false, "max_devices_per_user: 1": false,
		"require_pop: true": true, "require_attestation: true": true, "attestation: enforce": true, "attestation: {mode: enforce}": true,
		"platform: licensed, require_pop: false": true, "max_apps_per_client: 1": true,
	} {
		if app(t, settings).NeedsPoP() != want {
			t.Errorf("%q: want %t", settings, want)
		}
	}
}

func TestTheTwoSpellingsOfAttestationAgree(t *testing.T) {
	refused(t, "require_attestation: true, attestation: telemetry", "keep one of the two")
	refused(t, "require_attestation: false, attestation: enforce", "keep one of the two")
	for _, c := range []struct {
		stored        Values
		written, want string
	}{
		{nil, "require_attestation: true", AttestationEnforce},
		{Values{"attestation": "off"}, "require_attestation: true", AttestationEnforce},
		{Values{"require_attestation": "true"}, "attestation: telemetry", AttestationTelemetry},
	} {
		got := must(Resolve("app", nil, c.stored, parse(t, "app: {"+c.written+"}", nil)))
		if got.Attestation.Mode != c.want || got.RequireAttestation != (c.want == AttestationEnforce) {
			t.Errorf("%+v: got %s, %t", c, got.Attestation.Mode, got.RequireAttestation)
		}
	}
}

func TestAProfileInJSONWarnsOfWhatLetsNobodyIn(t *testing.T) {
	const text = `shop: {
  "client_id": "shop_1", "platform": "mobile", "ip_allowlist": [],
  "login_roles": ["buyer"],
  "require_attestation": true,
  "2fa_login": {"enabled": true, "channels": ["sms"], "ttl": 120},
  "2fa_registration": {"enabled": true, "optional": true, "channels": ["sms"]}
}`
	warned := func(around Surroundings) (where []string) {
		for _, w := range parse(t, text, new(Presets).Within(around)).Warnings() {
			parts := strings.Split(w, ": ")
			where = append(where, parts[0][strings.LastIndex(parts[0], ":")+1:]+" "+parts[2])
		}
		return where
	}
	if got := warned(Surroundings{Channels: []string{ChannelEmail}}); !slices.Equal(got, []string{"4 require_attestation", "3 login_roles", "5 2fa_login.channels"}) {
		t.Errorf("with nothing: %q", got)
	}
	if got := warned(Surroundings{Roles: []string{"buyer"}, Channels: []string{ChannelSMS}}); !slices.Equal(got, []string{"4 require_attestation"}) {
		t.Errorf("with the role and a sender: %q", got)
	}
}
