package signin

import (
	"context"
	"strings"

	"github.com/masks/masks/internal/domain/account"
	"github.com/masks/masks/internal/domain/captcha"
	"github.com/masks/masks/internal/domain/connector"
	"github.com/masks/masks/internal/domain/lockout"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/policy/assurance"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/policy/password"
	"github.com/masks/masks/storage"
)

const maxIdentifier = 320

// Accepts reports whether the client lets people name their account this way.
func (a *Attempt) Accepts(kind account.Kind) bool {
	switch kind {
	case account.Email:
		return a.Client.AllowEmails
	case account.Phone:
		return a.Client.AllowPhones
	default:
		return a.Client.AllowNicknames
	}
}

// Name records whom the person claims to be. It looks nobody up, so it tells nothing.
func (a *Attempt) Name(typed string) error {
	if _, err := a.parse(typed); err != nil {
		return err
	}
	a.Identifier, a.Pending, a.Challenge = strings.TrimSpace(typed), nil, nil
	return nil
}

// parse reads an identifier. One that no account could have is treated like one that none has.
func (a *Attempt) parse(typed string) (account.Identifier, error) {
	if err := assurance.CheckLoginAllowed(a.Client); err != nil {
		return account.Identifier{}, err
	}
	typed = strings.TrimSpace(typed)
	if typed == "" || len(typed) > maxIdentifier {
		return account.Identifier{}, fault.Field("identifier", "identifier_required", "an email address or another account name of up to %d characters is required", maxIdentifier)
	}
	id, err := account.ParseIdentifier(typed)
	if err != nil {
		id.Value = "?" + strings.ToLower(typed)
	}
	if !a.Accepts(id.Kind) {
		return id, fault.Field("identifier", "identifier_not_allowed", "this client does not accept signing in by %s", id.Kind)
	}
	return id, nil
}

// checkCaptcha comes before each act that a stranger can ask for: a password, a sign-up, a sign-in
// code or a reset. An app that has already shown a credential of user, who may be nil, is no stranger.
func (a *Attempt) checkCaptcha(ctx context.Context, user *storage.User) error {
	if !a.Mode.OverAPI() {
		return captcha.Check(ctx, a.Tenant, nil, a.CaptchaToken)
	}
	if user != nil && a.holds(user) {
		return nil
	}
	return captcha.Check(ctx, a.Tenant, a.Client, a.CaptchaToken)
}

// Password checks a password, under the limits. An unknown account gets the
// same answer as a wrong password, after the same work.
func (a *Attempt) Password(ctx context.Context, identifier, typed string) error {
	t := a.Tenant
	id, err := a.parse(identifier)
	switch {
	case err != nil:
		return err
	case !a.Client.AllowPasswords:
		return ErrNoPasswords()
	case typed == "":
		return errPasswordRequired()
	}
	a.Identifier = strings.TrimSpace(identifier)
	user, err := account.Lookup(ctx, t, id)
	if err != nil {
		return err
	}
	if err := a.checkCaptcha(ctx, user); err != nil {
		return err
	}
	guess := lockout.Guess{ClientKey: a.Client.Key, Method: assurance.ByPassword}
	guesser := lockout.Guesser{Named: id, User: user}
	if user != nil {
		guess.UserID = user.ID
		guesser.HoldsMailbox = a.Pending != nil && a.Pending.UserID == user.ID && a.Pending.ByMail()
	}
	guesser.Device, err = familiarDevice(ctx, a, guess.UserID)
	if err != nil {
		return err
	}
	guess.Rules, err = lockout.PasswordRules(ctx, t, guesser)
	if err != nil {
		return err
	}
	right, err := guess.Try(ctx, t, func() (bool, error) { return connector.FindPassword(id, user).Check(ctx, t, typed) })
	if err != nil {
		return err
	}
	if !right {
		return fault.New(fault.BadCredentials, "the account name or the password is wrong")
	}
	a.prove(user, assurance.ByPassword)
	a.Pending.Resetting = false // they remembered it after all
	return nil
}

// checkNewPassword holds a password that is being chosen to the client's policy.
func checkNewPassword(c *client.Client, typed string) error {
	if typed == "" {
		return errPasswordRequired()
	}
	return password.Check(c.PasswordPolicy, typed)
}

// ErrNoPasswords refuses a password at a client that takes none.
func ErrNoPasswords() error { return assurance.ErrNoMethod("this client does not accept passwords") }

func errPasswordRequired() error {
	return fault.Field("password", "password_required", "the password is required")
}
