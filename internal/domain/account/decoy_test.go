package account

import (
	"fmt"
	"strings"
	"testing"

	"golang.org/x/crypto/bcrypt"

	"github.com/masks/masks/internal/policy/password"
	"github.com/masks/masks/internal/tenant/tenanttest"
	"github.com/masks/masks/storage"
)

func TestUnknownNamesCostWhatAccountsDoAndMatchNoPassword(t *testing.T) {
	const theirs = "everybody's password"
	_, home := tenanttest.Open(t)
	own, err := home.Passwords.Hash(t.Context(), theirs)
	tenanttest.Check(t, err)
	hashes := []string{"", own}
	for _, cost := range []int{4, 4, 5} {
		hash, err := bcrypt.GenerateFromPassword([]byte(theirs), cost)
		tenanttest.Check(t, err)
		stored, err := password.Import(string(hash))
		tenanttest.Check(t, err)
		hashes = append(hashes, stored)
	}
	for i, hash := range hashes {
		tenanttest.Check(t, home.Store.AddUser(t.Context(), &storage.User{ID: fmt.Sprint(i), PasswordHash: hash}))
	}

	const names = 4000 // the margin below is over nine standard deviations
	drawn := map[string][]Identifier{}
	for i := range names {
		id := Identifier{Kind: Nickname, Value: fmt.Sprint("nobody", i)}
		decoy, err := decoyFor(t.Context(), home, id)
		tenanttest.Check(t, err)
		if again, _ := decoyFor(t.Context(), home, id); again != decoy {
			t.Fatalf("%s got %q and then %q", id.Value, decoy, again)
		}
		cost := decoy[:strings.LastIndex(decoy, "$")+1]
		drawn[cost] = append(drawn[cost], id)
	}
	for cost, want := range map[string]int{"": names / 4, "imported:$2a$04$": names / 2, "imported:$2a$05$": names / 4} {
		if got := len(drawn[cost]); got < want-300 || got > want+300 {
			t.Fatalf("%d names cost %q, want about %d", got, cost, want)
		}
		for _, stored := range []string{"", own} {
			if right, err := CheckPassword(t.Context(), home, drawn[cost][0], stored, theirs); right != (stored != "") || err != nil {
				t.Errorf("with the decoy %q and the hash %q: %v, %v", cost, stored, right, err)
			}
		}
	}
}
