package harness

import (
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"
)

// Check ends the test if err is set.
func Check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// Equal reports a difference between got and want.
func Equal[T comparable](t testing.TB, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("%s = %#v, want %#v", what, got, want)
	}
}

// SameWords reports a difference between two space-separated sets, such as scopes.
func SameWords(t testing.TB, what, got, want string) {
	t.Helper()
	sorted := func(s string) string { return strings.Join(slices.Sorted(strings.FieldsSeq(s)), " ") }
	Equal(t, what, sorted(got), sorted(want))
}

// Contains reports each of parts that text lacks.
func Contains(t testing.TB, what, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("%s lacks %q:\n%s", what, part, excerpt(text))
		}
	}
}

// Eventually polls until done, for changes that a server picks up by itself.
func Eventually(t testing.TB, what string, done func() bool) {
	t.Helper()
	for deadline := time.Now().Add(patience); !done(); time.Sleep(100 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting until %s", what)
		}
	}
}

// After returns once the clock has passed the given Unix second. The binary's clock cannot be moved.
func After(second int64) { time.Sleep(time.Until(time.Unix(second+1, 0))) }

// Race calls act n times at once and returns the results.
func Race[T any](t testing.TB, n int, act func(i int) T) []T {
	t.Helper()
	var (
		results  = make([]T, n)
		start    = make(chan struct{})
		racers   sync.WaitGroup
		finished atomic.Int64
	)
	for i := range n {
		racers.Go(func() {
			<-start
			results[i] = act(i)
			finished.Add(1)
		})
	}
	close(start)
	racers.Wait()
	if finished.Load() < int64(n) {
		t.FailNow() // a racer has already said why
	}
	return results
}

func excerpt(text string) string {
	const limit = 1500
	if len(text) > limit {
		return text[:limit] + "…"
	}
	return text
}
