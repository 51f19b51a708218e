package client

import (
	"fmt"
	"net/netip"
	"net/url"
	"slices"
	"strings"

	"github.com/masks/masks/internal/lib/textform"
)

// NeedsPoP reports whether every request must bring a DPoP proof: because the client says so,
// or because it has a rule that leaving the proof out would otherwise get around.
func (c *Client) NeedsPoP() bool {
	return c.RequirePoP || c.RequireAttestation || c.Platform == PlatformLicensed || c.MaxAppsPerClient > 0
}

// AllowsAddress reports whether the client may call from addr.
func (c *Client) AllowsAddress(addr netip.Addr) bool {
	addr = addr.Unmap().WithZone("")
	return len(c.IPAllowlist) == 0 || slices.ContainsFunc(c.networks, func(p netip.Prefix) bool { return p.Contains(addr) })
}

// ParseNetwork reads an IP address or a CIDR range. IPv4 written inside IPv6 becomes IPv4, as callers' addresses do.
func ParseNetwork(text string) (netip.Prefix, error) {
	const mappedBits = 96
	if addr, err := netip.ParseAddr(text); err == nil {
		addr = addr.Unmap()
		return addr.Prefix(addr.BitLen())
	}
	prefix, err := netip.ParsePrefix(text)
	if err != nil {
		return prefix, fmt.Errorf("%s is not an IP address or a range like 10.0.0.0/8", textform.Quote(text))
	}
	prefix = prefix.Masked()
	if prefix.Addr().Is4In6() {
		prefix = netip.PrefixFrom(prefix.Addr().Unmap(), prefix.Bits()-mappedBits)
	}
	return prefix, nil
}

func validNetwork(text string) error {
	_, err := ParseNetwork(text)
	return err
}

func (c *Client) deriveProfile() {
	for _, text := range c.IPAllowlist {
		network, _ := ParseNetwork(text) // validNetwork accepted it.
		c.networks = append(c.networks, network)
	}
	// The two spellings of attestation follow the one in the higher layer. What still disagrees is a conflict.
	switch required, mode := c.rank("require_attestation"), c.rank("attestation.mode"); {
	case mode > required:
		c.RequireAttestation = c.Attestation.Mode == AttestationEnforce
	case required > mode && c.RequireAttestation:
		c.Attestation.Mode = AttestationEnforce
	}
	switch {
	case c.Platform == PlatformServer:
		c.AllowLogin = c.AllowLogin && c.chosen("allow_login")
		c.AllowSignup = c.AllowSignup && c.chosen("allow_signup")
	case c.Platform == PlatformHeadless && !c.chosen("grant_types"):
		c.GrantTypes = slices.DeleteFunc(c.GrantTypes, func(grant string) bool { return grant == GrantAuthorizationCode })
		c.GrantTypes = append(c.GrantTypes, GrantDeviceCode)
	}
}

// attestationSetting is the spelling that turned attestation on.
func (c *Client) attestationSetting() string {
	if c.rank("attestation.mode") > c.rank("require_attestation") {
		return "attestation.mode"
	}
	return "require_attestation"
}

// suitsPlatform reports whether the platform allows a redirect URI, or all that a pattern matches.
func (c *Client) suitsPlatform(uri string) bool {
	if c.Platform != PlatformDeveloper {
		return true
	}
	u, err := url.Parse(strings.ReplaceAll(strings.Replace(uri, ":*", "", 1), "*", "x"))
	return err == nil && isWeb(u) && IsLoopback(u.Hostname())
}
