package storage

import (
	"context"
	"time"

	"gorm.io/gorm"
)

// ServiceToken is the record behind a long-lived token for a machine.
type ServiceToken struct {
	ID, Name, Category string
	Scopes             Words
	Makers             Makers
	// GrantID is in the token that counts. Regenerating replaces it.
	GrantID              string
	Lifetime             time.Duration
	RevokedAt            *time.Time
	ExpiresAt            time.Time
	CreatedAt, UpdatedAt time.Time
}

// Status says whether the token works at a given time, or why not.
func (s *ServiceToken) Status(now time.Time) string { return statusOf(s.RevokedAt, &s.ExpiresAt, now) }

// ServiceToken finds a record.
func (s *Store) ServiceToken(ctx context.Context, id string) (*ServiceToken, error) {
	return one[ServiceToken](s.read(ctx), "id = ?", id)
}

// ServiceTokenPage lists records, the oldest first.
func (s *Store) ServiceTokenPage(ctx context.Context, p Page, now time.Time) ([]ServiceToken, int, error) {
	return paged[ServiceToken](func() *gorm.DB { return s.read(ctx) }, listing{
		order:   "created_at",
		sorts:   map[string]string{"name": "name", "created_at": "created_at", "expires_at": "expires_at"},
		filters: map[string]filter{"name": equals("name"), "category": equals("category"), "token_category": equals("category"), "status": byStatus(now)},
	}, p)
}

// CountServiceTokens counts the active records, but for one.
func (s *Store) CountServiceTokens(ctx context.Context, except string, now time.Time) (int, error) {
	var n int64
	err := s.read(ctx).Model(&ServiceToken{}).Where("id <> ? AND revoked_at IS NULL AND expires_at > ?", except, now).Count(&n).Error
	return int(n), translate(err)
}

// AddServiceToken stores a new record.
func (s *Store) AddServiceToken(ctx context.Context, row *ServiceToken) error {
	return s.insert(ctx, row)
}

// RenewServiceToken writes a record's grant, expiry and makers, unless it is revoked.
func (s *Store) RenewServiceToken(ctx context.Context, row *ServiceToken) (bool, error) {
	return changed(s.write(ctx).Model(row).Where("revoked_at IS NULL").Select("grant_id", "expires_at", "makers", "updated_at").Updates(row))
}

// RevokeServiceToken reports true to the first caller.
func (s *Store) RevokeServiceToken(ctx context.Context, id string, now time.Time) (bool, error) {
	return changed(s.write(ctx).Model(&ServiceToken{}).Where("id = ? AND revoked_at IS NULL", id).Update("revoked_at", now))
}
