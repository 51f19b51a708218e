package guard

import (
	"context"
	"errors"

	"github.com/masks/masks/internal/domain/notify"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/storage"
)

func (a *Attempt) notice(ctx context.Context, change string) error {
	m := notify.Message{Kind: notify.Changed, Detail: change, Locales: a.Demands.Locales}
	if change != "deleted" {
		m.Link = a.Tenant.URL + "/account"
	}
	return tell(ctx, a.Tenant, a.User, m)
}

// tell sends a user a notice, if there is a way to.
func tell(ctx context.Context, t *tenant.Tenant, user *storage.User, m notify.Message) error {
	if m.Channel, m.To = noticeAddress(t, user); m.To == "" {
		return nil
	}
	return notify.Send(ctx, t, m)
}

func noticeAddress(t *tenant.Tenant, user *storage.User) (channel, to string) {
	switch {
	case user.Email != "" && notify.Available(t, client.ChannelEmail):
		return client.ChannelEmail, user.Email
	case user.PhoneVerifiedAt != nil && notify.Available(t, client.ChannelSMS):
		return client.ChannelSMS, user.Phone
	}
	return "", ""
}

// NoticeReplaced tells a user, at the address that they had, which credential a manager has replaced.
func NoticeReplaced(ctx context.Context, t *tenant.Tenant, before, after *storage.User) error {
	var errs []error
	for _, c := range []struct{ name, old, now string }{
		{"password", before.PasswordHash, after.PasswordHash}, {"email", before.Email, after.Email}, {"phone", before.Phone, after.Phone},
	} {
		if c.old != c.now {
			errs = append(errs, tell(ctx, t, before, notify.Message{Kind: notify.Changed, Detail: c.name, Link: t.URL + "/account"}))
		}
	}
	return errors.Join(errs...)
}
