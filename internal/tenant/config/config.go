// Package config reads masks.yml, the MASKS_* environment and each tenant's
// clients file into one validated Config. It touches no database and writes nothing.
package config

import (
	"cmp"
	"net/netip"
	"time"

	"github.com/masks/masks/internal/policy/client"
)

// DefaultTenant is the slug of the tenant that is served at the root.
const DefaultTenant = "default"

// ManagerRole is the role that every tenant has without declaring it.
const ManagerRole = "manager"

// Config is the server's settings. Every path in it is absolute.
type Config struct {
	// Dir is the folder that was read.
	Dir string
	// URL has no trailing slash. Loopback says that its host can only be this machine.
	URL      string
	Loopback bool
	// Listen is a host and port for net.Listen.
	Listen string
	// MetricsListen is like Listen, or empty for no metrics.
	MetricsListen string
	// ShutdownDelay is how long a server that is told to stop goes on serving, with /readyz failing.
	ShutdownDelay time.Duration
	Log           Log
	DataDir       string
	// DatabaseURL is a PostgreSQL URL, or empty for SQLite.
	DatabaseURL string
	// SecretKey is empty when the server should use the one that it generates.
	SecretKey string
	// PreviousSecretKey is the one that SecretKey replaces, or empty.
	PreviousSecretKey string
	TLS               struct{ CertFile, KeyFile string }
	TrustedProxies    []netip.Prefix
	Mail              Mail
	SMS               SMS
	// Tenants always includes DefaultTenant.
	Tenants map[string]*Tenant
	// Warnings are for the operator at start-up. They include those of the clients files.
	Warnings []string
}

// Tenant is what the files say about one tenant.
type Tenant struct {
	Slug, Name string
	// ClientsFile is the file to watch, or "" if there is none. The default tenant's may not exist yet.
	ClientsFile string
	Clients     *client.File
	// DefaultClient is the key of the client for device-API calls that name none, or "".
	DefaultClient string
	Presets       *client.Presets
	Roles         map[string]Role
	// Users are keyed by nickname, Resources by URI.
	Users      map[string]User
	Resources  map[string]Resource
	Providers  map[string]Provider
	RateLimits RateLimits
	Risk       Risk
	Recaptcha  Recaptcha
	Theme      Theme
	Webhooks   map[string]Webhook
	// AuditRetention is how long audit events are kept. Zero keeps them for good.
	AuditRetention time.Duration
	KeyRotation    time.Duration
	// Signup is the tenant's own rule for new accounts. See [Config.SignupOf].
	Signup Signup
	// AgentRequests lets an agent ask to be registered.
	AgentRequests bool
	// Registration says who may register a client, and MaxRegisteredClients how many of those are kept.
	Registration         string
	MaxRegisteredClients int
	// ProvisioningSecret signs requests that add scopes to the registry. Without one there are none.
	ProvisioningSecret string
}

// Role is a named set of scopes. ID is 0 unless the file gives one.
type Role struct {
	ID     int
	Scopes []string
}

// User is an account to create if it is absent.
type User struct {
	Email, Password, Name, Phone string
	Verified                     bool
	Roles, Scopes                []string
	// where has the file and line of each key that was written, and under "" of the entry.
	where map[string]string
}

// Where returns the file and line of one of the user's keys, or else of their entry.
func (u User) Where(key string) string { return cmp.Or(u.where[key], u.where[""]) }

// Resource is an API that tokens may name as their audience.
type Resource struct {
	Name   string
	Scopes []string
	Open   bool
}

// Theme is the look of the hosted pages. Logo and Stylesheet are each an http(s) URL or
// a file, Templates is a folder, and Color is #rrggbb.
type Theme struct {
	Logo, Color, Stylesheet, Templates string
}

// Tenant returns the tenant listed under slug or, for one that exists only in the database, what it inherits.
func (c *Config) Tenant(slug string) *Tenant {
	if t, ok := c.Tenants[slug]; ok {
		return t
	}
	if live := LiveSlug(slug); live != slug {
		return stagingOf(*c.Tenant(live))
	}
	return newTenant(slug, c.Tenants[DefaultTenant])
}

// newTenant returns a tenant of defaults. From parent, which may be nil, it takes policy and looks, never identities or secrets.
func newTenant(slug string, parent *Tenant) *Tenant {
	const keyRotation = 90 * 24 * time.Hour
	t := &Tenant{
		Slug: slug, Name: slug, Registration: RegistrationToken, MaxRegisteredClients: 10_000,
		Clients: &client.File{}, Presets: &client.Presets{},
		Roles: map[string]Role{}, Users: map[string]User{}, Resources: map[string]Resource{},
		RateLimits: defaultRateLimits(), Risk: defaultRisk(), Recaptcha: defaultRecaptcha(), KeyRotation: keyRotation,
	}
	if slug == DefaultTenant {
		t.Name = "masks"
	}
	if parent != nil {
		t.Presets, t.RateLimits, t.Risk, t.Theme = parent.Presets, parent.RateLimits, parent.Risk, parent.Theme
	}
	return t
}
