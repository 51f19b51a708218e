package web

import (
	"net/http"
	"net/http/httptest"
	"net/netip"
	"strings"
	"testing"

	"github.com/masks/masks/internal/lib/clock"
	"github.com/masks/masks/internal/lib/origin"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/internal/tenant/config"
)

var proxies = []netip.Prefix{netip.MustParsePrefix("10.0.0.0/8")}

func visitorBehindProxies(peer string, forwarded ...string) string {
	r := &http.Request{RemoteAddr: peer, Header: http.Header{"X-Forwarded-For": forwarded}}
	address, _ := visitor(r, proxies)
	return address.String()
}

func TestABackEndPassesOnItsUsersAddress(t *testing.T) {
	router := &Router{tenants: &tenant.Registry{Shared: &tenant.Shared{Clock: clock.System, Server: &config.Config{TrustedProxies: proxies}}}}
	for _, c := range []struct{ peer, header, visitor, caller string }{
		{"192.0.2.1:1", "", "192.0.2.1", "192.0.2.1"},
		{"192.0.2.1:1", "unknown", "192.0.2.1", "192.0.2.1"},
		{"192.0.2.1:1", "203.0.113.7", "203.0.113.7", "192.0.2.1"},
		{"192.0.2.1:1", "198.51.100.1, 203.0.113.7", "203.0.113.7", "192.0.2.1"},
		{"192.0.2.1:1", "64:ff9b::203.0.113.7", "203.0.113.7", "192.0.2.1"},
		{"10.0.0.1:1", "192.0.2.1", "192.0.2.1", "192.0.2.1"},
		{"10.0.0.1:1", "198.51.100.1, 203.0.113.7, 192.0.2.1, 10.0.0.2", "203.0.113.7", "192.0.2.1"},
	} {
		r := &http.Request{RemoteAddr: c.peer, Header: http.Header{"X-Forwarded-For": {c.header}}}
		call := &Call{R: r.WithContext(origin.With(t.Context(), router.originOf(httptest.NewRecorder(), r))), router: router}
		call.ClaimAddress()
		claimed := call.ClaimAddress() // a second call goes no further along the header
		from := origin.Of(call.Ctx())
		if from.IP() != c.visitor || from.Caller().String() != c.caller || claimed != (c.visitor != c.caller) {
			t.Errorf("%q from %s: claimed is %t, the visitor %s and the caller %s", c.header, c.peer, claimed, from.IP(), from.Caller())
		}
	}
}

func TestOnlyTrustedProxiesSayWhoTheVisitorIs(t *testing.T) {
	for _, c := range []struct{ peer, headers, want string }{
		{"192.0.2.1:1", "198.51.100.1", "192.0.2.1"},
		{"192.0.2.1:1", "198.51.100.1, 10.0.0.2", "192.0.2.1"},
		{"10.0.0.1:1", "", "10.0.0.1"},
		{"10.0.0.1:1", "198.51.100.1, 192.0.2.1, 10.0.0.2", "192.0.2.1"},
		{"10.0.0.1:1", "198.51.100.1\n192.0.2.1", "192.0.2.1"},
		{"10.0.0.1:1", "198.51.100.1, unknown", "10.0.0.1"},
		{"10.0.0.1:1", "192.0.2.1:4711", "192.0.2.1"},
		{"10.0.0.1:1", "[2001:db8::1]", "2001:db8::1"},
		{"[::ffff:10.0.0.1]:1", "::ffff:192.0.2.1", "192.0.2.1"},
		{"[fe80::1%eth0]:1", "192.0.2.1", "fe80::1"},
	} {
		if got := visitorBehindProxies(c.peer, strings.Split(c.headers, "\n")...); got != c.want {
			t.Errorf("%q from %s: got %s, want %s", c.headers, c.peer, got, c.want)
		}
	}
}

func FuzzAVisitorCannotChooseTheirAddress(f *testing.F) {
	for _, seed := range []string{"", ",", "10.0.0.9", "198.51.100.1, 10.0.0.9", "[::1", "::1%", "\x00"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, forged string) {
		const own = "192.0.2.1"
		for _, got := range []string{
			visitorBehindProxies(own+":1", forged),
			visitorBehindProxies("10.0.0.1:1", forged+", "+own),
			visitorBehindProxies("10.0.0.1:1", forged, own),
		} {
			if got != own {
				t.Errorf("%q made the visitor %s", forged, got)
			}
		}
	})
}

func TestAPathIsSplitIntoTenantAppAndRoute(t *testing.T) {
	const metadata = "/.well-known/oauth-authorization-server"
	for _, c := range []struct {
		base, path string
		want       location
	}{
		{"", "/", location{"", "", "/"}},
		{"", "/oauth/token/", location{"", "", "/oauth/token"}},
		{"", "/acme", location{"acme", "", "/"}},
		{"", "/default/login", location{"default", "", "/login"}},
		{"", "/apps/web/oauth/token", location{"", "web", "/oauth/token"}},
		{"", "/acme/../other/login", location{"acme", "", "/../other/login"}},
		{"", metadata, location{"", "", metadata}},
		{"/id", metadata + "/id", location{"", "", metadata}},
		{"/id", metadata + "/id/acme/apps/web/", location{"acme", "web", metadata}},
		{"/id", "/id/acme/login", location{"acme", "", "/login"}},
		{"/id", "/acme/login", location{"acme", "", "/login"}},
		{"/id", "/idaho/login", location{"idaho", "", "/login"}},
	} {
		if got := locate(c.base, c.path); got != c.want {
			t.Errorf("%s under %q: got %+v, want %+v", c.path, c.base, got, c.want)
		}
	}
}
