package risk

import (
	"fmt"
	"math"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"
)

var (
	noon    = time.Date(2025, 3, 3, 12, 0, 0, 0, time.UTC)
	oslo    = Place{ASN: 64500, Country: "NO", Lat: 59.91, Lon: 10.75, AccuracyKM: 20, Located: true}
	bergen  = Place{ASN: 64501, Country: "NO", Lat: 60.39, Lon: 5.32, AccuracyKM: 20, Located: true}
	sydney  = Place{ASN: 64502, Country: "AU", Lat: -33.87, Lon: 151.21, AccuracyKM: 20, Located: true}
	home    = SignIn{At: noon, Address: netip.MustParseAddr("192.0.2.10"), UserAgent: chrome(130), Place: oslo}
	cafe    = SignIn{At: noon, Address: netip.MustParseAddr("198.51.100.7"), UserAgent: chrome(130), Place: bergen}
	faraway = SignIn{At: noon, Address: netip.MustParseAddr("203.0.113.9"), UserAgent: firefox, Place: sydney}

	office = Activity{AddressAccounts: ActivityCap, AddressFailures: 20}
	script = Activity{AccountSignIns: 50}
	// everyday has every sign that is not an alarm at its worst.
	everyday = Activity{AddressAccounts: ActivityCap, AddressFailures: 20, AccountSignIns: ActivityCap, AccountFailures: 3}
)

const firefox = "Mozilla/5.0 (X11; Linux x86_64; rv:133.0) Gecko/20100101 Firefox/133.0"

func chrome(version int) string {
	return fmt.Sprintf("Mozilla/5.0 (Windows NT 10.0; Win64; x64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/%d.0.0.0 Safari/537.36", version)
}

func on(in SignIn, s Standing) SignIn { in.Standing = s; return in }

func newHistory() History { return History{User: map[string]int64{}, Tenant: map[string]int64{}} }

// own adds sign-ins of the user, the last of them two days ago; others, of the rest of the tenant.
func (h History) own(in SignIn, times int64) History {
	for _, key := range Features(in) {
		h.User[key] += times
	}
	h.Last = &Sighting{At: noon.Add(-48 * time.Hour), Place: in.Place}
	return h.others(in, times)
}

func (h History) others(in SignIn, times int64) History {
	for _, key := range Features(in) {
		h.Tenant[key] += times
	}
	return h
}

func (h History) lastSeen(ago time.Duration, at Place) History {
	h.Last = &Sighting{At: noon.Add(-ago), Place: at}
	return h
}

func assess(in SignIn, h History, a Activity) Assessment {
	return Assess(in, h, a, DefaultThresholds())
}

func wantLevel(t *testing.T, what string, got Assessment, want Level) {
	t.Helper()
	if got.Level != want {
		t.Errorf("%s: want %s, got %+v", what, want, got)
	}
}

// histories all include home, and neither cafe nor faraway.
func histories() map[string]History {
	elsewhere := SignIn{Address: netip.MustParseAddr("2001:db8::1"), UserAgent: "curl/8", Place: Place{ASN: 64510, Country: "SE"}}
	return map[string]History{
		"one sign-in":            newHistory().own(home, 1),
		"the only user":          newHistory().own(home, 10_000),
		"an unusual user":        newHistory().own(home, 30).others(cafe, 1e6).others(faraway, 1e6),
		"a typical user":         newHistory().own(home, 30).others(home, 1e6),
		"a user rarely at home":  newHistory().own(elsewhere, 10_000).own(home, 1).others(home, 1e6),
		"a tenant count lagging": {User: newHistory().own(home, 5).User},
	}
}

func TestTheTrustTableHolds(t *testing.T) {
	for name, h := range histories() {
		for _, a := range []Activity{{}, office, script, everyday} {
			for row, c := range map[string]struct {
				in   SignIn
				want Level
			}{
				"trusted on a usual network": {on(home, Trusted), FullTrust},
				"trusted on a new network":   {on(cafe, Trusted), LimitedTrust},
				"trusted in a new country":   {on(faraway, Trusted), LimitedTrust},
				"known on a usual network":   {on(home, Known), LimitedTrust},
				"known in a new country":     {on(faraway, Known), LimitedTrust},
				"a copied description":       {on(home, Resembles), LimitedTrust},
				"unknown, copying the owner": {home, Unverified},
				"unknown on a new network":   {cafe, Unverified},
				"unknown, new in every way":  {faraway, Unverified},
			} {
				wantLevel(t, fmt.Sprintf("%s, %s, %+v", row, name, a), assess(c.in, h, a), c.want)
			}
		}
	}
}

func TestAFirstSignInIsUnverified(t *testing.T) {
	for _, h := range []History{{}, newHistory().others(home, 1e6), newHistory().others(faraway, 1e6)} {
		for _, a := range []Activity{{}, everyday, {AddressAccounts: ActivityCap, AddressFailures: ActivityCap}} {
			wantLevel(t, "a first sign-in", assess(home, h, a), Unverified)
			wantLevel(t, "a first sign-in with nothing to go by", assess(SignIn{}, h, a), Unverified)
		}
	}
}

func TestOneAlarmMakesAnUnknownDeviceHighRisk(t *testing.T) {
	for name, h := range histories() {
		for _, in := range []SignIn{home, cafe} {
			wantLevel(t, "listed, "+name, assess(in, h, Activity{Listed: true}), HighRisk)
			wantLevel(t, "four failures, "+name, assess(in, h, Activity{AccountFailures: 4}), HighRisk)
			wantLevel(t, "impossible travel, "+name, assess(in, h.lastSeen(time.Hour, sydney), Activity{}), HighRisk)
		}
	}
	wantLevel(t, "listed, at a first sign-in", assess(home, History{}, Activity{Listed: true}), HighRisk)
}

func TestAlarmsOnTheOwnersDevice(t *testing.T) {
	h := newHistory().own(home, 30)
	wantLevel(t, "a stranger's guesses", assess(on(home, Trusted), h, Activity{AccountFailures: 100}), FullTrust)
	wantLevel(t, "a usual VPN", assess(on(home, Trusted), h.lastSeen(time.Minute, sydney), Activity{}), FullTrust)
	wantLevel(t, "a listed address", assess(on(home, Trusted), h, Activity{Listed: true}), LimitedTrust)
	wantLevel(t, "a stolen cookie", assess(on(faraway, Trusted), h.lastSeen(time.Hour, oslo), Activity{}), Unverified)
}

func TestStuffingCountsOnlyFromAnAddressThatNobodyUses(t *testing.T) {
	h, stuffing := newHistory().own(home, 30), Activity{AddressAccounts: ActivityCap, AddressFailures: ActivityCap}
	wantLevel(t, "a strange address", assess(faraway, h, stuffing), HighRisk)
	wantLevel(t, "the user's office", assess(on(home, Trusted), h, stuffing), FullTrust)
	wantLevel(t, "colleagues' office", assess(faraway, h.others(faraway, 50), stuffing), Unverified)
}

func TestUpdatesAndNewAddressesChangeNoLevel(t *testing.T) {
	bare, v6 := home, home
	bare.Place = Place{}
	v6.Address, v6.Place = netip.MustParseAddr("2001:db8:1:1::1"), Place{}
	for address, before := range map[string]SignIn{"198.51.100.1": home, "192.0.2.200": bare, "::ffff:192.0.2.10": bare, "2001:db8:1:ffff::2": v6} {
		h, after := newHistory().own(before, 40).others(faraway, 5000), before
		after.Address, after.UserAgent = netip.MustParseAddr(address), chrome(131)
		for s := range Trusted + 1 {
			was, is := assess(on(before, s), h, everyday), assess(on(after, s), h, everyday)
			if was.Level != is.Level || s != Unknown && was.Score != is.Score {
				t.Errorf("%s, standing %d: %+v became %+v", address, s, was, is)
			}
		}
	}
	wantLevel(t, "an ASN file added later", assess(on(home, Trusted), newHistory().own(bare, 40), Activity{}), FullTrust)
}

func TestTravelAllowsForTimeAndAccuracy(t *testing.T) {
	vague := bergen
	vague.AccuracyKM = 500
	for name, c := range map[string]struct {
		to         Place
		after      time.Duration
		impossible bool
	}{
		"300 km at once":        {bergen, 0, true},
		"300 km in an hour":     {bergen, time.Hour, false},
		"within the radius":     {vague, 0, false},
		"too fast a flight":     {sydney, 10 * time.Hour, true},
		"a flight":              {sydney, 22 * time.Hour, false},
		"a clock that is ahead": {sydney, -22 * time.Hour, false},
		"only a country":        {Place{Country: "AU"}, 0, false},
	} {
		if got := impossibleTravel(&Sighting{noon, oslo}, Sighting{noon.Add(c.after), c.to}); got != c.impossible {
			t.Errorf("%s: impossible is %v", name, got)
		}
	}
	if km := distanceKM(Place{Lon: 179.5}, Place{Lon: -179.5}); math.Abs(km-111.2) > 0.1 {
		t.Errorf("a degree across the date line is %.1f km", km)
	}
}

func TestLiftComparesTheUserWithTheTenant(t *testing.T) {
	h := History{User: map[string]int64{TotalKey: 9, "a": 4, "b": 9}, Tenant: map[string]int64{TotalKey: 99, "a": 4, "b": 49}}
	if got, want := h.lift([]tier{{"a", 0.6}, {"b", 0.3}, {"c", 0.1}}), (1+0.6*80+0.3*18)/10; math.Abs(got-want) > 1e-9 {
		t.Errorf("got %v, want %v", got, want)
	}
	rare, common := newHistory().own(home, 20).others(faraway, 1000), newHistory().own(home, 20).others(home, 1000)
	if a, b := assess(home, rare, Activity{}), assess(home, common, Activity{}); a.Score >= b.Score {
		t.Errorf("habits that are the user's alone scored %d, and everyone's %d", a.Score, b.Score)
	}
}

func TestEveryFactorMovesAndSaysWhy(t *testing.T) {
	h := newHistory().own(home, 30).others(faraway, 1000)
	calm, wild := assess(on(home, Trusted), h, Activity{}), assess(faraway, h, everyday)
	for i, name := range []string{"deviceFamiliarity", "geographicAnomaly", "ipReputation", "loginVelocity", "failedAttempts"} {
		if a, b := calm.Factors[i], wild.Factors[i]; a.Name != name || a.Points != 0 || b.Points == 0 || a.Reason == b.Reason {
			t.Errorf("%s went from %+v to %+v", name, a, b)
		}
	}
}

func TestThresholdsSetTheLevelAndStandingCapsIt(t *testing.T) {
	h := newHistory().own(home, 30)
	for s, want := range []Level{Unverified, LimitedTrust, LimitedTrust, FullTrust, Unverified} {
		wantLevel(t, "lax", Assess(on(cafe, Standing(s)), h, Activity{}, Thresholds{99, 100, 101}), want)
	}
	in := on(cafe, Trusted)
	score := assess(in, h, Activity{}).Score
	for i, want := range []Level{HighRisk, Unverified, LimitedTrust, FullTrust} {
		wantLevel(t, "at the edge", Assess(in, h, Activity{}, Thresholds{score + i - 2, score + i - 1, score + i}), want)
	}
}

func TestLevelsAreOrderedAndParsed(t *testing.T) {
	all := append(Levels(), "")
	for i, a := range all {
		for j, b := range all {
			if a.AtLeast(b) != (i <= j) || Lower(a, b) != all[max(i, j)] {
				t.Errorf("%q and %q are out of order", a, b)
			}
		}
	}
}

func TestKeysAreFewShortAndDistinct(t *testing.T) {
	long := strings.Repeat("\x00é", 5000)
	huge := SignIn{Address: netip.MustParseAddr("ffff:ffff:ffff:ffff::1%" + long), UserAgent: long, Place: Place{ASN: math.MaxUint32, Country: long}}
	for _, in := range []SignIn{{}, home, huge} {
		keys := slices.Sorted(slices.Values(Features(in)))
		bad := func(key string) bool { return len(key) > 48 || strings.ContainsAny(key, "\x00é") }
		if len(keys) > 9 || !slices.Contains(keys, TotalKey) || slices.ContainsFunc(keys, bad) || len(slices.Compact(keys)) != len(keys) {
			t.Errorf("got %q", keys)
		}
	}
}

// BenchmarkAssess gives every past sign-in an address and a user agent of its own.
func BenchmarkAssess(b *testing.B) {
	for _, past := range []int{10, 10_000} {
		h := newHistory()
		for i := range past {
			h = h.own(SignIn{Address: netip.AddrFrom4([4]byte{10, byte(i >> 8), byte(i), 1}), UserAgent: chrome(i), Place: oslo}, 1)
		}
		b.Run(fmt.Sprint(past, " past sign-ins"), func(b *testing.B) {
			for b.Loop() {
				Lookups(home)
				assess(home, h, office)
			}
		})
	}
}
