package guard

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/masks/masks/internal/domain/account"
	"github.com/masks/masks/internal/domain/maker"
	"github.com/masks/masks/internal/domain/notify"
	"github.com/masks/masks/internal/domain/secret"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/lib/origin"
	"github.com/masks/masks/internal/policy/client"
)

// What a link or code is for.
const (
	ForSignIn     = "sign_in"
	ForSignUp     = "sign_up"
	ForReset      = "reset"
	ForInvitation = "invitation"
	ForRescue     = "rescue"
	ForVerify     = "verify"
	// ForAddress proves an address that is being added, or whose codes are being enrolled.
	ForAddress = "address"

	forSecondFactor = "second_factor"
)

// Challenge describes a link or code. It is sealed with the secret, so redeeming needs nothing else.
type Challenge struct {
	Purpose string `json:"Purpose"`
	Channel string `json:"Channel"`
	// Hint is what may be shown of the address. It is empty when that would tell whether an account exists.
	Hint   string `json:"Hint"`
	Length int    `json:"Length"`
	Linked bool   `json:"Linked"`

	Kind notify.Kind `json:"Kind"`
	// Detail tells the message which change its code confirms, if any.
	Detail string `json:"Detail"`
	Client string `json:"Client"`
	// To is empty when there is nobody to send to. All else goes on as if there were.
	To     string `json:"To"`
	UserID string `json:"UserID"`
	// Owner is what sending and guessing count against.
	Owner       string        `json:"Owner"`
	MaxAttempts int           `json:"MaxAttempts"`
	TTL         time.Duration `json:"TTL"`
	Cooldown    time.Duration `json:"Cooldown"`
	// Newcomer is the account to make, with NewcomerID. Enrols says that the address becomes a factor.
	Newcomer   *account.Changes `json:"Newcomer"`
	NewcomerID string           `json:"NewcomerID"`
	Enrols     bool             `json:"Enrols"`
	// SessionID is the session that a step-up raises.
	SessionID string `json:"SessionID"`
	// Return is where a link leads afterwards, if the app named a place.
	Return string `json:"Return"`
	// TokenParameter, if set, has the link lead straight there, with its token under this name.
	TokenParameter string `json:"TokenParameter"`
	// MagicLink is the record that follows the link's life, if it has one.
	MagicLink string `json:"MagicLink"`
	// Handover limits a link that was shown to a manager or a key.
	Handover *maker.Handover `json:"Handover"`
}

// first reports whether the code stands in for a first factor.
func (c *Challenge) first() bool {
	return c.Purpose == ForSignIn || c.Purpose == ForSignUp || c.Purpose == ForReset
}

// Method is the second factor that the challenge is for, or "".
func (c *Challenge) Method() Method {
	switch {
	case c == nil || c.Purpose != forSecondFactor:
		return ""
	case c.Channel == client.ChannelSMS:
		return BySMSCode
	}
	return ByEmailCode
}

func (a *Attempt) challenge(purpose string, kind notify.Kind, channel string, s client.Scenario) Challenge {
	return Challenge{
		Purpose: purpose, Kind: kind, Channel: channel, Client: a.Client.Key,
		Length: s.CodeLength, MaxAttempts: s.MaxAttempts, TTL: s.TTL, Cooldown: s.Cooldown,
	}
}

// challengeTo addresses a challenge to the attempt's user, who has passed a first factor.
func (a *Attempt) challengeTo(purpose string, kind notify.Kind, channel string, s client.Scenario) Challenge {
	c := a.challenge(purpose, kind, channel, s)
	c.To, _, _ = addressOf(a.User, channel)
	c.Hint, c.UserID, c.Owner = Mask(c.To), a.User.ID, a.User.ID
	return c
}

// send issues a challenge under the attempt and queues its message.
func (a *Attempt) send(ctx context.Context, c Challenge) error {
	t, limits := a.Tenant, a.Tenant.Config.RateLimits
	if !notify.Available(t, c.Channel) {
		return noMethod("this server cannot send " + c.Channel)
	}
	// What strangers can ask for counts apart, so that they cannot use up a user's second-factor codes.
	recipient := t.Vault.Hash(fmt.Sprint("messages ", c.first()), c.Owner)
	if err := errors.Join(t.OverLimit("messages", recipient, limits.Messages), t.Limit("messages from", origin.Of(ctx).Network(), limits.MessagesPerIP)); err != nil {
		return fault.Of(err)
	}
	cooldown, err := a.cooldown(ctx, c)
	if err != nil {
		return err
	}
	return t.Store.Tx(ctx, func(ctx context.Context) error {
		issued, err := secret.Issue(ctx, t, secret.Order{
			Purpose: c.Purpose, Binding: a.binding(), UserID: c.UserID, Data: c, TTL: c.TTL, CodeLength: c.Length, Cooldown: cooldown,
		})
		if err != nil && unlessCooling(err) == nil && a.ID != "" && a.Challenge == nil {
			a.Challenge = &c // they left the page for the code that is on its way, and have come back
			return nil
		} else if err != nil {
			return err
		}
		if err := cmp.Or(t.Limit("messages", recipient, limits.Messages), a.limitProposals(c)); err != nil {
			return err
		}
		if a.Challenge = &c; c.To == "" {
			return nil
		}
		m := notify.Message{
			Kind: c.Kind, Detail: c.Detail, Channel: c.Channel, To: c.To, App: appName(a.Client), Locales: a.Demands.Locales,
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
func (a *Attempt) cooldown(ctx context.Context, c Challenge) (time.Duration, error) {
	var last Challenge
	_, err := secret.ReadBound(ctx, a.Tenant, c.Purpose, a.binding(), &last)
	if errors.Is(err, fault.Expired) || err == nil && last.Owner == c.Owner && last.Hint == c.Hint {
		return c.Cooldown, nil
	}
	return 0, err
}

func appName(c *client.Client) string {
	if c.Key == client.AccountKey {
		return ""
	}
	return c.Name
}

// Resend sends the attempt's challenge again, with a new code. Guesses at the old one still count.
func (a *Attempt) Resend(ctx context.Context) error {
	if _, err := a.at(ctx, Code, SecondFactor, Enrol, Verify); err != nil {
		return err
	}
	if a.Challenge == nil {
		return fault.New(fault.Conflict, "no code has been sent").Why(WrongStep)
	}
	c := *a.Challenge
	if c.UserID != "" && c.Purpose != ForAddress {
		if _, err := a.addressee(ctx, c); errors.Is(err, fault.Expired) {
			c.To = "" // the address is no longer theirs
		} else if err != nil {
			return err
		}
	}
	return a.send(ctx, c)
}

// Dismiss drops the challenge and any answer to the step Claim, so that another way can be tried.
func (a *Attempt) Dismiss() {
	a.Challenge = nil
	a.reopenClaim()
}

// Prompt sends the code that a step needs, when there is nothing to choose and none was sent.
func (a *Attempt) Prompt(ctx context.Context, step Step) error {
	switch step {
	case SecondFactor:
		ways := slices.DeleteFunc(slices.Clone(a.Options), func(m Method) bool { return m == ByBackupCode })
		if len(ways) == 1 && channelOf(ways[0]) != "" && a.Challenge.Method() != ways[0] {
			return a.SendSecondFactor(ctx, ways[0])
		}
	case Verify:
		sent := a.Challenge != nil && (a.Challenge.Purpose == ForVerify || a.Challenge.Purpose == ForAddress)
		if address, _, _ := addressOf(a.User, a.verifying); address != "" && !sent {
			return a.sendVerification(ctx, a.verifying)
		}
	}
	return nil
}

// unlessCooling drops the refusal to send a second code so soon: the first one serves.
func unlessCooling(err error) error {
	if f := fault.Of(err); f != nil && f.Reason == secret.Cooldown {
		return nil
	}
	return err
}
