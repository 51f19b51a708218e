package worker

import (
	"context"
	"errors"
	"sync"
	"time"

	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/internal/tenant/outbox"
	"github.com/masks/masks/storage"
)

// lanes is how many messages of one kind are in flight at once. Each kind has
// its own, so that a dead app's logouts cannot hold up mail.
const lanes = 8

// Carrier tries once to deliver a message. An error that wraps outbox.ErrRefused is not retried.
type Carrier func(context.Context, *tenant.Tenant, *storage.Message) error

// Deliver empties the outboxes of loaded tenants until ctx ends, then waits for what is in flight.
func Deliver(ctx context.Context, tenants *tenant.Registry, carriers map[string]Carrier) {
	var inFlight sync.WaitGroup
	defer inFlight.Wait()
	busy := map[string]chan struct{}{}
	for kind := range carriers {
		busy[kind] = make(chan struct{}, lanes)
	}
	tick := time.NewTicker(time.Second)
	defer tick.Stop()
	for {
		for _, t := range tenants.Loaded() {
			for kind, carry := range carriers {
				due, err := t.Outbox.Due(ctx, kind, cap(busy[kind])-len(busy[kind]))
				report(ctx, tenants, t.Slug, err)
				for _, m := range due {
					busy[kind] <- struct{}{}
					inFlight.Go(func() {
						report(ctx, tenants, t.Slug, try(ctx, tenants, t, &m, carry))
						<-busy[kind]
						t.Outbox.Wake()
					})
				}
			}
		}
		select {
		case <-ctx.Done():
			return
		case <-tick.C:
			report(ctx, tenants, "", tenants.LoadFlagged(ctx))
		case <-tenants.Posted():
		}
	}
}

func try(ctx context.Context, tenants *tenant.Registry, t *tenant.Tenant, m *storage.Message, carry Carrier) error {
	// Shutting down gives a delivery a moment to end, and always records how it went.
	record := context.WithoutCancel(ctx)
	sending, cancel := context.WithTimeout(record, outbox.Timeout)
	defer cancel()
	defer context.AfterFunc(ctx, func() { time.AfterFunc(2*time.Second, cancel) })()

	current, failure := tenants.Get(sending, t.Slug) // for its clients and keys as they are now
	if failure == nil {
		failure = carry(sending, current, m)
	}
	again, err := t.Outbox.Finish(record, m, failure != nil && !errors.Is(failure, outbox.ErrRefused))
	t.Metrics.Tried(m.Kind, failure, again)
	if failure != nil {
		t.Log.Warn("a message was not delivered", "tenant", t.Slug, "kind", m.Kind, "tries", m.Tries+1, "will_retry", again, "error", failure)
	}
	return err
}
