package client

import (
	"fmt"
	"net/url"
	"path"
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/masks/masks/internal/lib/textform"
)

// AllowsPath reports whether the client's tokens may call a path, given as it was sent: still percent-encoded.
// Under endpoint_scopes, a path that servers would read in different ways is never allowed.
func (c *Client) AllowsPath(path string) bool {
	if len(c.EndpointScopes) == 0 {
		return true
	}
	clean, ok := cleanPath(path)
	return ok && slices.ContainsFunc(c.EndpointScopes, func(pattern string) bool { return matchesPath(pattern, clean) })
}

// cleanPath decodes a path and resolves its dot segments. It keeps a slash at the end, and drops the one at the start.
func cleanPath(sent string) (clean string, ok bool) {
	sent, _, _ = strings.Cut(sent, "?")
	segments := strings.Split(sent, "/")
	// Whether ".." undoes an empty segment or the one before it depends on the server.
	if strings.Contains(sent, "//") && slices.Contains(segments, "..") {
		return "", false
	}
	for i, segment := range segments {
		segments[i], ok = decodeSegment(segment)
		if !ok {
			return "", false
		}
	}
	clean = path.Clean("/" + strings.Join(segments, "/"))[1:]
	if clean != "" && strings.HasSuffix(sent, "/") {
		clean += "/"
	}
	return clean, true
}

// encodedTwice matches what a second decoding would turn into structure.
var encodedTwice = regexp.MustCompile(`(?i)%(2e|2f|5c|3b|25|00|u[0-9a-f]{4})`)

func decodeSegment(sent string) (string, bool) {
	if sent == "" || sent == "." || sent == ".." {
		return sent, true
	}
	segment, err := url.PathUnescape(sent)
	// Servlet containers drop what follows a semicolon, and Windows trailing spaces: either could leave a dot segment.
	name, _, _ := strings.Cut(segment, ";")
	name = strings.TrimSpace(name)
	return segment, err == nil && utf8.ValidString(segment) && name != "" && name != "." && name != ".." &&
		!strings.ContainsAny(segment, `/\?#`) && !strings.ContainsFunc(segment, unicode.IsControl) && !encodedTwice.MatchString(segment)
}

func matchesPath(pattern, clean string) bool {
	pattern = strings.Trim(pattern, "/")
	wanted, got := strings.Split(pattern, "/"), strings.Split(strings.TrimSuffix(clean, "/"), "/")
	if strings.HasSuffix(pattern, "*") {
		got = strings.SplitN(clean, "/", len(wanted)+1)
		got = got[:min(len(got), len(wanted))]
	}
	return slices.EqualFunc(wanted, got, func(want, segment string) bool {
		matched, err := path.Match(want, segment)
		return matched && err == nil
	})
}

func validPathPattern(pattern string) error {
	why := ""
	switch segments := strings.Split(pattern, "/"); {
	case strings.Contains(pattern, "://"):
		why = "leave out the scheme and host"
	case !plainText(pattern) || strings.ContainsAny(pattern, "?#%;[]{}"):
		why = "write it decoded, with no query and none of ? # % ; [ ] { } \\"
	case strings.Contains(pattern, "**") || strings.HasSuffix(pattern, "*/"):
		why = "one * stands for a segment or, as the last character, for the rest"
	case strings.Contains(pattern, "//") || slices.Contains(segments, ".") || slices.Contains(segments, ".."):
		why = "it has an empty or a dot segment"
	default:
		return nil
	}
	return fmt.Errorf("%s is not a path pattern like /api/orders/*: %s", textform.Quote(pattern), why)
}
