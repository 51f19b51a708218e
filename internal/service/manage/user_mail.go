package manage

import (
	"context"
	"errors"

	"github.com/masks/masks/internal/domain/account"
	"github.com/masks/masks/internal/domain/magiclink"
	"github.com/masks/masks/internal/domain/maker"
	"github.com/masks/masks/internal/domain/notify"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/policy/assurance"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/service/signin"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/storage"
)

// Mailing says which client a mailed link is for, and where it ends. ReturnTo is already checked, or empty.
type Mailing struct {
	Client   *client.Client
	ReturnTo string
}

// CreateInvited makes a user and mails them an invitation, or does neither.
func CreateInvited(ctx context.Context, t *tenant.Tenant, c account.Changes, m Mailing) (u *storage.User, err error) {
	err = t.Store.Tx(ctx, func(ctx context.Context) error {
		if u, err = CreateUser(ctx, t, c); err == nil {
			_, err = MailInvitation(ctx, t, u.ID, m)
		}
		return err
	})
	return u, err
}

// MailInvitation is InviteUser for a caller who is not shown the link: only the mailbox may take up the account.
func MailInvitation(ctx context.Context, t *tenant.Tenant, name string, m Mailing) (*storage.User, error) {
	r, u, err := linkable(ctx, t, name)
	if err != nil {
		return nil, err
	}
	if !notify.Available(t, client.ChannelEmail) {
		return nil, fault.New(fault.Forbidden, "this server cannot send email").Why(assurance.NoMethod)
	}
	if err := t.Limit("invitations", u.ID, t.Config.RateLimits.Messages); err != nil {
		return nil, err
	}
	_, err = r.invite(ctx, t, u, m)
	return u, err
}

// ChangeEmail gives a user an address at once, unverified, and mails it a link that verifies it.
func ChangeEmail(ctx context.Context, t *tenant.Tenant, id, email string, m Mailing) (*storage.User, error) {
	u, err := UpdateUser(ctx, t, id, account.Changes{Email: &email})
	if err != nil || u.EmailVerifiedAt != nil {
		return u, err
	}
	if err = signin.MailVerification(ctx, t, m.Client, u, m.ReturnTo); errors.Is(err, fault.RateLimited) {
		return u, nil // the address has changed all the same
	}
	return u, err
}

// CreateMagicLink makes a link for the attempt's client and returns its token, under the rules of LoginLink.
func CreateMagicLink(ctx context.Context, a signin.Direct, wanted signin.MagicLinkRequest) (*storage.MagicLink, string, error) {
	r, err := limitsOver(ctx, a.Tenant)
	if err != nil {
		return nil, "", err
	}
	end := r.ExpiresAt()
	if wanted.Life > 0 {
		err = r.canLastUntil("expires_in", "the link", new(a.Tenant.Clock.Now().Add(wanted.Life)))
	} else if wanted.Life == 0 && end != nil {
		wanted.Life = min(a.Client.LoginLinkDuration, a.Tenant.Clock.Until(*end))
	}
	if err != nil {
		return nil, "", err
	}
	wanted.MayHand = func(u *storage.User) (*maker.Handover, error) {
		if err := r.canReplaceCredentials(u); err != nil {
			return nil, err
		}
		return r.handover(ctx, a.Tenant, u)
	}
	return a.MagicLinks().Create(ctx, wanted)
}

// DeleteMagicLink voids a link, unless its user is above the caller.
func DeleteMagicLink(ctx context.Context, t *tenant.Tenant, id string) error {
	if err := checkManages(ctx, t); err != nil {
		return err
	}
	l, err := magiclink.Find(ctx, t, id)
	if err != nil {
		return err
	}
	if l.UserID != "" {
		err := restrictUser(ctx, t, l.UserID, func(ctx context.Context, _ *storage.User) error { return magiclink.Delete(ctx, t, l) })
		if !errors.Is(err, fault.NotFound) {
			return err
		}
	}
	return magiclink.Delete(ctx, t, l)
}
