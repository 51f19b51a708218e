package risk

import (
	"cmp"
	"math"
)

// tier is one level of a feature, such as the country of an address.
type tier struct {
	key    string
	weight float64
}

// placeTiers and deviceTiers carry the weights of Wiefling et al. (ACM TOPS 2022). A level that is
// not known passes its weight on. So does the finest on a recognised device, whose score must not
// move with a new address in the same network or with a browser update.
func (e *evidence) placeTiers() []tier {
	network := cmp.Or(e.keys.asn, e.keys.block)
	finest := e.keys.address
	if e.Standing.recognised() {
		finest = network
	}
	return []tier{{finest, 0.6}, {network, 0.3}, {cmp.Or(e.keys.country, network), 0.1}}
}

func (e *evidence) deviceTiers() []tier {
	finest := e.keys.agent
	if e.Standing.recognised() {
		finest = e.keys.browser
	}
	return []tier{{finest, 0.539}, {e.keys.browser, 0.268}, {e.keys.system, 0.188}, {e.keys.kind, 0.005}}
}

// lift is how many times likelier a value is from this user than from anyone in the tenant: the
// inverse of one feature's ratio in Freeman et al., "Who Are You?" (NDSS 2016).
//
// The user's likelihood is interpolated over the levels, as Σ weight·p(level|user)·p(value|level).
// Taking p(value|level) from the tenant and dividing by p(value) leaves Σ weight·p(level|user)/p(level).
// Each user starts with one imagined sign-in that is typical of the tenant, so no history gives
// exactly 1, and a value never seen grows stranger as the history grows.
func (h History) lift(tiers []tier) float64 {
	own, everyone := h.counts(TotalKey)
	sum := 1.0
	for _, t := range tiers {
		user, tenant := h.counts(t.key)
		sum += t.weight * user * (everyone + 1) / (tenant + 1)
	}
	return sum / (own + 1)
}

// counts tolerates a tenant's count that was read a moment before the user's.
func (h History) counts(key string) (user, tenant float64) {
	user = float64(max(h.User[key], 0))
	return user, max(float64(h.Tenant[key]), user)
}

// strangeness turns a lift into 0 to most points, with half of them for a lift of 1. It is linear in
// the logarithm, with one slope for all features, so that adding points multiplies the ratios.
func (e *evidence) strangeness(tiers []tier, most int) int {
	const slope, recognisedShare = 3, 0.2
	points := min(max(float64(most)/2-slope*math.Log(e.lift(tiers)), 0), float64(most))
	if e.Standing.recognised() {
		points *= recognisedShare
	}
	return int(math.Round(points))
}

func (h History) seen(key string) bool { return key != "" && h.User[key] > 0 }

// usualNetwork also looks at the block, so that adding an ASN file does not make every network new.
func (e *evidence) usualNetwork() bool { return e.seen(e.keys.asn) || e.seen(e.keys.block) }
