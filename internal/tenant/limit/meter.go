// Package limit counts plain requests in memory. Guesses at credentials, and rates that replicas must share, it counts in the database.
package limit

import (
	"sync"
	"time"

	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/tenant/config"
)

const maxWindows = 50_000

// Meter counts plain requests for one replica, in bounded memory. The zero Meter is ready.
type Meter struct {
	mu      sync.Mutex
	windows map[string]window
}

type window struct {
	used int
	ends time.Time
}

// Allowance is what is left of a rate.
type Allowance struct {
	Limit, Remaining int
	Reset            time.Time
}

// Take counts a request, or returns fault.RateLimited when the rate is used up.
func (m *Meter) Take(key string, rate config.Rate, now time.Time) (Allowance, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	w, known := m.windows[key]
	if !now.Before(w.ends) {
		w = window{ends: now.Add(rate.Per)}
	}
	if w.used >= rate.Count {
		return Allowance{Limit: rate.Count, Reset: w.ends}, tooMany(w.ends)
	}
	if !known {
		m.makeRoom()
	}
	w.used++
	m.windows[key] = w
	return Allowance{Limit: rate.Count, Remaining: rate.Count - w.used, Reset: w.ends}, nil
}

// Peek returns the refusal that Take would, without counting.
func (m *Meter) Peek(key string, rate config.Rate, now time.Time) error {
	m.mu.Lock()
	defer m.mu.Unlock()
	if w := m.windows[key]; now.Before(w.ends) && w.used >= rate.Count {
		return tooMany(w.ends)
	}
	return nil
}

// makeRoom drops, from a small random sample, the window that ends first.
func (m *Meter) makeRoom() {
	if m.windows == nil {
		m.windows = map[string]window{}
	}
	if len(m.windows) < maxWindows {
		return
	}
	victim, seen := "", 0
	for key, w := range m.windows {
		if seen == 0 || w.ends.Before(m.windows[victim].ends) {
			victim = key
		}
		if seen++; seen == 16 {
			break
		}
	}
	delete(m.windows, victim)
}

func tooMany(until time.Time) *fault.Error {
	return fault.New(fault.RateLimited, "too many requests; try again later").Until(until)
}
