package role

import (
	"context"

	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/tenant/config"
	"github.com/masks/masks/storage"
)

// EndLapsedTerms ends the terms of the users who are no longer managers, which suspends what they made (see
// package maker). Call it after any change to users or roles. It writes only when someone has been removed.
func EndLapsedTerms(ctx context.Context, store *storage.Store, cfg *config.Tenant) error {
	roles, err := Load(ctx, store, cfg, nil)
	if err != nil {
		return err
	}
	lapsed, err := store.LapsedManagerTerms(ctx, client.ManageScope, roles.Holding(client.ManageScope))
	if err != nil || len(lapsed) == 0 {
		return err
	}
	return store.EndManagerTerms(ctx, lapsed)
}
