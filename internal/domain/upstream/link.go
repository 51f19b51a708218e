package upstream

import (
	"cmp"
	"context"

	"github.com/google/uuid"

	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/internal/tenant/audit"
	"github.com/masks/masks/storage"
)

// Link makes a provider's account a way in to a user's.
func Link(ctx context.Context, t *tenant.Tenant, userID, provider string, identity Identity) error {
	err := t.Store.AddIdentity(ctx, &storage.Identity{
		ID: uuid.NewString(), UserID: userID, Provider: provider, Issuer: identity.Issuer, Subject: identity.Subject,
		Label: cmp.Or(identity.Email, identity.Name),
	})
	if err != nil {
		return err
	}
	return audit.Record(ctx, t.Store, audit.Event{Type: audit.FactorChange, UserID: userID,
		Details: audit.Details{"action": "added", "kind": "provider", "provider": provider}})
}

// Unlink removes one of a user's links.
func Unlink(ctx context.Context, t *tenant.Tenant, userID, id string) error {
	if err := t.Store.DeleteIdentity(ctx, userID, id); err != nil {
		return err
	}
	return audit.Record(ctx, t.Store, audit.Event{Type: audit.FactorChange, UserID: userID, Details: audit.Details{"action": "removed", "kind": "provider"}})
}
