package worker

import (
	"context"
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/masks/masks/internal/lib/clock"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/internal/tenant/audit"
	"github.com/masks/masks/internal/tenant/outbox"
	"github.com/masks/masks/storage"
)

// withExpiredRow adds a tenant without loading it, and returns a function that tells whether the row is still there.
func withExpiredRow(t *testing.T, tenants *tenant.Registry, slug string) func() bool {
	entry, err := tenants.DB.EnsureTenant(t.Context(), slug)
	check(t, err)
	store, err := tenants.DB.Tenant(t.Context(), entry)
	check(t, err)
	t.Cleanup(func() { check(t, store.Close()) })
	_, err = store.Mark(t.Context(), "old", time.Now().Add(-time.Hour))
	check(t, err)
	return func() bool {
		marked, err := store.Marked(t.Context(), "old")
		check(t, err)
		return marked
	}
}

func roundAt(t *testing.T, tenants *tenant.Registry, now time.Time) {
	for _, q := range queuesOf(tenants) {
		check(t, q.round(t.Context(), tenants, now))
	}
}

// otherReplica opens the same data again.
func otherReplica(t *testing.T, tenants *tenant.Registry) *tenant.Registry {
	other, err := tenant.Open(t.Context(), tenants.Server, tenants.Log, clock.System)
	check(t, err)
	t.Cleanup(func() { check(t, other.Close()) })
	return other
}

func TestTenantsThatNobodyVisitsArePurgedAFewAtATimeAndNotKeptLoaded(t *testing.T) {
	tenants, _ := open(t)
	var rows []func() bool
	for i := range idlePerRound + 1 {
		rows = append(rows, withExpiredRow(t, tenants, fmt.Sprint("idle", i)))
	}
	for _, want := range []int{1, 0} {
		roundAt(t, tenants, time.Now())
		rows = slices.DeleteFunc(rows, func(there func() bool) bool { return !there() })
		if len(rows) != want {
			t.Fatalf("%d tenants are not purged, want %d", len(rows), want)
		}
	}
	if loaded := len(tenants.Loaded()); loaded != 1 {
		t.Errorf("%d tenants are loaded, want only the default one", loaded)
	}
}

func TestARestartRepeatsNoTendingAndATenantInUseIsTendedSooner(t *testing.T) {
	tenants, _ := open(t)
	withExpiredRow(t, tenants, "idle")
	start := time.Now()
	roundAt(t, tenants, start)
	idle, inUse, restarted := withExpiredRow(t, tenants, "idle"), withExpiredRow(t, tenants, "default"), otherReplica(t, tenants)
	for _, step := range []struct {
		after       time.Duration
		idle, inUse bool
	}{{roundEvery, true, true}, {tendInUse + roundEvery, true, false}, {tendIdle + roundEvery, false, false}} {
		roundAt(t, restarted, start.Add(step.after))
		if idle() != step.idle || inUse() != step.inUse {
			t.Errorf("after %v the rows are there: idle %v, in use %v", step.after, idle(), inUse())
		}
	}
}

func TestTendingDoesNotKeepATenantFromEviction(t *testing.T) {
	tenants, _ := open(t)
	there := withExpiredRow(t, tenants, "acme")
	_, err := tenants.Get(t.Context(), "acme")
	check(t, err)
	used := time.Now()
	roundAt(t, tenants, used)
	tenants.EvictIdle(time.Since(used))
	if there() || len(tenants.Loaded()) != 1 {
		t.Errorf("the row is there: %v; %d tenants are loaded", there(), len(tenants.Loaded()))
	}
}

func TestMessagesThatADeadReplicaLeftAreFoundWithinMinutes(t *testing.T) {
	survivor, home := open(t)
	withExpiredRow(t, survivor, "acme")
	start := time.Now()
	roundAt(t, survivor, start)
	if due, err := home.Outbox.Due(t.Context(), "note", 1); err != nil || len(due) > 0 {
		t.Fatalf("an empty outbox gave %v, %v", due, err)
	}

	dead, boxes := otherReplica(t, survivor), []*outbox.Box{}
	for _, slug := range []string{"default", "acme"} {
		theirs, err := dead.Get(t.Context(), slug)
		check(t, err)
		check(t, theirs.Outbox.Post(t.Context(), "note", slug, time.Hour))
		boxes = append(boxes, theirs.Outbox)
	}
	if due, err := home.Outbox.Due(t.Context(), "note", 1); err != nil || len(due) > 0 {
		t.Fatalf("an outbox that nobody rang was read: %v, %v", due, err)
	}

	roundAt(t, survivor, start.Add(tendInUse+roundEvery))
	carriers := map[string]Carrier{"note": func(context.Context, *tenant.Tenant, *storage.Message) error { return nil }}
	for _, box := range boxes {
		runUntil(t, func(ctx context.Context) { Deliver(ctx, survivor, carriers) }, func() (bool, error) {
			waiting, err := box.Waiting(t.Context())
			return !waiting, err
		})
	}
}

func TestEventsAreKeptForTheStoredRetention(t *testing.T) {
	const day = 24 * time.Hour
	tenants, home := open(t)
	check(t, audit.Record(t.Context(), home.Store, audit.Event{Type: audit.Logout}))
	for _, step := range []struct {
		keep, after time.Duration
		left        int64
	}{{0, 400 * day, 1}, {30 * day, 29 * day, 1}, {30 * day, 31 * day, 0}} {
		check(t, tenants.DB.SetAuditRetention(t.Context(), home.ID, step.keep))
		check(t, keepHouse(t.Context(), home, time.Now().Add(step.after)))
		if left, err := home.Store.CountEvents(t.Context(), storage.EventFilter{Type: audit.Logout}); err != nil || left != step.left {
			t.Errorf("keeping %v, after %v there are %d events: %v", step.keep, step.after, left, err)
		}
	}
}
