package guard

import (
	"context"

	"github.com/masks/masks/internal/domain/session"
)

// SignOutElsewhere ends all of the user's sessions but this browser's.
func (a *Attempt) SignOutElsewhere(ctx context.Context) error {
	if _, err := a.at(ctx, Allow); err != nil {
		return err
	}
	return a.locked(ctx, func(ctx context.Context) error {
		if err := session.RevokeAll(ctx, a.Tenant, a.User.ID, a.Session.ID); err != nil {
			return err
		}
		return a.renewCookie(ctx)
	})
}

// renewCookie signs out whoever has a copy of this browser's cookie. Call it inside locked.
func (a *Attempt) renewCookie(ctx context.Context) error {
	if a.bearer { // its browser, if it has one, would never learn the new cookie
		return nil
	}
	renewed, cookie, err := session.RenewCookie(ctx, a.Tenant, a.Session)
	if err != nil {
		return expiredIfMissing(err)
	}
	a.Tenant.Store.AfterCommit(ctx, func() { a.Session, a.Cookie = renewed, cookie })
	return nil
}
