package dpop

import (
	"cmp"
	"net/url"
	"regexp"
	"slices"
	"strings"

	"github.com/masks/masks/internal/lib/textform"
)

func namesOneOf(htu string, acceptable []string) bool {
	htu = normalise(htu)
	return htu != "" && slices.ContainsFunc(acceptable, func(u string) bool { return normalise(u) == htu })
}

// normalise spells an http(s) URL one way (RFC 3986, sections 6.2.2 and 6.2.3), less its query and fragment.
// Anything else gives "".
func normalise(text string) string {
	if end := strings.IndexAny(text, "?#"); end >= 0 {
		text = text[:end]
	}
	u, err := url.Parse(escape.ReplaceAllStringFunc(text, normaliseEscape))
	if err != nil || u.Host == "" || u.User != nil {
		return ""
	}
	usualPort, web := map[string]string{"http": ":80", "https": ":443"}[u.Scheme]
	if !web {
		return ""
	}
	host := strings.TrimSuffix(strings.TrimSuffix(textform.Lower(u.Host), usualPort), ":")
	return u.Scheme + "://" + host + cmp.Or(u.ResolveReference(u).EscapedPath(), "/")
}

var (
	escape     = regexp.MustCompile(`%[0-9A-Fa-f]{2}`)
	unreserved = regexp.MustCompile(`^[A-Za-z0-9._~-]$`)
)

func normaliseEscape(escaped string) string {
	if plain, _ := url.PathUnescape(escaped); unreserved.MatchString(plain) {
		return plain
	}
	return strings.ToUpper(escaped)
}
