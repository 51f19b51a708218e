package signin

import (
	"context"

	"github.com/masks/masks/internal/domain/account"
	"github.com/masks/masks/internal/domain/notify"
	"github.com/masks/masks/internal/domain/secret"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/policy/assurance"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/storage"
)

// ProposeAddress sends a code to a new email address or phone number, which becomes the user's when
// [Codes.Enter] takes it for ForAddress. With enrol, its codes become a second factor too, and an
// empty address means the one that the user has.
func (en Enrolment) ProposeAddress(ctx context.Context, channel, typed string, enrol bool) (err error) {
	a, kind := en.a, account.KindOf(channel)
	if err := en.checkAddress(ctx, channel, enrol); err != nil {
		return err
	}
	c := a.Codes().verificationChallenge(ForAddress, channel)
	if typed != "" || !enrol || c.To == "" {
		c.To, err = kind.Normalize(typed)
		if err != nil {
			return err
		}
	}
	if err := en.checkReplacement(ctx, c); err != nil {
		return err
	}
	c.Hint, c.Enrols = c.To, enrol
	owner, err := account.Lookup(ctx, a.Tenant, account.Identifier{Kind: kind, Value: c.To})
	if err != nil {
		return err
	}
	if owner != nil && owner.ID != a.User.ID {
		c.Kind = notify.AlreadyRegistered
	}
	return a.Codes().send(ctx, c)
}

// CanCorrectAddress reports whether, at the step Verify, the user may replace the address that they have just signed up with.
func (en Enrolment) CanCorrectAddress() bool {
	a := en.a
	return a.OfferVerification != "" && a.OfferVerification == a.Decision.Verifying && a.User.CreatedAt.After(a.Started)
}

func (en Enrolment) checkAddress(ctx context.Context, channel string, enrol bool) error {
	a := en.a
	switch {
	case channel != client.ChannelEmail && channel != client.ChannelSMS:
		return assurance.ErrNoMethod("codes go by email or sms")
	case enrol:
		return en.check(ctx, channel) // the two kinds of factor are named for their channels
	case !a.Accepts(account.KindOf(channel)):
		return assurance.ErrNoMethod("this client does not take that kind of address")
	case a.Mode != assurance.Browser:
		return a.require(ctx, assurance.ChangeAddress)
	}
	if err := a.at(ctx, assurance.Verify); err != nil {
		return err
	}
	if address, _, _ := assurance.AddressOf(a.User, channel); address != "" && !en.CanCorrectAddress() || channel != a.Decision.Verifying {
		return fault.New(fault.Conflict, "an address is changed on the account page").Why(WrongStep)
	}
	return nil
}

// checkReplacement applies the rule for changing an address to a live session that enrols codes to another one than the user's.
func (en Enrolment) checkReplacement(ctx context.Context, c Challenge) error {
	if en.a.Mode == assurance.Browser || isOwnAddress(en.a.User, c) {
		return nil
	}
	return en.a.require(ctx, assurance.ChangeAddress)
}

// saveAddress spends the code of ProposeAddress, and gives the user that address.
func (en Enrolment) saveAddress(ctx context.Context, code *storage.Secret, c Challenge) error {
	a, edit := en.a, en.a.editor()
	if err := en.checkAddress(ctx, c.Channel, c.Enrols); err != nil {
		return err
	}
	if err := en.checkReplacement(ctx, c); err != nil {
		return err
	}
	if c.UserID != a.User.ID {
		return secret.BadLink()
	}
	draft, err := en.addressDraft(ctx, c)
	if err != nil {
		return err
	}
	return a.locked(ctx, func(ctx context.Context) error {
		if err := secret.Spend(ctx, a.Tenant, code); err != nil {
			return err
		}
		// This comes first, so that it goes to the old address. One that a newcomer has mistyped is a stranger's, and is told nothing.
		if !isOwnAddress(a.User, c) && !en.CanCorrectAddress() {
			if err := edit.AnnounceReplacement(ctx, c.Channel); err != nil {
				return err
			}
		}
		if err := edit.Apply(ctx, draft, ""); err != nil {
			return err
		}
		a.Challenge = nil
		if !c.Enrols {
			return nil
		}
		return en.add(ctx, &storage.Factor{Kind: c.Channel}, nil)
	})
}

func (en Enrolment) addressDraft(ctx context.Context, c Challenge) (*account.Draft, error) {
	a, changes := en.a, account.Changes{Email: &c.To}
	if c.Channel == client.ChannelSMS {
		changes = account.Changes{Phone: &c.To}
	}
	draft, err := account.Prepare(ctx, a.Tenant, changes, a.Client.PasswordPolicy)
	if err != nil {
		return nil, err
	}
	isNew, deviceID, trustedFrom := !isOwnAddress(a.User, c), a.editor().additionDevice(), a.Evidence().AdditionTrustedFrom()
	draft.And("verified", func(u *storage.User) {
		verifiedAt, from := &u.EmailVerifiedAt, &u.EmailTrustedFrom
		if c.Channel == client.ChannelSMS {
			verifiedAt, from = &u.PhoneVerifiedAt, &u.PhoneTrustedFrom
		}
		*verifiedAt = new(a.Tenant.Clock.Now())
		if isNew {
			*from, u.AddressDeviceID = &trustedFrom, deviceID
		}
	})
	caveat, err := a.editor().additionCaveat(ctx)
	if isNew && caveat.Source != c.Channel {
		draft.WithCaveat(c.Channel, caveat)
	}
	return draft, err
}
