package account

import (
	"errors"
	"strings"
	"testing"

	"github.com/masks/masks/internal/lib/fault"
)

func TestEverySpellingOfAnIdentifierIsOne(t *testing.T) {
	for want, spellings := range map[Identifier][]string{
		{Email, "ada@example.com"}:        {" Ada@Example.COM\n"},
		{Email, "zo\u00eb+x@example.com"}: {"ZOE\u0308+x@example.com"},
		{Phone, "+12025550143"}:           {"+1 (202) 555-0143", "(+1) 202.555.0143"},
		{Nickname, "ada_l.-1"}:            {"ADA_L.-1", "\uff21da_l.-1"},
		{Nickname, "2025550143"}:          {},
	} {
		for _, typed := range append(spellings, want.Value) {
			if got, err := ParseIdentifier(typed); got != want || err != nil {
				t.Errorf("%q: got %v, %v", typed, got, err)
			}
		}
	}
}

func TestWhatCouldPassForSomeoneElseIsNoIdentifier(t *testing.T) {
	for _, typed := range []string{
		"", "@", "ada@", "Ada <ada@example.com>", "ada@example.com, bo@example.com", "ada@example.com\r\nBcc: bo@example.com",
		"a\u200bda@example.com", "ada\x00@example.com", "\xff", strings.Repeat("a", 250) + "@example.com", "+1", "ada lovelace",
		"ada\uff20example.com", "\u202eada", strings.Repeat("a", 65), "123E4567-e89b-12d3-a456-426614174000",
	} {
		if got, err := ParseIdentifier(typed); !errors.Is(err, fault.Invalid) {
			t.Errorf("%q: got %v, %v", typed, got, err)
		}
	}
}

func TestSeedingGivesNothingToWhoeverTookTheAddressFirst(t *testing.T) {
	_, home := open(t)
	check(t, Seed(t.Context(), home, Changes{Email: new("ada@example.com")}))
	check(t, Seed(t.Context(), home, Changes{Nickname: new("ada"), Email: new("Ada@example.com"), Verified: new(true), Roles: &[]string{"manager"}}))
	user, err := Find(t.Context(), home, "ADA@example.com")
	check(t, err)
	if IsManager(home, user) || user.EmailVerifiedAt != nil || user.Nickname != "" {
		t.Errorf("the user became %+v", user)
	}
}
