package risk

import (
	"crypto/sha256"
	"encoding/hex"
	"net/netip"
	"slices"
	"strconv"
	"strings"

	"github.com/masks/masks/internal/lib/origin"
	"github.com/masks/masks/internal/lib/useragent"
)

// TotalKey counts every sign-in in a history.
const TotalKey = "total"

// keys name a sign-in's value at each level. They are stored, so respelling one forgets that part of every history.
type keys struct {
	// asn and country are empty when they are not known.
	address, block, asn, country string
	agent, browser, system, kind string
}

// Features returns the keys to increment, for the user and for the tenant, when a sign-in enters
// the history: at most 9, all different, each at most 48 bytes of ASCII.
func Features(in SignIn) []string {
	k := keysOf(in)
	all := []string{TotalKey, k.address, k.block, k.asn, k.country, k.agent, k.browser, k.system, k.kind}
	return slices.DeleteFunc(all, func(key string) bool { return key == "" })
}

// Lookups returns the keys whose counts Assess needs in History.
func Lookups(in SignIn) []string { return Features(in) }

// Novelties returns further keys to increment when the count of key goes from 0 to 1.
// There are none: the smoothing in lift needs no numbers of distinct values.
func Novelties(string) []string { return nil }

func keysOf(in SignIn) keys {
	device := useragent.Parse(in.UserAgent)
	digest := sha256.Sum256([]byte(in.UserAgent[:min(len(in.UserAgent), useragent.Longest)]))
	k := keys{
		// An IPv6 host picks new addresses within its /64 by itself.
		address: "ip:" + prefix(in.Address, 32, 64),
		block:   "net:" + prefix(in.Address, 24, 48),
		agent:   "ua:" + hex.EncodeToString(digest[:8]),
		browser: "browser:" + device.Browser + "/" + device.OS,
		system:  "os:" + device.OS,
		kind:    "type:" + device.Type,
	}
	if in.Place.ASN != 0 {
		k.asn = "asn:" + strconv.FormatUint(uint64(in.Place.ASN), 10)
	}
	if code := strings.ToUpper(in.Place.Country); len(code) == 2 && strings.Trim(code, "ABCDEFGHIJKLMNOPQRSTUVWXYZ") == "" {
		k.country = "country:" + code
	}
	return k
}

func prefix(address netip.Addr, v4, v6 int) string {
	p := origin.Block(address, v4, v6)
	if !p.IsValid() {
		return "none"
	}
	return p.Addr().String()
}
