package guard

import (
	"context"
	"errors"

	"github.com/google/uuid"

	"github.com/masks/masks/internal/domain/account"
	"github.com/masks/masks/internal/domain/device"
	"github.com/masks/masks/internal/domain/notify"
	"github.com/masks/masks/internal/domain/secret"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/lib/origin"
	"github.com/masks/masks/internal/lib/vault"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/storage"
)

// Registration is what an app is told of a sign-up. It looks the same when the address was taken.
type Registration struct {
	// User is the account or, if none was made, what it would have been.
	User *storage.User
	// PendingToken is set when the account waits for a code, which FinishRegistration takes with it.
	PendingToken string
	// Mailed says that a message went to the address.
	Mailed bool
}

// Register is SignUp for an app. It opens no session, so that a taken address can get
// the same answer while its owner gets a notice. returnTo, already checked, is where the link ends.
func (a *Attempt) Register(ctx context.Context, n Newcomer, returnTo string) (r Registration, err error) {
	// A code is bound to the request and not to the address, or a stranger's later sign-up would put their password behind it.
	pendingToken := vault.Token()
	a.bindRegistration(pendingToken)
	err = a.SignUp(ctx, n)
	if f := fault.Of(err); errors.Is(err, fault.Conflict) && f.Field != "nickname" && a.SignUpForm().Email {
		err = a.warnOwner(ctx, n.Email)
	} else if err == nil && a.User != nil {
		err = MailVerification(ctx, a.Tenant, a.Client, a.User, returnTo)
	} else {
		r.PendingToken = pendingToken
	}
	if err != nil {
		return Registration{}, err
	}
	// Even a new account is described from the request, so that nothing tells the two apart.
	changes, _ := n.changes(a.SignUpForm())
	changes.Password = nil
	draft, err := account.Prepare(ctx, a.Tenant, changes, a.Client.PasswordPolicy)
	if err != nil {
		return Registration{}, err
	}
	r.User = draft.Preview()
	if r.User.ID, r.User.CreatedAt, r.User.UpdatedAt = uuid.NewString(), a.Started, a.Started; a.User != nil {
		r.User.ID = a.User.ID
	} else if a.Challenge != nil {
		r.User.ID = a.Challenge.NewcomerID
	}
	r.Mailed = r.User.Email != "" && notify.Available(a.Tenant, client.ChannelEmail)
	return r, nil
}

func (a *Attempt) bindRegistration(pendingToken string) {
	a.Binding = a.Tenant.Vault.Hash("registration", pendingToken)
}

// FinishRegistration makes the account that waited for its code, which is then its first factor.
func (a *Attempt) FinishRegistration(ctx context.Context, pendingToken, typed string) error {
	a.bindRegistration(pendingToken)
	defer func() { a.Binding = "" }()
	return a.enterCode(ctx, ForSignUp, typed)
}

// warnOwner tells an address's owner that someone tried to sign up with it. Reaching their limit must not show.
func (a *Attempt) warnOwner(ctx context.Context, email string) error {
	t := a.Tenant
	id, _ := account.ParseIdentifier(email)
	owner, err := account.Lookup(ctx, t, id)
	if err != nil || owner == nil || t.Limit("sign-up notices", owner.ID, t.Config.RateLimits.Messages) != nil {
		return err
	}
	return tell(ctx, t, owner, notify.Message{Kind: notify.AlreadyRegistered, App: appName(a.Client), Locales: a.Demands.Locales, Link: t.URL + "/login"})
}

// Reconfirm mails a new verification link. It answers the same whether or not an account is waiting for one.
func (a *Attempt) Reconfirm(ctx context.Context, email, returnTo string) error {
	t := a.Tenant
	id, err := a.parse(email)
	if err == nil {
		err = t.Limit("messages from", origin.Of(ctx).Network(), t.Config.RateLimits.MessagesPerIP)
	}
	if err != nil {
		return err
	}
	user, err := account.Lookup(ctx, t, id)
	if err != nil {
		return err
	}
	if user == nil || user.Disabled || user.EmailVerifiedAt != nil { // a write, to take about as long
		_, err = secret.Issue(ctx, t, secret.Order{Purpose: ForVerify, Binding: "nobody", TTL: 0})
		return unlessCooling(err)
	}
	if err = MailVerification(ctx, t, a.Client, user, returnTo); errors.Is(err, fault.RateLimited) {
		return nil
	}
	return err
}

func readVerification(ctx context.Context, t *tenant.Tenant, token string) (*Link, error) {
	l, err := ReadLink(ctx, t, token)
	if err == nil && l.Purpose != ForVerify {
		return nil, secret.BadLink()
	}
	return l, err
}

// HoldConfirmation keeps a verification link until its user has signed in with this attempt, and spends it then.
func (a *Attempt) HoldConfirmation(ctx context.Context, token string) error {
	_, err := readVerification(ctx, a.Tenant, token)
	if err == nil {
		a.HeldLink = token
	}
	return err
}

// Confirm spends a verification link for an app, and lets nobody in. A stranger may have made the account. So unless caller,
// who may be nil, is its user, or the device has signed in to it, its password is suspended, and anything more to lose refuses.
func (a *Attempt) Confirm(ctx context.Context, token string, caller *Owner) (user *storage.User, err error) {
	t := a.Tenant
	l, err := readVerification(ctx, t, token)
	if err != nil {
		return nil, err
	}
	own, err := device.Recognise(ctx, t, l.UserID, a.DeviceSecrets)
	if err != nil {
		return nil, err
	}
	isMaker := own != nil || caller != nil && caller.User.ID == l.UserID
	err = t.Store.Tx(ctx, func(ctx context.Context) (err error) {
		if err := a.lockAddressee(ctx, l.Challenge); err != nil {
			return err
		}
		if err := secret.Spend(ctx, t, l.secret); err != nil {
			return err
		}
		if user, err = a.addressee(ctx, l.Challenge); err != nil {
			return err
		}
		if isMaker || user.EmailVerifiedAt != nil {
			user, err = a.verifyAddress(ctx, user, l.Channel)
			return err
		}
		holdings, err := account.HoldingsOf(ctx, t, user)
		if err != nil {
			return err
		}
		if !holdings.OnlyPassword() {
			return fault.New(fault.Conflict, "nothing has changed: someone else may have made this account, and it has more than a password to lose. "+
				"Send the user's access token too, or sign in with the password and this confirmation_token").Why(UnverifiedAccount)
		}
		user, err = a.takeOver(ctx, user)
		return err
	})
	return user, err
}
