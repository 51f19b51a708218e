package signin

import (
	"context"

	"github.com/masks/masks/internal/domain/notify"
	"github.com/masks/masks/internal/policy/assurance"
)

// Reset has the acts of someone who has forgotten their password.
type Reset struct{ a *Attempt }

// Reset returns the acts about a forgotten password.
func (a *Attempt) Reset() Reset { return Reset{a} }

// Offered reports whether people may reset a password.
func (r Reset) Offered() bool {
	return r.a.Client.AllowPasswords && len(assurance.ResetChannels(r.a.Client, r.a.Server)) > 0
}

// Send sends a link with a code or, under 2fa_password_reset, a code alone.
// It answers the same whether or not the account exists.
func (r Reset) Send(ctx context.Context, identifier string) error {
	c, channels, err := r.challenge(true)
	if err != nil {
		return err
	}
	return r.a.Codes().sendToNamed(ctx, identifier, c, channels)
}

func (r Reset) challenge(linked bool) (c Challenge, channels []string, err error) {
	if !r.Offered() {
		return c, nil, errNoResets()
	}
	app := r.a.Client
	channels = assurance.ResetChannels(app, r.a.Server)
	c = r.a.Codes().challenge(ForReset, notify.Reset, channels[0], app.TwoFactorPasswordReset)
	if linked && !app.TwoFactorPasswordReset.Enabled {
		c.Linked, c.TTL = true, app.LoginLinkDuration
	}
	return c, channels, nil
}

// SetPassword answers the step NewPassword, which comes after the user's second factor. It ends all their sessions.
func (r Reset) SetPassword(ctx context.Context, typed string) error {
	a := r.a
	if err := a.at(ctx, assurance.NewPassword); err != nil {
		return err
	}
	if err := a.editor().ReplacePassword(ctx, typed, ""); err != nil {
		return err
	}
	if a.Session != nil && a.Session.UserID == a.User.ID {
		a.Session = nil
	}
	// They have just typed the password and shown the mailbox or phone, and are asked for neither again.
	a.Pending.Resetting = false
	a.prove(a.User, assurance.ByPassword)
	if a.Evidence().ProvedMailbox() {
		a.prove(a.User, assurance.ByEmailCode)
	} else {
		a.prove(a.User, assurance.BySMSCode)
	}
	return nil
}

// Now turns a sign-in by mailed link, which is asked for the password as its other factor, into a reset.
func (r Reset) Now(ctx context.Context) error {
	a := r.a
	if err := a.offering(ctx, assurance.ByPassword); err != nil {
		return err
	}
	if !a.Evidence().CanResetNow() {
		return errWrongStep()
	}
	a.prove(a.User, assurance.ByEmailReset)
	a.Pending.Resetting = true
	return nil
}

func errNoResets() error { return assurance.ErrNoMethod("this client does not reset passwords") }
