package signin

import (
	"context"
	"errors"
	"time"

	"github.com/masks/masks/internal/domain/account"
	"github.com/masks/masks/internal/domain/secret"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/policy/assurance"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/storage"
)

// Mailed has the mailed links and codes of a direct sign-in, which has no stored attempt to wait for them.
type Mailed struct{ a Direct }

// Mailed returns the acts about mailed links and codes.
func (d Direct) Mailed() Mailed { return Mailed{d} }

const (
	forNewPassword  = "new_password"
	newPasswordLife = 10 * time.Minute
)

// forAccount runs an act with the attempt's codes bound to its client and the account's name, known or not.
// Bound to the user's id instead, a code would tell a stranger which two names are one person's.
func (m Mailed) forAccount(identifier, what string, act func() error) error {
	id, err := m.a.parse(identifier)
	if err != nil {
		return err
	}
	m.a.boundTo = m.a.Tenant.Vault.Hash("direct "+what, m.a.Client.ID+" "+id.Value)
	defer func() { m.a.boundTo = "" }()
	return act()
}

// send answers the same whether or not the account exists, or was sent the like a moment ago.
func (m Mailed) send(ctx context.Context, identifier string, c Challenge, channels []string) (life time.Duration, err error) {
	what := "code"
	if c.Linked {
		what, c.Length = "link", 0
	}
	return c.TTL, unlessCooling(m.forAccount(identifier, what, func() error { return m.a.Codes().sendToNamed(ctx, identifier, c, channels) }))
}

func (m Mailed) check(ctx context.Context, purpose, identifier, typed string) (s *storage.Secret, c Challenge, err error) {
	err = m.forAccount(identifier, "code", func() (err error) {
		s, c, err = m.a.Codes().check(ctx, purpose, typed)
		return err
	})
	return s, c, err
}

// SendSignInCode sends a sign-in code alone, and returns how long it works.
func (m Mailed) SendSignInCode(ctx context.Context, identifier string) (time.Duration, error) {
	if !m.a.Codes().CanMailLink() {
		return 0, errNoLinks()
	}
	c := m.a.Codes().signInChallenge(ForSignIn)
	return m.send(ctx, identifier, c, []string{client.ChannelEmail})
}

// EnterSignInCode checks the code of SendSignInCode. It stays good until a session opens on it.
func (m Mailed) EnterSignInCode(ctx context.Context, identifier, typed string) error {
	if !m.a.Client.AllowLoginLinks {
		return errNoLinks()
	}
	s, c, err := m.check(ctx, ForSignIn, identifier, typed)
	if err != nil {
		return err
	}
	if err := m.a.Tenant.Store.RefundGuess(ctx, s.ID); err != nil {
		return err
	}
	return m.a.Codes().redeemLater(ctx, s, c)
}

// SendResetLink is [Reset.Send] for an app. The link takes its token to returnTo, which is
// already checked, or without one opens the hosted page. It returns how long that works.
func (m Mailed) SendResetLink(ctx context.Context, identifier, returnTo string) (time.Duration, error) {
	c, channels, err := m.a.Reset().challenge(true)
	if err != nil {
		return 0, err
	}
	c.Return, c.TokenParameter = returnTo, "reset_password_token"
	return m.send(ctx, identifier, c, channels)
}

// SendResetCode sends a reset code alone, and returns how long it works.
func (m Mailed) SendResetCode(ctx context.Context, identifier string) (time.Duration, error) {
	c, channels, err := m.a.Reset().challenge(false)
	if err != nil {
		return 0, err
	}
	return m.send(ctx, identifier, c, channels)
}

// TradeResetCode spends a reset code for a token that ResetPassword takes, and nothing else does.
func (m Mailed) TradeResetCode(ctx context.Context, identifier, typed string) (user *storage.User, issued secret.Issued, err error) {
	s, c, err := m.check(ctx, ForReset, identifier, typed)
	if err != nil {
		return nil, issued, err
	}
	err = m.a.Tenant.Store.Tx(ctx, func(ctx context.Context) (err error) {
		if err := secret.Spend(ctx, m.a.Tenant, s); err != nil {
			return err
		}
		user, err = c.addressee(ctx, m.a.Tenant)
		if err != nil {
			return err
		}
		issued, err = secret.Issue(ctx, m.a.Tenant, secret.Spec{Purpose: forNewPassword, Binding: user.ID, UserID: user.ID, Data: c, TTL: newPasswordLife})
		return err
	})
	return user, issued, err
}

// ResetPassword sets a password with a reset token, and opens no session. It answers SecondFactor,
// and spends nothing, if the user has one and answer lacks it. Otherwise it answers Allow.
func (m Mailed) ResetPassword(ctx context.Context, token, typed string, answer Answer) (assurance.Step, error) {
	if !m.a.Client.AllowPasswords {
		return "", errNoResets()
	}
	return m.setPasswordByLink(ctx, token, typed, answer, ForReset, forNewPassword)
}

// AcceptInvitation takes up an account with the token of Invite, and answers as ConcludeWith does.
func (m Mailed) AcceptInvitation(ctx context.Context, token, typed, name string, answer Answer) (assurance.Step, error) {
	changes := account.Changes{Name: &name}
	if _, err := account.Prepare(ctx, m.a.Tenant, changes, m.a.Client.PasswordPolicy); err != nil {
		return "", err
	}
	if step, err := m.setPasswordByLink(ctx, token, typed, answer, ForInvitation); err != nil || step != assurance.Allow {
		return step, err
	}
	if name != "" {
		if err := m.a.editor().EditProfile(ctx, changes); err != nil {
			return "", err
		}
	}
	return m.a.answer(ctx, m.a.Conclude, Answer{}) // what it brought was asked for already
}

func (m Mailed) setPasswordByLink(ctx context.Context, token, typed string, answer Answer, purposes ...string) (assurance.Step, error) {
	var c Challenge
	s, err := secret.ReadByLink(ctx, m.a.Tenant, token, &c, purposes...)
	if err == nil && m.a.Client.AllowPasswords { // first, so that a poor password costs no token and no backup code
		err = checkNewPassword(m.a.Client, typed)
	}
	if err == nil {
		err = m.a.Codes().redeemLater(ctx, s, c)
	}
	if err != nil {
		return "", err
	}
	if step, err := m.a.answer(ctx, m.a.Decide, answer); err != nil || step == assurance.SecondFactor {
		return step, err
	}
	if !m.a.Evidence().Resetting() { // an invitation to a client without passwords
		return assurance.Allow, nil
	}
	err = m.a.Reset().SetPassword(ctx, typed)
	if refusal := fault.Of(err); refusal != nil && refusal.Reason == WrongStep {
		err = secret.BadLink() // another request with this token came first
	}
	return assurance.Allow, err
}

// IsTradedToken reports whether token is a live one from TradeResetCode, which apps send as if it were an access token.
func IsTradedToken(ctx context.Context, t *tenant.Tenant, token string) (bool, error) {
	_, err := secret.ByLink(ctx, t, token, forNewPassword)
	if errors.Is(err, fault.Expired) {
		return false, nil
	}
	return err == nil, err
}
