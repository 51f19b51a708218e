package account

import (
	"context"
	"errors"
	"strings"
	"unicode/utf8"

	"github.com/masks/masks/internal/domain/notify"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/storage"
)

// Notify sends a user a notice, if there is a way to.
func Notify(ctx context.Context, t *tenant.Tenant, user *storage.User, m notify.Message) error {
	m.Channel, m.To = NoticeAddress(t, user)
	if m.To == "" {
		return nil
	}
	return notify.Send(ctx, t, m)
}

// NotifyOfChange is Notify for one of the changes that package notify has words for. locales may be empty.
func NotifyOfChange(ctx context.Context, t *tenant.Tenant, user *storage.User, change, locales string) error {
	m := notify.Message{Kind: notify.Changed, Detail: change, Locales: locales}
	if change != "deleted" {
		m.Link = t.URL + "/account"
	}
	return Notify(ctx, t, user, m)
}

// NoticeAddress returns where a user's notices go. Both results are empty if there is nowhere.
func NoticeAddress(t *tenant.Tenant, user *storage.User) (channel, to string) {
	switch {
	case user.Email != "" && notify.Available(t, client.ChannelEmail):
		return client.ChannelEmail, user.Email
	case user.PhoneVerifiedAt != nil && notify.Available(t, client.ChannelSMS):
		return client.ChannelSMS, user.Phone
	}
	return "", ""
}

// NotifyOfReplacements tells a user, at the address that they had, which credentials someone else has replaced.
func NotifyOfReplacements(ctx context.Context, t *tenant.Tenant, before, after *storage.User) error {
	var errs []error
	for _, c := range []struct{ name, old, now string }{
		{"password", before.PasswordHash, after.PasswordHash}, {"email", before.Email, after.Email}, {"phone", before.Phone, after.Phone},
	} {
		if c.old != c.now {
			errs = append(errs, NotifyOfChange(ctx, t, before, c.name, ""))
		}
	}
	return errors.Join(errs...)
}

// KindOf is the kind of address that a channel reaches.
func KindOf(channel string) Kind {
	if channel == client.ChannelSMS {
		return Phone
	}
	return Email
}

// Mask hides most of an email address or a phone number.
func Mask(address string) string {
	if name, domain, ok := strings.Cut(address, "@"); ok {
		first, _ := utf8.DecodeRuneInString(name)
		return string(first) + "•••@" + domain
	}
	return "•••" + address[max(0, len(address)-3):]
}
