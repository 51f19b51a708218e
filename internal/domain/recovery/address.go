package recovery

import (
	"context"
	"errors"
	"time"

	"github.com/google/uuid"

	"github.com/masks/masks/internal/domain/account"
	"github.com/masks/masks/internal/domain/notify"
	"github.com/masks/masks/internal/domain/secret"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/policy/assurance"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/internal/tenant/audit"
	"github.com/masks/masks/storage"
)

const (
	forUndo  = "undo_address"
	undoLife = 7 * 24 * time.Hour
)

// AddressChange is a verified address that its user replaced or removed, and that was sent a link to undo that.
type AddressChange struct {
	UserID  string    `json:"user_id"`
	Channel string    `json:"channel"`
	Old     string    `json:"old"`
	At      time.Time `json:"at"`
	// HadFactor says that the change was made with a second factor, which the link must then not get round.
	HadFactor bool `json:"had_factor"`
	// OtherAddress is the verified address that the user had on the other channel, if any.
	OtherAddress string `json:"other_address,omitempty"`
	// Provenance is the user's at the time. An address that comes back counts for no more than it did then.
	Provenance storage.Provenance `json:"provenance,omitempty"`
}

func otherChannel(channel string) string {
	if channel == client.ChannelSMS {
		return client.ChannelEmail
	}
	return client.ChannelSMS
}

// AnnounceReplacement tells a user, under their lock and before the change, that an address of theirs is being replaced.
// An unverified one gets no link to undo it: it may be a stranger's, and the change the mending of a typo.
func AnnounceReplacement(ctx context.Context, t *tenant.Tenant, user *storage.User, channel string, hasFactor bool, locales string) error {
	_, verifiedAt, _ := assurance.AddressOf(user, channel)
	kind, reachable := string(account.KindOf(channel)), verifiedAt != nil && notify.Available(t, channel)
	if usual, _ := account.NoticeAddress(t, user); usual != channel || !reachable {
		if err := account.NotifyOfChange(ctx, t, user, kind, locales); err != nil || !reachable {
			return err
		}
	}
	change := AddressChange{UserID: user.ID, Channel: channel, At: t.Clock.Now(), HadFactor: hasFactor, Provenance: user.Provenance}
	change.Old, _, _ = assurance.AddressOf(user, channel)
	if other, verifiedAt, _ := assurance.AddressOf(user, otherChannel(channel)); verifiedAt != nil {
		change.OtherAddress = other
	}
	// The secret is not tied to the user's credentials: a thief who changes them must not void it.
	issued, err := secret.Issue(ctx, t, secret.Spec{Purpose: forUndo, Binding: undoPrefix(t, user.ID) + uuid.NewString(), Data: change, TTL: undoLife})
	if err != nil {
		return err
	}
	return notify.Send(ctx, t, notify.Message{
		Kind: notify.Changed, Detail: kind + "_replaced", Channel: channel, To: change.Old, Locales: locales,
		Link: t.URL + "/recover/address?token=" + issued.Link,
	})
}

func undoPrefix(t *tenant.Tenant, userID string) string { return t.Vault.Hash(forUndo, userID) }

// ReadAddressChange looks up an undo link. It spends nothing.
func ReadAddressChange(ctx context.Context, t *tenant.Tenant, link string) (change AddressChange, err error) {
	_, err = secret.ReadByLink(ctx, t, link, &change, forUndo)
	return change, err
}

// UndoAddressChange spends an undo link. It puts the address back, signs the user out everywhere,
// and removes the ways in that were added since.
func UndoAddressChange(ctx context.Context, t *tenant.Tenant, link string) (change AddressChange, err error) {
	s, err := secret.ReadByLink(ctx, t, link, &change, forUndo)
	if err != nil {
		return change, err
	}
	return change, t.Store.Tx(ctx, func(ctx context.Context) error {
		user, err := t.Store.LockUser(ctx, change.UserID)
		if errors.Is(err, fault.NotFound) {
			return secret.BadLink()
		} else if err != nil {
			return err
		}
		if err := secret.Spend(ctx, t, s); err != nil {
			return err
		}
		// The links of later changes went to whoever made this one.
		if err := t.Store.DeleteSecretsAfter(ctx, forUndo, undoPrefix(t, user.ID), s.SentAt); err != nil {
			return err
		}
		if err := change.restore(ctx, t, user); err != nil {
			return err
		}
		addedSince := func(f storage.Factor) bool { return !change.HadFactor && f.CreatedAt.After(change.At) }
		if err := removeAdditions(ctx, t, user.ID, change.At, addedSince); err != nil {
			return err
		}
		if err := account.SignOutAndForgetDevices(ctx, t, user.ID); err != nil {
			return err
		}
		return audit.Record(ctx, t.Store, audit.Event{Type: audit.SuspiciousActivity, Failed: true, UserID: user.ID,
			Details: audit.Details{"reason": "address_change_undone", "channel": change.Channel}})
	})
}

// restore puts the old address back, and on the other channel leaves no address that came after the change.
func (c AddressChange) restore(ctx context.Context, t *tenant.Tenant, user *storage.User) error {
	if err := freeAddress(ctx, t, user.ID, c.Channel, c.Old); err != nil {
		return err
	}
	other := otherChannel(c.Channel)
	current, verifiedAt, _ := assurance.AddressOf(user, other)
	restoresOther := !c.HadFactor && verifiedAt != nil && current != c.OtherAddress
	if restoresOther && c.OtherAddress != "" {
		err := freeAddress(ctx, t, user.ID, other, c.OtherAddress)
		if errors.Is(err, fault.Conflict) {
			c.OtherAddress = ""
		} else if err != nil {
			return err
		}
	}
	restored, err := account.Edit(t, string(account.KindOf(c.Channel)), func(u *storage.User) {
		setVerifiedAddress(u, c.Channel, c.Old, c.Provenance, t.Clock.Now())
		if restoresOther {
			setVerifiedAddress(u, other, c.OtherAddress, c.Provenance, t.Clock.Now())
		}
		if u.EmailVerifiedAt != nil && notify.Available(t, client.ChannelEmail) {
			account.SuspendPassword(u, t.Clock.Now())
		}
		u.Generation++
	}).Apply(ctx, user.ID, "")
	if err != nil {
		return err
	}
	return account.NotifyOfReplacements(ctx, t, user, restored)
}

// freeAddress makes sure that no other account has an address. Signing up with it must not be a way to block the undoing.
func freeAddress(ctx context.Context, t *tenant.Tenant, userID, channel, address string) error {
	holder, err := account.Lookup(ctx, t, account.Identifier{Kind: account.KindOf(channel), Value: address})
	if err != nil || holder == nil || holder.ID == userID {
		return err
	}
	_, verifiedAt, _ := assurance.AddressOf(holder, channel)
	switch {
	case verifiedAt != nil || account.MayReleaseEmail(t, holder) != nil:
		return fault.New(fault.Conflict, "another account now has that address").Why("address_in_use")
	case channel == client.ChannelEmail:
		_, err = account.ReleaseEmail(ctx, t, holder)
	default:
		_, err = account.Edit(t, string(account.Phone), func(u *storage.User) { u.Phone = "" }).Apply(ctx, holder.ID, "")
	}
	return err
}

// setVerifiedAddress gives a user an address that was verified before, with the caveat that it had then. An empty one takes theirs away.
func setVerifiedAddress(u *storage.User, channel, address string, then storage.Provenance, now time.Time) {
	var verifiedAt *time.Time
	if address != "" {
		verifiedAt = &now
	}
	if channel == client.ChannelSMS {
		u.Phone, u.PhoneVerifiedAt, u.PhoneTrustedFrom = address, verifiedAt, nil
	} else {
		u.Email, u.EmailVerifiedAt, u.EmailTrustedFrom = address, verifiedAt, nil
	}
	u.Provenance = u.Provenance.With(channel, then.Of(channel, now), now)
}
