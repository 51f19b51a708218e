package tenant

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/masks/masks/storage"
)

// usageDelay is how long a use waits in memory, so that a request costs no write.
const usageDelay = 5 * time.Second

// tally holds the uses that are not yet stored.
type tally struct {
	flushing sync.Mutex

	mu      sync.Mutex
	pending map[[3]string]storage.Usage // by owner, day and route
	timer   *time.Timer
	closed  bool
}

// CountUse counts one use of the service token with this id.
func (t *Tenant) CountUse(id string) { t.CountRequest(id, "", false, 0) }

// CountRequest counts one request that was made with the API key with this id.
func (t *Tenant) CountRequest(id, route string, failed bool, took time.Duration) {
	now := t.Clock.Now().UTC()
	use := storage.Usage{Owner: id, Day: now.Format(time.DateOnly), Route: route, N: 1, Micros: took.Microseconds(), LastAt: now.Unix()}
	if failed {
		use.Failed = 1
	}
	t.addUses(use)
}

func (t *Tenant) addUses(uses ...storage.Usage) {
	u := &t.uses
	u.mu.Lock()
	defer u.mu.Unlock()
	if u.closed {
		return
	}
	if u.pending == nil {
		u.pending, u.timer = map[[3]string]storage.Usage{}, time.AfterFunc(usageDelay, t.flushInBackground)
	}
	for _, use := range uses {
		key := [3]string{use.Owner, use.Day, use.Route}
		u.pending[key] = use.Plus(u.pending[key])
	}
}

// FlushUses stores the uses that this replica has counted. Call it outside any transaction.
func (t *Tenant) FlushUses(ctx context.Context) error {
	u := &t.uses
	u.flushing.Lock()
	defer u.flushing.Unlock()
	u.mu.Lock()
	pending := u.pending
	u.pending = nil
	if pending != nil {
		u.timer.Stop()
	}
	u.mu.Unlock()
	if pending == nil {
		return nil
	}
	// In one order on every replica, so that two of them cannot deadlock.
	uses := slices.SortedFunc(maps.Values(pending), func(a, b storage.Usage) int {
		return cmp.Compare(a.Owner+a.Day+a.Route, b.Owner+b.Day+b.Route)
	})
	err := t.Store.AddUsage(ctx, uses)
	if err != nil {
		t.addUses(uses...)
	}
	return err
}

func (t *Tenant) flushInBackground() {
	ctx, cancel := context.WithTimeout(context.Background(), usageDelay)
	defer cancel()
	if err := t.FlushUses(ctx); err != nil {
		t.Log.Error("storing usage counts", "tenant", t.Slug, "error", err)
	}
}

// close stores what is still in memory, and releases the store.
func (t *Tenant) close() error {
	t.uses.mu.Lock()
	t.uses.closed = true
	t.uses.mu.Unlock()
	t.flushInBackground()
	return t.Store.Close()
}
