package session

import (
	"context"

	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/storage"
)

// KnownTo returns a session if a client was really told of it, and otherwise nil.
func KnownTo(ctx context.Context, t *tenant.Tenant, clientKey, id string) (*storage.Session, error) {
	told, err := t.Store.SessionAudience(ctx, id)
	for _, g := range told {
		if g.ClientKey == clientKey {
			return t.Store.Session(ctx, id)
		}
	}
	return nil, err
}

// UserBySubject returns the id of the user whom a client knows as subject from a session.
func UserBySubject(ctx context.Context, t *tenant.Tenant, sessionID, clientKey, subject string) (string, error) {
	return t.Store.UserBySubject(ctx, sessionID, clientKey, subject)
}
