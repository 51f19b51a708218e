package recovery

import (
	"context"
	"time"

	"github.com/masks/masks/internal/domain/account"
	"github.com/masks/masks/internal/domain/factor"
	"github.com/masks/masks/internal/domain/session"
	"github.com/masks/masks/internal/domain/upstream"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/storage"
)

// ResetFactors is an admin's rescue for a user who has lost their second factor. It
// ends their sessions, since the lost device may hold one, and tells them.
func ResetFactors(ctx context.Context, t *tenant.Tenant, user *storage.User) error {
	return t.Store.Tx(ctx, func(ctx context.Context) error {
		if _, err := account.Edit(t, "factors", func(u *storage.User) { u.Generation++ }).Apply(ctx, user.ID, ""); err != nil {
			return err
		}
		if err := factor.RemoveAll(ctx, t, user.ID); err != nil {
			return err
		}
		if err := session.RevokeAll(ctx, t, user.ID, ""); err != nil {
			return err
		}
		return account.NotifyOfChange(ctx, t, user, "factor_removed", "")
	})
}

// removeAdditions unlinks the providers that were linked after a time, and removes the factors that are chosen. It tells the
// user of each kind that went, so call it once their addresses are back.
func removeAdditions(ctx context.Context, t *tenant.Tenant, userID string, after time.Time, chosen func(storage.Factor) bool) error {
	var notices storage.Words
	linked, err := t.Store.Identities(ctx, userID)
	if err != nil {
		return err
	}
	for _, identity := range linked {
		if identity.CreatedAt.After(after) {
			if err := upstream.Unlink(ctx, t, userID, identity.ID); err != nil {
				return err
			}
			notices = notices.With("provider_unlinked")
		}
	}
	set, err := factor.Load(ctx, t, userID)
	if err != nil {
		return err
	}
	for _, f := range set.All {
		if chosen(f) {
			if err := factor.Remove(ctx, t, f); err != nil {
				return err
			}
			notices = notices.With(factor.RemovalNotice(f))
		}
	}
	user, err := t.Store.User(ctx, userID)
	if err != nil {
		return err
	}
	for _, notice := range notices {
		if err := account.NotifyOfChange(ctx, t, user, notice, ""); err != nil {
			return err
		}
	}
	return nil
}
