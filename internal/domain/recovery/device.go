// Package recovery lets an owner take an account back: from the links in notices of a new device and of a replaced address, or through an admin.
package recovery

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
	"github.com/masks/masks/internal/policy/assurance"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/internal/tenant/audit"
	"github.com/masks/masks/storage"
)

const (
	forReport  = "disown"
	reportLife = 7 * 24 * time.Hour
)

// NewDevice is a new device that its user was told about.
type NewDevice struct {
	UserID   string `json:"UserID"`
	DeviceID string `json:"DeviceID"`
	Name     string `json:"Name"`
	// Before has the user's established addresses when it came, by channel. It is nil if
	// the notice went to one that was not established, and so perhaps to the thief.
	Before map[string]string `json:"Before"`
	// Provenance is the user's at that time.
	Provenance storage.Provenance `json:"provenance,omitempty"`
}

func establishedAddresses(user *storage.User, now time.Time) map[string]string {
	addresses := map[string]string{}
	for _, channel := range []string{client.ChannelEmail, client.ChannelSMS} {
		if address, verifiedAt, trustedFrom := assurance.AddressOf(user, channel); verifiedAt != nil && !assurance.Provisional(trustedFrom, now) {
			addresses[channel] = address
		}
	}
	return addresses
}

// AnnounceDevice tells a user of a new device that has signed in to an app, with a link that reports it.
func AnnounceDevice(ctx context.Context, t *tenant.Tenant, owner *storage.User, d *storage.Device, app, locales string) error {
	user := *owner
	if user.EmailVerifiedAt == nil {
		user.Email = "" // the link acts on the account
	}
	if user.Email == "" && user.PhoneVerifiedAt == nil || t.Limit("device notices", user.ID, t.Config.RateLimits.Messages) != nil {
		return nil
	}
	reported := NewDevice{UserID: user.ID, DeviceID: d.ID, Name: useragent.Parse(d.UserAgent).Name()}
	channel, _ := account.NoticeAddress(t, &user)
	if before := establishedAddresses(&user, t.Clock.Now()); before[channel] != "" {
		reported.Before, reported.Provenance = before, user.Provenance
	}
	// It is not tied to the user's credentials: a thief who changes them must not void it.
	issued, err := secret.Issue(ctx, t, secret.Spec{Purpose: forReport, Binding: d.ID, Data: reported, TTL: reportLife})
	if err != nil {
		return err
	}
	return account.Notify(ctx, t, &user, notify.Message{
		Kind: notify.NewDevice, App: app, Locales: locales, Detail: reported.Name, Link: t.URL + "/recover?token=" + issued.Link,
	})
}

// ReadDevice looks up a "this wasn't me" link. It spends nothing.
func ReadDevice(ctx context.Context, t *tenant.Tenant, link string) (reported NewDevice, err error) {
	_, err = secret.ReadByLink(ctx, t, link, &reported, forReport)
	return reported, err
}

// ReportDevice spends a "this wasn't me" link. It revokes the device with its sessions, its tokens and the devices
// that it approved, and undoes what its holder may have added.
func ReportDevice(ctx context.Context, t *tenant.Tenant, link string) (reported NewDevice, err error) {
	s, err := secret.ReadByLink(ctx, t, link, &reported, forReport)
	if err != nil {
		return reported, err
	}
	return reported, t.Store.Tx(ctx, func(ctx context.Context) error {
		if err := secret.Spend(ctx, t, s); err != nil {
			return err
		}
		if _, err := device.Revoke(ctx, t, reported.UserID, reported.DeviceID); err != nil && !errors.Is(err, fault.NotFound) {
			return err
		}
		if err := device.RevokeApprovedBy(ctx, t, reported.UserID, reported.DeviceID); err != nil {
			return err
		}
		if err := undoAdditions(ctx, t, reported); err != nil {
			return err
		}
		return audit.Record(ctx, t.Store, audit.Event{Type: audit.SuspiciousActivity, Failed: true, UserID: reported.UserID,
			Details: audit.Details{"reason": "device_disowned", "deviceId": reported.DeviceID}})
	})
}

// undoAdditions removes the ways in that were added since the device came, from whichever device: a thief
// can use several. Established factors and addresses stay, or a mailbox would be enough to remove one.
func undoAdditions(ctx context.Context, t *tenant.Tenant, reported NewDevice) error {
	d, err := t.Store.Device(ctx, reported.DeviceID)
	if errors.Is(err, fault.NotFound) { // the account is gone, or has passed to the owner of its address
		return nil
	} else if err != nil {
		return err
	}
	since := t.Clock.Now() // a notice that may have gone to the thief undoes only what that device added
	if reported.Before != nil {
		since = d.CreatedAt
		for _, channel := range []string{client.ChannelEmail, client.ChannelSMS} {
			if err := restoreAddress(ctx, t, reported, channel); err != nil {
				return err
			}
		}
	}
	return removeAdditions(ctx, t, d.UserID, since, func(f storage.Factor) bool {
		return (f.DeviceID == d.ID || f.CreatedAt.After(since)) && assurance.Provisional(&f.TrustedFrom, t.Clock.Now())
	})
}

// restoreAddress puts an earlier address, or none, in place of one that is not yet established, which would get the reset.
func restoreAddress(ctx context.Context, t *tenant.Tenant, reported NewDevice, channel string) error {
	userID, earlier := reported.UserID, reported.Before[channel]
	user, err := t.Store.LockUser(ctx, userID)
	if err != nil {
		return err
	}
	if _, _, trustedFrom := assurance.AddressOf(user, channel); !assurance.Provisional(trustedFrom, t.Clock.Now()) {
		return nil
	}
	if earlier != "" {
		holder, err := account.Lookup(ctx, t, account.Identifier{Kind: account.KindOf(channel), Value: earlier})
		if err != nil || holder != nil && holder.ID != userID {
			return err
		}
	}
	restore := func(u *storage.User) { setVerifiedAddress(u, channel, earlier, reported.Provenance, t.Clock.Now()) }
	preview := *user
	if restore(&preview); preview.Identifier() == "" { // the account must keep an identifier
		return nil
	}
	restored, err := account.Edit(t, string(account.KindOf(channel)), restore).Apply(ctx, userID, "")
	if err != nil {
		return err
	}
	return account.NotifyOfReplacements(ctx, t, user, restored)
}
