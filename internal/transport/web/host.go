package web

import (
	"net/http"
	"net/netip"
	"net/url"
	"slices"
	"strings"

	"github.com/masks/masks/internal/policy/client"
)

// movedMark ends the query of a page that was sent to the issuer's host. Such a request is served whatever
// its Host says, or a proxy that rewrites Host would send the browser round for ever.
const movedMark = "masks_moved=1"

// InDevelopment reports whether the caller gets the help and the leniency that are meant for a developer:
// url is a loopback address, and the request came straight from this machine. url alone does not show that,
// since the server may listen on every interface, or have a proxy or a tunnel in front of it.
func (c *Call) InDevelopment() bool {
	return c.Tenant().Server.Loopback && parseAddress(c.R.RemoteAddr).IsLoopback() && !relayed(c.R) && client.IsLoopback(hostname(c.R.Host))
}

// relayed reports whether a request shows signs of a proxy. nginx adds no header unless told to, but speaks HTTP/1.0.
func relayed(r *http.Request) bool {
	proxyHeaders := []string{"Forwarded", "Via", "X-Real-Ip", "X-Client-Ip", "True-Client-Ip", "Cf-Connecting-Ip"}
	for name := range r.Header {
		if strings.HasPrefix(name, "X-Forwarded-") || slices.Contains(proxyHeaders, name) {
			return true
		}
	}
	return !r.ProtoAtLeast(1, 1)
}

// OnAnotherHost reports whether the browser seems to have asked under another host name than url's, where
// it neither sends our cookies nor can be given any that will come back. Cookies ignore ports, and so does this.
func (c *Call) OnAnotherHost() bool {
	asked := browserHost(c.R)
	return asked != "" && !c.moved && !strings.EqualFold(asked, c.router.url.Hostname())
}

// MoveToOwnHost sends the browser to the same page under the configured url.
func (c *Call) MoveToOwnHost() error {
	page := url.URL{Path: c.R.URL.Path, RawQuery: movedMark}
	if query := c.R.URL.RawQuery; query != "" {
		page.RawQuery = query + "&" + movedMark
	}
	return c.Redirect(c.calledAs + page.String())
}

// cutMovedMark returns a query without the mark, and whether it had one.
func cutMovedMark(query string) (string, bool) {
	if query == movedMark {
		return "", true
	}
	return strings.CutSuffix(query, "&"+movedMark)
}

// browserHost returns the host name in the browser's address bar, or "" if a proxy has hidden it.
// The headers need no trusted proxy: whoever lies in them only changes whether they are redirected to url.
func browserHost(r *http.Request) string {
	if host := forwardedHost(r.Header); host != "" {
		return hostname(host)
	}
	name := hostname(r.Host)
	_, err := netip.ParseAddr(name)
	if isUpstream := err == nil || !strings.Contains(name, "."); isUpstream && relayed(r) {
		return "" // such as 127.0.0.1 or masks, which is where the proxy finds us
	}
	return name
}

// forwardedHost returns the Host that the first proxy received, if it says (RFC 7239 section 5.3).
func forwardedHost(h http.Header) string {
	if host, _, _ := strings.Cut(h.Get("X-Forwarded-Host"), ","); host != "" {
		return strings.TrimSpace(host)
	}
	first, _, _ := strings.Cut(h.Get("Forwarded"), ",")
	for pair := range strings.SplitSeq(first, ";") {
		name, value, _ := strings.Cut(strings.TrimSpace(pair), "=")
		if strings.EqualFold(name, "host") {
			return strings.Trim(value, `"`)
		}
	}
	return ""
}

// hostname returns a Host header without its port or brackets.
func hostname(host string) string { return (&url.URL{Host: host}).Hostname() }
