package secret

import (
	"errors"
	"testing"
	"time"

	"github.com/masks/masks/internal/lib/fault"
)

func TestACodeWorksOnceAndOnlyForWhatItIsBoundTo(t *testing.T) {
	_, home := open(t)
	ctx := t.Context()
	issued, err := Issue(ctx, home, Spec{Purpose: "login", Binding: "ada", Data: "payload", TTL: time.Hour, CodeLength: 6})
	check(t, err)
	refused := func(purpose, binding string) {
		t.Helper()
		if _, err := ByCode(ctx, home, purpose, binding, issued.Code, 3); !errors.Is(err, fault.Expired) {
			t.Errorf("%s for %s: got %v", purpose, binding, err)
		}
	}
	refused("reset", "ada")
	refused("login", "bo")
	s, err := ByCode(ctx, home, "login", "ada", " "+issued.Code[:3]+"-"+issued.Code[3:], 3)
	if s == nil {
		t.Fatalf("the right code failed: %v", err)
	}
	var data string
	if err := Read(home, s, &data); data != "payload" {
		t.Errorf("read %q, %v", data, err)
	}
	check(t, Spend(ctx, home, s))
	refused("login", "ada")
}

func TestTheRightCodeIsRefusedAfterTooManyWrongOnes(t *testing.T) {
	_, home := open(t)
	issued, err := Issue(t.Context(), home, Spec{Purpose: "login", Binding: "ada", TTL: time.Hour, CodeLength: 6})
	check(t, err)
	for _, wrong := range []string{"", issued.Code[:5], issued.Code + "0"} {
		if s, err := ByCode(t.Context(), home, "login", "ada", wrong, 3); s != nil || err != nil {
			t.Errorf("%q: got %v, %v", wrong, s, err)
		}
	}
	if _, err := ByCode(t.Context(), home, "login", "ada", issued.Code, 3); !errors.Is(err, fault.RateLimited) {
		t.Errorf("got %v", err)
	}
}

func TestALinkAloneTakesNoEmptyCode(t *testing.T) {
	_, home := open(t)
	_, err := Issue(t.Context(), home, Spec{Purpose: "reset", Binding: "ada", TTL: time.Hour})
	check(t, err)
	if s, err := ByCode(t.Context(), home, "reset", "ada", "", 3); s != nil || !errors.Is(err, fault.Expired) {
		t.Errorf("got %v, %v", s, err)
	}
}
