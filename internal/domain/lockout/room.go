package lockout

import (
	"context"
	"time"

	"github.com/masks/masks/internal/lib/origin"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/internal/tenant/config"
)

// An office or a campus is many people behind one address. Each account after the second that has
// signed in from an address lately adds half of a limit to it, up to ten times that limit.
const (
	networkMemory   = 14 * 24 * time.Hour
	accountsForNone = 2
	accountsForMost = 20
)

// WithRoom returns a rate that counts by address, raised by the room that the caller's address has earned.
func WithRoom(ctx context.Context, t *tenant.Tenant, rate config.Rate) (config.Rate, error) {
	if !t.Config.RateLimits.Enabled {
		return rate, nil
	}
	accounts, err := t.Store.CountNetworkUsers(ctx, networkOf(ctx, t), t.Clock.Now(), accountsForMost)
	rate.Count += rate.Count * max(0, accounts-accountsForNone) / 2
	return rate, err
}

// EarnRoom counts a user who has signed in toward the room of the caller's address.
func EarnRoom(ctx context.Context, t *tenant.Tenant, userID string) error {
	if !t.Config.RateLimits.Enabled {
		return nil
	}
	return t.Store.NoteNetworkUser(ctx, networkOf(ctx, t), userID, t.Clock.Now().Add(networkMemory))
}

func networkOf(ctx context.Context, t *tenant.Tenant) string {
	return t.Vault.Hash("network", origin.Of(ctx).Network())
}
