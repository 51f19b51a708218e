package guard

import (
	"context"
	"errors"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/masks/masks/internal/domain/account"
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

// CanMailLink reports whether people may sign in with a mailed link or code.
func (a *Attempt) CanMailLink() bool {
	return a.Client.AllowLoginLinks && notify.Available(a.Tenant, client.ChannelEmail)
}

// MailLink sends a sign-in link with a code. It answers the same whether or not the account exists.
func (a *Attempt) MailLink(ctx context.Context, identifier string) error {
	if !a.CanMailLink() {
		return errNoLinks()
	}
	c := a.challenge(ForSignIn, notify.SignIn, client.ChannelEmail, a.Client.TwoFactorLogin)
	c.Linked, c.TTL = true, a.Client.LoginLinkDuration
	return a.sendToNamed(ctx, identifier, c, []string{client.ChannelEmail})
}

// sendToNamed sends a challenge to whom the person names, by the first of the channels that reaches them.
func (a *Attempt) sendToNamed(ctx context.Context, identifier string, c Challenge, channels []string) error {
	id, err := a.parse(identifier)
	if err != nil {
		return err
	}
	user, err := account.Lookup(ctx, a.Tenant, id)
	if err != nil {
		return err
	}
	if err := a.checkCaptcha(ctx, nil); err != nil {
		return err
	}
	c.Owner = ownerOf(id, user)
	if id.Kind == account.Email && slices.Equal(channels, []string{client.ChannelEmail}) {
		c.Hint = strings.TrimSpace(identifier) // they typed it
	}
	for _, channel := range channels {
		if user == nil || user.Disabled {
			break
		}
		// Only a mailbox may claim an account that has not verified it.
		if address, verifiedAt, _ := addressOf(user, channel); address != "" && (verifiedAt != nil || channel == client.ChannelEmail) {
			c.Channel, c.To, c.UserID = channel, address, user.ID
			break
		}
	}
	if err := a.send(ctx, c); err != nil {
		return err
	}
	a.Identifier = strings.TrimSpace(identifier)
	if a.Pending != nil && a.Pending.UserID != c.UserID {
		a.Pending = nil
	}
	return nil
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
	if l.secret, err = secret.ReadByLink(ctx, t, token, &l.Challenge, ForSignIn, ForReset, ForVerify, ForInvitation, ForRescue); err != nil {
		return nil, err
	}
	if l.User, err = t.Store.User(ctx, l.UserID); errors.Is(err, fault.NotFound) || !l.Linked {
		return nil, secret.BadLink()
	}
	if err != nil {
		return nil, err
	}
	return l, checkHandover(ctx, t, l.Challenge, l.User)
}

// UseLink spends a link in this attempt, which must be for the link's client.
// A verification link alone lets nobody in: it waits until its user has signed in.
func (a *Attempt) UseLink(ctx context.Context, token string) error {
	if err := a.open(); err != nil {
		return err
	}
	l, err := ReadLink(ctx, a.Tenant, token)
	if err != nil {
		return err
	}
	if l.Purpose == ForVerify && !a.holds(l.User) {
		a.HeldLink, a.Identifier, a.Pending, a.Challenge = token, a.knownAs(l.User), nil, nil
		return nil
	}
	return a.redeem(ctx, l.secret, l.Challenge)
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
		issued, err := secret.Issue(ctx, t, secret.Order{Purpose: c.Purpose, Binding: c.UserID, UserID: c.UserID, Data: c, TTL: c.TTL})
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

// url is where a challenge's link leads: to a hosted page, or straight to the app that will present its token.
func (c *Challenge) url(t *tenant.Tenant, attemptID, token string) string {
	to, err := url.Parse(c.Return)
	if c.TokenParameter == "" || c.Return == "" || err != nil {
		return linkURL(t, attemptID, token)
	}
	query := to.Query()
	query.Set(c.TokenParameter, token)
	to.RawQuery = query.Encode()
	return to.String()
}

func errNoLinks() error { return noMethod("this client does not send sign-in links or codes") }
