package config

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"golang.org/x/net/idna"

	"github.com/masks/masks/internal/lib/textform"
	"github.com/masks/masks/internal/policy/client"
)

// Who may make an account: anyone, anyone who proves an address, or nobody but an admin.
const (
	SignupOpen     = "open"
	SignupVerified = "verified"
	SignupInvite   = "invite"
)

// SignupModes lists the values of the setting signup.
func SignupModes() []string { return []string{SignupOpen, SignupVerified, SignupInvite} }

// AnyDomain, in signup_domains, lifts the limit that a tenant would inherit.
const AnyDomain = "*"

// Signup is a tenant's rule for new accounts. The zero Signup is open, and says that nobody has chosen.
type Signup struct {
	Mode string
	// Domains, if there are any, are the only ones whose addresses may sign up. They are in their ASCII form.
	Domains []string
}

// IsSet reports whether an admin has chosen a rule.
func (s Signup) IsSet() bool { return s.Mode != "" || len(s.Domains) > 0 }

// Effective is the mode that applies: a list of domains means nothing unless addresses are verified.
func (s Signup) Effective() string {
	if len(s.Domains) > 0 && s.Mode != SignupInvite {
		return SignupVerified
	}
	return cmp.Or(s.Mode, SignupOpen)
}

// Under returns the rule that applies where s overrides an inherited one. Choosing verified keeps the inherited domains.
func (s Signup) Under(inherited Signup) Signup {
	if !s.IsSet() {
		return inherited
	}
	if s.Mode == SignupVerified && len(s.Domains) == 0 {
		s.Domains = inherited.Domains
	}
	return s
}

// Conflict says why the mode and the domains do not go together, or is empty.
func (s Signup) Conflict() string {
	switch {
	case len(s.Domains) > 0 && s.Mode == SignupOpen:
		return "signup is open, but signup_domains makes it verified"
	case len(s.Domains) > 0 && s.Mode == SignupInvite:
		return "signup is invite, so signup_domains is not used"
	}
	return ""
}

// AllowsEmail reports whether an address is at one of the domains, or any domain will do. A subdomain is another domain.
func (s Signup) AllowsEmail(email string) bool {
	if len(s.Domains) == 0 || slices.Contains(s.Domains, AnyDomain) {
		return true
	}
	at := strings.LastIndexByte(email, '@')
	domain, err := idna.Lookup.ToASCII(email[at+1:])
	return at > 0 && err == nil && slices.Contains(s.Domains, domain)
}

// ParseSignupMode reads a value of signup.
func ParseSignupMode(text string) (string, error) {
	mode := strings.ToLower(strings.TrimSpace(text))
	if !slices.Contains(SignupModes(), mode) {
		return "", fmt.Errorf("%s is not open, verified or invite%s", textform.Quote(text), textform.Hint(mode, SignupModes()))
	}
	return mode, nil
}

// ParseSignupDomain reads one of signup_domains, with or without an @ before it.
func ParseSignupDomain(text string) (string, error) {
	if strings.TrimSpace(text) == AnyDomain {
		return AnyDomain, nil
	}
	domain, err := idna.Lookup.ToASCII(strings.TrimSuffix(strings.TrimPrefix(strings.TrimSpace(text), "@"), "."))
	if err != nil || !strings.Contains(domain, ".") || slices.Contains(strings.Split(domain, "."), "") {
		return "", fmt.Errorf("%s is not a domain like example.com; list each subdomain by its name", textform.Quote(text))
	}
	return domain, nil
}

// SignupOf returns the rule that the files give a tenant: its own, under that of the top level.
func (c *Config) SignupOf(t *Tenant) Signup { return t.Signup.Under(c.Tenant(DefaultTenant).Signup) }

// MailWarning warns of a tenant whose rule needs mail that the server cannot send. It is empty for any other.
func (c *Config) MailWarning(slug string, rule Signup) string {
	if rule.Effective() != SignupVerified || c.Loopback || c.Mail.Configured() {
		return ""
	}
	return fmt.Sprintf("sign-up at tenant %s needs a verified address, but masks.yml has no mail sender, so nobody can be mailed the code", slug)
}

func (l *loader) checkSignup(t *Tenant) {
	if conflict := t.Signup.Conflict(); conflict != "" {
		l.warnf("at tenant %s, %s", t.Slug, conflict)
	}
	if warning := l.config.MailWarning(t.Slug, t.Signup); warning != "" {
		l.warnf("%s", warning)
	}
}

// OpenApps returns the keys of the apps in a tenant's files that any stranger can enter, on a public server whose files have no rule for sign-up.
func (c *Config) OpenApps(slug string) []string {
	t := c.Tenant(slug)
	if c.Loopback || c.SignupOf(t).IsSet() {
		return nil
	}
	return client.OpenToStrangers(t.Clients.ResolveAll(t.Presets, nil))
}

// OpenAppWarnings has a warning for each tenant that has OpenApps.
func (c *Config) OpenAppWarnings() (warnings []string) {
	for _, slug := range slices.Sorted(maps.Keys(c.Tenants)) {
		if keys := c.OpenApps(slug); len(keys) > 0 {
			warnings = append(warnings, OpenAppWarning(slug, keys)+". A rule that was chosen in the console is not read here")
		}
	}
	return warnings
}

// OpenAppWarning words the warning about a tenant's apps that any stranger can enter.
func OpenAppWarning(slug string, keys []string) string {
	return fmt.Sprintf("any stranger can sign up at tenant %s and enter these apps: %s. "+
		"Set signup to invite or verified, or set signup_domains; if that is what you want, set signup to open", slug, NameSome(keys))
}

// NameSome lists the first of many clients by key, and counts the rest.
func NameSome(keys []string) string {
	const named = 20
	list := strings.Join(keys[:min(len(keys), named)], ", ")
	if len(keys) > named {
		list += fmt.Sprintf(" and %d more", len(keys)-named)
	}
	return list
}
