package signin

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

// Registrar signs people up for an app, and verifies their addresses.
type Registrar struct{ a *Attempt }

// Registrar returns the acts of an app's newcomer.
func (d Direct) Registrar() Registrar { return Registrar{d.Attempt} }

// Registration is what an app is told of a sign-up. It looks the same when the address was taken.
type Registration struct {
	// User is the account or, if none was made, what it would have been.
	User *storage.User
	// PendingToken is set when the account waits for a code, which Finish takes with it.
	PendingToken string
	// Mailed says that a message went to the address.
	Mailed bool
}

// Register is [SignUp.Submit] for an app. It opens no session, so that a taken address can get
// the same answer while its owner gets a notice. returnTo, already checked, is where the link ends.
func (g Registrar) Register(ctx context.Context, n Newcomer, returnTo string) (r Registration, err error) {
	// A code is bound to the request and not to the address, or a stranger's later sign-up would put their password behind it.
	pendingToken := vault.Token()
	g.bind(pendingToken)
	err = g.a.SignUp().Submit(ctx, n)
	if f := fault.Of(err); errors.Is(err, fault.Conflict) && f.Field != "nickname" && g.a.SignUp().Form().Email {
		err = g.warnOwner(ctx, n.Email)
	} else if err == nil && g.a.User != nil {
		err = MailVerification(ctx, g.a.Tenant, g.a.Client, g.a.User, returnTo)
	} else {
		r.PendingToken = pendingToken
	}
	if err != nil {
		return Registration{}, err
	}
	// Even a new account is described from the request, so that nothing tells the two apart.
	changes, _ := n.changes(g.a.SignUp().Form())
	changes.Password = nil
	draft, err := account.Prepare(ctx, g.a.Tenant, changes, g.a.Client.PasswordPolicy)
	if err != nil {
		return Registration{}, err
	}
	r.User = draft.Preview()
	r.User.ID, r.User.CreatedAt, r.User.UpdatedAt = uuid.NewString(), g.a.Started, g.a.Started
	if g.a.User != nil {
		r.User.ID = g.a.User.ID
	} else if g.a.Challenge != nil {
		r.User.ID = g.a.Challenge.NewcomerID
	}
	r.Mailed = r.User.Email != "" && notify.Available(g.a.Tenant, client.ChannelEmail)
	return r, nil
}

func (g Registrar) bind(pendingToken string) {
	g.a.boundTo = g.a.Tenant.Vault.Hash("registration", pendingToken)
}

// Finish makes the account that waited for its code, which is then its first factor.
func (g Registrar) Finish(ctx context.Context, pendingToken, typed string) error {
	g.bind(pendingToken)
	defer func() { g.a.boundTo = "" }()
	return g.a.Codes().enter(ctx, ForSignUp, typed)
}

// warnOwner tells an address's owner that someone tried to sign up with it. Reaching their limit must not show.
func (g Registrar) warnOwner(ctx context.Context, email string) error {
	t := g.a.Tenant
	id, _ := account.ParseIdentifier(email)
	owner, err := account.Lookup(ctx, t, id)
	if err != nil || owner == nil || t.Limit("sign-up notices", owner.ID, t.Config.RateLimits.Messages) != nil {
		return err
	}
	return account.Notify(ctx, t, owner, notify.Message{Kind: notify.AlreadyRegistered, App: appName(g.a.Client), Locales: g.a.Requirements.Locales, Link: t.URL + "/login"})
}

// Reconfirm mails a new verification link. It answers the same whether or not an account is waiting for one.
func (g Registrar) Reconfirm(ctx context.Context, email, returnTo string) error {
	t := g.a.Tenant
	id, err := g.a.parse(email)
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
		_, err = secret.Issue(ctx, t, secret.Spec{Purpose: ForVerify, Binding: "nobody", TTL: 0})
		return unlessCooling(err)
	}
	err = MailVerification(ctx, t, g.a.Client, user, returnTo)
	if errors.Is(err, fault.RateLimited) {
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
func (g Registrar) HoldConfirmation(ctx context.Context, token string) error {
	_, err := readVerification(ctx, g.a.Tenant, token)
	if err == nil {
		g.a.HeldLink = token
	}
	return err
}

// Confirmation is the outcome of a verification link that an app has spent.
type Confirmation struct {
	User *storage.User
	// SuspendedPassword says that the account's password may be a stranger's, and now needs a mailed code once.
	SuspendedPassword bool
}

// Confirm spends a verification link for an app, and lets nobody in. A stranger may have made the account. So unless
// the device has signed in to it, its password is suspended, and an account with more to lose is refused.
func (g Registrar) Confirm(ctx context.Context, token string) (Confirmation, error) {
	a, t := g.a, g.a.Tenant
	l, err := readVerification(ctx, t, token)
	if err != nil {
		return Confirmation{}, err
	}
	familiar, err := device.Recognise(ctx, t, l.UserID, a.DeviceSecrets)
	if err != nil {
		return Confirmation{}, err
	}
	var user *storage.User
	err = t.Store.Tx(ctx, func(ctx context.Context) (err error) {
		user, err = spendForAddressee(ctx, t, l.secret, l.Challenge)
		if err != nil {
			return err
		}
		if familiar != nil || a.holds(user) || user.EmailVerifiedAt != nil {
			user, err = verifyAddress(ctx, a, user, l.Channel)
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
		user, err = a.Claim().takeOver(ctx, user)
		return err
	})
	return Confirmation{User: user, SuspendedPassword: a.SuspendedPassword}, err
}

// Confirm is [Registrar.Confirm] beside a session. If that is the user's own, it shows that they made the account.
func (l *LiveSession) Confirm(ctx context.Context, token string) (Confirmation, error) {
	return Registrar{l.attempt}.Confirm(ctx, token)
}
