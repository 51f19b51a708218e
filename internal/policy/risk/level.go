package risk

import (
	"slices"
)

// Level is how far a session is trusted. Any other value, the empty one included, ranks below all four.
type Level string

// The levels, from the most trusted to the least.
const (
	FullTrust    Level = "FULL_TRUST"
	LimitedTrust Level = "LIMITED_TRUST"
	Unverified   Level = "UNVERIFIED"
	HighRisk     Level = "HIGH_RISK"
)

// Levels lists the levels, from the most trusted to the least.
func Levels() []Level { return []Level{FullTrust, LimitedTrust, Unverified, HighRisk} }

// AtLeast reports whether l is trusted as much as least, or more.
func (l Level) AtLeast(least Level) bool { return l.rank() >= least.rank() }

// Lower returns the less trusted of two levels.
func Lower(a, b Level) Level {
	if a.AtLeast(b) {
		return b
	}
	return a
}

func (l Level) rank() int {
	return slices.Index([]Level{HighRisk, Unverified, LimitedTrust, FullTrust}, l)
}

// Thresholds turn a score into a level: a score under Full is FullTrust, and so on. The rest is HighRisk.
type Thresholds struct{ Full, Limited, Unverified int }

// DefaultThresholds are those that the points were chosen for.
func DefaultThresholds() Thresholds { return Thresholds{Full: 20, Limited: 40, Unverified: 70} }

func (t Thresholds) level(score int) Level {
	switch {
	case score < t.Full:
		return FullTrust
	case score < t.Limited:
		return LimitedTrust
	case score < t.Unverified:
		return Unverified
	}
	return HighRisk
}

// Standing is what a device has proved.
type Standing int

const (
	// Unknown is a device that has proved nothing.
	Unknown Standing = iota
	// Resembles describes itself as a known device does, from a network where that one was seen. That can be copied.
	Resembles
	// Known showed the secret of a device on which the user has passed more than a password.
	Known
	// Trusted is Known, and the user has marked it as trusted.
	Trusted
)

// ceiling is the best level that a device can have, whatever its score.
func (s Standing) ceiling() Level {
	switch s {
	case Trusted:
		return FullTrust
	case Known, Resembles:
		return LimitedTrust
	}
	return Unverified
}

func (s Standing) recognised() bool { return s == Resembles || s.proven() }

func (s Standing) proven() bool { return s == Known || s == Trusted }
