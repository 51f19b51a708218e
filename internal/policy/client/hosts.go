package client

import (
	"net/url"
	"slices"
)

// HasHost reports whether the app has pages on a host, at whatever port: one of its
// allowed origins, its web redirects or its public_url is there.
func (c *Client) HasHost(host string) bool {
	if slices.Contains(c.AllowedOrigins, anyOrigin) {
		return true
	}
	addresses := slices.Concat(c.AllowedOrigins, c.RedirectURIs, []string{c.DefaultRedirectURI, c.PublicURL})
	return slices.ContainsFunc(addresses, func(uri string) bool {
		p, err := parsePattern(uri)
		if err != nil || !isWeb(p.url) || isPattern(uri) && !c.FuzzyRedirectURI {
			return false
		}
		p.anyPort = true
		return p.matchesOrigin(&url.URL{Scheme: p.url.Scheme, Host: host})
	})
}
