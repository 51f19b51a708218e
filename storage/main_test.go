package storage

import (
	"errors"
	"os"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/masks/masks/internal/lib/clock"
	"github.com/masks/masks/internal/testenv"
)

const racers = 8

func TestMain(m *testing.M) { os.Exit(testenv.Main(m)) }

// noon is the tests' now. Storage is always told the time.
func noon() time.Time { return time.Date(2030, 6, 1, 12, 0, 0, 0, time.UTC) }

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantError(t *testing.T, err, want error) {
	t.Helper()
	if !errors.Is(err, want) {
		t.Errorf("got %v, want %v", err, want)
	}
}

func errorOf[T any](_ T, err error) error { return err }

func openDatabase(t *testing.T, url, dir string) *Database {
	t.Helper()
	db, err := Open(t.Context(), url, dir, clock.System)
	check(t, err)
	t.Cleanup(func() { check(t, db.Close()) })
	return db
}

func openStore(t *testing.T, db *Database, slug string) (*TenantEntry, *Store) {
	t.Helper()
	entry, err := db.EnsureTenant(t.Context(), slug)
	check(t, err)
	s, err := db.Tenant(t.Context(), entry)
	check(t, err)
	t.Cleanup(func() { check(t, s.Close()) })
	return entry, s
}

func eachDatabase(t *testing.T, test func(*testing.T, *Database)) {
	testenv.EachDatabase(t, func(t *testing.T, url string) { test(t, openDatabase(t, url, t.TempDir())) })
}

func eachStore(t *testing.T, test func(*testing.T, *Store)) {
	eachDatabase(t, func(t *testing.T, db *Database) {
		_, s := openStore(t, db, "acme")
		test(t, s)
	})
}

// race starts the racers together and checks how many of them won.
func race(t *testing.T, winners int, act func(i int) (bool, error)) {
	t.Helper()
	var won atomic.Int64
	var group sync.WaitGroup
	start := make(chan struct{})
	for i := range racers {
		group.Go(func() {
			<-start
			if ok, err := act(i); err != nil {
				t.Errorf("racer %d: %v", i, err)
			} else if ok {
				won.Add(1)
			}
		})
	}
	close(start)
	group.Wait()
	if int(won.Load()) != winners {
		t.Errorf("%d of %d won, want %d", won.Load(), racers, winners)
	}
}

// lostWith reads an error as the outcome of a race.
func lostWith(loss, err error) (bool, error) {
	if errors.Is(err, loss) {
		return false, nil
	}
	return err == nil, err
}

func column(t *testing.T, s *Store, table, name string) (values []string) {
	t.Helper()
	check(t, s.read(t.Context()).Raw("SELECT "+name+" FROM "+s.table(table)+" ORDER BY 1").Scan(&values).Error)
	return values
}

func newSecret(id, binding string, sent time.Time) *Secret {
	return &Secret{ID: id, Purpose: "login", Binding: binding, LinkHash: id, Data: []byte{1}, SentAt: sent, ExpiresAt: sent.Add(10 * time.Minute)}
}

func newSession(id string, expiry time.Time) *Session {
	return &Session{ID: id, UserID: "ada", CookieHash: id, Proofs: Proofs{}, ExpiresAt: expiry}
}
