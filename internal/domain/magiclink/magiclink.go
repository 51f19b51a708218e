// Package magiclink keeps the audited life of the sign-in links that apps ask
// for. Their tokens, and what those prove, are package signin's business.
package magiclink

import (
	"context"
	"errors"
	"slices"

	"github.com/google/uuid"

	"github.com/masks/masks/internal/domain/apikey"
	"github.com/masks/masks/internal/domain/secret"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/internal/tenant/audit"
	"github.com/masks/masks/storage"
)

// The statuses. Sent says that the mail was queued, and Failed that it could not be or, as [Tracked] notes, was refused.
const (
	Created   = "created"
	Sent      = "sent"
	Failed    = "failed"
	Exchanged = "exchanged"
	Used      = "used"
	Expired   = "expired"
)

// before lists the statuses from which a link can move to one.
func before(status string) []string {
	open := []string{Created, Sent, Failed}
	switch status {
	case Used, Expired:
		return append(open, Exchanged)
	case Failed:
		return []string{Created, Failed} // a mail that is already out still works
	}
	return open
}

// Open reports whether a link can still be sent or exchanged.
func Open(l *storage.MagicLink) bool { return slices.Contains(before(Exchanged), l.Status) }

// Create stores a new link.
func Create(ctx context.Context, t *tenant.Tenant, l *storage.MagicLink) error {
	l.ID, l.Status = uuid.NewString(), Created
	return t.Store.Tx(ctx, func(ctx context.Context) error {
		if err := t.Store.AddMagicLink(ctx, l); err != nil {
			return err
		}
		return record(ctx, t, l, Created)
	})
}

// Find returns a link as it stands now.
func Find(ctx context.Context, t *tenant.Tenant, id string) (*storage.MagicLink, error) {
	l, err := t.Store.MagicLink(ctx, id)
	if errors.Is(err, fault.NotFound) {
		return nil, errUnknown()
	} else if err != nil {
		return nil, err
	}
	return l, age(ctx, t, l)
}

// FindFor is Find for a key, which knows only its own client's links, and a manager's only if it is secret.
func FindFor(ctx context.Context, key *apikey.Key, id string) (*storage.MagicLink, error) {
	l, err := Find(ctx, key.Tenant, id)
	if err == nil && (l.ClientKey != key.Client.Key || l.Managed && !key.Secret) {
		return nil, errUnknown()
	}
	return l, err
}

func errUnknown() error { return fault.New(fault.NotFound, "there is no such magic link") }

// List returns a page of links as they stand now, and how many there are in all.
func List(ctx context.Context, t *tenant.Tenant, p storage.Page) ([]storage.MagicLink, int, error) {
	links, total, err := t.Store.MagicLinks(ctx, p)
	for i := 0; err == nil && i < len(links); i++ {
		err = age(ctx, t, &links[i])
	}
	return links, total, err
}

// age records an expiry the first time that it is seen.
func age(ctx context.Context, t *tenant.Tenant, l *storage.MagicLink) error {
	if t.Clock.Now().Before(l.ExpiresAt) || !slices.Contains(before(Expired), l.Status) {
		return nil
	}
	err := Move(ctx, t, l, Expired)
	l.Status = Expired
	if errors.Is(err, fault.Expired) {
		return nil // another request saw it first
	}
	return err
}

// Move takes a link to a status, or returns fault.Expired. Of several callers, one alone can exchange or use it.
func Move(ctx context.Context, t *tenant.Tenant, l *storage.MagicLink, status string) error {
	return move(ctx, t, l, status, before(status))
}

func move(ctx context.Context, t *tenant.Tenant, l *storage.MagicLink, status string, from []string) error {
	return t.Store.Tx(ctx, func(ctx context.Context) error {
		if moved, err := t.Store.MoveMagicLink(ctx, l.ID, status, from); err != nil {
			return err
		} else if !moved {
			return secret.BadLink()
		}
		l.Status, l.UpdatedAt = status, t.Clock.Now()
		return record(ctx, t, l, status)
	})
}

// Use ends the link with this id, for a sign-in.
func Use(ctx context.Context, t *tenant.Tenant, id string) error {
	l, err := t.Store.MagicLink(ctx, id)
	if errors.Is(err, fault.NotFound) {
		return secret.BadLink()
	} else if err != nil {
		return err
	}
	return Move(ctx, t, l, Used)
}

// Delete removes a link, which voids its tokens.
func Delete(ctx context.Context, t *tenant.Tenant, l *storage.MagicLink) error {
	return t.Store.Tx(ctx, func(ctx context.Context) error {
		if err := t.Store.DeleteMagicLink(ctx, l.ID); err != nil {
			return err
		}
		return record(ctx, t, l, "deleted")
	})
}

func record(ctx context.Context, t *tenant.Tenant, l *storage.MagicLink, action string) error {
	return audit.Record(ctx, t.Store, audit.Event{
		Type: audit.MagicLink, Failed: action == Failed, UserID: l.UserID, Client: l.ClientKey,
		Details: audit.Details{"action": action, "linkId": l.ID},
	})
}
