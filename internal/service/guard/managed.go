package guard

import (
	"context"

	"github.com/masks/masks/internal/domain/account"
	"github.com/masks/masks/internal/domain/factor"
	"github.com/masks/masks/internal/domain/maker"
	"github.com/masks/masks/internal/domain/notify"
	"github.com/masks/masks/internal/domain/secret"
	"github.com/masks/masks/internal/domain/session"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/storage"
)

// RescueLink returns a link that an admin hands to a user in place of their first factor. It skips no second one.
func RescueLink(ctx context.Context, t *tenant.Tenant, user *storage.User, handover *maker.Handover) (string, error) {
	app, err := t.Client(ctx, client.AccountKey)
	if err != nil {
		return "", err
	}
	return issueLink(ctx, t, Challenge{Purpose: ForRescue, Client: app.Key, UserID: user.ID, TTL: app.LoginLinkDuration, Handover: handover})
}

// Invite returns the link with which a user takes up an account that was made for
// them, and mails it if mail can be sent. returnTo, already checked, is where it ends.
// handover is nil for the operator.
func Invite(ctx context.Context, t *tenant.Tenant, app *client.Client, user *storage.User, returnTo string, handover *maker.Handover) (string, error) {
	switch {
	case user.Email == "":
		return "", fault.Field("email", "email_invalid", "an invitation needs an email address")
	case user.PasswordHash != "":
		return "", fault.New(fault.Conflict, "that user already has a password").Why("already_joined")
	}
	return issueLink(ctx, t, Challenge{
		Purpose: ForInvitation, Kind: notify.Invitation, Channel: client.ChannelEmail, To: user.Email,
		Client: app.Key, UserID: user.ID, TTL: invitationLife, Return: returnTo, Handover: handover,
	})
}

// checkHandover refuses a link whose user now holds more than when it was handed out, or whose maker is gone.
func checkHandover(ctx context.Context, t *tenant.Tenant, c Challenge, user *storage.User) error {
	allowed, err := c.Handover.Allows(ctx, t, user)
	if err == nil && !allowed {
		return secret.BadLink()
	}
	return err
}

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
		return tell(ctx, t, user, notify.Message{Kind: notify.Changed, Detail: "factor_removed", Link: t.URL + "/account"})
	})
}
