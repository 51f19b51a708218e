package origin

import "net/netip"

var (
	// wellKnownNAT64 has an IPv4 address in its last 32 bits (RFC 6052 section 2.1).
	wellKnownNAT64 = netip.MustParsePrefix("64:ff9b::/96")
	// localNAT64 has one wherever the network's operator chose to put it (RFC 8215).
	localNAT64 = netip.MustParsePrefix("64:ff9b:1::/48")
	// carrierNAT is not public, though netip does not call it private (RFC 6598).
	carrierNAT = netip.MustParsePrefix("100.64.0.0/10")
)

// UndoNAT64 returns the public IPv4 address that an address under NAT64's well-known prefix stands for.
// It returns any other address unchanged. RFC 6052 section 3.1 keeps private and loopback addresses out of
// that prefix, so one that is found there must not be trusted as a host of our own network.
func UndoNAT64(address netip.Addr) netip.Addr {
	if !wellKnownNAT64.Contains(address) {
		return address
	}
	inner := netip.AddrFrom4([4]byte(address.AsSlice()[12:]))
	if !inner.IsGlobalUnicast() || inner.IsPrivate() || carrierNAT.Contains(inner) {
		return address
	}
	return inner
}

// Block returns the range around an address, given the prefix lengths for IPv4 and for IPv6.
// A NAT64 translator's visitors all share one IPv6 range, so they are grouped as IPv4 addresses are.
func Block(address netip.Addr, ipv4Bits, ipv6Bits int) netip.Prefix {
	const translatorBits = 96
	address = UndoNAT64(address.Unmap().WithZone(""))
	bits := ipv6Bits
	switch {
	case address.Is4():
		bits = ipv4Bits
	case wellKnownNAT64.Contains(address), localNAT64.Contains(address):
		// If the operator put the IPv4 address further left, the range is only narrower.
		bits = translatorBits + ipv4Bits
	}
	return netip.PrefixFrom(address, bits).Masked()
}
