package storage

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/masks/masks/internal/lib/clock"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/testenv"
)

// slowBatcher shouts its inputs back after a second, and notes each batch.
func slowBatcher(batches *[]string, failure func(ins []string) error) *batcher[string, string] {
	return &batcher[string, string]{run: func(_ context.Context, ins []string) ([]string, error) {
		*batches = append(*batches, strings.Join(ins, " "))
		time.Sleep(time.Second)
		return strings.Fields(strings.ToUpper(strings.Join(ins, " "))), failure(ins)
	}}
}

// arrive makes the calls one after another, without waiting for their answers. "gone" hangs up at once.
func arrive(b *batcher[string, string], ins ...string) string {
	outs := make([]string, len(ins))
	var calls sync.WaitGroup
	for i, in := range ins {
		ctx, hangUp := context.WithCancel(context.Background())
		defer hangUp()
		calls.Go(func() {
			var err error
			if outs[i], err = b.do(ctx, in); err != nil {
				outs[i] = "(" + err.Error() + ")"
			}
		})
		if synctest.Wait(); in == "gone" {
			hangUp()
		}
	}
	calls.Wait()
	return strings.Join(outs, " ")
}

func TestCallsThatArriveDuringAStatementShareTheNextOne(t *testing.T) {
	failing := func(err error) func([]string) error {
		return func(ins []string) error {
			if slices.Contains(ins, "bad") {
				return err
			}
			return nil
		}
	}
	for name, c := range map[string]struct {
		failure       func([]string) error
		ins           string
		batches, outs string
	}{
		"never the running one, even for the same key": {failing(nil), "a a b c", "a|a b c", "A A B C"},
		"one that hung up is left out":                 {failing(nil), "a gone b", "a|b", "A (database: context canceled) B"},
		"a caller's mistake is theirs alone":           {failing(fault.New(fault.Conflict, "taken")), "a b bad c", "a|b bad c|b|bad|c", "A B (taken) C"},
		"the database's failure is everyone's":         {failing(errors.New("down")), "a b bad", "a|b bad", "A (down) (down)"},
		"a panic is an error":                          {func([]string) error { panic("oops") }, "a b", "a|b", "(database: panic: oops) (database: panic: oops)"},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				var batches []string
				outs := arrive(slowBatcher(&batches, c.failure), strings.Fields(c.ins)...)
				if got := strings.Join(batches, "|"); got != c.batches || outs != c.outs {
					t.Errorf("ran %q and answered %q, want %q and %q", got, outs, c.batches, c.outs)
				}
			})
		})
	}
}

func TestRequestsThatRunAtOnceEachGetTheirOwnRowAsItIsNow(t *testing.T) {
	eachPair(t, func(t *testing.T, s *Store, on func(int) *Store) {
		ctx := t.Context()
		check(t, s.AddUser(ctx, &User{ID: "ada", Scopes: Words{"read"}}))
		race(t, racers, func(i int) (bool, error) {
			for round := range 20 {
				hash := fmt.Sprint(i, "-", round)
				if err := s.AddToken(ctx, &Token{Hash: hash, Kind: CodeToken, Data: hash}); err != nil {
					return false, err
				}
				wantError(t, s.AddToken(ctx, &Token{Hash: hash, Kind: CodeToken}), fault.Conflict)
				if won, err := on(1).SpendToken(ctx, hash, noon()); !won {
					return false, fmt.Errorf("an acknowledged token is not stored: %w", err)
				}
				if got, err := s.Token(ctx, CodeToken, hash); err != nil || got.Data != hash || got.SpentAt == nil {
					return false, fmt.Errorf("token %s is %+v: %w", hash, got, err)
				}
				wantError(t, errorOf(s.Token(ctx, AccessToken, hash)), fault.NotFound)
				if _, err := s.Token(ctx, CodeToken, hash+"\x00"); fault.Of(err) == nil {
					return false, fmt.Errorf("a key that is not text gave %w", err)
				}
				ada, err := s.User(ctx, "ada")
				if err != nil || ada.Scopes[0] != "read" {
					return false, fmt.Errorf("ada is %+v: %w", ada, err)
				}
				ada.Scopes[0] = "changed by its caller"
			}
			return true, nil
		})
	})
}

func TestAReplicaKeepsReadingAfterANewerOneAddsAColumn(t *testing.T) {
	_, s := openStore(t, openDatabase(t, testenv.Postgres(t), ""), "acme")
	ctx := t.Context()
	check(t, s.AddUser(ctx, &User{ID: "ada", Nickname: "ada"}))
	check(t, s.AddSession(ctx, newSession("s", noon().Add(time.Hour))))
	for _, column := range []string{"first", "second"} {
		check(t, errors.Join(errorOf(s.User(ctx, "ada")), errorOf(s.UserByNickname(ctx, "ada")), errorOf(s.Session(ctx, "s")), errorOf(s.LiveSession(ctx, "s", noon()))))
		for _, table := range []string{"users", "sessions"} {
			check(t, s.write(ctx).Exec("ALTER TABLE "+s.table(table)+" ADD COLUMN "+column+" TEXT").Error)
		}
	}
}

func TestThePoolTakesItsSizeFromTheURL(t *testing.T) {
	url := testenv.Postgres(t)
	if got := openDatabase(t, url+"&pool_max_conns=7", "").engine.(*postgresEngine).pool.Stats().MaxOpenConnections; got != 7 {
		t.Errorf("the pool holds %d, want 7", got)
	}
	for _, size := range []string{"3", "many"} {
		if _, err := Open(t.Context(), url+"&pool_max_conns="+size, "", clock.System); err == nil || !strings.Contains(err.Error(), "pool_max_conns must be a whole number, at least 4") {
			t.Errorf("a size of %s gave %v", size, err)
		}
	}
}
