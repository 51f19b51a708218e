package limit

import (
	"context"

	"github.com/masks/masks/internal/tenant/config"
	"github.com/masks/masks/storage"
)

// Spend is Meter.Take for a rate that all replicas share, because each use of it buys guesses or bothers a person.
func Spend(ctx context.Context, store *storage.Store, id string, rate config.Rate) error {
	return store.ChangeCounters(ctx, []string{id}, func(counters []*storage.Counter) error {
		c, now := counters[0], store.Clock.Now()
		if !now.Before(c.WindowEnds) {
			c.Failures, c.WindowEnds = 0, now.Add(rate.Per)
		}
		if c.Failures >= rate.Count {
			return tooMany(c.WindowEnds)
		}
		c.Failures, c.ExpiresAt = c.Failures+1, c.WindowEnds
		return nil
	})
}
