package risk

import "math"

// The points fit the default thresholds. With every everyday sign at its worst, a trusted device
// on a usual network stays under 20, a known one on a new network under 40, and an unknown one
// under 70. One alarm takes an unknown device to 70, however familiar it looks.
const (
	knownPoints     = 3
	resemblesPoints = 8
	unknownPoints   = 25

	mostForDevice    = 14
	mostForPlace     = 20
	newNetworkPoints = 20

	// An alarm is a listed address, impossible travel, or alarmingFailures on the account.
	alarmPoints       = 45
	provenAlarmPoints = 20
	alarmingFailures  = 4
)

type evidence struct {
	SignIn
	History
	Activity
	keys keys
}

func (e *evidence) alarm() int {
	if e.Standing.proven() {
		return provenAlarmPoints
	}
	return alarmPoints
}

func (e *evidence) deviceFamiliarity() (int, string) {
	points := e.strangeness(e.deviceTiers(), mostForDevice)
	switch {
	case e.Standing == Trusted:
		return points, "You have marked this device as trusted."
	case e.Standing == Known:
		return points + knownPoints, "You have confirmed a sign-in on this device before."
	case e.Standing == Resembles:
		return points + resemblesPoints, "This device looks like one of yours, but did not prove it."
	case e.seen(e.keys.browser):
		return points + unknownPoints, "This device is new, though you have used this kind of browser before."
	case e.seen(TotalKey):
		return points + unknownPoints, "This device is new, and you have not used this kind of browser before."
	}
	return points + unknownPoints, "No device has been confirmed for your account yet."
}

func (e *evidence) geographicAnomaly() (int, string) {
	points, usual := e.strangeness(e.placeTiers(), mostForPlace), e.usualNetwork()
	switch {
	case usual:
	case e.Standing.recognised():
		points += newNetworkPoints
	default:
		// A country that is rare in the tenant must not make a new network look like home.
		points = max(points, mostForPlace/2)
	}
	// A device that shows its secret on a network that its owner uses has switched a VPN on or off.
	vpn := usual && e.Standing.proven()
	if !vpn && impossibleTravel(e.Last, Sighting{At: e.At, Place: e.Place}) {
		return points + e.alarm(), "This place is too far from your last sign-in to have been reached in the time."
	}
	switch {
	case usual:
		return points, "You have signed in from this network before."
	case !e.seen(TotalKey):
		return points, "There is no earlier sign-in to compare this network with."
	case e.keys.country != "" && !e.seen(e.keys.country):
		return points, "You have not signed in from this country before."
	}
	return points, "You have not signed in from this network before."
}

func (e *evidence) ipReputation() (int, string) {
	// Typing mistakes add up behind an office's address. It shows as one that confirmed devices use.
	const established = 10
	points := ramp(e.AddressFailures, 2, 20, 3)
	if !e.usualNetwork() && e.Tenant[e.keys.address] < established {
		points += ramp(e.AddressFailures, 20, ActivityCap, 17)
	}
	switch {
	case e.Listed:
		return points + e.alarm(), "This address is on a list of risky addresses."
	case points > 0:
		return points, "Several sign-ins from this address failed in the last hour."
	}
	return 0, "Nothing is known against this address."
}

// loginVelocity stays small, because offices and scripts are busy for good reasons.
func (e *evidence) loginVelocity() (int, string) {
	account, address := ramp(e.AccountSignIns, 5, 35, 2), ramp(e.AddressAccounts, 3, 35, 2)
	switch {
	case account > 0 && address > 0:
		return account + address, "Your account signed in often in the last hour, and several accounts were tried from this address."
	case account > 0:
		return account, "Your account signed in often in the last hour."
	case address > 0:
		return address, "Several accounts were tried from this address in the last hour."
	}
	return 0, "The pace of sign-ins is ordinary."
}

func (e *evidence) failedAttempts() (int, string) {
	const several = "Several attempts to sign in to your account failed in the last hour."
	switch {
	case e.AccountFailures <= 0:
		return 0, "No attempt to sign in to your account failed in the last hour."
	case e.AccountFailures == 1:
		return 1, "One attempt to sign in to your account failed in the last hour."
	case e.Standing.proven():
		// Anyone can cause failures, and must not lower the owner's own devices with them.
		return 2, several
	case e.AccountFailures < alarmingFailures:
		return e.AccountFailures, several
	}
	return alarmPoints, several
}

// ramp gives nothing for a count up to free, and rises evenly to most at full.
func ramp(count, free, full, most int) int {
	share := float64(min(max(count, free), full)-free) / float64(full-free)
	return int(math.Ceil(share * float64(most)))
}
