package vault

import (
	"errors"
	"strings"
	"testing"
)

func TestTheRootOutlivesEveryChangeOfKey(t *testing.T) {
	const a = "a\xff"
	fresh, err := NewEnvelope(a)
	check(t, err)
	unwrapped := Envelope(newVault(t, a, "directory").Hash("secret_key_check", ""))
	for _, e := range []Envelope{fresh, unwrapped} {
		first, err := e.Open(Keys{Current: a})
		check(t, err)
		if (first.Root == a) != (e == unwrapped) || len(first.Root) < len(a) {
			t.Fatalf("the root of %s is %q", e, first.Root)
		}
		for _, step := range []struct {
			what    string
			keys    Keys
			changes bool
			opens   string // the keys that open it afterwards
		}{
			{"an ordinary start", Keys{a, ""}, false, a},
			{"the same key twice", Keys{a, a}, false, a},
			{"the change", Keys{"b", a}, true, "b " + a},
			{"another replica with both", Keys{"b", a}, false, "b " + a},
			{"a replica with only the old", Keys{a, ""}, false, "b " + a},
			{"going back", Keys{a, "b"}, true, "b " + a},
			{"correcting a mistyped key", Keys{"c", a}, true, "c " + a},
			{"the end of the change", Keys{"c", ""}, true, "c"},
			{"a previous key left over", Keys{"c", a}, false, "c"},
		} {
			opened, err := e.Open(step.keys)
			check(t, err)
			if opened.Root != first.Root || (opened.Next != e) != step.changes {
				t.Fatalf("%s: got %+v", step.what, opened)
			}
			e = opened.Next
			for _, key := range []string{a, "b", "c"} {
				if _, err := e.Open(Keys{Current: key}); errors.Is(err, ErrWrongKey) == strings.Contains(step.opens, key) {
					t.Errorf("after %s, key %q: %v", step.what, key, err)
				}
			}
		}
	}
}

func TestNoKeyOpensAnEmptyOrDamagedEnvelope(t *testing.T) {
	good, err := NewEnvelope("a")
	check(t, err)
	for _, e := range []Envelope{"", "sealed:", "sealed:!", good[:len(good)-4]} {
		if _, err := e.Open(Keys{"a", "b"}); !errors.Is(err, ErrWrongKey) {
			t.Errorf("%q: got %v", e, err)
		}
	}
}
