package e2e

import (
	"net/http"
	"strings"
	"testing"

	h "github.com/masks/masks/e2e/harness"
)

var translated = &h.Shared{Config: h.Config{
	Masks: "trusted_proxies: [127.0.0.1, 198.51.100.200]\n" + limited("failures_per_ip: 2/hour"),
	Clients: h.Client("web") +
		h.Client("listed", "type: client-credentials", "ip_allowlist: [192.0.2.0/24, 10.0.0.0/8, 100.64.0.0/10, 127.0.0.1, '64:ff9b::198.51.100.9']"),
}}

func TestNAT64VisitorsCountByTheirIPv4Address(t *testing.T) {
	t.Parallel()
	s := translated.Server(t)
	from := func(address string) *h.Page { return s.App(t, "web").Authorize(s.Browser(t).From(address)) }
	fail(t, from("64:ff9b::203.0.113.7").Identify("ada"), 2)
	from("64:ff9b::203.0.113.7").SignIn("bob").Expect(http.StatusTooManyRequests)
	from("64:ff9b::203.0.113.8").SignIn("bob").Code()
	from("203.0.113.7").SignIn("bob").Expect(http.StatusTooManyRequests)

	// A translator on the local-use prefix also puts every visitor into one /64.
	fail(t, from("64:ff9b:1::203.0.113.9").Identify("ada"), 2)
	from("64:ff9b:1::203.0.113.9").SignIn("bob").Expect(http.StatusTooManyRequests)
	from("64:ff9b:1::203.0.113.10").SignIn("bob").Code()
}

func TestAllowlistTrustsOnlyPublicAddressesThroughNAT64(t *testing.T) {
	t.Parallel()
	app := translated.Server(t).App(t, "listed")
	for address, allowed := range map[string]bool{
		"64:ff9b::192.0.2.5":      true,
		"64:ff9b::198.51.100.9":   true, // listed in its IPv6 form
		"64:ff9b::203.0.113.5":    false,
		"64:ff9b::10.0.0.5":       false,
		"64:ff9b::100.64.0.5":     false,
		"64:ff9b::127.0.0.1":      false,
		"64:ff9b:1::192.0.2.5":    false,
		"64:ff9b::1:192.0.2.5":    false,
		"2001:db8::192.0.2.5":     false,
		"10.0.0.5,198.51.100.200": true,
		// A trusted proxy's address inside an IPv6 address is not that proxy.
		"10.0.0.5,64:ff9b::198.51.100.200": false,
	} {
		app.Header = h.Params{"X-Forwarded-For": address}
		h.Equal(t, address+" is allowed", app.ClientCredentials().Status == http.StatusOK, allowed)
	}
}

func TestForwardedForFromAnUntrustedHostIsWarnedOfOnce(t *testing.T) {
	t.Parallel()
	const warning = "X-Forwarded-For"
	s := h.Start(t, h.Config{Masks: "log: {requests: true}\n"})
	warningsAfter := func(header h.Params) int {
		answer := s.Do(t, h.Request{URL: s.URL + "/.well-known/openid-configuration", Header: header})
		h.Eventually(t, "the request is logged", func() bool { return strings.Contains(s.Log(), answer.Header.Get("X-Request-Id")) })
		return strings.Count(s.Log(), warning)
	}
	forwarded := h.Params{"X-Forwarded-For": "203.0.113.7"}
	h.Equal(t, "warnings without the header", warningsAfter(nil), 0)
	h.Equal(t, "warnings for a back end", warningsAfter(forwarded.With(h.Params{"X-API-Key": "sk_live_1"})), 0)
	h.Equal(t, "warnings for a proxy", warningsAfter(forwarded), 1)
	h.Equal(t, "warnings for its next request", warningsAfter(forwarded), 1)
	h.Contains(t, "the log", s.Log(), `"host":"127.0.0.1"`, "trusted_proxies")

	trusting := translated.Server(t)
	trusting.Do(t, h.Request{URL: trusting.URL + "/.well-known/openid-configuration", Header: forwarded})
	h.Equal(t, "warnings for a trusted proxy", strings.Count(trusting.Log(), warning), 0)
}
