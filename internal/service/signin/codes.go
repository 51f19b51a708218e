package signin

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/masks/masks/internal/domain/account"
	"github.com/masks/masks/internal/domain/lockout"
	"github.com/masks/masks/internal/domain/notify"
	"github.com/masks/masks/internal/domain/secret"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/lib/origin"
	"github.com/masks/masks/internal/policy/assurance"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/storage"
)

// Codes sends an attempt's links and codes, and takes them back.
type Codes struct{ a *Attempt }

// Codes returns the acts about links and codes.
func (a *Attempt) Codes() Codes { return Codes{a} }

func (cs Codes) challenge(purpose string, kind notify.Kind, channel string, s client.Scenario) Challenge {
	return Challenge{
		Purpose: purpose, Kind: kind, Channel: channel, Client: cs.a.Client.Key,
		Length: s.CodeLength, MaxAttempts: s.MaxAttempts, TTL: s.TTL, Cooldown: s.Cooldown,
	}
}

// challengeToUser addresses a challenge to the attempt's user, who has passed a first factor.
func (cs Codes) challengeToUser(purpose string, kind notify.Kind, channel string, s client.Scenario) Challenge {
	c, user := cs.challenge(purpose, kind, channel, s), cs.a.User
	c.To, _, _ = assurance.AddressOf(user, channel)
	c.Hint, c.UserID, c.Owner = account.Mask(c.To), user.ID, user.ID
	return c
}

// send issues a challenge under the attempt and queues its message.
func (cs Codes) send(ctx context.Context, c Challenge) error {
	a, t, limits := cs.a, cs.a.Tenant, cs.a.Tenant.Config.RateLimits
	if !a.Server.Sends(c.Channel) {
		return assurance.ErrNoMethod("this server cannot send " + c.Channel)
	}
	// What strangers can ask for counts apart, so that they cannot use up a user's second-factor codes.
	recipient := t.Vault.Hash(fmt.Sprint("messages ", c.isFirstFactor()), c.Owner)
	if err := errors.Join(t.OverLimit("messages", recipient, limits.Messages), t.Limit("messages from", origin.Of(ctx).Network(), limits.MessagesPerIP)); err != nil {
		return fault.Of(err)
	}
	cooldown, err := cs.cooldown(ctx, c)
	if err != nil {
		return err
	}
	return t.Store.Tx(ctx, func(ctx context.Context) error {
		issued, err := secret.Issue(ctx, t, secret.Spec{
			Purpose: c.Purpose, Binding: a.binding(), UserID: c.UserID, Data: c, TTL: c.TTL, CodeLength: c.Length, Cooldown: cooldown,
		})
		if secret.IsCooling(err) && a.Mode == assurance.Browser && a.Challenge == nil {
			a.Challenge = &c // they left the page for the code that is on its way, and have come back
			return nil
		} else if err != nil {
			return err
		}
		if err := cmp.Or(t.Limit("messages", recipient, limits.Messages), cs.limitProposals(c)); err != nil {
			return err
		}
		a.Challenge = &c
		if c.To == "" {
			return nil
		}
		m := notify.Message{
			Kind: c.Kind, Detail: c.Detail, Channel: c.Channel, To: c.To, App: appName(a.Client), Locales: a.Requirements.Locales,
			Expires: issued.ExpiresAt, MagicLink: c.MagicLink,
		}
		switch {
		case c.Kind == notify.AlreadyRegistered:
			m.Link = t.URL + "/login"
		case c.Linked:
			m.Link, m.Code = c.url(t, a.ID, issued.Link), issued.Code
		default:
			m.Code = issued.Code
		}
		return notify.Send(ctx, t, m)
	})
}

// cooldown is the challenge's own, or none if the last one went elsewhere, as to a mistyped address.
func (cs Codes) cooldown(ctx context.Context, c Challenge) (time.Duration, error) {
	var last Challenge
	_, err := secret.ReadBound(ctx, cs.a.Tenant, c.Purpose, cs.a.binding(), &last)
	if errors.Is(err, fault.Expired) || err == nil && last.Owner == c.Owner && last.Hint == c.Hint {
		return c.Cooldown, nil
	}
	return 0, err
}

// limitProposals counts a code against the address that it goes to, if that is not yet
// the user's: else every further account would buy more messages to a stranger.
func (cs Codes) limitProposals(c Challenge) error {
	if c.Purpose != ForAddress || isOwnAddress(cs.a.User, c) {
		return nil
	}
	t := cs.a.Tenant
	return t.Limit("proposals", t.Vault.Hash("proposed address", c.To), t.Config.RateLimits.Messages)
}

func isOwnAddress(user *storage.User, c Challenge) bool {
	own, _, _ := assurance.AddressOf(user, c.Channel)
	return own == c.To
}

// CanMailLink reports whether people may sign in with a mailed link or code.
func (cs Codes) CanMailLink() bool {
	return cs.a.Client.AllowLoginLinks && cs.a.Server.Sends(client.ChannelEmail)
}

// MailLink sends a sign-in link with a code. It answers the same whether or not the account exists.
func (cs Codes) MailLink(ctx context.Context, identifier string) error {
	if !cs.CanMailLink() {
		return errNoLinks()
	}
	c := cs.signInChallenge(ForSignIn)
	c.Linked, c.TTL = true, cs.a.Client.LoginLinkDuration
	return cs.sendToNamed(ctx, identifier, c, []string{client.ChannelEmail})
}

func (cs Codes) signInChallenge(purpose string) Challenge {
	return cs.challenge(purpose, notify.SignIn, client.ChannelEmail, cs.a.Client.TwoFactorLogin)
}

// sendToNamed sends a challenge to whom the person names, by the first of the channels that reaches them.
func (cs Codes) sendToNamed(ctx context.Context, identifier string, c Challenge, channels []string) error {
	a := cs.a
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
	c.Owner = lockout.OwnerOf(id, user)
	if id.Kind == account.Email && slices.Equal(channels, []string{client.ChannelEmail}) {
		c.Hint = strings.TrimSpace(identifier) // they typed it
	}
	for _, channel := range channels {
		if user == nil || user.Disabled {
			break
		}
		// Only a mailbox may claim an account that has not verified it.
		if address, verifiedAt, _ := assurance.AddressOf(user, channel); address != "" && (verifiedAt != nil || channel == client.ChannelEmail) {
			c.Channel, c.To, c.UserID = channel, address, user.ID
			break
		}
	}
	if err := cs.send(ctx, c); err != nil {
		return err
	}
	a.Identifier = strings.TrimSpace(identifier)
	if a.Pending != nil && a.Pending.UserID != c.UserID {
		a.Pending = nil
	}
	return nil
}

// Resend sends the attempt's challenge again, with a new code. Guesses at the old one still count.
func (cs Codes) Resend(ctx context.Context) error {
	a := cs.a
	if err := a.at(ctx, assurance.Code, assurance.SecondFactor, assurance.Enrol, assurance.Verify); err != nil {
		return err
	}
	if a.Challenge == nil {
		return fault.New(fault.Conflict, "no code has been sent").Why(WrongStep)
	}
	c := *a.Challenge
	if c.UserID != "" && c.Purpose != ForAddress {
		_, err := c.addressee(ctx, a.Tenant)
		if errors.Is(err, fault.Expired) {
			c.To = "" // the address is no longer theirs
		} else if err != nil {
			return err
		}
	}
	return cs.send(ctx, c)
}

// Dismiss drops the challenge and any answer to the step Claim, so that another way can be tried.
func (cs Codes) Dismiss() {
	cs.a.Challenge = nil
	cs.a.Claim().reopen()
}

// Prompt sends the code that the last decision's step needs, when there is nothing to choose and none was sent.
func (cs Codes) Prompt(ctx context.Context) error {
	a, d := cs.a, cs.a.Decision
	switch d.Step {
	case assurance.SecondFactor:
		ways := slices.DeleteFunc(slices.Clone(d.Options), func(m assurance.Method) bool { return m == assurance.ByBackupCode })
		if len(ways) == 1 && ways[0].Channel() != "" && a.Challenge.Method() != ways[0] {
			return a.SendSecondFactor(ctx, ways[0])
		}
	case assurance.Verify:
		sent := a.Challenge != nil && (a.Challenge.Purpose == ForVerify || a.Challenge.Purpose == ForAddress)
		if address, _, _ := assurance.AddressOf(a.User, d.Verifying); address != "" && !sent {
			return cs.sendVerification(ctx, d.Verifying)
		}
	}
	return nil
}

// sendVerification sends a code, and by mail a link, that verifies the address that the user has.
func (cs Codes) sendVerification(ctx context.Context, channel string) error {
	if address, _, _ := assurance.AddressOf(cs.a.User, channel); address == "" {
		return fault.New(fault.Conflict, "the account has no such address").Why(WrongStep)
	}
	c := cs.verificationChallenge(ForVerify, channel)
	c.Linked = channel == client.ChannelEmail
	return cs.send(ctx, c)
}

func (cs Codes) verificationChallenge(purpose, channel string) Challenge {
	a := cs.a
	s, registration := a.Client.TwoFactorAccountVerify, a.Client.TwoFactorRegistration
	if registration.Enabled && (a.OfferVerification != "" || !s.Enabled && a.Mode == assurance.Browser) {
		s = registration
	}
	c := cs.challengeToUser(purpose, notify.Verify, channel, s)
	c.Hint = c.To
	switch {
	case s.Enabled:
	case channel == client.ChannelSMS:
		c.TTL = a.Client.PhoneVerificationDuration
	case a.OfferVerification != "": // a newcomer may skip the page, and read the mail that evening
		c.TTL = verificationLife
	}
	return c
}

func errNoLinks() error {
	return assurance.ErrNoMethod("this client does not send sign-in links or codes")
}

// unlessCooling drops the refusal to send a second code so soon: the first one serves.
func unlessCooling(err error) error {
	if secret.IsCooling(err) {
		return nil
	}
	return err
}
