package web

import (
	"net/http"
	"net/netip"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/masks/masks/internal/lib/origin"
)

const (
	forwardedFor = "X-Forwarded-For"
	endUserIP    = "X-End-User-IP"
	maxUserAgent = 512
)

// originOf describes the caller of a request, and gives the request its id.
func (rt *Router) originOf(w http.ResponseWriter, r *http.Request) origin.Origin {
	address, _ := visitor(r, rt.tenants.Server.TrustedProxies)
	from := origin.Origin{Address: origin.UndoNAT64(address), UserAgent: userAgent(r), Arrived: rt.tenants.Clock.Now(), RequestID: rt.Identify(w, r)}
	if from.Address != address {
		from.Untranslated = address
	}
	return from
}

// visitor returns the caller's address. X-Forwarded-For is read from the right, and only as far as trusted
// proxies vouch for it. claimed is the next address, which is the caller's own say, or invalid if there is none.
func visitor(r *http.Request, trusted []netip.Prefix) (address, claimed netip.Addr) {
	address = parseAddress(r.RemoteAddr)
	lines := r.Header[forwardedFor]
	if len(lines) == 0 {
		return address, netip.Addr{}
	}
	for _, hop := range slices.Backward(strings.Split(strings.Join(lines, ","), ",")) {
		next := parseAddress(hop)
		if !next.IsValid() || !isTrusted(address, trusted) {
			return address, next
		}
		address = next
	}
	return address, netip.Addr{}
}

// ClaimAddress takes the end user's address, which the caller passed on in X-End-User-IP or X-Forwarded-For, as the
// visitor's, and reports whether there was one. The caller's own address becomes the origin's Relay.
// Call it only for a back end that has proved itself with a secret.
func (c *Call) ClaimAddress() bool {
	own, claimed := visitor(c.R, c.router.tenants.Server.TrustedProxies)
	// A back end that is itself in trusted_proxies needs this header: its X-Forwarded-For reads as a proxy's, naming the caller.
	if named := parseAddress(c.R.Header.Get(endUserIP)); named.IsValid() {
		claimed = named
	}
	if !own.IsValid() || !claimed.IsValid() {
		return false
	}
	from := origin.Of(c.Ctx())
	from.Address, from.Relay = origin.UndoNAT64(claimed), origin.UndoNAT64(own)
	c.R = c.R.WithContext(origin.With(c.Ctx(), from))
	return true
}

// warnOfUntrustedProxy tells the operator, once, of what is probably a proxy missing from trusted_proxies.
// A back end with a secret API key is expected to send the header.
func (rt *Router) warnOfUntrustedProxy(r *http.Request) {
	if len(r.Header[forwardedFor]) == 0 || strings.HasPrefix(r.Header.Get("X-API-Key"), "sk_") {
		return
	}
	peer := parseAddress(r.RemoteAddr)
	if isTrusted(peer, rt.tenants.Server.TrustedProxies) {
		return
	}
	rt.proxyWarning.Do(func() {
		rt.tenants.Log.WarnContext(r.Context(), "ignoring X-Forwarded-For from a host that is not in trusted_proxies; "+
			"if that host is your proxy, add it there, or all visitors share its address and its limits", "host", peer.String())
	})
}

func isTrusted(address netip.Addr, trusted []netip.Prefix) bool {
	return slices.ContainsFunc(trusted, func(p netip.Prefix) bool { return p.Contains(address) })
}

// parseAddress reads an address with or without a port. Its failure is the invalid Addr.
func parseAddress(text string) netip.Addr {
	text = strings.TrimSpace(text)
	if withPort, err := netip.ParseAddrPort(text); err == nil {
		return withPort.Addr().Unmap().WithZone("")
	}
	address, _ := netip.ParseAddr(strings.Trim(text, "[]"))
	return address.Unmap().WithZone("")
}

func userAgent(r *http.Request) string { return clipUserAgent(r.UserAgent()) }

func clipUserAgent(agent string) string {
	return strings.ToValidUTF8(agent[:min(len(agent), maxUserAgent)], "")
}

// isText reports whether every database can store s.
func isText(s string) bool { return utf8.ValidString(s) && strings.IndexByte(s, 0) < 0 }
