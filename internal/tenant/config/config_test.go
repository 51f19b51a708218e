package config

import (
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/policy/client"
)

// folder writes files, given as names and contents, and clears the variables that Load reads.
func folder(t *testing.T, files ...string) string {
	t.Helper()
	for _, pair := range os.Environ() {
		if name, _, _ := strings.Cut(pair, "="); name == "PORT" || strings.HasPrefix(name, envPrefix) {
			t.Setenv(name, "")
			if err := os.Unsetenv(name); err != nil {
				t.Fatal(err)
			}
		}
	}
	dir := t.TempDir()
	for file := range slices.Chunk(files, 2) {
		path := filepath.Join(dir, file[0])
		if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(path, []byte(file[1]), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}

func load(t *testing.T, dir string) *Config {
	t.Helper()
	c, err := Load(dir)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func equal(t *testing.T, got, want any) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func TestNoFilesAreNeeded(t *testing.T) {
	for _, dir := range []string{folder(t), folder(t, "masks.yml", "", "clients.yml", "# none\n")} {
		c := load(t, dir)
		root := c.Tenant(DefaultTenant)
		equal(t, []any{c.URL, c.Listen, c.Loopback, c.DataDir, c.SecretKey, len(c.Warnings)},
			[]any{"http://localhost:3000", "127.0.0.1:3000", true, filepath.Join(dir, "data"), "", 0})
		equal(t, []any{root.Name, root.ClientsFile, root.KeyRotation, root.RateLimits.Signup.String()},
			[]any{"masks", filepath.Join(dir, "clients.yml"), 90 * 24 * time.Hour, "5 per 15 minutes"})
	}
}

func TestTheSamplesLoadWithoutWarnings(t *testing.T) {
	folder(t)
	c := load(t, "../../..")
	equal(t, c.Warnings, []string(nil))
	equal(t, c.Tenant(DefaultTenant).Clients.Keys(), []string{"native", "admin", "web", "machine", "api", "mobile", "playground"})
}

func TestTheFolderIsFound(t *testing.T) {
	t.Chdir(folder(t, "config/masks.yaml", "name: Nested", "other/masks.yml", "name: Other"))
	name := func() string { return load(t, "").Tenant(DefaultTenant).Name }
	equal(t, name(), "Nested")
	t.Setenv("MASKS_CONFIG", "other")
	equal(t, name(), "Other")
	for dir, want := range map[string]string{"absent": "does not exist", "other/masks.yml": "is a file"} {
		if _, err := Load(dir); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v", dir, err)
		}
	}
}

func TestURLAndListenFollowEachOther(t *testing.T) {
	for _, c := range []struct{ text, env, want, warning string }{
		{"url: https://ID.example.com/id/", "", "https://id.example.com/id :3000 false", ""},
		{"listen: 4000", "", "http://localhost:4000 127.0.0.1:4000 true", ""},
		{"listen: 127.0.0.1:4000", "PORT=5000", "http://localhost:5000 127.0.0.1:5000 true", ""},
		{"", "PORT=5000 MASKS_LISTEN=127.0.0.1:6000", "http://localhost:6000 127.0.0.1:6000 true", ""},
		{"listen: 127.0.0.2:4000", "", "http://127.0.0.2:4000 127.0.0.2:4000 true", ""},
		{"url: http://[::1]:3000", "", "http://[::1]:3000 [::1]:3000 true", ""},
		{"tls: {cert_file: masks.yml, key_file: masks.yml}", "", "https://localhost:3000 127.0.0.1:3000 true", ""},
		{"listen: 0", "", "http://localhost:0 127.0.0.1:0 true", "port 0 is a different port at every start"},
		{"url: https://a.example\nlisten: 0", "", "https://a.example :0 false", ""},
		{"listen: :3000", "", "http://localhost:3000 :3000 true", "other machines"},
		{"url: http://localhost:8080", "", "http://localhost:8080 127.0.0.1:3000 true", "listens on port 3000"},
		{"url: https://a.example", "MASKS_URL=http://localhost.example", "http://localhost.example :3000 false", "plain http"},
		{"", "MASKS_DATABSE_URL=x", "http://localhost:3000 127.0.0.1:3000 true", "did you mean MASKS_DATABASE_URL?"},
	} {
		dir := folder(t, "masks.yml", c.text)
		for pair := range strings.FieldsSeq(c.env) {
			name, value, _ := strings.Cut(pair, "=")
			t.Setenv(name, value)
		}
		got := load(t, dir)
		equal(t, fmt.Sprintf("%s %s %t", got.URL, got.Listen, got.Loopback), c.want)
		// None of these has a sender, which only a public url is warned of.
		others := slices.DeleteFunc(slices.Clone(got.Warnings), func(w string) bool { return strings.HasPrefix(w, "without ") })
		equal(t, len(others) == len(got.Warnings), got.Loopback)
		if len(others) != min(1, len(c.warning)) || !strings.Contains(strings.Join(others, ""), c.warning) {
			t.Errorf("%+v: warnings %q", c, got.Warnings)
		}
	}
}

func TestTheEnvironmentOverridesTheFile(t *testing.T) {
	secret := strings.Repeat("0", 40)
	dir := folder(t, "masks.yml", "name: File\nrate_limits: {lockout: 1m}\ntenants: {acme: }", "key", "\ufeff"+secret+"\r\n", "empty", "\n")
	t.Setenv("MASKS_NAME", "Env")
	t.Setenv("MASKS_DATABASE_URL", "")
	t.Setenv("MASKS_SECRET_KEY_FILE", filepath.Join(dir, "key"))
	t.Setenv("MASKS_RATE_LIMITS_ENABLED", "off")
	t.Setenv("MASKS_TRUSTED_PROXIES", "10.1.2.3/8, ::1")
	c := load(t, dir)
	acme := c.Tenant("acme")
	equal(t, []any{c.Tenant(DefaultTenant).Name, acme.Name, c.SecretKey, acme.RateLimits.Enabled, acme.RateLimits.Lockout, fmt.Sprint(c.TrustedProxies)},
		[]any{"Env", "acme", secret, false, time.Minute, "[10.0.0.0/8 ::1/128]"})

	t.Setenv("MASKS_SECRET_KEY", secret)
	t.Setenv("MASKS_DATABASE_URL_FILE", filepath.Join(dir, "empty"))
	t.Setenv("MASKS_URL_FILE", filepath.Join(dir, "absent"))
	t.Setenv("PORT", "http")
	_, err := Load(dir)
	equal(t, len(fault.All(err)), 4)
}

func TestATenantInheritsPolicyButNoIdentities(t *testing.T) {
	dir := folder(t, "masks.yml", `
tenants:
  acme:
    name: Acme
    clients_file: acme.yml
    client_defaults: {allow_otp: no}
    rate_limits: {signup: 1/hour}
    theme: {colour: ABC}
users:
  ada: {email: ada@example.com, password: 007, phone: +12025550142, roles: staff manager, verified: yes}
roles:
  staff: [admin, files:read]
  buyer: {id: 5, scopes: [orders:write]}
resources:
  https://api.example.com: {name: API, scopes: files:read, open: true}
client_defaults: {allow_sso: no}
client_types:
  my-type: {internal: true, allow_factor2: false}
rate_limits: {failures_per_ip: 9 per 2 minutes}
theme: {logo: logo.svg, color: "#112233"}
recaptcha: {site_key: site, secret: hush}
`, "clients.yml", "root:", "acme.yml", "shop: {type: my-type}", "logo.svg", "")
	c := load(t, dir)
	root, acme, unlisted := c.Tenant(DefaultTenant), c.Tenant("acme"), c.Tenant("other")
	ada := root.Users["ada"]
	equal(t, filepath.Base(ada.Where("password")), "masks.yml:10")
	ada.where = nil
	equal(t, ada, User{Email: "ada@example.com", Password: "007", Phone: "+12025550142", Verified: true, Roles: []string{"staff", "manager"}})
	equal(t, root.Roles, map[string]Role{"staff": {0, []string{"admin", "files:read"}}, "buyer": {5, []string{"orders:write"}}})
	equal(t, root.Resources["https://api.example.com"], Resource{"API", []string{"files:read"}, true})
	equal(t, []string{root.Recaptcha.Secret, acme.Recaptcha.Secret, unlisted.Recaptcha.Secret}, []string{"hush", "", ""})
	equal(t, acme.Theme, Theme{Logo: filepath.Join(dir, "logo.svg"), Color: "#aabbcc"})
	equal(t, []Rate{acme.RateLimits.FailuresPerIP, acme.RateLimits.Signup, root.RateLimits.Signup},
		[]Rate{{9, 2 * time.Minute}, {1, time.Hour}, {5, 15 * time.Minute}})
	equal(t, []any{unlisted.Name, unlisted.ClientsFile, unlisted.Theme}, []any{"other", "", root.Theme})
	for _, tenant := range []*Tenant{acme, unlisted} {
		equal(t, []any{len(tenant.Users), len(tenant.Roles), len(tenant.Resources), tenant.Clients.Has("root")}, []any{0, 0, 0, false})
		shop, err := client.Resolve("shop", tenant.Presets, nil, tenant.Clients)
		if err != nil {
			t.Fatal(err)
		}
		equal(t, []bool{shop.AllowSSO, shop.AllowOTP, shop.Internal}, []bool{false, tenant != acme, tenant == acme})
	}
}

func TestEachMistakeIsExplained(t *testing.T) {
	for text, want := range map[string]string{
		"databse_url: x":                                                    `unknown key "databse_url"; did you mean "database_url"?`,
		"clients: {}":                                                       "clients go in clients.yml",
		"url: id.example.com":                                               "is not a URL",
		"url: https://a.example/?x":                                         "query",
		"url: https://a.example/../x":                                       "the path",
		"url: https://u:hunter2@a.example":                                  "user name or password",
		"listen: localhost":                                                 "is not an address",
		"secret_key: hunter2":                                               "at least 16",
		"database_url: mysql://u:hunter2@db":                                "postgres://",
		"database_url: postgres://u:hunter2#@db":                            "percent-encode",
		"tls: {cert_file: masks.yml}":                                       "needs both",
		"trusted_proxies: [proxy]":                                          "is not an IP address",
		"rate_limits: {signup: 5}":                                          "is not a rate",
		"rate_limits: {sign_up: 5/m}":                                       `did you mean "signup"?`,
		"theme: {color: 'red;x'}":                                           "is not a colour",
		"theme: {logo: absent.svg}":                                         "there is no file",
		"roles: {a: {id: 1}, b: {id: 1}}":                                   "already has the id 1",
		"users: {ada: {roles: manger}}":                                     `did you mean "manager"?`,
		"users: {ada: {pasword: hunter2}}":                                  `did you mean "password"?`,
		"users: {ada: {email: ada}}":                                        "is not an email address",
		"users: {a: {email: A@b.c}, b: {email: a@b.c}}":                     "already belongs to a",
		"resources: {api: {}}":                                              "is not an absolute URI",
		"resources: {'a:b': {open: on, scopes: masks:x}}":                   "an open resource",
		"client_defaults: {secret: hunter2}":                                "cannot be shared",
		"client_defaults: {rsa_private_key: generate, allow_discovery: no}": "built-in account client",
		"tenants: {oauth: {}}":                                              "uses the path /oauth",
		"tenants: {default: {}}":                                            "top level",
		"tenants: {acme: {url: x}}":                                         "whole server",
		"tenants: {acme: {clients_file: absent.yml}}":                       "there is no file",
	} {
		_, err := Load(folder(t, "masks.yml", "name: x\n"+text))
		if all := fault.All(err); len(all) != 1 || !strings.Contains(err.Error(), "masks.yml:2: ") ||
			!strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%s: got %v, want %s", text, err, want)
		}
	}
}

func TestMistakesInEveryFileAreListedTogether(t *testing.T) {
	dir := folder(t, "masks.yml", "naem: x\ntheme:\n  color: #123456\ntenants: {acme: {clients_file: acme.yml}}",
		"clients.yml", "a: {pkce: 2}", "acme.yml", "b:\n  type: nope")
	_, err := Load(dir)
	var places []string
	for line := range strings.Lines(fmt.Sprint(err)) {
		places = append(places, filepath.Base(strings.Split(line, ": ")[0]))
	}
	equal(t, places, []string{"masks.yml:1", "masks.yml:3", "acme.yml:2", "clients.yml:1"})
}

func TestRates(t *testing.T) {
	for text, want := range map[string]Rate{
		"5/minute": {5, time.Minute}, "5 per 15 minutes": {5, 15 * time.Minute}, "5/15m": {5, 15 * time.Minute},
		"1000 / h": {1000, time.Hour}, "3 a day": {3, 24 * time.Hour}, "10/60": {10, time.Minute},
		"0/minute": {}, "5/": {}, "5/0s": {}, "5/fortnight": {}, "-1/s": {},
	} {
		if got, err := ParseRate(text); (err != nil) != (want == Rate{}) || err == nil && got != want {
			t.Errorf("%q: got %v, %v", text, got, err)
		}
	}
}

func TestSlugs(t *testing.T) {
	for slug, valid := range map[string]bool{
		"acme": true, "a": true, "a-1": true, DefaultTenant: true, strings.Repeat("a", 40): true, strings.Repeat("a", 41): false,
		"": false, "Acme": false, "a_b": false, "-a": false, "a-": false, "acme-test": false, "login": false, ".well-known": false,
	} {
		if err := ValidSlug(slug); (err == nil) != valid {
			t.Errorf("%q: got %v", slug, err)
		}
	}
}
