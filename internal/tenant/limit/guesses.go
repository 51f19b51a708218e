package limit

import (
	"context"
	"errors"
	"math/rand/v2"
	"time"

	"github.com/masks/masks/internal/lib/clock"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/storage"
)

const (
	// lease is how long a guess may stay in flight before its place is given back.
	lease = 30 * time.Second
	// patience is how long a guess waits for a place.
	patience = 20 * time.Second
	// streakMemory is how long failures in a row are remembered.
	streakMemory = 24 * time.Hour
)

var errBusy = errors.New("the allowance is taken by guesses in flight")

// Rule allows some failures against one counter, then locks it.
type Rule struct {
	ID  string
	Max int
	// Window is the time in which failures add up. Zero counts failures in a row:
	// only a success resets them, and the lock is fault.Locked.
	Window  time.Duration
	Lockout time.Duration
}

// Guess runs check under the rules. A place is taken in each counter before the
// check and given back unless it fails, so parallel guesses and replicas gain
// nothing; guesses beyond the allowance wait for those in flight.
//
// onFailure runs in the transaction that counts a failure, and is told if that began a lockout. Guess returns what check did.
func Guess(ctx context.Context, store *storage.Store, rules []Rule, check func() (bool, error), onFailure func(ctx context.Context, locked bool) error) (bool, error) {
	if err := reserve(ctx, store, rules); err != nil {
		return false, err
	}
	right, checkErr := check()
	failed := !right && checkErr == nil
	// Hanging up must not leave a failure uncounted.
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), lease)
	defer cancel()
	err := store.Tx(ctx, func(ctx context.Context) error {
		locked := false
		err := change(ctx, store, rules, func(r Rule, c *storage.Counter, now time.Time) error {
			locked = r.settle(c, right, failed, now) || locked
			return nil
		})
		if err != nil || !failed {
			return err
		}
		return onFailure(ctx, locked)
	})
	if err != nil {
		return false, err
	}
	return right, checkErr
}

func reserve(ctx context.Context, store *storage.Store, rules []Rule) error {
	began := clock.System()
	for pause := 20 * time.Millisecond; ; pause = min(pause*3/2, 300*time.Millisecond) {
		err := change(ctx, store, rules, Rule.take)
		if !errors.Is(err, errBusy) {
			return err
		}
		if clock.Elapsed(began) > patience {
			return fault.New(fault.Unavailable, "too many sign-ins at once; try again in a moment")
		}
		select {
		case <-time.After(pause/2 + rand.N(pause)):
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

func change(ctx context.Context, store *storage.Store, rules []Rule, edit func(Rule, *storage.Counter, time.Time) error) error {
	if len(rules) == 0 {
		return nil
	}
	ids := make([]string, len(rules))
	for i, r := range rules {
		ids[i] = r.ID
	}
	return store.ChangeCounters(ctx, ids, func(counters []*storage.Counter) error {
		now := store.Clock.Now()
		var busy error
		for i, r := range rules {
			r.age(counters[i], now)
			if err := edit(r, counters[i], now); errors.Is(err, errBusy) {
				busy = err // a lock further down is the better answer
			} else if err != nil {
				return err
			}
		}
		return busy
	})
}

// age forgets what has lapsed.
func (r Rule) age(c *storage.Counter, now time.Time) {
	if !now.Before(c.WindowEnds) {
		c.Failures = 0
	}
	if !now.Before(c.PendingUntil) {
		c.Pending = 0
	}
	c.Failures = min(c.Failures, r.Max-1) // the limit may have been lowered
	c.ExpiresAt = now.Add(max(r.span(), r.Lockout, lease))
}

func (r Rule) span() time.Duration {
	if r.Window == 0 {
		return streakMemory
	}
	return r.Window
}

func (r Rule) take(c *storage.Counter, now time.Time) error {
	switch locked := now.Before(c.LockedUntil); {
	case locked && r.Window == 0:
		return fault.New(fault.Locked, "the account is locked after too many failed attempts").Until(c.LockedUntil)
	case locked:
		return tooMany(c.LockedUntil)
	case c.Failures+c.Pending >= r.Max:
		return errBusy
	}
	c.Pending++
	c.PendingUntil = now.Add(lease)
	return nil
}

// settle gives a guess's place back, and reports whether its failure locked the counter.
func (r Rule) settle(c *storage.Counter, right, failed bool, now time.Time) bool {
	c.Pending = max(c.Pending-1, 0)
	if right && r.Window == 0 {
		c.Failures = 0
	}
	if !failed {
		return false
	}
	if c.Failures == 0 || r.Window == 0 {
		c.WindowEnds = now.Add(r.span())
	}
	if c.Failures++; c.Failures < r.Max {
		return false
	}
	c.Failures, c.LockedUntil = 0, now.Add(r.Lockout)
	return true
}
