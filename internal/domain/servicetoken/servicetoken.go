// Package servicetoken keeps the records behind long-lived tokens for machines. A record
// holds a name and scopes, and vouches for the one token that was last minted for it.
package servicetoken

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/google/uuid"

	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/internal/tenant/audit"
	"github.com/masks/masks/storage"
)

// The categories, which decide how long a token may last.
const (
	Agent   = "agent"
	Service = "service"
)

// MaxActive is how many working tokens a tenant may have.
const MaxActive = 100

const day = 24 * time.Hour

// New returns a record that is not yet stored. days may shorten its category's lifetime, or be nil.
func New(name, category string, scopes []string, days *int, now time.Time) (*storage.ServiceToken, error) {
	category = cmp.Or(category, Service)
	longest, known := map[string]int{Agent: 1, Service: 90}[category]
	switch {
	case !known:
		return nil, fault.Field("category", "category_invalid", "category is agent or service, not %.40q", category)
	case days == nil:
		days = &longest
	case *days < 1 || *days > longest:
		return nil, fault.Field("expires_in_days", "lifetime_invalid", "expires_in_days is from 1 to %d for the category %s", longest, category)
	}
	s := &storage.ServiceToken{ID: uuid.NewString(), Name: name, Category: category, Scopes: storage.Words{}.With(scopes...), Lifetime: time.Duration(*days) * day}
	Renew(s, now)
	return s, nil
}

// Renew starts a record's life again, for a new token. Once it is stored, earlier tokens are void.
func Renew(s *storage.ServiceToken, now time.Time) {
	s.GrantID, s.ExpiresAt = uuid.NewString(), now.Truncate(time.Second).Add(s.Lifetime)
}

// EndBy shortens the life that New or Renew has just started, so that it ends no later than end.
func EndBy(s *storage.ServiceToken, end time.Time) {
	excess := max(0, s.ExpiresAt.Sub(end.Truncate(time.Second)))
	s.Lifetime, s.ExpiresAt = s.Lifetime-excess, s.ExpiresAt.Add(-excess)
}

// Find returns the record with this id.
func Find(ctx context.Context, t *tenant.Tenant, id string) (*storage.ServiceToken, error) {
	s, err := t.Store.ServiceToken(ctx, id)
	if errors.Is(err, fault.NotFound) {
		err = fault.New(fault.NotFound, "there is no service token %.60q", id)
	}
	return s, err
}

// Activate stores a new or renewed record, unless it was revoked meanwhile or the tenant has no room.
// Such transactions run one at a time, so the count holds.
func Activate(ctx context.Context, t *tenant.Tenant, s *storage.ServiceToken) error {
	return t.Revise(ctx, func(ctx context.Context) error {
		others, err := t.Store.CountServiceTokens(ctx, s.ID, t.Clock.Now())
		if err != nil {
			return err
		}
		if others >= MaxActive {
			return fault.New(fault.Invalid, "a company may have %d active service tokens: revoke one first", MaxActive).Why("too_many_tokens")
		}
		if s.CreatedAt.IsZero() {
			if err := t.Store.AddServiceToken(ctx, s); err != nil {
				return err
			}
			return record(ctx, t, s, "created")
		}
		if renewed, err := t.Store.RenewServiceToken(ctx, s); err != nil || !renewed {
			return cmp.Or[error](err, fault.New(fault.Conflict, "that service token is revoked: make a new one").Why(storage.StatusRevoked))
		}
		return record(ctx, t, s, "regenerated")
	})
}

// Revoke ends a record's token for good.
func Revoke(ctx context.Context, t *tenant.Tenant, s *storage.ServiceToken) error {
	return t.Store.Tx(ctx, func(ctx context.Context) error {
		if revoked, err := t.Store.RevokeServiceToken(ctx, s.ID, t.Clock.Now()); !revoked {
			return err
		}
		return record(ctx, t, s, "revoked")
	})
}

func record(ctx context.Context, t *tenant.Tenant, s *storage.ServiceToken, action string) error {
	return audit.Record(ctx, t.Store, audit.Event{Type: audit.ServiceTokenChange,
		Details: audit.Details{"action": action, "serviceTokenId": s.ID, "name": s.Name, "scopes": s.Scopes}})
}
