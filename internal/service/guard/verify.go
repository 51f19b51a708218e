package guard

import (
	"context"
	"errors"

	"github.com/masks/masks/internal/domain/notify"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/tenant/config"
)

// Verifying returns the channel that the step Verify is about, and whether the user may skip it.
func (a *Attempt) Verifying() (channel string, optional bool) {
	return a.verifying, a.mustVerify() == ""
}

// mustVerify returns the channel whose address must be verified before the user goes on, or "".
func (a *Attempt) mustVerify() string {
	user, c, canMail := a.User, a.Client, notify.Available(a.Tenant, client.ChannelEmail)
	if at := user.EmailVerifiedAt; at != nil && !a.young(*at, c.VerifiedEmailDuration) && canMail {
		return client.ChannelEmail
	}
	if channel := a.lacksVerified(c.TwoFactorAccountVerify); channel != "" {
		return channel
	}
	// Accounts are the tenant's, so one that was made through another client, or before a rule was set, owes what a newcomer here would.
	// Someone to whom an admin has given a role is no stranger, and is not shut out for want of a sender.
	entrusted := len(user.RoleIDs) > 0 || len(user.Scopes) > 0
	if channel := a.lacksVerified(c.TwoFactorRegistration); channel != "" && (!entrusted || notify.Available(a.Tenant, channel)) {
		return channel
	}
	unverified := user.Email != "" && user.EmailVerifiedAt == nil && user.PhoneVerifiedAt == nil
	if unverified && a.Tenant.Signup().Effective() == config.SignupVerified && (!entrusted || canMail) {
		return client.ChannelEmail
	}
	return ""
}

// lacksVerified returns the best of a required scenario's channels if the user has verified none of them, or else "".
func (a *Attempt) lacksVerified(s client.Scenario) string {
	if !s.Enabled || s.Optional {
		return ""
	}
	best, reachable := s.Channels[0], false
	for _, channel := range s.Channels {
		address, verifiedAt, _ := addressOf(a.User, channel)
		if verifiedAt != nil {
			return ""
		}
		if !reachable && notify.Available(a.Tenant, channel) && (address != "" || !notify.Available(a.Tenant, best)) {
			best, reachable = channel, address != ""
		}
	}
	return best
}

func (a *Attempt) checkVerification(ctx context.Context) (Step, error) {
	if err := a.useHeldLink(ctx); err != nil {
		return "", err
	}
	a.verifying = a.mustVerify()
	// Someone whose old mailbox is gone must still be able to name a new one.
	if a.verifying == "" || a.Demands.Change == ChangeAddress || a.bearer {
		return Allow, nil
	}
	address, _, _ := addressOf(a.User, a.verifying)
	if !notify.Available(a.Tenant, a.verifying) || address == "" && !a.mayChangeNow() {
		return "", fault.New(fault.Forbidden, "this client needs a verified address, and the user has none that can be verified here").Why("verification_required")
	}
	if address == "" && !a.Demands.Direct && a.owesConfirmation() {
		return a.askConfirmation(), nil
	}
	return Verify, nil
}

// offerVerification comes after the session has opened, so that a newcomer who leaves the page is signed in all the same.
func (a *Attempt) offerVerification(context.Context) (Step, error) {
	if a.OfferVerification == "" {
		return Allow, nil
	}
	if _, verifiedAt, _ := addressOf(a.User, a.OfferVerification); verifiedAt != nil {
		return Allow, nil
	}
	a.verifying = a.OfferVerification
	return Verify, nil
}

// CanCorrectAddress reports whether, at the step Verify, the user may replace the address that they have just signed up with.
func (a *Attempt) CanCorrectAddress() bool {
	return a.OfferVerification != "" && a.OfferVerification == a.verifying && a.User.CreatedAt.After(a.Started)
}

func (a *Attempt) useHeldLink(ctx context.Context) error {
	if a.HeldLink == "" {
		return nil
	}
	l, err := ReadLink(ctx, a.Tenant, a.HeldLink)
	if err == nil && l.UserID == a.User.ID {
		if err = a.redeem(ctx, l.secret, l.Challenge); err == nil {
			a.User, err = a.Tenant.Store.User(ctx, a.User.ID)
		}
	}
	if a.HeldLink = ""; errors.Is(err, fault.Expired) {
		return nil
	}
	return err
}

// SendVerification sends a signed-in user a code, and by mail a link, that verifies the address they have.
func (a *Attempt) SendVerification(ctx context.Context, channel string) error {
	if _, err := a.at(ctx, Allow); err != nil {
		return err
	}
	return a.sendVerification(ctx, channel)
}

func (a *Attempt) sendVerification(ctx context.Context, channel string) error {
	if address, _, _ := addressOf(a.User, channel); address == "" {
		return fault.New(fault.Conflict, "the account has no such address").Why(WrongStep)
	}
	c := a.verification(ForVerify, channel)
	c.Linked = channel == client.ChannelEmail
	return a.send(ctx, c)
}

func (a *Attempt) verification(purpose, channel string) Challenge {
	s := a.Client.TwoFactorAccountVerify
	if registration := a.Client.TwoFactorRegistration; registration.Enabled && (a.OfferVerification != "" || !s.Enabled && a.ID != "") {
		s = registration
	}
	c := a.challengeTo(purpose, notify.Verify, channel, s)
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
