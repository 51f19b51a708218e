package worker

import (
	"context"
	"errors"
	"time"

	"github.com/masks/masks/internal/domain/clients"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/storage"
)

const (
	// A round tends only so many tenants, so its cost does not grow with their number.
	roundEvery    = 3 * time.Second
	inUsePerRound = 10
	idlePerRound  = 3

	// A tenant in use is tended often. Any other has to be opened for it, so seldom.
	tendInUse = time.Minute
	tendIdle  = 6 * time.Hour

	evictAfter = 10 * time.Minute
)

// queue is the tenants that are tended at one pace.
type queue struct {
	inUse    bool
	every    time.Duration
	perRound int
}

func queuesOf(tenants *tenant.Registry) []queue {
	often := tendInUse
	for _, t := range tenants.Server.Tenants {
		often = min(often, t.KeyRotation/4)
	}
	return []queue{{true, often, inUsePerRound}, {false, tendIdle, idlePerRound}}
}

// RunHousekeeping runs the housekeeping until ctx ends. The directory holds the schedule, so replicas share
// the work and a restart repeats none of it.
func RunHousekeeping(ctx context.Context, tenants *tenant.Registry) {
	queues, marked := queuesOf(tenants), tenants.Clock.Now()
	for sleep(ctx, roundEvery) {
		if tenants.Clock.Since(marked) >= tendInUse {
			marked = tenants.Clock.Now()
			tenants.EvictIdle(evictAfter)
			report(ctx, tenants, "", markInUse(ctx, tenants, marked))
		}
		for _, q := range queues {
			report(ctx, tenants, "", q.round(ctx, tenants, tenants.Clock.Now()))
		}
	}
}

func markInUse(ctx context.Context, tenants *tenant.Registry, now time.Time) error {
	var ids []string
	for _, t := range tenants.Loaded() {
		ids = append(ids, t.ID)
	}
	return tenants.DB.MarkInUse(ctx, now, ids...)
}

func (q queue) round(ctx context.Context, tenants *tenant.Registry, now time.Time) error {
	before := now.Add(-q.every)
	due, err := tenants.DB.TenantsToTend(ctx, q.inUse, before, q.perRound)
	for _, entry := range due {
		won, err := tenants.DB.ClaimTending(ctx, entry.ID, before, now)
		if err != nil {
			return err
		}
		if won {
			report(ctx, tenants, entry.Slug, visit(ctx, tenants, entry, now))
		}
	}
	return err
}

func visit(ctx context.Context, tenants *tenant.Registry, entry storage.TenantEntry, now time.Time) error {
	job := func(t *tenant.Tenant) error {
		err := keepHouse(ctx, t, now)
		if !entry.TendedAt.Truncate(tendIdle).Equal(now.Truncate(tendIdle)) { // the first visit in each such period
			err = errors.Join(err, t.Store.Sweep(ctx, now), tenants.DB.SweepRoutes(ctx, t.ID, t.Store, now))
		}
		return err
	}
	// Asking the registry for a loaded tenant would count as a use, and keep it loaded for ever.
	for _, t := range tenants.Loaded() {
		if t.ID == entry.ID {
			return job(t)
		}
	}
	return tenants.Visit(ctx, entry.Slug, job)
}

func keepHouse(ctx context.Context, t *tenant.Tenant, now time.Time) error {
	waiting, err := t.Outbox.Waiting(ctx)
	if waiting { // perhaps from a process that died
		t.Outbox.Wake()
	}
	return errors.Join(err, purgeEvents(ctx, t, now), t.Store.Purge(ctx, now), clients.Expire(ctx, t, now), t.Keys().Rotate(ctx, t.Config.KeyRotation))
}

func purgeEvents(ctx context.Context, t *tenant.Tenant, now time.Time) error {
	keep, err := t.AuditRetention(ctx)
	if keep == 0 {
		return err
	}
	return t.Store.PurgeEvents(ctx, now.Add(-keep))
}
