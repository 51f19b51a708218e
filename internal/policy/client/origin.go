package client

import (
	"fmt"
	"net/url"
	"slices"
	"strings"

	"github.com/masks/masks/internal/lib/textform"
)

const anyOrigin = "*"

// AllowsOrigin reports whether a script from origin, a browser's Origin header, may call the server as this client.
func (c *Client) AllowsOrigin(origin string) bool {
	u, err := parseRedirect(origin)
	if err != nil || u.Host == "" || u.Path != "" || strings.Contains(origin, "?") {
		return false
	}
	allowed := c.AllowedOrigins
	if allowed == nil {
		allowed = append([]string{c.DefaultRedirectURI}, c.RedirectURIs...)
	} else if slices.Contains(allowed, anyOrigin) {
		return true
	}
	return slices.ContainsFunc(allowed, func(uri string) bool {
		p, err := parsePattern(uri)
		return err == nil && (c.FuzzyRedirectURI || !isPattern(uri)) && p.matchesOrigin(u)
	})
}

func canonicalOrigin(text string) (string, error) {
	if text == anyOrigin {
		return text, nil
	}
	u, err := parseRedirect(text)
	if err != nil || u.Host == "" || u.Path != "" && u.Path != "/" || strings.Contains(text, "?") {
		return "", fmt.Errorf("%s is not an origin like https://app.example.com, with no path or wildcard", textform.Quote(text))
	}
	return originOf(u), nil
}

// originOf writes u's origin as a browser does.
func originOf(u *url.URL) string {
	host := textform.Lower(u.Host)
	if portOf(u) == "" {
		host = strings.TrimSuffix(host, ":"+u.Port())
	}
	return u.Scheme + "://" + host
}

// portOf is u's port, or "" if that is the scheme's own.
func portOf(u *url.URL) string {
	if port := u.Port(); u.Scheme+port != "http80" && u.Scheme+port != "https443" {
		return port
	}
	return ""
}
