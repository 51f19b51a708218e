// Package upstream signs people in at other providers: it builds the address to send
// a browser to, and turns what comes back into a checked Identity.
//
// It keeps no state between the two and knows nothing of accounts. It imports tenant,
// and never account, a service or a door.
package upstream

import (
	"cmp"
	"net/http"
	"slices"
	"time"

	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/internal/tenant/config"
)

// Provider is one service to sign in with. Callers share it, and must not change it.
type Provider struct {
	Key, Name, Type string
	// FromFile says that masks.yml declares it.
	FromFile bool
	// Settings are as they were given, secrets included.
	Settings config.Provider

	dialect    dialect
	discovered discoveryCache
}

// Request is the secrets of one sign-in. The caller makes them at random, keeps them
// from AuthURL until Exchange, and uses them once. Verifier has 43 to 128 characters (RFC 7636).
type Request struct {
	State, Nonce, Verifier string
	// FreshSince is when the browser left, if the provider was asked for a new sign-in. A sign-in
	// that happened while the browser was away is never dated earlier, whatever the provider's clock says.
	FreshSince time.Time
}

// Identity is who a provider says has signed in. Only Issuer and Subject together name a person.
type Identity struct {
	// Issuer names who vouches. It changes with any setting that would let someone else do so.
	Issuer        string `json:"Issuer"`
	Subject       string `json:"Subject"`
	Email         string `json:"Email"`
	EmailVerified bool   `json:"EmailVerified"`
	Name          string `json:"Name"`
	// AuthTime is when the person last gave the provider their credentials. It is zero if the provider does not say.
	AuthTime time.Time `json:"-"`
}

func newProvider(settings config.Provider, fromFile bool) *Provider {
	d := dialectOf(&settings)
	return &Provider{
		Key: settings.Key, Name: cmp.Or(settings.Name, d.name, settings.Key), Type: settings.Type,
		FromFile: fromFile, Settings: settings, dialect: d,
	}
}

// Serves reports whether people may use the provider to sign in to c.
func (p *Provider) Serves(c *client.Client) bool {
	return c.AllowSSO && (len(p.Settings.Clients) == 0 || slices.Contains(p.Settings.Clients, c.Key))
}

// RedirectURI is the address to register with the provider. Each provider has its own,
// which keeps one from passing its answer off as another's (RFC 9700, section 4.4.2.2).
func (p *Provider) RedirectURI(t *tenant.Tenant) string {
	return t.URL + "/sso/" + p.Key + "/callback"
}

// Scopes lists what the provider is asked for.
func (p *Provider) Scopes() []string {
	scopes := p.Settings.Scopes
	if len(scopes) == 0 {
		scopes = p.dialect.scopes
	}
	if p.dialect.openID && !slices.Contains(scopes, "openid") {
		return slices.Concat([]string{"openid"}, scopes)
	}
	return slices.Clone(scopes)
}

// httpClient lets only the operator's own choices point into the server's network.
func (p *Provider) httpClient(t *tenant.Tenant) *http.Client {
	if p.FromFile || t.IsDefault() {
		return t.TrustedHTTP
	}
	return t.GuardedHTTP
}
