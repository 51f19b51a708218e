package password

import (
	"context"
	"errors"
	"strings"
	"testing"

	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/policy/client"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestAPasswordMatchesHoweverAKeyboardSpellsIt(t *testing.T) {
	hasher := NewHasher()
	stored, err := hasher.Hash(t.Context(), "caf\u00e9 five 5")
	check(t, err)
	if !strings.HasPrefix(stored, "$argon2id$v=19$m=19456,t=2,p=1$") || Weak(stored) || !Weak(strings.Replace(stored, "t=2", "t=1", 1)) {
		t.Errorf("stored %s", stored)
	}
	for typed, want := range map[string]bool{
		"caf\u00e9 five 5": true, "cafe\u0301 \ufb01ve \uff15": true, "cafe five 5": false, "Caf\u00e9 five 5": false, "caf\u00e9 five 5 ": false,
	} {
		if got, err := hasher.Verify(t.Context(), stored, typed); got != want || err != nil {
			t.Errorf("%q: %v, %v", typed, got, err)
		}
	}
}

func TestAMissingOrDamagedHashMatchesNothing(t *testing.T) {
	const head = "$argon2id$v=19$"
	for _, stored := range []string{"", "plain", head + "m=8,t=1,p=1$c2FsdA$", head + "m=8,t=0,p=0$c2FsdA$" + strings.Repeat("A", 43)} {
		if ok, err := NewHasher().Verify(t.Context(), stored, stored); ok || (err == nil) != (stored == "") {
			t.Errorf("%q: %v, %v", stored, ok, err)
		}
	}
}

func TestAFullQueueRefusesAndAnAbandonedPlaceIsFreed(t *testing.T) {
	hasher := &Hasher{admitted: make(chan struct{}, 1), working: make(chan struct{})}
	gone, hangUp := context.WithCancel(t.Context())
	hangUp()
	if _, err := hasher.Hash(gone, "x"); !errors.Is(err, context.Canceled) || len(hasher.admitted) != 0 {
		t.Fatalf("got %v", err)
	}
	hasher.admitted <- struct{}{}
	for password, want := range map[string]error{"x": fault.Unavailable, strings.Repeat("x", MaxBytes+1): fault.Invalid} {
		if _, err := hasher.Hash(t.Context(), password); !errors.Is(err, want) {
			t.Errorf("got %v, want %v", err, want)
		}
	}
}

func TestThePolicyNamesEveryBrokenRule(t *testing.T) {
	plain := client.PasswordPolicy{MinLength: 8, MaxLength: 12}
	strict := client.PasswordPolicy{MinLength: 8, MaxLength: 1024, RequireUppercase: true, RequireLowercase: true, RequireDigit: true, RequireSymbol: true}
	for _, c := range []struct {
		policy         client.PasswordPolicy
		password, want string
	}{
		{plain, "wet owl!", ""},
		{plain, strings.Repeat("名", 12), ""},
		{plain, strings.Repeat("名", 13), "too_long"},
		{plain, strings.Repeat("e\u0301", 7), "too_short"},
		{plain, "PassWord", "too_common"},
		{plain, "\uff50assword", "too_common"},
		{strict, "Éléphant 7€", ""},
		{strict, "", "too_short missing_uppercase missing_lowercase missing_digit missing_symbol"},
		{strict, strings.Repeat("名", 342), "too_long"},
	} {
		var reasons []string
		for _, f := range fault.All(Check(c.policy, c.password)) {
			reasons = append(reasons, strings.TrimPrefix(f.Reason, "password_"))
		}
		if got := strings.Join(reasons, " "); got != c.want {
			t.Errorf("%.20q: got %q, want %q", c.password, got, c.want)
		}
	}
}
