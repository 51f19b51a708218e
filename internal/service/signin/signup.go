package signin

import (
	"cmp"
	"context"
	"errors"
	"strings"

	"github.com/google/uuid"

	"github.com/masks/masks/internal/domain/account"
	"github.com/masks/masks/internal/domain/notify"
	"github.com/masks/masks/internal/domain/secret"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/lib/origin"
	"github.com/masks/masks/internal/policy/assurance"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/tenant/config"
	"github.com/masks/masks/storage"
)

// Newcomer is what a person gives to make an account.
type Newcomer struct {
	Name, Email, Nickname, Phone, Password string
	Profile                                storage.Notes
}

// SignUpForm says which of those are asked for. A name always may be given.
type SignUpForm struct{ Email, Nickname, Phone, Password bool }

// changes keeps what the form asks for, all of which is required.
func (n Newcomer) changes(form SignUpForm) (account.Changes, error) {
	var missing []error
	take := func(asked bool, field, reason string, value *string) *string {
		if !asked {
			return nil
		}
		if *value == "" || field != "password" && strings.TrimSpace(*value) == "" {
			missing = append(missing, fault.Field(field, reason, "the %s is required", field))
		}
		return value
	}
	changes := account.Changes{
		Name:     &n.Name,
		Profile:  n.Profile,
		Email:    take(form.Email, "email", "email_invalid", &n.Email),
		Nickname: take(form.Nickname, "nickname", "nickname_invalid", &n.Nickname),
		Phone:    take(form.Phone, "phone", "phone_invalid", &n.Phone),
		Password: take(form.Password, "password", "password_required", &n.Password),
	}
	return changes, errors.Join(missing...)
}

// SignUp makes new accounts.
type SignUp struct{ a *Attempt }

// SignUp returns the acts of a newcomer.
func (a *Attempt) SignUp() SignUp { return SignUp{a} }

// code returns the channel by which a newcomer is sent a code, or "", and whether the account waits for it.
func (s SignUp) code() (channel string, required bool) {
	c, scenario := s.a.Client, s.a.Client.TwoFactorRegistration
	channels := scenario.Channels
	switch {
	case !c.AllowPasswords: // the mailbox is all that they will have
		channels, required = nil, true
		if c.AllowLoginLinks {
			channels = []string{client.ChannelEmail}
		}
	case s.a.Server.VerifiesSignups:
		required = true
		if !scenario.Enabled || len(s.a.Tenant.Signup().Domains) > 0 {
			channels = []string{client.ChannelEmail}
		}
	case !scenario.Enabled:
		return "", false
	default:
		required = !scenario.Optional
	}
	for _, channel := range channels {
		if s.a.Server.Sends(channel) && s.a.Accepts(account.KindOf(channel)) {
			return channel, required
		}
	}
	return "", required
}

// checkOpen refuses unless both the tenant and the client let anyone make an account.
func (s SignUp) checkOpen() error {
	switch {
	case s.a.Tenant.Signup().Effective() == config.SignupInvite:
		return errSignUpClosed("accounts are made by invitation only")
	case !s.a.Client.AllowSignup:
		return errSignUpClosed("this client does not allow signing up")
	}
	return nil
}

// Refusal says which setting keeps people from making an account with the form, or is nil.
func (s SignUp) Refusal() error {
	if err := s.checkOpen(); err != nil {
		return err
	}
	if !s.a.Client.AllowEmails && !s.a.Client.AllowNicknames {
		return errSignUpClosed("this client does not allow signing up")
	}
	if channel, required := s.code(); channel == "" && required {
		return errSignUpClosed("signing up needs a code, and the server has no sender for an address that this client takes")
	}
	return nil
}

// Offered reports whether people can make an account with the form.
func (s SignUp) Offered() bool { return s.Refusal() == nil }

// Form says what this client asks a newcomer for.
func (s SignUp) Form() SignUpForm {
	channel, _ := s.code()
	c := s.a.Client
	return SignUpForm{Email: c.AllowEmails, Nickname: !c.AllowEmails, Phone: channel == client.ChannelSMS, Password: c.AllowPasswords}
}

// checkProvedAddress refuses a new account for someone who has proved this address, or none if it is empty.
func (s SignUp) checkProvedAddress(email string) error {
	if err := s.checkOpen(); err != nil {
		return err
	}
	if email == "" && s.a.Server.VerifiesSignups {
		return errSignUpClosed("signing up needs a verified email address")
	}
	return s.checkDomain(email)
}

func (s SignUp) checkDomain(email string) error {
	if rule := s.a.Tenant.Signup(); !rule.AllowsEmail(email) {
		return fault.Field("email", "email_domain", "signing up needs an address at %s", strings.Join(rule.Domains, " or "))
	}
	return nil
}

func errSignUpClosed(why string) error {
	return fault.New(fault.Forbidden, "%s", why).Why("signup_closed")
}

// Submit makes an account, which counts as its first factor for a while. When the
// client requires a code, it only sends that, and answers the same for a taken address.
func (s SignUp) Submit(ctx context.Context, n Newcomer) error {
	a, t, network := s.a, s.a.Tenant, origin.Of(ctx).Network()
	if err := cmp.Or(assurance.CheckLoginAllowed(a.Client), s.Refusal()); err != nil {
		return err
	}
	// The account API counts sign-ups at its own rate. On the pages, a form with
	// a mistake in it does not count, but past the limit nothing is even hashed.
	onPages := a.Mode == assurance.Browser
	if err := t.OverLimit("signup", network, t.Config.RateLimits.Signup); err != nil && onPages {
		return err
	}
	changes, err := n.changes(s.Form())
	if err != nil {
		return err
	}
	if err := a.checkCaptcha(ctx, nil); err != nil {
		return err
	}
	draft, err := account.Prepare(ctx, t, changes, a.Client.PasswordPolicy)
	if err != nil {
		return err
	}
	if err := s.checkDomain(draft.Preview().Email); err != nil {
		return err
	}
	if onPages {
		if err := t.Limit("signup", network, t.Config.RateLimits.Signup); err != nil {
			return err
		}
	}
	// Under public-identifier, such a user's sub would be that client's own (RFC 9700 section 4.15).
	if _, err := t.Client(ctx, draft.Preview().Nickname); err == nil {
		return fault.New(fault.Conflict, "that nickname is taken").Why("nickname_taken").On("nickname")
	}
	channel, required := s.code()
	if required {
		return s.sendCode(ctx, channel, changes, draft.Preview())
	}
	user, err := draft.Create(ctx)
	if err != nil {
		return err
	}
	a.proveOwnership(user, assurance.BySignup)
	if !onPages { // Register mails the link
		return nil
	}
	a.OfferVerification = channel
	if channel == client.ChannelSMS {
		return MailVerification(ctx, t, a.Client, user, "")
	}
	if user.Email != "" && a.Server.Sends(client.ChannelEmail) {
		a.OfferVerification = client.ChannelEmail
	}
	return nil
}

// sendCode sends a code and no link: the owner of the address might follow a
// link that a stranger asked for, and so verify an account with the stranger's password.
func (s SignUp) sendCode(ctx context.Context, channel string, changes account.Changes, user *storage.User) error {
	a := s.a
	if changes.Password != nil {
		changes.Password, changes.PasswordHash = nil, &user.PasswordHash
	}
	c := a.Codes().challenge(ForSignUp, notify.Verify, channel, a.Client.TwoFactorRegistration)
	c.To, _, _ = assurance.AddressOf(user, channel)
	c.Hint, c.Owner, c.Newcomer, c.NewcomerID = c.To, "newcomer "+c.To, &changes, uuid.NewString()
	taken, err := account.Lookup(ctx, a.Tenant, account.Identifier{Kind: account.KindOf(channel), Value: c.To})
	if err != nil {
		return err
	}
	if taken != nil {
		c.Kind = notify.AlreadyRegistered
	}
	a.Pending = nil
	return a.Codes().send(ctx, c)
}

// finish makes the account that waited for its code.
func (s SignUp) finish(ctx context.Context, code *storage.Secret, c Challenge) error {
	a, t := s.a, s.a.Tenant
	if err := s.Refusal(); err != nil {
		return err
	}
	draft, err := account.Prepare(ctx, t, *c.Newcomer, a.Client.PasswordPolicy)
	if err != nil {
		return err
	}
	// The tenant's rule may have changed since the code was sent.
	if len(t.Signup().Domains) > 0 && c.Channel != client.ChannelEmail {
		return errSignUpClosed("signing up needs a verified email address")
	}
	if err := s.checkDomain(draft.Preview().Email); err != nil {
		return err
	}
	draft.And("verified", func(u *storage.User) {
		u.ID = cmp.Or(c.NewcomerID, u.ID) // an app has been told it
		if c.Channel == client.ChannelSMS {
			u.PhoneVerifiedAt = new(t.Clock.Now())
		} else {
			u.EmailVerifiedAt = new(t.Clock.Now())
		}
	})
	var user *storage.User
	err = t.Store.Tx(ctx, func(ctx context.Context) (err error) {
		if err := secret.Spend(ctx, t, code); err != nil {
			return err
		}
		user, err = draft.Create(ctx)
		return err
	})
	if err != nil {
		return err
	}
	if user.PasswordHash == "" {
		a.proveOwnership(user, assurance.ByEmail)
		return nil
	}
	a.proveOwnership(user, assurance.BySignup)
	a.prove(user, assurance.CodeBy(c.Channel)) // the code that they have just entered serves a client that asks for one at sign-in too
	return nil
}
