package factor

import (
	"testing"
	"time"

	"github.com/pquerna/otp/totp"
)

func codeAt(t *testing.T, secret string, at time.Time) string {
	t.Helper()
	code, err := totp.GenerateCode(secret, at)
	if err != nil {
		t.Fatal(err)
	}
	return code
}

func TestCodeWorksOneStepEitherWay(t *testing.T) {
	seed, now := Seed{Secret: "MFZWW4ZAORSXG5BAONSWKZBAGAYTEMZU"}, time.Unix(1_800_000_000, 0)
	for offset, works := range map[int64]bool{-2: false, -1: true, 0: true, 1: true, 2: false} {
		at := now.Add(time.Duration(offset) * period * time.Second)
		code, want := codeAt(t, seed.Secret, at), int64(0)
		if works {
			want = at.Unix() / period
		}
		for _, typed := range []string{code, " " + code[:3] + "-" + code[3:]} {
			if got := seed.Step(typed, now); got != want {
				t.Errorf("%q, %d steps away, is of step %d, want %d", typed, offset, got, want)
			}
		}
	}
	code := codeAt(t, seed.Secret, now)
	for _, typed := range []string{"", code[:5], code + "0"} {
		if seed.Step(typed, now) != 0 {
			t.Errorf("%q passed for %s", typed, code)
		}
	}
}

func TestEmptySecretNeverValidates(t *testing.T) {
	now := time.Unix(1_800_000_000, 0)
	for _, typed := range []string{codeAt(t, "", now), "", "000000"} {
		if (Seed{}).Step(typed, now) != 0 {
			t.Errorf("%q passed for an empty secret", typed)
		}
	}
}
