package guard

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/masks/masks/internal/domain/account"
	"github.com/masks/masks/internal/domain/notify"
	"github.com/masks/masks/internal/domain/secret"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/storage"
)

// These acts are the mailed links and codes of a direct sign-in, which has no stored attempt to wait for them.

const (
	forNewPassword  = "new_password"
	newPasswordLife = 10 * time.Minute
)

// forAccount runs an act with the attempt's codes bound to its client and the account's name, known or not.
// Bound to the user's id instead, a code would tell a stranger which two names are one person's.
func (a *Attempt) forAccount(identifier, what string, act func() error) error {
	id, err := a.parse(identifier)
	if err != nil {
		return err
	}
	a.Binding = a.Tenant.Vault.Hash("direct "+what, a.Client.ID+" "+id.Value)
	defer func() { a.Binding = "" }()
	return act()
}

// sendDirect answers the same whether or not the account exists, or was sent the like a moment ago.
func (a *Attempt) sendDirect(ctx context.Context, identifier string, c Challenge, channels []string) (life time.Duration, err error) {
	what := "code"
	if c.Linked {
		what, c.Length = "link", 0
	}
	return c.TTL, unlessCooling(a.forAccount(identifier, what, func() error { return a.sendToNamed(ctx, identifier, c, channels) }))
}

func (a *Attempt) checkDirectCode(ctx context.Context, purpose, identifier, typed string) (s *storage.Secret, c Challenge, err error) {
	err = a.forAccount(identifier, "code", func() (err error) {
		s, c, err = a.checkCode(ctx, purpose, typed)
		return err
	})
	return s, c, err
}

// MailCode sends a sign-in code alone, and returns how long it works.
func (a *Attempt) MailCode(ctx context.Context, identifier string) (time.Duration, error) {
	if !a.CanMailLink() {
		return 0, errNoLinks()
	}
	c := a.challenge(ForSignIn, notify.SignIn, client.ChannelEmail, a.Client.TwoFactorLogin)
	return a.sendDirect(ctx, identifier, c, []string{client.ChannelEmail})
}

// EnterMailedCode checks the code of MailCode. It stays good until a session opens on it.
func (a *Attempt) EnterMailedCode(ctx context.Context, identifier, typed string) error {
	if !a.Client.AllowLoginLinks {
		return errNoLinks()
	}
	s, c, err := a.checkDirectCode(ctx, ForSignIn, identifier, typed)
	if err != nil {
		return err
	}
	if err := a.Tenant.Store.RefundGuess(ctx, s.ID); err != nil {
		return err
	}
	return a.redeemLater(ctx, s, c)
}

// SendResetLink is SendReset for an app. The link takes its token to returnTo, which is
// already checked, or without one opens the hosted page. It returns how long that works.
func (a *Attempt) SendResetLink(ctx context.Context, identifier, returnTo string) (time.Duration, error) {
	c, channels, err := a.resetChallenge(true)
	if err != nil {
		return 0, err
	}
	c.Return, c.TokenParameter = returnTo, "reset_password_token"
	return a.sendDirect(ctx, identifier, c, channels)
}

// SendResetCode sends a reset code alone, and returns how long it works.
func (a *Attempt) SendResetCode(ctx context.Context, identifier string) (time.Duration, error) {
	c, channels, err := a.resetChallenge(false)
	if err != nil {
		return 0, err
	}
	return a.sendDirect(ctx, identifier, c, channels)
}

// TradeResetCode spends a reset code for a token that ResetPassword takes, and nothing else does.
func (a *Attempt) TradeResetCode(ctx context.Context, identifier, typed string) (user *storage.User, issued secret.Issued, err error) {
	s, c, err := a.checkDirectCode(ctx, ForReset, identifier, typed)
	if err != nil {
		return nil, issued, err
	}
	err = a.Tenant.Store.Tx(ctx, func(ctx context.Context) (err error) {
		if err := secret.Spend(ctx, a.Tenant, s); err != nil {
			return err
		}
		if user, err = a.addressee(ctx, c); err != nil {
			return err
		}
		issued, err = secret.Issue(ctx, a.Tenant, secret.Order{Purpose: forNewPassword, Binding: user.ID, UserID: user.ID, Data: c, TTL: newPasswordLife})
		return err
	})
	return user, issued, err
}

// ResetPassword sets a password with a reset token, and opens no session. It answers SecondFactor,
// and spends nothing, if the user has one and answer lacks it. Otherwise it answers Allow.
func (a *Attempt) ResetPassword(ctx context.Context, token, typed string, answer Answer) (Step, error) {
	if !a.Client.AllowPasswords {
		return "", noMethod("this client does not reset passwords")
	}
	return a.setPasswordByLink(ctx, token, typed, answer, ForReset, forNewPassword)
}

// AcceptInvitation takes up an account with the token of Invite, and answers as ConcludeWith does.
func (a *Attempt) AcceptInvitation(ctx context.Context, token, typed, name string, answer Answer) (Step, error) {
	changes := account.Changes{Name: &name}
	if _, err := account.Prepare(ctx, a.Tenant, changes, a.Client.PasswordPolicy); err != nil {
		return "", err
	}
	if step, err := a.setPasswordByLink(ctx, token, typed, answer, ForInvitation); err != nil || step != Allow {
		return step, err
	}
	if name != "" {
		if err := a.editProfile(ctx, changes); err != nil {
			return "", err
		}
	}
	return a.gate(ctx, a.Conclude, Answer{}) // what it brought was asked for already
}

func (a *Attempt) setPasswordByLink(ctx context.Context, token, typed string, answer Answer, purposes ...string) (Step, error) {
	var c Challenge
	s, err := secret.ReadByLink(ctx, a.Tenant, token, &c, purposes...)
	if err == nil && a.Client.AllowPasswords { // first, so that a poor password costs no token and no backup code
		err = a.vetPassword(typed)
	}
	if err == nil {
		err = a.redeemLater(ctx, s, c)
	}
	if err != nil {
		return "", err
	}
	if step, err := a.gate(ctx, a.Decide, answer); err != nil || step == SecondFactor {
		return step, err
	}
	if !a.resetting() { // an invitation to a client without passwords
		return Allow, nil
	}
	if err = a.SetPassword(ctx, typed); cmp.Or(fault.Of(err), &fault.Error{}).Reason == WrongStep {
		err = secret.BadLink() // another request with this token came first
	}
	return Allow, err
}

// IsTradedToken reports whether token is a live one from TradeResetCode, which apps send as if it were an access token.
func IsTradedToken(ctx context.Context, t *tenant.Tenant, token string) (bool, error) {
	_, err := secret.ByLink(ctx, t, token, forNewPassword)
	if errors.Is(err, fault.Expired) {
		return false, nil
	}
	return err == nil, err
}
