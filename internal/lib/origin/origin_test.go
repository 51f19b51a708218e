package origin

import (
	"net/netip"
	"testing"
)

func TestAddressesAreGroupedByWhoCanOwnThem(t *testing.T) {
	for _, c := range []struct{ address, network, neighbourhood string }{
		{"203.0.113.7", "203.0.113.7", "203.0.113.0/24"},
		{"2001:db8:1:2::7", "2001:db8:1:2::/64", "2001:db8:1::/48"},
		{"64:ff9b::203.0.113.7", "203.0.113.7", "203.0.113.0/24"},
		{"64:ff9b::10.0.0.7", "64:ff9b::a00:7", "64:ff9b::a00:0/120"},
		{"64:ff9b:1::203.0.113.7", "64:ff9b:1::cb00:7107", "64:ff9b:1::cb00:7100/120"},
	} {
		address := netip.MustParseAddr(c.address)
		if got := (Origin{Address: address}).Network(); got != c.network {
			t.Errorf("the network of %s is %s, want %s", c.address, got, c.network)
		}
		if got := Neighbourhood(address); got != c.neighbourhood {
			t.Errorf("the neighbourhood of %s is %s, want %s", c.address, got, c.neighbourhood)
		}
	}
	if got := (Origin{}).Network(); got != "" {
		t.Errorf("the command line's network is %q", got)
	}
}
