package config

import (
	"os"
	"strings"
	"testing"
)

func TestProvidersAreReadAsTypedAndNotInherited(t *testing.T) {
	c := load(t, folder(t, "masks.yml", `
providers:
  facebook: {client_id: 01234567890123456789, client_secret: 1e3, clients: [wiki, account], base_url: "http://localhost:9/"}
  work: {type: OIDC, issuer: "https://sso.example.com/", client_id: masks, scopes: "email, groups", trust_email: yes}
tenants:
  acme: {}
`))
	equal(t, c.Tenants[DefaultTenant].Providers, map[string]Provider{
		"facebook": {Key: "facebook", Type: "facebook", ClientID: "01234567890123456789", ClientSecret: "1e3",
			Clients: []string{"wiki", "account"}, BaseURL: "http://localhost:9"},
		"work": {Key: "work", Type: "oidc", Issuer: "https://sso.example.com/", ClientID: "masks",
			Scopes: []string{"email", "groups"}, TrustEmail: true},
	})
	equal(t, len(c.Tenant("acme").Providers)+len(c.Tenant("unlisted").Providers), 0)
}

func TestProviderMistakesNameTheirLine(t *testing.T) {
	const app = "client_id: a, client_secret: hunter2"
	for entry, want := range map[string]string{
		"github:": "2: providers.github.client_id: is needed by type github",
		"github:\n    client_id: a\n    tenant: common":    "4: providers.github.tenant: is not used by type github, only by microsoft",
		"github: {" + app + ", client: [wiki]}":            `2: unknown key "providers.github.client"; did you mean "clients"?`,
		"github: {" + app + ", clients: []}":               "2: providers.github.clients: is an empty list",
		"github: {" + app + ", token_url: 'ftp://x.test'}": "2: providers.github.token_url: ",
		"gihub: {" + app + "}":                             `2: providers.gihub.type: is needed; did you mean "github"?`,
		"work: {type: saml}":                               `2: providers.work.type: "saml" is not a type of provider`,
		"My/Key: {type: github}":                           `2: providers: "My/Key" cannot be a provider's key`,
		"oidc: {" + app + "}":                              "2: providers.oidc.issuer: is needed",
		"oidc: {issuer: 'https://x.test/.well-known/x'}":   "2: providers.oidc.issuer: leave out /.well-known/",
		"oauth: {" + app + "}":                             "2: providers.oauth.userinfo_url: is needed",
		"oauth: {token_endpoint_auth_method: jwt}":         `2: providers.oauth.token_endpoint_auth_method: "jwt" is not`,
		"apple: {" + app + "}":                             "2: providers.apple.client_secret: is not used by type apple",
		"apple: {private_key: hunter2}":                    "2: providers.apple.private_key: must be the contents",
		"microsoft: {" + app + ", tenant: example.com}":    `2: providers.microsoft.tenant: "example.com" is not`,
		"microsoft: {" + app + ", trust_email: true}":      "2: providers.microsoft.trust_email: needs tenant to name one directory",
	} {
		_, err := Load(folder(t, "masks.yml", "providers:\n  "+entry+"\n"))
		if err == nil || !strings.Contains(err.Error(), "masks.yml:"+want) || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%s\ngot  %v\nwant %s", entry, err, want)
		}
	}
}

func TestEveryProviderSettingIsDocumented(t *testing.T) {
	page, err := os.ReadFile("../../../docs/providers.md")
	if err != nil {
		t.Fatal(err)
	}
	for _, s := range ProviderSettings() {
		if !strings.Contains(string(page), "`"+s.Name+"`") {
			t.Errorf("docs/providers.md lacks %s", s.Name)
		}
	}
}
