package config

import (
	"cmp"
	"errors"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/lib/textform"
	"github.com/masks/masks/internal/lib/yamlfile"
)

// Provider is another service that people may sign in with. What is left empty, its type supplies.
type Provider struct {
	Key, Type, Name        string
	ClientID, ClientSecret string
	Scopes                 []string
	// Clients is empty when the provider is offered to all.
	Clients    []string
	TrustEmail bool

	Issuer, BaseURL                                             string
	AuthorizationURL, TokenURL, UserinfoURL, JWKSURL, EmailsURL string
	AuthMethod                                                  string

	SubjectClaim, EmailClaim, EmailVerifiedClaim, NameClaim string

	// Directory is Microsoft's tenant.
	Directory string
	// TeamID, KeyID and PrivateKey make Apple's client secret.
	TeamID, KeyID, PrivateKey string
}

// The values of a Microsoft provider's Directory that are not the id of one.
const (
	AnyMicrosoftAccount      = "common"
	WorkMicrosoftAccount     = "organizations"
	PersonalMicrosoftAccount = "consumers"
)

var providerKeyPattern = regexp.MustCompile(`^[a-z0-9][a-z0-9_-]{0,39}$`)

// ParseProvider reads a provider's settings, given by name as they were typed. An empty one is unset.
// The error joins a *fault.Error for each mistake, whose Field is the setting.
func ParseProvider(key string, values map[string]string) (Provider, error) {
	p := Provider{Key: key}
	if !providerKeyPattern.MatchString(key) {
		return p, fault.Field("key", "invalid_key", "%s cannot be a provider's key: use up to 40 lowercase letters, digits, - and _", textform.Quote(key))
	}
	p.Type = cmp.Or(strings.ToLower(strings.TrimSpace(values["type"])), key)
	if !slices.Contains(providerTypes(), p.Type) {
		if strings.TrimSpace(values["type"]) == "" {
			return p, badSetting("type", "is needed"+textform.Hint(key, providerTypes()))
		}
		return p, badSetting("type", textform.Quote(p.Type)+" is not a type of provider"+textform.Hint(p.Type, providerTypes()))
	}
	var mistakes []error
	unknown := maps.Clone(values)
	for _, s := range ProviderSettings() {
		mistakes = append(mistakes, s.apply(&p, strings.TrimSpace(values[s.Name])))
		delete(unknown, s.Name)
	}
	for _, name := range slices.Sorted(maps.Keys(unknown)) {
		mistakes = append(mistakes, badSetting(name, "is not a setting"))
	}
	return p, errors.Join(append(mistakes, p.conflict())...)
}

func (s ProviderSetting) apply(p *Provider, text string) error {
	switch {
	case text == "" && slices.Contains(s.neededBy, p.Type):
		return badSetting(s.Name, "is needed by type "+p.Type)
	case text == "":
		return nil
	case !slices.Contains(s.Types, p.Type):
		return badSetting(s.Name, "is not used by type "+p.Type+", only by "+strings.Join(s.Types, ", "))
	}
	if err := s.set(p, text); err != nil {
		return badSetting(s.Name, err.Error())
	}
	return nil
}

func (p *Provider) conflict() error {
	switch {
	case p.Type == "microsoft" && p.TrustEmail && slices.Contains([]string{"", AnyMicrosoftAccount, WorkMicrosoftAccount}, p.Directory):
		return badSetting("trust_email", "needs tenant to name one directory: anyone can make a directory and put any address in it")
	case p.AuthMethod != "" && p.ClientSecret == "":
		return badSetting("token_endpoint_auth_method", "needs a client_secret")
	}
	return nil
}

func badSetting(name, why string) error {
	return fault.Field(name, "invalid_setting", "%s: %s", name, why)
}

func (l *loader) readProviders(t *Tenant, n *yamlfile.Node, where string) {
	t.Providers = map[string]Provider{}
	for _, e := range l.doc.Entries(n, where) {
		at, values := join(where, e.Key), map[string]string{}
		var keys []key
		for _, s := range ProviderSettings() {
			keys = append(keys, key{name: s.Name, isList: s.isList, set: func(text, _ string) error {
				values[s.Name] = text
				return nil
			}})
		}
		l.read(e.Value, at, keys)
		p, err := ParseProvider(e.Key, values)
		for _, mistake := range fault.All(err) {
			line := cmp.Or(l.lines[join(at, mistake.Field)], e.Line)
			if mistake.Field == "key" {
				l.doc.Problemf(line, "%s: %s", where, mistake.Message)
			} else {
				l.doc.Problemf(line, "%s.%s", at, mistake.Message)
			}
		}
		t.Providers[e.Key] = p
	}
}
