package worker

import (
	"context"
	"errors"
	"maps"
	"sync"
	"testing"
	"time"

	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/internal/tenant/outbox"
	"github.com/masks/masks/storage"
)

// runUntil runs work in the background until done says so, and waits for it to stop.
func runUntil(t *testing.T, work func(context.Context), done func() (bool, error)) {
	t.Helper()
	ctx, stop := context.WithTimeout(t.Context(), time.Minute)
	var running sync.WaitGroup
	defer running.Wait()
	defer stop()
	running.Go(func() { work(ctx) })
	for sleep(ctx, 20*time.Millisecond) {
		ok, err := done()
		if check(t, err); ok {
			return
		}
	}
	t.Fatal("the work was never done")
}

func TestDeliveryIsRetriedUnlessItIsHopeless(t *testing.T) {
	tenants, home := open(t)
	for _, text := range []string{"fine", "flaky", "refused"} {
		check(t, home.Outbox.Post(t.Context(), "note", text, time.Hour))
	}
	_ = home.Store.Tx(t.Context(), func(ctx context.Context) error {
		check(t, home.Outbox.Post(ctx, "note", "rolled back", time.Hour))
		return fault.Invalid
	})
	var mu sync.Mutex
	tries := map[string]int{}
	carry := func(_ context.Context, owner *tenant.Tenant, m *storage.Message) error {
		var text string
		err := owner.Outbox.Read(m, &text)
		mu.Lock()
		defer mu.Unlock()
		switch tries[text]++; {
		case text == "refused":
			return outbox.ErrRefused
		case text == "flaky" && tries[text] == 1:
			return errors.New("the app is down")
		}
		return err
	}
	runUntil(t, func(ctx context.Context) { Deliver(ctx, tenants, map[string]Carrier{"note": carry}) }, func() (bool, error) {
		waiting, err := home.Outbox.Waiting(t.Context())
		return !waiting, err
	})
	if want := map[string]int{"fine": 1, "flaky": 2, "refused": 1}; !maps.Equal(tries, want) {
		t.Errorf("tried %v, want %v", tries, want)
	}
}
