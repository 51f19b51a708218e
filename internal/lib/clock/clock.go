// Package clock is the only reader of the machine's time. Rules take theirs from a [Clock], which a test can move.
package clock

import "time"

// Clock tells the time. The product's is [System].
type Clock func() time.Time

// Now returns the clock's time.
func (c Clock) Now() time.Time { return c() }

// Since returns how long ago t was.
func (c Clock) Since(t time.Time) time.Duration { return c().Sub(t) }

// Until returns how long it is until t.
func (c Clock) Until(t time.Time) time.Duration { return t.Sub(c()) }

// System returns the machine's time. Call it directly only to measure a wait or a cache's age, or for a time that another system checks.
func System() time.Time { return time.Now() }

// Elapsed returns how much time has really passed since System returned start.
func Elapsed(start time.Time) time.Duration { return time.Since(start) }
