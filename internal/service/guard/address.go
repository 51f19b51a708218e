package guard

import (
	"context"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/masks/masks/internal/domain/account"
	"github.com/masks/masks/internal/domain/notify"
	"github.com/masks/masks/internal/domain/secret"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/storage"
)

// ProposeAddress sends a code to a new email address or phone number, which becomes
// the user's when EnterCode takes it for ForAddress. With enrol, its codes become a
// second factor too; an empty address then means the one that the user has.
func (a *Attempt) ProposeAddress(ctx context.Context, channel, typed string, enrol bool) (err error) {
	if err := a.mayAddAddress(ctx, channel, enrol); err != nil {
		return err
	}
	c := a.verification(ForAddress, channel)
	if typed != "" || !enrol || c.To == "" {
		if c.To, err = KindOf(channel).Normalize(typed); err != nil {
			return err
		}
	}
	if err := a.mayReplaceAddress(ctx, c); err != nil {
		return err
	}
	c.Hint, c.Enrols = c.To, enrol
	owner, err := account.Lookup(ctx, a.Tenant, account.Identifier{Kind: KindOf(channel), Value: c.To})
	if err != nil {
		return err
	}
	if owner != nil && owner.ID != a.User.ID {
		c.Kind = notify.AlreadyRegistered
	}
	return a.send(ctx, c)
}

// limitProposals counts a code against the address that it goes to, if that is not yet
// the user's: else every further account would buy more messages to a stranger.
func (a *Attempt) limitProposals(c Challenge) error {
	if c.Purpose != ForAddress {
		return nil
	}
	if own, _, _ := addressOf(a.User, c.Channel); own == c.To {
		return nil
	}
	t := a.Tenant
	return t.Limit("proposals", t.Vault.Hash("proposed address", c.To), t.Config.RateLimits.Messages)
}

// KindOf is the kind of address that a channel reaches.
func KindOf(channel string) account.Kind {
	if channel == client.ChannelSMS {
		return account.Phone
	}
	return account.Email
}

func (a *Attempt) mayAddAddress(ctx context.Context, channel string, enrol bool) error {
	switch {
	case channel != client.ChannelEmail && channel != client.ChannelSMS:
		return noMethod("codes go by email or sms")
	case !enrol && !a.Accepts(KindOf(channel)):
		return noMethod("this client does not take that kind of address")
	case enrol:
		return a.mayEnrol(ctx, channel) // the two kinds of factor are named for their channels
	case a.ID == "":
		return a.Require(ctx, ChangeAddress)
	}
	if _, err := a.at(ctx, Verify); err != nil {
		return err
	}
	if address, _, _ := addressOf(a.User, channel); address != "" && !a.CanCorrectAddress() || channel != a.verifying {
		return fault.New(fault.Conflict, "an address is changed on the account page").Why(WrongStep)
	}
	return nil
}

// mayReplaceAddress holds a live session that enrols codes to some other address than the user's to the rule for changing that.
func (a *Attempt) mayReplaceAddress(ctx context.Context, c Challenge) error {
	if own, _, _ := addressOf(a.User, c.Channel); own == c.To || a.ID != "" {
		return nil
	}
	return a.Require(ctx, ChangeAddress)
}

func (a *Attempt) finishAddress(ctx context.Context, c Challenge, spend func(context.Context) error) error {
	if err := a.mayAddAddress(ctx, c.Channel, c.Enrols); err != nil {
		return err
	}
	if err := a.mayReplaceAddress(ctx, c); err != nil {
		return err
	}
	if c.UserID != a.User.ID {
		return secret.BadLink()
	}
	changes := account.Changes{Email: &c.To}
	if c.Channel == client.ChannelSMS {
		changes = account.Changes{Phone: &c.To}
	}
	draft, err := account.Prepare(ctx, a.Tenant, changes, a.Client.PasswordPolicy)
	if err != nil {
		return err
	}
	old, _, _ := addressOf(a.User, c.Channel)
	deviceID, trustedFrom := a.addition()
	draft.And("verified", func(u *storage.User) {
		verifiedAt, from := &u.EmailVerifiedAt, &u.EmailTrustedFrom
		if c.Channel == client.ChannelSMS {
			verifiedAt, from = &u.PhoneVerifiedAt, &u.PhoneTrustedFrom
		}
		if *verifiedAt = new(a.Tenant.Clock.Now()); old != c.To {
			*from, u.AddressDeviceID = &trustedFrom, deviceID
		}
	})
	caveat, err := a.additionCaveat(ctx)
	if err != nil {
		return err
	}
	if old != c.To && caveat.Source != c.Channel {
		draft.WithCaveat(c.Channel, caveat)
	}
	return a.locked(ctx, func(ctx context.Context) error {
		if err := spend(ctx); err != nil {
			return err
		}
		// First, so that it goes to the old address. One that a newcomer has mistyped is a stranger's, and is told nothing.
		if old != c.To && !a.CanCorrectAddress() {
			if err := a.announceReplacement(ctx, c.Channel); err != nil {
				return err
			}
		}
		if err := a.apply(ctx, draft, ""); err != nil {
			return err
		}
		if a.Challenge = nil; !c.Enrols {
			return nil
		}
		return a.addFactor(ctx, &storage.Factor{Kind: c.Channel}, nil)
	})
}

func addressOf(u *storage.User, channel string) (address string, verifiedAt, trustedFrom *time.Time) {
	if channel == client.ChannelSMS {
		return u.Phone, u.PhoneVerifiedAt, u.PhoneTrustedFrom
	}
	return u.Email, u.EmailVerifiedAt, u.EmailTrustedFrom
}

// Mask hides most of an email address or a phone number.
func Mask(address string) string {
	if name, domain, ok := strings.Cut(address, "@"); ok {
		first, _ := utf8.DecodeRuneInString(name)
		return string(first) + "•••@" + domain
	}
	return "•••" + address[max(0, len(address)-3):]
}
