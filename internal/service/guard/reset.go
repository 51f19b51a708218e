package guard

import (
	"context"
	"slices"

	"github.com/masks/masks/internal/domain/account"
	"github.com/masks/masks/internal/domain/notify"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/policy/password"
	"github.com/masks/masks/storage"
)

// resetChannels are the ways in which a reset can reach a user.
func (a *Attempt) resetChannels() []string {
	channels := []string{client.ChannelEmail}
	if s := a.Client.TwoFactorPasswordReset; s.Enabled {
		channels = slices.Clone(s.Channels)
	}
	return slices.DeleteFunc(channels, func(channel string) bool { return !notify.Available(a.Tenant, channel) })
}

// CanReset reports whether people may reset a forgotten password.
func (a *Attempt) CanReset() bool { return a.Client.AllowPasswords && len(a.resetChannels()) > 0 }

// SendReset sends a link with a code or, under 2fa_password_reset, a code alone.
// It answers the same whether or not the account exists.
func (a *Attempt) SendReset(ctx context.Context, identifier string) error {
	c, channels, err := a.resetChallenge(true)
	if err != nil {
		return err
	}
	return a.sendToNamed(ctx, identifier, c, channels)
}

func (a *Attempt) resetChallenge(linked bool) (c Challenge, channels []string, err error) {
	if !a.CanReset() {
		return c, nil, noMethod("this client does not reset passwords")
	}
	s, channels := a.Client.TwoFactorPasswordReset, a.resetChannels()
	c = a.challenge(ForReset, notify.Reset, channels[0], s)
	if linked && !s.Enabled {
		c.Linked, c.TTL = true, a.Client.LoginLinkDuration
	}
	return c, channels, nil
}

func (a *Attempt) checkNewPassword(context.Context) (Step, error) {
	if a.resetting() {
		return NewPassword, nil
	}
	return Allow, nil
}

// SetPassword answers the step NewPassword, which comes after the user's second factor. It ends all their sessions.
func (a *Attempt) SetPassword(ctx context.Context, typed string) error {
	if _, err := a.at(ctx, NewPassword); err != nil {
		return err
	}
	if err := a.replacePassword(ctx, typed, ""); err != nil {
		return err
	}
	if a.Session != nil && a.Session.UserID == a.User.ID {
		a.Session = nil
	}
	// They have just typed the password and shown the mailbox or phone, and are asked for neither again.
	a.Pending.Resetting = false
	a.prove(a.User, ByPassword)
	if a.provedMailbox() {
		a.prove(a.User, ByEmailCode)
	} else {
		a.prove(a.User, BySMSCode)
	}
	return nil
}

// CanResetNow reports whether the person has just shown a mailbox that may reset the password, so that no further mail is needed.
func (a *Attempt) CanResetNow() bool {
	recently := a.Tenant.Clock.Since(a.provedAt(ByEmail)) < recent
	return recently && a.Client.AllowPasswords && slices.Contains(a.resetChannels(), client.ChannelEmail)
}

// ResetNow turns a sign-in by mailed link, which is asked for the password as its other factor, into a reset.
func (a *Attempt) ResetNow(ctx context.Context) error {
	if err := a.offering(ctx, ByPassword); err != nil {
		return err
	}
	if !a.CanResetNow() {
		return errWrongStep()
	}
	a.prove(a.User, ByEmailReset)
	a.Pending.Resetting = true
	return nil
}

func (a *Attempt) replacePassword(ctx context.Context, typed, keepSession string) error {
	if err := a.vetPassword(typed); err != nil {
		return err
	}
	draft, err := account.Prepare(ctx, a.Tenant, account.Changes{Password: &typed}, a.Client.PasswordPolicy)
	if err != nil {
		return err
	}
	draft.WithCaveat(storage.PasswordCredential, a.passwordCaveat())
	first := a.User.PasswordHash == "" && a.resetting() // an invitation changes nothing that was theirs
	return a.locked(ctx, func(ctx context.Context) error {
		if err := a.apply(ctx, draft, keepSession); err != nil {
			return err
		}
		if keepSession != "" {
			if err := a.renewCookie(ctx); err != nil {
				return err
			}
		}
		// The guesses that locked the old password say nothing about the new one.
		counters, err := passwordCounters(ctx, a.Tenant, a.User)
		if err != nil {
			return err
		}
		if err := a.Tenant.Store.DeleteCounters(ctx, counters); err != nil || first {
			return err
		}
		return a.notice(ctx, "password")
	})
}

func (a *Attempt) vetPassword(typed string) error {
	if typed == "" {
		return fault.Field("password", "password_required", "the password is required")
	}
	return password.Check(a.Client.PasswordPolicy, typed)
}
