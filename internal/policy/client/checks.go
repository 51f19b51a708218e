package client

import (
	"errors"
	"fmt"
	"net/url"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/google/uuid"
	"golang.org/x/net/idna"
	"golang.org/x/net/publicsuffix"

	"github.com/masks/masks/internal/lib/textform"
)

// check validates a setting's text, or each item of its list, and returns the spelling to keep.
type check struct {
	apply func(string) (string, error)
	// urls marks items that may contain commas; json, text that YAML may write as a mapping.
	urls, json bool
}

// checkNamed returns the check that a field's tag names.
func checkNamed(name string) check {
	return map[string]check{
		"key":               {apply: asTyped(ValidKey)},
		"line":              {apply: asTyped(validLine)},
		"secret":            {apply: asTyped(validLine)},
		"scope":             {apply: asTyped(ValidScope)},
		"role":              {apply: asTyped(ValidRole)},
		"url":               {apply: asTyped(ValidWebURL)},
		"link":              {apply: asTyped(validLink)},
		"endpoint":          {apply: asTyped(validEndpoint)},
		"issuer":            {apply: asTyped(validIssuer)},
		"redirect":          {apply: asTyped(validRedirectOrPath)},
		"redirect pattern":  {apply: asTyped(validRegistration), urls: true},
		"absolute redirect": {apply: asTyped(ValidRedirect), urls: true},
		"resource":          {apply: asTyped(ValidResource), urls: true},
		"cookie domain":     {apply: canonicalCookieDomain},
		"delegate":          {apply: asTyped(validDelegate)},
		"origin":            {apply: canonicalOrigin},
		"network":           {apply: asTyped(validNetwork)},
		"path pattern":      {apply: asTyped(validPathPattern)},
		"jwks":              {apply: canonicalJWKS, json: true},
		"rsa":               {apply: canonicalRSAKey},
	}[name]
}

func asTyped(valid func(string) error) func(string) (string, error) {
	return func(text string) (string, error) { return text, valid(text) }
}

// validLine never repeats the text, which may be a secret.
func validLine(text string) error {
	const longest = 1024
	switch {
	case len(text) > longest:
		return fmt.Errorf("is longer than %d bytes", longest)
	case !utf8.ValidString(text) || strings.ContainsFunc(text, unicode.IsControl):
		return errors.New("must be one line of text")
	}
	return nil
}

// RFC 6749, section 3.3, less the comma and brackets that write a list.
var scopePattern = regexp.MustCompile(`^[!#-+\--Z^-~]{1,256}$`)

// ValidScope reports why name cannot be a scope.
func ValidScope(name string) error {
	if strings.HasPrefix(name, "-") {
		return fmt.Errorf(`%s is not a valid scope; in a YAML list, line up the dashes and put a space after each`, textform.Quote(name))
	}
	if !scopePattern.MatchString(name) {
		return fmt.Errorf("%s is not a valid scope: use ASCII with no spaces, commas, quotes, brackets or backslashes", textform.Quote(name))
	}
	return nil
}

var rolePattern = regexp.MustCompile(`^[\pL\pN_][\pL\pM\pN_.:/@-]*$`)

// ValidRole reports why name cannot be a role.
func ValidRole(name string) error {
	if !rolePattern.MatchString(name) || utf8.RuneCountInString(name) > 64 {
		return fmt.Errorf("%s is not a valid role name: use up to 64 letters, digits and _ . : / @ -", textform.Quote(name))
	}
	return nil
}

// ValidWebURL reports why text is not an http or https URL.
func ValidWebURL(text string) error {
	u, err := url.Parse(text)
	switch {
	case err != nil || !isWeb(u) || !validHost(u) || !plainText(text):
		return fmt.Errorf("%s is not a URL like https://example.com/page", textform.Quote(text))
	case u.User != nil:
		return errors.New("the URL must not have a user name or password")
	}
	return nil
}

func validLink(text string) error {
	if isPath(text) && plainText(text) {
		return nil
	}
	return ValidWebURL(text)
}

func validEndpoint(text string) error {
	if strings.Contains(text, "#") {
		return fmt.Errorf("%s must not have a #fragment", textform.Quote(text))
	}
	return ValidWebURL(text)
}

func validIssuer(text string) error {
	if strings.Contains(text, "?") {
		return fmt.Errorf("%s must not have a ?query", textform.Quote(text))
	}
	return validEndpoint(text)
}

// ValidResource reports why text cannot name an API (RFC 8707, section 2).
func ValidResource(text string) error {
	u, err := url.Parse(text)
	if err != nil || !u.IsAbs() || !plainText(text) || strings.Contains(text, "#") || isWeb(u) && !validHost(u) {
		return fmt.Errorf("%s is not an absolute URI without a fragment, like https://api.example.com", textform.Quote(text))
	}
	return nil
}

func validDelegate(text string) error {
	id, isAgent := strings.CutPrefix(text, "agent:")
	if !isAgent {
		return ValidKey(text)
	}
	if parsed, err := uuid.Parse(id); err != nil || parsed.String() != id {
		return fmt.Errorf("%s does not name an agent by the id that \"masks agent\" shows", textform.Quote(text))
	}
	return nil
}

func canonicalCookieDomain(text string) (string, error) {
	domain, err := idna.Lookup.ToASCII(strings.TrimPrefix(text, "."))
	if err == nil {
		_, err = publicsuffix.EffectiveTLDPlusOne(domain)
	}
	if err != nil || !utf8.ValidString(text) { // idna encodes bad bytes without complaint
		return "", fmt.Errorf("%s is not a domain of your own, such as example.com", textform.Quote(text))
	}
	return domain, nil
}
