package guard

import (
	"context"
	"errors"
	"time"

	"github.com/masks/masks/internal/domain/account"
	"github.com/masks/masks/internal/domain/device"
	"github.com/masks/masks/internal/domain/notify"
	"github.com/masks/masks/internal/domain/secret"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/lib/useragent"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/internal/tenant/audit"
	"github.com/masks/masks/storage"
)

const (
	forDisown  = "disown"
	disownLife = 7 * 24 * time.Hour
)

// Stranger is a new device that its user was told about.
type Stranger struct {
	UserID   string `json:"UserID"`
	DeviceID string `json:"DeviceID"`
	Name     string `json:"Name"`
	// Before has the user's established addresses when it came, by channel. It is nil if
	// the notice went to one that was not established, and so perhaps to the thief.
	Before map[string]string `json:"Before"`
}

func establishedAddresses(user *storage.User, now time.Time) map[string]string {
	addresses := map[string]string{}
	for _, channel := range []string{client.ChannelEmail, client.ChannelSMS} {
		if address, verifiedAt, trustedFrom := addressOf(user, channel); verifiedAt != nil && !provisional(trustedFrom, now) {
			addresses[channel] = address
		}
	}
	return addresses
}

// provisional reports whether something that raises trust from this time on does not do so yet.
func provisional(trustedFrom *time.Time, now time.Time) bool {
	return trustedFrom != nil && trustedFrom.After(now)
}

// announceDevice tells the user of a new device, with a link that disowns it. There
// is no need when the account was just made on it, or their mailbox just let it in.
func (a *Attempt) announceDevice(ctx context.Context, pending *Pending) error {
	t, user := a.Tenant, *a.User
	if user.EmailVerifiedAt == nil {
		user.Email = "" // the link acts on the account
	}
	if pending.byMail() || user.CreatedAt.After(a.Started) || user.Email == "" && user.PhoneVerifiedAt == nil ||
		t.Limit("device notices", user.ID, t.Config.RateLimits.Messages) != nil {
		return nil
	}
	stranger := Stranger{UserID: user.ID, DeviceID: a.Device.ID, Name: useragent.Parse(a.Device.UserAgent).Name()}
	channel, _ := noticeAddress(t, &user)
	if before := establishedAddresses(&user, t.Clock.Now()); before[channel] != "" {
		stranger.Before = before
	}
	// It is not tied to the user's credentials: a thief who changes them must not void it.
	issued, err := secret.Issue(ctx, t, secret.Order{Purpose: forDisown, Binding: a.Device.ID, Data: stranger, TTL: disownLife})
	if err != nil {
		return err
	}
	return tell(ctx, t, &user, notify.Message{
		Kind: notify.NewDevice, App: appName(a.Client), Locales: a.Demands.Locales, Detail: stranger.Name, Link: t.URL + "/recover?token=" + issued.Link,
	})
}

// ReadStranger looks up a "this wasn't me" link. It spends nothing.
func ReadStranger(ctx context.Context, t *tenant.Tenant, link string) (stranger Stranger, err error) {
	_, err = secret.ReadByLink(ctx, t, link, &stranger, forDisown)
	return stranger, err
}

// Disown spends a "this wasn't me" link. It revokes the device with its sessions, its tokens and the devices
// that it approved, and undoes what its holder may have added.
func Disown(ctx context.Context, t *tenant.Tenant, link string) (stranger Stranger, err error) {
	s, err := secret.ReadByLink(ctx, t, link, &stranger, forDisown)
	if err != nil {
		return stranger, err
	}
	return stranger, t.Store.Tx(ctx, func(ctx context.Context) error {
		if err := secret.Spend(ctx, t, s); err != nil {
			return err
		}
		if _, err := device.Revoke(ctx, t, stranger.UserID, stranger.DeviceID); err != nil && !errors.Is(err, fault.NotFound) {
			return err
		}
		if err := device.RevokeApprovedBy(ctx, t, stranger.UserID, stranger.DeviceID); err != nil {
			return err
		}
		if err := undoAdditions(ctx, t, stranger); err != nil {
			return err
		}
		return audit.Record(ctx, t.Store, audit.Event{Type: audit.SuspiciousActivity, Failed: true, UserID: stranger.UserID,
			Details: audit.Details{"reason": "device_disowned", "deviceId": stranger.DeviceID}})
	})
}

// undoAdditions removes the ways in that were added since the stranger came, from whichever device: a thief
// can use several. Established factors and addresses stay, or a mailbox would be enough to remove one.
func undoAdditions(ctx context.Context, t *tenant.Tenant, stranger Stranger) error {
	d, err := t.Store.Device(ctx, stranger.DeviceID)
	if errors.Is(err, fault.NotFound) { // the account is gone, or has passed to the owner of its address
		return nil
	} else if err != nil {
		return err
	}
	since := t.Clock.Now() // a notice that may have gone to the thief undoes only what that device added
	if stranger.Before != nil {
		since = d.CreatedAt
		for _, channel := range []string{client.ChannelEmail, client.ChannelSMS} {
			if err := restoreAddress(ctx, t, d.UserID, channel, stranger.Before[channel]); err != nil {
				return err
			}
		}
	}
	return removeAdditions(ctx, t, d.UserID, since, func(f storage.Factor) bool {
		return (f.DeviceID == d.ID || f.CreatedAt.After(since)) && provisional(&f.TrustedFrom, t.Clock.Now())
	})
}

// restoreAddress puts an earlier address, or none, in place of one that is not yet established, which would get the reset.
func restoreAddress(ctx context.Context, t *tenant.Tenant, userID, channel, earlier string) error {
	user, err := t.Store.LockUser(ctx, userID)
	if err != nil {
		return err
	}
	if _, _, trustedFrom := addressOf(user, channel); !provisional(trustedFrom, t.Clock.Now()) {
		return nil
	}
	if earlier != "" {
		holder, err := account.Lookup(ctx, t, account.Identifier{Kind: KindOf(channel), Value: earlier})
		if err != nil || holder != nil && holder.ID != userID {
			return err
		}
	}
	restore := func(u *storage.User) { setVerifiedAddress(u, channel, earlier, t.Clock.Now()) }
	preview := *user
	if restore(&preview); preview.Identifier() == "" { // the account must keep an identifier
		return nil
	}
	restored, err := account.Edit(t, string(KindOf(channel)), restore).Apply(ctx, userID, "")
	if err != nil {
		return err
	}
	return NoticeReplaced(ctx, t, user, restored)
}
