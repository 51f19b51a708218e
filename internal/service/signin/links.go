package signin

import (
	"context"
	"errors"
	"time"

	"github.com/masks/masks/internal/domain/maker"
	"github.com/masks/masks/internal/domain/notify"
	"github.com/masks/masks/internal/domain/secret"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/internal/tenant/audit"
	"github.com/masks/masks/storage"
)

const (
	invitationLife   = 7 * 24 * time.Hour
	verificationLife = 24 * time.Hour
)

// linkURL is where a link leads. One under an attempt's path is sent that attempt's cookie, in the browser that has it.
func linkURL(t *tenant.Tenant, attemptID, link string) string {
	if attemptID == "" {
		return t.URL + "/link?token=" + link
	}
	return t.URL + "/signin/" + attemptID + "/link?token=" + link
}

// Link is a link that works, before it is spent.
type Link struct {
	Challenge
	// User is whom it was sent to.
	User   *storage.User
	secret *storage.Secret
}

// ReadLink looks a link up. It spends nothing, so mail scanners do no harm.
func ReadLink(ctx context.Context, t *tenant.Tenant, token string) (l *Link, err error) {
	l = &Link{}
	l.secret, err = secret.ReadByLink(ctx, t, token, &l.Challenge, ForSignIn, ForReset, ForVerify, ForInvitation, ForRescue)
	if err != nil {
		return nil, err
	}
	l.User, err = t.Store.User(ctx, l.UserID)
	if errors.Is(err, fault.NotFound) || !l.Linked {
		return nil, secret.BadLink()
	}
	if err != nil {
		return nil, err
	}
	return l, l.checkHandover(ctx, t, l.User)
}

// MailVerification mails a user a link that verifies their address. returnTo, already checked, is where it ends.
func MailVerification(ctx context.Context, t *tenant.Tenant, app *client.Client, user *storage.User, returnTo string) error {
	if user.Email == "" || !notify.Available(t, client.ChannelEmail) {
		return nil
	}
	if err := t.Limit("verification links", user.ID, t.Config.RateLimits.Messages); err != nil {
		return err
	}
	_, err := issueLink(ctx, t, Challenge{
		Purpose: ForVerify, Kind: notify.Verify, Channel: client.ChannelEmail, To: user.Email,
		Client: app.Key, UserID: user.ID, TTL: verificationLife, Return: returnTo,
	})
	return err
}

// issueLink makes a link that no attempt waits for. It replaces the user's last one of that purpose.
func issueLink(ctx context.Context, t *tenant.Tenant, c Challenge) (link string, err error) {
	c.Linked = true
	err = t.Store.Tx(ctx, func(ctx context.Context) error {
		issued, err := secret.Issue(ctx, t, secret.Spec{Purpose: c.Purpose, Binding: c.UserID, UserID: c.UserID, Data: c, TTL: c.TTL})
		if err != nil {
			return err
		}
		link = linkURL(t, "", issued.Link)
		if c.To != "" && notify.Available(t, c.Channel) {
			if err := notify.Send(ctx, t, notify.Message{Kind: c.Kind, Channel: c.Channel, To: c.To, Link: link, Expires: issued.ExpiresAt}); err != nil {
				return err
			}
		}
		return audit.Record(ctx, t.Store, audit.Event{Type: audit.UserChange, UserID: c.UserID, Details: audit.Details{"action": c.Purpose + "_link"}})
	})
	return link, err
}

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
