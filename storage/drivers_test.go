package storage

import (
	"context"
	"net/url"
	"sync"
	"testing"
	"time"

	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/testenv"
)

func TestTimesAndDurationsComeBackAlikeInEveryQueryMode(t *testing.T) {
	testenv.EachDatabase(t, func(t *testing.T, address string) {
		for _, mode := range []string{"cache_statement", "cache_describe", "exec", "simple_protocol"} {
			if u, _ := url.Parse(address); address != "" {
				query := u.Query()
				query.Set("default_query_exec_mode", mode)
				u.RawQuery = query.Encode()
				address = u.String()
			}
			_, s := openStore(t, openDatabase(t, address, t.TempDir()), "acme")
			check(t, s.AddApproval(t.Context(), &Approval{ID: mode, PollHash: mode, EntryHash: mode, Pace: time.Minute, ExpiresAt: noon().In(time.FixedZone("", 3600))}))
			got, err := s.ApprovalByPoll(t.Context(), mode)
			check(t, err)
			if got.Pace != time.Minute || !got.ExpiresAt.Equal(noon()) || got.ExpiresAt.Location() != time.UTC {
				t.Errorf("%s: got %v and %v in %v", mode, got.Pace, got.ExpiresAt, got.ExpiresAt.Location())
			}
		}
	})
}

func TestTransactionsThatReadTheDirectoryDoNotStarveEachOther(t *testing.T) {
	eachDatabase(t, func(t *testing.T, db *Database) {
		_, s := openStore(t, db, "acme")
		const many = 2 * usualPool
		act := func(ctx context.Context) error {
			if _, err := s.LockUser(ctx, "ada"); err != nil { // the others hold their connections meanwhile
				return err
			}
			return db.Ping(ctx)
		}
		check(t, s.AddUser(t.Context(), &User{ID: "ada"}))
		var group sync.WaitGroup
		for range many {
			group.Go(func() {
				if err := s.Tx(t.Context(), act); err != nil {
					t.Error(err)
				}
			})
		}
		group.Wait()
	})
}

func TestHangingUpDoesNotUndoATransactionThatHasBegun(t *testing.T) {
	eachStore(t, func(t *testing.T, s *Store) {
		ctx, hangUp := context.WithCancel(t.Context())
		check(t, s.Tx(ctx, func(ctx context.Context) error {
			hangUp()
			return s.AddUser(ctx, &User{ID: "ada"})
		}))
		check(t, errorOf(s.User(t.Context(), "ada")))
	})
}

func TestARowWhoseOwnerIsGoneIsNotFound(t *testing.T) {
	eachStore(t, func(t *testing.T, s *Store) {
		wantError(t, s.AddSession(t.Context(), newSession("s", noon())), fault.NotFound)
	})
}
