// Package clocktest has a clock that only a test moves.
package clocktest

import (
	"sync/atomic"
	"time"
)

// Clock stands all but still. Each reading is a microsecond after the last, so that things still happen in an order.
type Clock struct{ micros atomic.Int64 }

// At returns a clock that starts at a time.
func At(start time.Time) *Clock {
	c := new(Clock)
	c.micros.Store(start.UnixMicro())
	return c
}

// Now is a clock.Clock.
func (c *Clock) Now() time.Time { return time.UnixMicro(c.micros.Add(1)) }

// Advance lets time pass.
func (c *Clock) Advance(d time.Duration) { c.micros.Add(d.Microseconds()) }
