package config

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/google/uuid"

	"github.com/masks/masks/internal/lib/textform"
	"github.com/masks/masks/internal/policy/client"
)

// ProviderSetting declares one setting of a provider, for masks.yml and for every door that manages.
type ProviderSetting struct {
	Name, Help string
	// Choices lists the values, where there are few.
	Choices []string
	// Types are those that use it. The others refuse it.
	Types  []string
	Secret bool
	// Value returns it as a string, a []string or a bool.
	Value func(*Provider) any

	neededBy []string
	isList   bool
	set      func(p *Provider, text string) error
}

func providerTypes() []string {
	return strings.Fields("oidc oauth github google microsoft apple facebook twitter")
}

// ProviderSettings lists every setting of a provider.
func ProviderSettings() []ProviderSetting {
	const presets = "github google microsoft apple facebook twitter"
	const withSecret = "github google microsoft facebook twitter"
	return []ProviderSetting{
		providerSetting("type", "What kind of provider it is. By default, its key.",
			parseLower, func(p *Provider) *string { return &p.Type }).choose(providerTypes()...),
		providerSetting("name", "What the sign-in page calls it.",
			parseLine, func(p *Provider) *string { return &p.Name }),
		providerSetting("client_id", "The id that the provider gave to this server.",
			parseLine, func(p *Provider) *string { return &p.ClientID }).needed("oidc oauth " + presets),
		providerSetting("client_secret", "The secret that goes with it.",
			parseProviderSecret, func(p *Provider) *string { return &p.ClientSecret }).only("oidc oauth " + withSecret).needed(withSecret).secret(),
		providerSetting("scopes", "What to ask the provider for, in place of the type's own scopes.",
			listOf(client.ValidScope), func(p *Provider) *[]string { return &p.Scopes }),
		providerSetting("clients", "The clients that offer it. By default, all.",
			listOf(client.ValidKey), func(p *Provider) *[]string { return &p.Clients }),
		providerSetting("trust_email", "Take an address as verified when the provider does not say.",
			textform.ParseBool, func(p *Provider) *bool { return &p.TrustEmail }).only("oidc oauth microsoft facebook").choose("true", "false"),
		providerSetting("issuer", "The provider's issuer, exactly as it writes it.",
			parseIssuer, func(p *Provider) *string { return &p.Issuer }).only("oidc oauth").needed("oidc"),
		providerSetting("tenant", "Who may sign in: common, organizations, consumers or a directory's id.",
			parseDirectory, func(p *Provider) *string { return &p.Directory }).only("microsoft"),
		providerSetting("team_id", "The developer team's id.",
			parseLine, func(p *Provider) *string { return &p.TeamID }).only("apple").needed("apple"),
		providerSetting("key_id", "The id of private_key.",
			parseLine, func(p *Provider) *string { return &p.KeyID }).only("apple").needed("apple"),
		providerSetting("private_key", "The contents of the .p8 file.",
			parseApplePEM, func(p *Provider) *string { return &p.PrivateKey }).only("apple").needed("apple").secret(),
		providerSetting("base_url", "A server that stands in for the preset's own.",
			parseBaseURL, func(p *Provider) *string { return &p.BaseURL }).only(presets),
		providerSetting("authorization_url", "Where the browser goes to sign in.",
			parseEndpoint, func(p *Provider) *string { return &p.AuthorizationURL }).needed("oauth"),
		providerSetting("token_url", "Where the code is exchanged.",
			parseEndpoint, func(p *Provider) *string { return &p.TokenURL }).needed("oauth"),
		providerSetting("userinfo_url", "Where the profile is read.",
			parseEndpoint, func(p *Provider) *string { return &p.UserinfoURL }).only("oidc oauth github google facebook twitter").needed("oauth"),
		providerSetting("jwks_url", "The keys that sign ID tokens.",
			parseEndpoint, func(p *Provider) *string { return &p.JWKSURL }).only("oidc google microsoft apple"),
		providerSetting("emails_url", "Where the addresses are listed. By default, under userinfo_url.",
			parseEndpoint, func(p *Provider) *string { return &p.EmailsURL }).only("github"),
		providerSetting("token_endpoint_auth_method", "How the secret is sent, if the provider is particular.",
			parseLower, func(p *Provider) *string { return &p.AuthMethod }).only("oidc oauth").oneOf("client_secret_basic", "client_secret_post"),
		providerSetting("subject_claim", "The profile's field with the permanent id, as in data.id. By default, sub.",
			parseLine, func(p *Provider) *string { return &p.SubjectClaim }).only("oauth"),
		providerSetting("email_claim", "The field with the address. By default, email.",
			parseLine, func(p *Provider) *string { return &p.EmailClaim }).only("oauth"),
		providerSetting("email_verified_claim", "The field that says it is verified. By default, email_verified.",
			parseLine, func(p *Provider) *string { return &p.EmailVerifiedClaim }).only("oauth"),
		providerSetting("name_claim", "The field with the person's name. By default, name.",
			parseLine, func(p *Provider) *string { return &p.NameClaim }).only("oauth"),
	}
}

func providerSetting[T any](name, help string, parse func(string) (T, error), place func(*Provider) *T) ProviderSetting {
	_, isList := any(new(T)).(*[]string)
	return ProviderSetting{
		Name: name, Help: help, Types: providerTypes(), isList: isList,
		Value: func(p *Provider) any { return *place(p) },
		set: func(p *Provider, text string) (err error) {
			*place(p), err = parse(text)
			return err
		},
	}
}

func (s ProviderSetting) only(types string) ProviderSetting {
	s.Types = strings.Fields(types)
	return s
}

func (s ProviderSetting) needed(by string) ProviderSetting { s.neededBy = strings.Fields(by); return s }

func (s ProviderSetting) secret() ProviderSetting { s.Secret = true; return s }

func (s ProviderSetting) choose(choices ...string) ProviderSetting { s.Choices = choices; return s }

// oneOf refuses all but the choices.
func (s ProviderSetting) oneOf(choices ...string) ProviderSetting {
	set := s.set
	s.set = func(p *Provider, text string) error {
		if !slices.Contains(choices, strings.ToLower(text)) {
			return fmt.Errorf("%s is not %s", textform.Quote(text), strings.Join(choices, " or "))
		}
		return set(p, text)
	}
	return s.choose(choices...)
}

func parseLower(text string) (string, error) { return strings.ToLower(text), nil }

// listOf refuses an empty list, which reads as "none" but would act as the default.
func listOf(valid func(string) error) func(string) ([]string, error) {
	return func(text string) ([]string, error) {
		items := textform.ParseList(text)
		if len(items) == 0 {
			return nil, errors.New("is an empty list; leave it out for the default")
		}
		for _, item := range items {
			if err := valid(item); err != nil {
				return nil, err
			}
		}
		return items, nil
	}
}

func parseProviderSecret(text string) (string, error) {
	const longest = 4096
	if len(text) > longest || strings.ContainsAny(text, "\r\n\x00") {
		return "", fmt.Errorf("must be one line of at most %d bytes", longest)
	}
	return text, nil
}

func parseEndpoint(text string) (string, error) {
	const longest = 512
	if len(text) > longest || strings.Contains(text, "#") {
		return "", fmt.Errorf("must be a URL of at most %d bytes, with no #fragment", longest)
	}
	return text, client.ValidWebURL(text)
}

func parseIssuer(text string) (string, error) {
	switch {
	case strings.Contains(text, "?"):
		return "", errors.New("must not have a ?query")
	case strings.Contains(text, "/.well-known/"):
		return "", errors.New("leave out /.well-known/ and what follows it")
	}
	return parseEndpoint(text)
}

func parseBaseURL(text string) (string, error) { return parseIssuer(strings.TrimRight(text, "/")) }

// parseDirectory takes no domain name: one can pass to another owner, and tokens name the id.
func parseDirectory(text string) (string, error) {
	text = strings.ToLower(text)
	if slices.Contains([]string{AnyMicrosoftAccount, WorkMicrosoftAccount, PersonalMicrosoftAccount}, text) {
		return text, nil
	}
	id, err := uuid.Parse(text)
	if err != nil {
		return "", fmt.Errorf("%s is not common, organizations, consumers or a directory (tenant) id", textform.Quote(text))
	}
	return id.String(), nil
}

// parseApplePEM also takes line ends written as \n, which is how a key fits in a variable.
func parseApplePEM(text string) (string, error) {
	text = strings.ReplaceAll(text, `\n`, "\n")
	_, err := ParseAppleKey(text)
	return text, err
}

// ParseAppleKey reads the key that signs Apple's client secrets.
func ParseAppleKey(text string) (*ecdsa.PrivateKey, error) {
	if block, _ := pem.Decode([]byte(text)); block != nil {
		parsed, _ := x509.ParsePKCS8PrivateKey(block.Bytes)
		if key, ok := parsed.(*ecdsa.PrivateKey); ok && key.Curve == elliptic.P256() {
			return key, nil
		}
	}
	return nil, errors.New("must be the contents of Apple's .p8 file: a P-256 key that starts with -----BEGIN PRIVATE KEY-----")
}
