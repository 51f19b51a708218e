package guard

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

// earnRoom counts the user toward the room of the caller's address. Signing up earns none, since anyone can.
func (a *Attempt) earnRoom(ctx context.Context) error {
	t := a.Tenant
	if !t.Config.RateLimits.Enabled || a.User.CreatedAt.After(a.Started) {
		return nil
	}
	return t.Store.NoteNetworkUser(ctx, networkOf(ctx, t), a.User.ID, a.Tenant.Clock.Now().Add(networkMemory))
}

func networkOf(ctx context.Context, t *tenant.Tenant) string {
	return t.Vault.Hash("network", origin.Of(ctx).Network())
}
