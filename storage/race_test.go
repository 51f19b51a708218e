package storage

import (
	"context"
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/testenv"
)

// eachPair gives a test two replicas' handles on one tenant. on picks one for a racer.
func eachPair(t *testing.T, test func(t *testing.T, s *Store, on func(int) *Store)) {
	testenv.EachDatabase(t, func(t *testing.T, url string) {
		dir := t.TempDir()
		_, a := openStore(t, openDatabase(t, url, dir), "acme")
		_, b := openStore(t, openDatabase(t, url, dir), "acme")
		test(t, a, func(i int) *Store { return []*Store{a, b}[i%2] })
	})
}

func TestWhatIsSingleUseHasOneWinner(t *testing.T) {
	eachPair(t, func(t *testing.T, s *Store, on func(int) *Store) {
		ctx, now, later := t.Context(), noon(), noon().Add(time.Hour)
		message := &Message{ID: "m", Kind: "mail", Payload: []byte{1}, DueAt: now, ExpiresAt: later}
		check(t, s.AddMessage(ctx, message))
		check(t, s.AddToken(ctx, &Token{Hash: "t", Kind: CodeToken, ExpiresAt: later}))
		check(t, s.AddAttempt(ctx, &Attempt{ID: "a", State: []byte{1}, ExpiresAt: later}))
		check(t, s.AddUser(ctx, &User{ID: "ada", Nickname: "ada"}))
		check(t, s.AddSession(ctx, newSession("s", later)))
		check(t, errorOf(s.PutSecret(ctx, newSecret("x", "ada", now), now)))
		addUser := func(i int, u User) (bool, error) {
			u.ID = fmt.Sprint(u.Identifier(), i)
			return lostWith(fault.Conflict, on(i).AddUser(ctx, &u))
		}
		for name, act := range map[string]func(int) (bool, error){
			"token":    func(i int) (bool, error) { return on(i).SpendToken(ctx, "t", now) },
			"mark":     func(i int) (bool, error) { return on(i).Mark(ctx, "proof", later) },
			"secret":   func(i int) (bool, error) { return on(i).SpendSecret(ctx, "x", now) },
			"attempt":  func(i int) (bool, error) { return lostWith(fault.NotFound, on(i).SpendAttempt(ctx, "a")) },
			"message":  func(i int) (bool, error) { return on(i).ClaimMessage(ctx, message, later) },
			"session":  func(i int) (bool, error) { return on(i).EndSession(ctx, "s", SignedOut) },
			"email":    func(i int) (bool, error) { return addUser(i, User{Email: "bo@example.com"}) },
			"nickname": func(i int) (bool, error) { return addUser(i, User{Nickname: "bo"}) },
			"phone":    func(i int) (bool, error) { return addUser(i, User{Phone: "+12025550143"}) },
			"cooldown": func(i int) (bool, error) {
				return on(i).PutSecret(ctx, newSecret(fmt.Sprint(i), "bo", now), now.Add(-time.Minute))
			},
		} {
			t.Run(name, func(t *testing.T) { race(t, 1, act) })
		}
	})
}

func TestGuessesAtASecretSurviveResending(t *testing.T) {
	eachPair(t, func(t *testing.T, s *Store, on func(int) *Store) {
		ctx := t.Context()
		send := func(id string, after time.Duration, want bool) {
			t.Helper()
			at := noon().Add(after)
			if stored, err := s.PutSecret(ctx, newSecret(id, "ada", at), at.Add(-time.Minute)); stored != want || err != nil {
				t.Fatalf("sending %s: %v, %v", id, stored, err)
			}
		}
		guesses := func(id string, left int) {
			t.Helper()
			race(t, left, func(i int) (bool, error) { return on(i).CountGuess(ctx, id, 3) })
		}
		send("first", 0, true)
		guesses("first", 3)
		send("too soon", 59*time.Second, false)
		send("resent", time.Minute, true)
		guesses("resent", 0)
		wantError(t, errorOf(s.SecretByLink(ctx, "first")), fault.NotFound)

		send("after expiry", time.Hour, true)
		guesses("after expiry", 3)
		race(t, 0, func(i int) (bool, error) { return on(i).SpendSecret(ctx, "after expiry", noon().Add(2*time.Hour)) })
		check(t, errorOf(s.SpendSecret(ctx, "after expiry", noon().Add(time.Hour))))
		send("after use", time.Hour+time.Second, true)
		guesses("after use", 3)
	})
}

func TestCountersLoseNoChangeInEitherOrder(t *testing.T) {
	eachPair(t, func(t *testing.T, s *Store, on func(int) *Store) {
		race(t, racers, func(i int) (bool, error) {
			ids := []string{"a", "b"}
			if i >= racers/2 {
				slices.Reverse(ids)
			}
			return true, on(i).ChangeCounters(t.Context(), ids, func(c []*Counter) error {
				if c[0].ID != ids[0] || c[1].ID != ids[1] {
					return fmt.Errorf("asked for %v, got %s and %s", ids, c[0].ID, c[1].ID)
				}
				c[0].Failures++
				c[1].Failures++
				return nil
			})
		})
		wantError(t, s.ChangeCounters(t.Context(), []string{"a", "new"}, func(c []*Counter) error {
			c[0].Failures = 0
			return fault.Locked
		}), fault.Locked)
		if got, each := column(t, s, "counters", "failures"), fmt.Sprint(racers); !slices.Equal(got, []string{each, each}) {
			t.Errorf("the counters hold %v", got)
		}
	})
}

func TestRevisionsRunOneAtATime(t *testing.T) {
	eachPair(t, func(t *testing.T, _ *Store, on func(int) *Store) {
		race(t, 1, func(i int) (first bool, err error) {
			err = on(i).Revise(t.Context(), func(ctx context.Context) error {
				roles, err := on(i).Roles(ctx)
				first = len(roles) == 0
				if err != nil {
					return err
				}
				return on(i).SaveRole(ctx, &Role{ID: fmt.Sprint(i), Name: fmt.Sprint(i)})
			})
			return first, err
		})
	})
}
