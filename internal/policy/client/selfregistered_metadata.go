package client

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"net/url"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/lib/textform"
)

// Reasons for refusing metadata, named as in RFC 7591 section 3.2.2.
const (
	BadMetadata = "invalid_client_metadata"
	BadRedirect = "invalid_redirect_uri"
)

// The values of token_endpoint_auth_method.
const (
	AuthNone  = "none"
	AuthBasic = "client_secret_basic"
	AuthPost  = "client_secret_post"
	AuthJWT   = "private_key_jwt"
)

// What a stranger may have us keep.
const (
	maxNameLength = 100
	maxURLLength  = 512
	maxURLs       = 20
	maxJWKSLength = 8 << 10
)

// Metadata is all that a client may say about itself. Other members are ignored (RFC 7591 section 2).
type Metadata struct {
	Name                   string          `json:"client_name,omitempty"`
	RedirectURIs           []string        `json:"redirect_uris,omitzero"`
	GrantTypes             []string        `json:"grant_types,omitzero"`
	ResponseTypes          []string        `json:"response_types,omitzero"`
	AuthMethod             string          `json:"token_endpoint_auth_method,omitempty"`
	JWKS                   json.RawMessage `json:"jwks,omitempty"`
	JWKSURI                string          `json:"jwks_uri,omitempty"`
	IDTokenAlg             string          `json:"id_token_signed_response_alg,omitempty"`
	PostLogoutRedirectURIs []string        `json:"post_logout_redirect_uris,omitempty"`
	BackchannelLogoutURI   string          `json:"backchannel_logout_uri,omitempty"`
}

// SelfRegisteredGrants lists the grants in which a person sees what they allow.
func SelfRegisteredGrants() []string {
	return []string{GrantAuthorizationCode, GrantRefreshToken, GrantDeviceCode}
}

// UsesSecret reports whether the client authenticates with a shared secret.
func (m Metadata) UsesSecret() bool { return m.AuthMethod == AuthBasic || m.AuthMethod == AuthPost }

// Checked returns m with its defaults filled in, or the first thing wrong with it.
func (m Metadata) Checked() (Metadata, error) {
	for _, check := range []func() error{m.checkName, m.checkGrants, m.checkRedirects, m.checkCredentials, m.checkEndpoints} {
		if err := check(); err != nil {
			return Metadata{}, err
		}
	}
	return m, nil
}

func badMetadata(member, format string, args ...any) error {
	return fault.Field(member, BadMetadata, "%s: %s", member, fmt.Sprintf(format, args...))
}

// checkName refuses what could reorder or hide the words around the name on a page.
func (m *Metadata) checkName() error {
	m.Name = strings.Join(strings.Fields(m.Name), " ")
	hidden := func(r rune) bool { return !unicode.IsGraphic(r) && !unicode.Is(unicode.Join_Control, r) }
	if utf8.RuneCountInString(m.Name) > maxNameLength || strings.ContainsFunc(m.Name, hidden) {
		return badMetadata("client_name", "use up to %d visible characters", maxNameLength)
	}
	return nil
}

func (m *Metadata) checkGrants() error {
	m.GrantTypes = textform.Unique(m.GrantTypes)
	if len(m.GrantTypes) == 0 {
		m.GrantTypes = []string{GrantAuthorizationCode}
	}
	for _, grant := range m.GrantTypes {
		if !slices.Contains(SelfRegisteredGrants(), grant) {
			return badMetadata("grant_types", "%s is not one of %s", textform.Quote(grant), strings.Join(SelfRegisteredGrants(), ", "))
		}
	}
	if !overlap(m.GrantTypes, []string{GrantAuthorizationCode, GrantDeviceCode}) {
		return badMetadata("grant_types", "a client needs authorization_code or the device grant")
	}
	if slices.ContainsFunc(m.ResponseTypes, func(kind string) bool { return kind != ResponseCode }) {
		return badMetadata("response_types", "the only response type is code")
	}
	m.ResponseTypes = []string{}
	if slices.Contains(m.GrantTypes, GrantAuthorizationCode) {
		m.ResponseTypes = []string{ResponseCode}
	}
	return nil
}

func (m *Metadata) checkRedirects() error {
	if m.RedirectURIs == nil {
		m.RedirectURIs = []string{}
	}
	if len(m.RedirectURIs) == 0 && slices.Contains(m.GrantTypes, GrantAuthorizationCode) {
		return fault.Field("redirect_uris", BadRedirect, "redirect_uris: the authorization_code grant needs at least one")
	}
	if err := strangersRedirects(m.RedirectURIs); err != nil {
		return fault.Field("redirect_uris", BadRedirect, "redirect_uris: %v", err)
	}
	if err := strangersRedirects(m.PostLogoutRedirectURIs); err != nil {
		return badMetadata("post_logout_redirect_uris", "%v", err)
	}
	return nil
}

func strangersRedirects(uris []string) error {
	if len(uris) > maxURLs {
		return fmt.Errorf("there may be at most %d", maxURLs)
	}
	for _, uri := range uris {
		u, err := parseStrangers(uri)
		if err == nil && u.Scheme == "http" && !IsLoopback(u.Hostname()) {
			err = errors.New("must use https, a loopback host or the app's own scheme")
		}
		if err != nil {
			return fmt.Errorf("%s %w", textform.Quote(uri), err)
		}
	}
	return nil
}

// parseStrangers takes only ASCII, since people judge the app by the host that they are shown.
func parseStrangers(uri string) (*url.URL, error) {
	u, err := parseRedirect(uri)
	switch {
	case err != nil:
		return nil, err
	case len(uri) > maxURLLength:
		return nil, fmt.Errorf("is longer than %d bytes", maxURLLength)
	case strings.ContainsFunc(uri+u.Host, func(r rune) bool { return r > unicode.MaxASCII }):
		return nil, errors.New("must be ASCII: write the host in Punycode and escape the path")
	}
	return u, nil
}

func (m *Metadata) checkCredentials() error {
	if string(m.JWKS) == "null" {
		m.JWKS = nil
	}
	switch m.AuthMethod = cmp.Or(m.AuthMethod, AuthBasic); {
	case m.JWKS != nil && m.JWKSURI != "":
		return badMetadata("jwks", "send either jwks or jwks_uri, not both")
	case m.AuthMethod == AuthNone, m.UsesSecret():
		m.JWKS, m.JWKSURI = nil, ""
	case m.AuthMethod != AuthJWT:
		return badMetadata("token_endpoint_auth_method", "use %s, %s, %s or %s", AuthNone, AuthBasic, AuthPost, AuthJWT)
	case m.JWKS == nil && m.JWKSURI == "":
		return badMetadata("jwks", "%s needs jwks or jwks_uri", AuthJWT)
	case len(m.JWKS) > maxJWKSLength:
		return badMetadata("jwks", "is longer than %d bytes", maxJWKSLength)
	case m.JWKS != nil:
		text, err := canonicalJWKS(string(m.JWKS))
		if err != nil {
			return badMetadata("jwks", "%v", err)
		}
		m.JWKS = json.RawMessage(text)
	}
	if !slices.Contains([]string{"", AlgRS256, AlgES256}, m.IDTokenAlg) {
		return badMetadata("id_token_signed_response_alg", "use %s or %s", AlgRS256, AlgES256)
	}
	return nil
}

func (m *Metadata) checkEndpoints() error {
	for _, e := range [][2]string{{"jwks_uri", m.JWKSURI}, {"backchannel_logout_uri", m.BackchannelLogoutURI}} {
		if u, err := parseStrangers(e[1]); e[1] != "" && (err != nil || u.Scheme != "https") {
			return badMetadata(e[0], "%s is not an https URL of up to %d ASCII characters, with no fragment", textform.Quote(e[1]), maxURLLength)
		}
	}
	return nil
}

// DocumentHost returns the host of a client_id that is the address of a metadata document, and "" for any other.
func DocumentHost(key string) string {
	const longest = 255
	if !strings.HasPrefix(key, "https://") || len(key) > longest {
		return ""
	}
	u, err := parseStrangers(key)
	if err != nil || len(u.Path) < 2 || climbs(u) {
		return ""
	}
	return u.Host
}
