package limit

import (
	"context"
	"errors"
	"fmt"
	"os"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/masks/masks/internal/lib/clock"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/tenant/config"
	"github.com/masks/masks/internal/testenv"
	"github.com/masks/masks/storage"
)

func TestMain(m *testing.M) { os.Exit(testenv.Main(m)) }

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func eachStore(t *testing.T, test func(*testing.T, *storage.Store)) {
	testenv.EachDatabase(t, func(t *testing.T, url string) {
		db, err := storage.Open(t.Context(), url, t.TempDir(), clock.System)
		check(t, err)
		defer db.Close()
		entry, err := db.EnsureTenant(t.Context(), "acme")
		check(t, err)
		store, err := db.Tenant(t.Context(), entry)
		check(t, err)
		defer store.Close()
		test(t, store)
	})
}

func streak() Rule  { return Rule{ID: "account", Max: 3, Lockout: time.Hour} }
func perHour() Rule { return Rule{ID: "address", Max: 3, Window: time.Hour, Lockout: time.Hour} }

func noRecord(context.Context, bool) error { return nil }

func TestParallelGuessesGainNothingAndParallelOwnersAllGetIn(t *testing.T) {
	eachStore(t, func(t *testing.T, store *storage.Store) {
		const crowd = 20
		for _, c := range []struct {
			right bool
			want  string
		}{
			{true, "20 checked, 20 passed, 0 recorded, 0 locked out"},
			{false, "3 checked, 0 passed, 3 recorded, 17 locked out"},
			{true, "0 checked, 0 passed, 0 recorded, 20 locked out"},
		} {
			var checked, passed, recorded, locked atomic.Int64
			var group sync.WaitGroup
			for range crowd {
				group.Go(func() {
					ok, err := Guess(t.Context(), store, []Rule{streak(), perHour()},
						func() (bool, error) { checked.Add(1); return c.right, nil },
						func(context.Context, bool) error { recorded.Add(1); return nil })
					switch {
					case errors.Is(err, fault.Locked):
						locked.Add(1)
					case err != nil:
						t.Error(err)
					case ok:
						passed.Add(1)
					}
				})
			}
			group.Wait()
			got := fmt.Sprintf("%d checked, %d passed, %d recorded, %d locked out", checked.Load(), passed.Load(), recorded.Load(), locked.Load())
			if got != c.want {
				t.Errorf("got %s, want %s", got, c.want)
			}
		}
	})
}

func TestASuccessEndsAStreakButRefundsNoFailureOfAnAddress(t *testing.T) {
	eachStore(t, func(t *testing.T, store *storage.Store) {
		for rule, want := range map[Rule]error{streak(): nil, perHour(): fault.RateLimited} {
			var err error
			for _, right := range []bool{false, false, true, false, true} {
				check(t, err)
				_, err = Guess(t.Context(), store, []Rule{rule}, func() (bool, error) { return right, nil }, noRecord)
			}
			if !errors.Is(err, want) {
				t.Errorf("%s: got %v, want %v", rule.ID, err, want)
			}
		}
	})
}

func TestHangingUpStillCountsButTheServersOwnFailureDoesNot(t *testing.T) {
	eachStore(t, func(t *testing.T, store *storage.Store) {
		rules := []Rule{{ID: "once", Max: 1, Lockout: time.Hour}}
		ctx, hangUp := context.WithCancel(t.Context())
		defer hangUp()
		if _, err := Guess(ctx, store, rules, func() (bool, error) { return false, fault.Unavailable }, noRecord); !errors.Is(err, fault.Unavailable) {
			t.Fatalf("got %v", err)
		}
		_, err := Guess(ctx, store, rules, func() (bool, error) { hangUp(); return false, nil }, noRecord)
		check(t, err)
		if _, err := Guess(t.Context(), store, rules, func() (bool, error) { return true, nil }, noRecord); !errors.Is(err, fault.Locked) {
			t.Errorf("got %v", err)
		}
	})
}

func TestALockEndsOnTime(t *testing.T) {
	rule, counter, now := Rule{Max: 1, Lockout: time.Hour}, &storage.Counter{}, time.Now()
	check(t, rule.take(counter, now))
	rule.settle(counter, false, true, now)
	if f := fault.Of(rule.take(counter, now.Add(time.Hour-1))); f == nil || !f.RetryAt.Equal(now.Add(time.Hour)) {
		t.Errorf("got %v", f)
	}
	check(t, rule.take(counter, now.Add(time.Hour)))
}

func TestAMeterAllowsItsRateInEachWindow(t *testing.T) {
	var m Meter
	rate, now := config.Rate{Count: 2, Per: time.Minute}, time.Now()
	for range rate.Count {
		check(t, m.Peek("a", rate, now))
		check(t, take(&m, "a", rate, now))
	}
	end := now.Add(rate.Per)
	for _, err := range []error{m.Peek("a", rate, end.Add(-1)), take(&m, "a", rate, end.Add(-1))} {
		if !errors.Is(err, fault.RateLimited) || !fault.Of(err).RetryAt.Equal(end) {
			t.Errorf("got %v", err)
		}
	}
	check(t, take(&m, "b", rate, now))
	check(t, take(&m, "a", rate, end))
}

func TestAFloodOfKeysNeitherGrowsAMeterNorLiftsALongerLimit(t *testing.T) {
	var m Meter
	hourly, now := config.Rate{Count: 1, Per: time.Hour}, time.Now()
	check(t, take(&m, "limited", hourly, now))
	for i := range 2 * maxWindows {
		check(t, take(&m, fmt.Sprint(i), config.Rate{Count: 1, Per: time.Minute}, now))
	}
	if err := take(&m, "limited", hourly, now); err == nil || len(m.windows) > maxWindows {
		t.Errorf("got %v, with %d windows", err, len(m.windows))
	}
}

func take(m *Meter, key string, rate config.Rate, now time.Time) error {
	_, err := m.Take(key, rate, now)
	return err
}

func TestASharedRateAdmitsItsCountAmongRacersAndThenStartsAgain(t *testing.T) {
	eachStore(t, func(t *testing.T, store *storage.Store) {
		var (
			admitted atomic.Int32
			racers   sync.WaitGroup
		)
		for range 10 {
			racers.Go(func() {
				if err := Spend(t.Context(), store, "ada", config.Rate{Count: 3, Per: time.Hour}); err == nil {
					admitted.Add(1)
				} else if !errors.Is(err, fault.RateLimited) {
					t.Error(err)
				}
			})
		}
		if racers.Wait(); admitted.Load() != 3 {
			t.Errorf("%d were admitted, want 3", admitted.Load())
		}
		for range 2 {
			check(t, Spend(t.Context(), store, "bo", config.Rate{Count: 1, Per: time.Nanosecond}))
		}
	})
}
