// Package worker does what no request waits for: it delivers the outboxes,
// rotates keys, deletes expired rows and unloads idle tenants.
// Every replica runs it; the database sees that each thing happens once.
package worker

import (
	"context"
	"time"

	"github.com/masks/masks/internal/tenant"
)

func report(ctx context.Context, tenants *tenant.Registry, slug string, err error) {
	if err != nil && ctx.Err() == nil {
		tenants.Log.Error("background work failed", "tenant", slug, "error", err)
	}
}

func sleep(ctx context.Context, d time.Duration) bool {
	select {
	case <-time.After(d):
		return true
	case <-ctx.Done():
		return false
	}
}

// WatchGeo reloads the risk engine's files as they change, until ctx ends.
func WatchGeo(ctx context.Context, tenants *tenant.Registry) {
	for reported := ""; sleep(ctx, time.Second); {
		if err := tenants.ReloadGeo(); err != nil && err.Error() != reported {
			reported = err.Error()
			tenants.Log.Error("a risk file is broken; the last good one stays in use", "error", err)
		}
	}
}
