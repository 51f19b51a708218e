package web

import (
	"strings"

	"github.com/masks/masks/internal/tenant/config"
)

// location is a request path taken apart: {base}/{slug}/apps/{app}{path}.
type location struct{ slug, app, path string }

func locate(base, path string) location {
	// RFC 8414 section 3.1 puts the well-known part before the issuer's path.
	for _, known := range []string{"/.well-known/oauth-authorization-server", "/.well-known/openid-configuration"} {
		if issuer, ok := strings.CutPrefix(path, known+"/"); ok {
			path = strings.TrimSuffix("/"+issuer, "/") + known
		}
	}
	// A proxy may or may not have removed the base.
	if rest, ok := strings.CutPrefix(path, base); ok && (rest == "" || rest[0] == '/') {
		path = rest
	}
	var at location
	if first, rest := shift(path); config.LiveSlug(first) == config.DefaultTenant || config.IsSlug(config.LiveSlug(first)) {
		at.slug, path = first, rest
	}
	if first, rest := shift(path); first == "apps" && rest != "" {
		at.app, path = shift(rest)
	}
	at.path = "/" + strings.Trim(path, "/")
	return at
}

// shift splits "/a/b/c" into "a" and "/b/c".
func shift(path string) (first, rest string) {
	path = strings.TrimPrefix(path, "/")
	if i := strings.IndexByte(path, '/'); i >= 0 {
		return path[:i], path[i:]
	}
	return path, ""
}
