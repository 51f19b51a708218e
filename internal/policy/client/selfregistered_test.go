package client_test

import (
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/tenant/config"
)

func selfRegistered(t *testing.T, masksFile string) *client.Client {
	t.Helper()
	dir := t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, "masks.yml"), []byte(masksFile), 0o600); err != nil {
		t.Fatal(err)
	}
	cfg, err := config.Load(dir)
	if err != nil {
		t.Fatal(err)
	}
	m := client.Metadata{AuthMethod: client.AuthNone, GrantTypes: client.SelfRegisteredGrants(), RedirectURIs: []string{"http://localhost/back"}}
	offer := client.Offer{Resources: []string{"https://tools.test"}, Scopes: []string{"tools"}}
	c, err := client.ResolveSelfRegistered("stranger", cfg.Tenant(config.DefaultTenant).Presets, m, offer, "")
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func TestSelfRegisteredClientInheritsNoPrivilege(t *testing.T) {
	const privileges = `{
  internal: true, require_approval: false, allow_direct_login: true, allow_factor2: false, min_trust: HIGH_RISK,
  allow_delegation_to: [other], fuzzy_redirect_uri: true, autofill_redirect_uri: true, default_redirect_uri: "https://else.test/",
  allowed_origins: ["*"], allow_discovery: true, rsa_private_key: generate, issuer: "https://else.test", subject_type: public-uuid,
  access_token_duration: 1 year, refresh_token_duration: 1 year, refresh_grace_period: 1 hour, on_refresh_replay: revoke_user,
  logo_url: "https://else.test/a.png", styles_url: "https://else.test/a.css", public_url: "https://else.test", required_scopes: [masks:manage],
  allowed_scopes: [openid, profile, email, phone, address, offline_access, admin], allowed_resources: ["https://tools.test", "https://else.test"],
  password_policy: {min_length: 1}, 2fa_login: {max_attempts: 99, code_length: 4, cooldown: 0}}`
	plain := selfRegistered(t, "")
	for _, file := range []string{"client_defaults: " + privileges, "client_types:\n public: " + privileges, "client_defaults: {type: mine}\nclient_types:\n mine: " + privileges} {
		c := selfRegistered(t, file)
		for _, s := range client.Settings() {
			if got, want := c.Text(s.Name), plain.Text(s.Name); got != want {
				t.Errorf("%.20q: %s = %q, want %q", file, s.Name, got, want)
			}
		}
		if !slices.Contains(c.HeldScopes, client.ManageScope) {
			t.Errorf("%.20q: users need not hold the required scope", file)
		}
	}
}

func TestSelfRegisteredClientKeepsRestrictionsThatATypeLifts(t *testing.T) {
	c := selfRegistered(t, `
client_defaults: {2fa_login: true, 2fa_registration: true, login_roles: [a, b], min_trust: FULL_TRUST, allow_signup: false, require_par: true,
  access_token_duration: 5 minutes, ip_allowlist: [10.0.0.0/8], grant_types: [authorization_code], max_devices_per_user: 2, platform: developer}
client_types:
  public: {2fa_login: false, 2fa_registration: {optional: true}, login_roles: [b, c], min_trust: UNVERIFIED, allow_signup: true, require_par: false,
    access_token_duration: 1 hour, ip_allowlist: [], max_devices_per_user: 0, platform: web, allow_passwords: false}`)
	for name, want := range map[string]string{
		"2fa_login.enabled": "true", "2fa_registration.optional": "false", "login_roles": "b", "min_trust": "FULL_TRUST", "allow_signup": "false",
		"require_par": "true", "access_token_duration": "5 minutes", "ip_allowlist": "10.0.0.0/8", "grant_types": "authorization_code",
		"max_devices_per_user": "2", "platform": "developer", "allow_passwords": "false",
	} {
		if got := c.Text(name); got != want {
			t.Errorf("%s = %q, want %q", name, got, want)
		}
	}
	if selfRegistered(t, "client_defaults: {login_roles: [a]}\nclient_types: {public: {login_roles: [b]}}").AllowLogin {
		t.Error("lists with no role in common let people in")
	}
}

func TestDocumentAddressIsHTTPSWithAPlainPath(t *testing.T) {
	if got := client.DocumentHost("https://app.test:8443/client.json"); got != "app.test:8443" {
		t.Errorf("host = %q", got)
	}
	for _, key := range []string{"http://app.test/c", "https://app.test", "https://app.test/", "https://app.test/a/../c", "https://u@app.test/c", "https://app.test/c#x"} {
		if client.DocumentHost(key) != "" {
			t.Errorf("%s passes", key)
		}
	}
}
