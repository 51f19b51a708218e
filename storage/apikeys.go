package storage

import (
	"context"
	"time"

	"gorm.io/gorm"
)

// APIKey is a pair of keys, one publishable and one secret.
type APIKey struct {
	ID                string
	Name, Description string
	// ClientID is the client's row, so that a new client with an old ClientKey inherits no keys.
	ClientKey, ClientID string
	// Test keys reach the staging twin.
	Test                        bool
	Scopes                      Words
	Publishable                 []byte // sealed
	PublishableHash, SecretHash string
	Makers                      Makers
	RevokedFor                  string
	RevokedAt, ExpiresAt        *time.Time
	CreatedAt, UpdatedAt        time.Time
}

// The states of an API key or a service token.
const (
	StatusActive  = "active"
	StatusRevoked = "revoked"
	StatusExpired = "expired"
	// StatusSuspended is never stored: package maker works it out.
	StatusSuspended = "suspended"
)

// Status says whether the pair works at a given time, or why not.
func (k *APIKey) Status(now time.Time) string { return statusOf(k.RevokedAt, k.ExpiresAt, now) }

func statusOf(revoked, expires *time.Time, now time.Time) string {
	switch {
	case revoked != nil:
		return StatusRevoked
	case expires != nil && !now.Before(*expires):
		return StatusExpired
	}
	return StatusActive
}

func byStatus(now time.Time) filter {
	return oneOf(map[string]string{
		StatusActive:  "revoked_at IS NULL AND (expires_at IS NULL OR expires_at > @now)",
		StatusExpired: "revoked_at IS NULL AND expires_at <= @now",
		StatusRevoked: "revoked_at IS NOT NULL",
	}, map[string]any{"now": now})
}

// APIKey finds a pair by id.
func (s *Store) APIKey(ctx context.Context, id string) (*APIKey, error) {
	return one[APIKey](s.read(ctx), "id = ?", id)
}

// APIKeyByHash finds the pair that has a key with this hash.
func (s *Store) APIKeyByHash(ctx context.Context, hash string) (*APIKey, error) {
	return one[APIKey](s.read(ctx), "publishable_hash = ? OR secret_hash = ?", hash, hash)
}

// APIKeyPage lists pairs, the oldest first.
func (s *Store) APIKeyPage(ctx context.Context, p Page, now time.Time) ([]APIKey, int, error) {
	return paged[APIKey](func() *gorm.DB { return s.read(ctx) }, listing{
		order: "created_at",
		sorts: map[string]string{"name": "name", "created_at": "created_at", "updated_at": "updated_at"},
		filters: map[string]filter{
			"name": equals("name"), "client": equals("client_key"), "status": byStatus(now),
			"environment": oneOf(map[string]string{"test": "test", "live": "NOT test"}, nil),
		},
	}, p)
}

// AddAPIKey stores a new pair.
func (s *Store) AddAPIKey(ctx context.Context, k *APIKey) error { return s.insert(ctx, k) }

// SaveAPIKey writes a changed pair.
func (s *Store) SaveAPIKey(ctx context.Context, k *APIKey) error { return s.update(ctx, k, "*") }

// DeleteAPIKey removes a pair with its usage.
func (s *Store) DeleteAPIKey(ctx context.Context, id string) error {
	if err := mustChange(s.write(ctx).Delete(&APIKey{ID: id})); err != nil {
		return err
	}
	return translate(s.write(ctx).Where("owner = ?", id).Delete(&Usage{}).Error)
}
