package magiclink

import (
	"context"
	"errors"

	"github.com/masks/masks/internal/domain/notify"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/internal/tenant/outbox"
	"github.com/masks/masks/storage"
)

// Tracked is [notify.DeliverMail], and fails the link in a mail that is refused for good.
func Tracked(ctx context.Context, t *tenant.Tenant, stored *storage.Message) error {
	failure := notify.DeliverMail(ctx, t, stored)
	if !errors.Is(failure, outbox.ErrRefused) {
		return failure
	}
	var m notify.Message
	if err := t.Outbox.Read(stored, &m); err != nil || m.MagicLink == "" {
		return errors.Join(failure, err)
	}
	l, err := t.Store.MagicLink(ctx, m.MagicLink)
	// A visitor's link is mailed only if its address has an account, which a failure would give away.
	if err == nil && l.Managed {
		err = move(ctx, t, l, Failed, []string{Sent})
	}
	if fault.Of(err) != nil { // it was used or deleted meanwhile
		return failure
	}
	return errors.Join(failure, err)
}
