package captcha

import (
	"net/url"
	"slices"
	"strings"

	"github.com/masks/masks/internal/policy/client"
)

// Sources are the places where a token may have been made. The site key is public, so
// without this check a stranger could have visitors to their own site make tokens for ours.
type Sources struct {
	// URL is where the hosted pages are.
	URL string
	// App, if set, adds that client's own sites, and Android apps.
	App *client.Client
}

// include reports whether a verdict's token was made in one of the places. An empty list of packages allows any.
func (s Sources) include(v verdict, packages []string) bool {
	switch {
	case v.Package != "":
		return s.App != nil && (len(packages) == 0 || slices.Contains(packages, v.Package))
	case v.Hostname == nil: // Google always names one of the two, but recaptcha.url may be another verifier.
		return true
	}
	own, err := url.Parse(s.URL)
	if err == nil && strings.EqualFold(own.Hostname(), *v.Hostname) {
		return true
	}
	return s.App != nil && s.App.HasHost(*v.Hostname)
}

// source names where the token was made.
func (v verdict) source() string {
	if v.Package != "" || v.Hostname == nil {
		return v.Package
	}
	return *v.Hostname
}
