// Package risk scores a sign-in from 0 (safe) to 100, and explains the score. Start at Assess.
//
// It is pure: no I/O, no clock, and no import from masks but useragent. The caller keeps the
// counts that Features names and passes in those that Lookups names, so a long history costs
// no more than a short one.
package risk

import (
	"net/netip"
	"time"
)

// MaxScore is the worst score.
const MaxScore = 100

// ActivityWindow is how far back Activity looks, and ActivityCap the count beyond which more changes nothing.
const (
	ActivityWindow = time.Hour
	ActivityCap    = 100
)

// Place is what is known of an address. Lat, Lon and AccuracyKM mean something only if Located.
type Place struct {
	ASN        uint    `json:"ASN"`
	Country    string  `json:"Country"`
	Lat        float64 `json:"Lat"`
	Lon        float64 `json:"Lon"`
	AccuracyKM int     `json:"AccuracyKM"`
	Located    bool    `json:"Located"`
}

// SignIn is the attempt to score.
type SignIn struct {
	At        time.Time
	Address   netip.Addr
	UserAgent string
	Place     Place
	Standing  Standing
}

// Sighting is when and where a user signed in.
type Sighting struct {
	At    time.Time `json:"At"`
	Place Place     `json:"Place"`
}

// History is what came before a sign-in, on known devices only.
type History struct {
	// User and Tenant have the counts of the keys that Lookups names. An absent key counts 0.
	User, Tenant map[string]int64
	// Last is the user's last recorded sign-in, or nil.
	Last *Sighting
}

// Activity is what the address and the account did within ActivityWindow.
type Activity struct {
	// Listed says that the address is on one of the operator's lists.
	Listed bool
	// AddressFailures counts this address's failures, across accounts.
	AddressFailures int
	AccountSignIns  int
	// AddressAccounts counts the accounts tried from this address.
	AddressAccounts int
	AccountFailures int
}

// Factor is one part of a score. Reason is written for the user, and quotes nothing that a caller sent.
type Factor struct {
	Name   string
	Points int
	Reason string
}

// Assessment is a verdict. Score is the sum of the factors' points, up to MaxScore.
type Assessment struct {
	Score   int
	Level   Level
	Factors [5]Factor
}

// Assess scores a sign-in. The thresholds set the level, and the device's standing caps it.
func Assess(in SignIn, past History, lately Activity, thresholds Thresholds) Assessment {
	e := evidence{SignIn: in, History: past, Activity: lately, keys: keysOf(in)}
	var a Assessment
	for i, factor := range [...]struct {
		name  string
		judge func() (int, string)
	}{
		{"deviceFamiliarity", e.deviceFamiliarity},
		{"geographicAnomaly", e.geographicAnomaly},
		{"ipReputation", e.ipReputation},
		{"loginVelocity", e.loginVelocity},
		{"failedAttempts", e.failedAttempts},
	} {
		points, reason := factor.judge()
		a.Factors[i] = Factor{Name: factor.name, Points: points, Reason: reason}
		a.Score = min(a.Score+points, MaxScore)
	}
	a.Level = Lower(thresholds.level(a.Score), in.Standing.ceiling())
	return a
}
