package client

import (
	"errors"
	"net/url"
	"regexp"
	"strings"

	"golang.org/x/net/publicsuffix"

	"github.com/masks/masks/internal/lib/textform"
)

// pattern is a redirect URI with wildcards.
type pattern struct {
	// url has a stand-in for the host's star, and no other.
	url *url.URL
	// host is lowercase and may have one star.
	host             string
	anyPort, anyRest bool
}

func isPattern(uri string) bool { return strings.Contains(uri, "*") }

var (
	patternParts = regexp.MustCompile(`^([^:/?*]+://)([^/?]*)([^?]*)(\?.*)?$`)
	labelPart    = regexp.MustCompile(`^[a-z0-9-]+$`)
	numericLabel = regexp.MustCompile(`\.(\d+|0x[0-9a-f]*)\.?$`)
)

func parsePattern(uri string) (pattern, error) {
	misplaced := errors.New("may have * only once in the host, as the port, or at the end of the path")
	parts := patternParts.FindStringSubmatch(uri)
	if parts == nil {
		return pattern{}, misplaced
	}
	var p pattern
	scheme, authority, path, query := parts[1], parts[2], parts[3], parts[4]
	authority, p.anyPort = strings.CutSuffix(authority, ":*")
	path, p.anyRest = strings.CutSuffix(path, "*")
	if isPattern(path+query) || strings.Count(authority, "*") > 1 {
		return pattern{}, misplaced
	}
	var err error
	if p.url, err = parseURL(scheme + strings.Replace(authority, "*", "x", 1) + path + query); err != nil {
		return pattern{}, err
	}
	if p.anyPort && p.url.Port() != "" {
		return pattern{}, misplaced
	}
	p.host = textform.Lower(p.url.Hostname())
	if isPattern(authority) {
		p.host, _, _ = strings.Cut(textform.Lower(authority), ":")
		if !isWeb(p.url) || !ownedDomain(p.host) {
			return pattern{}, errors.New("has a wildcard over a public suffix, which would match other people's sites")
		}
	}
	return p, nil
}

// ownedDomain reports whether every host that matches lies under one registered domain.
func ownedDomain(host string) bool {
	_, after, _ := strings.Cut(host, "*")
	_, fixed, _ := strings.Cut(after, ".")
	if fixed == "localhost" || fixed == "test" {
		return true // RFC 6761: nobody can register these.
	}
	registered, err := publicsuffix.EffectiveTLDPlusOne(strings.Replace(host, "*", "x", 1))
	return err == nil && strings.HasSuffix(fixed, registered) && !numericLabel.MatchString(host)
}

func matchesPattern(registered string, u *url.URL) bool {
	if !isPattern(registered) {
		return false
	}
	p, err := parsePattern(registered)
	if err != nil || !p.matchesOrigin(u) || u.RawQuery != p.url.RawQuery || climbs(u) {
		return false
	}
	if p.anyRest {
		return strings.HasPrefix(u.EscapedPath(), p.url.EscapedPath())
	}
	return u.EscapedPath() == p.url.EscapedPath()
}

func (p pattern) matchesOrigin(u *url.URL) bool {
	anyPort := p.anyPort || p.host == "localhost" || p.host == "127.0.0.1" || p.host == "::1"
	if u.Scheme != p.url.Scheme || u.Opaque != "" || !anyPort && portOf(u) != portOf(p.url) {
		return false
	}
	// Lowercasing would fold a few other letters, such as the Kelvin sign, into ASCII.
	host := strings.ToLower(u.Hostname())
	if len(host) != len(u.Hostname()) {
		return false
	}
	before, after, wild := strings.Cut(p.host, "*")
	if !wild {
		return host == p.host
	}
	middle, starts := strings.CutPrefix(host, before)
	middle, ends := strings.CutSuffix(middle, after)
	return starts && ends && labelPart.MatchString(middle)
}
