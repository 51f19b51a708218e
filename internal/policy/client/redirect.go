package client

import (
	"errors"
	"fmt"
	"net/netip"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/lib/textform"
)

// Redirect returns where to send a user who asked for requested, or false if the client may not send them there.
// base is the server's URL; an internal client may go anywhere on its origin. The result is always absolute.
func (c *Client) Redirect(requested, base string) (uri string, ok bool) {
	uri, ok = c.matchRedirect(requested, base)
	if !ok || !c.suitsPlatform(uri) {
		return "", false
	}
	return uri, true
}

// MayAutofill reports whether autofill_redirect_uri could adopt uri now.
func (c *Client) MayAutofill(uri string) bool {
	return c.AutofillRedirectURI && len(c.RedirectURIs) == 0 && ValidRedirect(uri) == nil && !strings.Contains(uri, "*") && c.suitsPlatform(uri)
}

func (c *Client) matchRedirect(requested, base string) (uri string, ok bool) {
	if requested == "" {
		requested = c.defaultRedirect()
	}
	if c.Internal {
		if uri, ok := onOrigin(requested, base); ok {
			return uri, true
		}
	}
	u, err := parseRedirect(requested)
	if err != nil {
		return "", false
	}
	if sameRedirect(c.DefaultRedirectURI, requested) {
		return requested, true
	}
	for _, registered := range c.RedirectURIs {
		if sameRedirect(registered, requested) || c.FuzzyRedirectURI && matchesPattern(registered, u) {
			return requested, true
		}
	}
	return "", false
}

// AllowsPostLogout reports whether uri is one of post_logout_redirect_uris, on any port if it is a loopback one.
func (c *Client) AllowsPostLogout(uri string) bool {
	return ValidRedirect(uri) == nil &&
		slices.ContainsFunc(c.PostLogoutRedirectURIs, func(registered string) bool { return sameRedirect(registered, uri) })
}

func (c *Client) defaultRedirect() string {
	if exact := slices.DeleteFunc(slices.Clone(c.RedirectURIs), isPattern); c.DefaultRedirectURI == "" && len(exact) == 1 {
		return exact[0]
	}
	return c.DefaultRedirectURI
}

var loopbackPort = regexp.MustCompile(`^(https?://(?:127\.0\.0\.1|\[::1\]|localhost)):\d+([/?].*)?$`)

// sameRedirect compares byte for byte, but for the port of a loopback host (RFC 8252, section 7.3).
func sameRedirect(registered, requested string) bool {
	return registered == requested ||
		loopbackPort.ReplaceAllString(registered, "$1$2") == loopbackPort.ReplaceAllString(requested, "$1$2")
}

// onOrigin makes target absolute if it is a path, or a URL on the origin of base.
func onOrigin(target, base string) (string, bool) {
	home, err := url.Parse(base)
	if err != nil || !isWeb(home) {
		return "", false
	}
	if isPath(target) {
		target = home.Scheme + "://" + home.Host + target
	}
	u, err := parseURL(target)
	if err != nil || originOf(u) != originOf(home) || climbs(u) {
		return "", false
	}
	return target, true
}

// ValidRedirect reports why uri cannot be registered as an exact, absolute redirect URI.
func ValidRedirect(uri string) error {
	if _, err := parseRedirect(uri); err != nil {
		return fault.Field("redirect_uri", "invalid_redirect_uri", "%s %v", textform.Quote(uri), err)
	}
	return nil
}

func validRedirectOrPath(uri string) error {
	if !isPath(uri) {
		return ValidRedirect(uri)
	}
	if _, ok := onOrigin(uri, "http://localhost"); !ok || isPattern(uri) {
		return fmt.Errorf("%s is not a plain path like /home", textform.Quote(uri))
	}
	return nil
}

// validRegistration checks an item of redirect_uris. Whether the client may have a path or a pattern is checked later.
func validRegistration(uri string) error {
	if isPath(uri) || !isPattern(uri) {
		return validRedirectOrPath(uri)
	}
	if _, err := parsePattern(uri); err != nil {
		return fmt.Errorf("%s %w", textform.Quote(uri), err)
	}
	return nil
}

func parseRedirect(uri string) (*url.URL, error) {
	if isPattern(uri) {
		return nil, errors.New("must not have a wildcard")
	}
	return parseURL(uri)
}

// parseURL accepts only what Go and a browser read alike. Its errors complete a sentence about the URI.
func parseURL(uri string) (*url.URL, error) {
	const longest = 16 << 10
	u, err := url.Parse(uri)
	switch {
	case len(uri) > longest:
		return nil, errors.New("is too long")
	case !plainText(uri):
		return nil, errors.New("must not have spaces, backslashes, quotes, angle brackets or control characters")
	case strings.Contains(uri, "#"):
		return nil, errors.New("must not have a #fragment")
	case err != nil || !u.IsAbs() || hostForScheme.MatchString(uri):
		return nil, errors.New("is not an absolute URL like https://app.example.com/callback")
	case slices.Contains([]string{"javascript", "data", "vbscript", "file", "blob", "about", "filesystem", "view-source"}, u.Scheme):
		return nil, fmt.Errorf("uses the scheme %s:, which is not safe to redirect to", u.Scheme)
	case u.User != nil:
		return nil, errors.New("must not have a user name or password")
	case isWeb(u) && !validHost(u):
		return nil, errors.New("does not have a valid host and port")
	}
	return u, nil
}

// hostForScheme matches "localhost:3000/callback", which would otherwise pass for a custom scheme.
var hostForScheme = regexp.MustCompile(`^[^:/]+:\d+(/|$)`)

var hostName = regexp.MustCompile(`^[\pL\pN_-][\pL\pM\pN_.-]*$`)

func validHost(u *url.URL) bool {
	if port := u.Port(); port != "" {
		if _, err := strconv.ParseUint(port, 10, 16); err != nil {
			return false
		}
	}
	if strings.HasPrefix(u.Host, "[") {
		addr, err := netip.ParseAddr(u.Hostname())
		return err == nil && addr.Zone() == ""
	}
	return hostName.MatchString(u.Hostname())
}

// plainText refuses what browsers drop or turn into a slash, and what would break out of a header or attribute.
func plainText(text string) bool {
	return utf8.ValidString(text) && !strings.ContainsFunc(text, func(r rune) bool {
		return unicode.IsSpace(r) || !unicode.IsGraphic(r) || strings.ContainsRune("\\\"<>“”‘’", r)
	})
}

var escape = regexp.MustCompile(`%[0-9A-Fa-f]{2}`)

// climbs reports a path that a browser or proxy could resolve to somewhere else, however it is escaped.
func climbs(u *url.URL) bool {
	// Each escape is decoded on its own, since a stray percent sign does not stop a server from decoding the rest.
	path := escape.ReplaceAllStringFunc(u.Path, func(escaped string) string {
		plain, _ := url.PathUnescape(escaped) // the pattern allows only hex
		return plain
	})
	if strings.HasPrefix(path, "//") || strings.Contains(path, `\`) || strings.ContainsFunc(path, unicode.IsControl) {
		return true
	}
	for segment := range strings.SplitSeq(path, "/") {
		if name, _, _ := strings.Cut(segment, ";"); name == "." || name == ".." {
			return true
		}
	}
	return false
}

func isWeb(u *url.URL) bool { return u.Scheme == "http" || u.Scheme == "https" }

func isPath(uri string) bool { return strings.HasPrefix(uri, "/") && !strings.HasPrefix(uri, "//") }

// IsLoopback reports whether a host, without its port or brackets, can only be this machine.
func IsLoopback(host string) bool {
	host = strings.ToLower(host)
	addr, err := netip.ParseAddr(host)
	return host == "localhost" || strings.HasSuffix(host, ".localhost") || err == nil && addr.IsLoopback()
}
