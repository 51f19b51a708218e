package guard

import (
	"cmp"
	"context"
	"errors"
	"strings"

	"github.com/google/uuid"

	"github.com/masks/masks/internal/domain/account"
	"github.com/masks/masks/internal/domain/notify"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/lib/origin"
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

// signUpCode returns the channel by which a newcomer is sent a code, or "", and whether the account waits for it.
func (a *Attempt) signUpCode() (channel string, required bool) {
	c, s, rule := a.Client, a.Client.TwoFactorRegistration, a.Tenant.Signup()
	channels := s.Channels
	switch {
	case !c.AllowPasswords: // the mailbox is all that they will have
		channels, required = nil, true
		if c.AllowLoginLinks {
			channels = []string{client.ChannelEmail}
		}
	case rule.Effective() == config.SignupVerified:
		if required = true; !s.Enabled || len(rule.Domains) > 0 {
			channels = []string{client.ChannelEmail}
		}
	case !s.Enabled:
		return "", false
	default:
		required = !s.Optional
	}
	for _, channel := range channels {
		if notify.Available(a.Tenant, channel) && a.Accepts(KindOf(channel)) {
			return channel, required
		}
	}
	return "", required
}

// takesNewcomers reports whether the client and the tenant let anyone make an account.
func (a *Attempt) takesNewcomers() bool {
	return a.Client.AllowSignup && a.Tenant.Signup().Effective() != config.SignupInvite
}

// mayRegister refuses a new account for someone who has proved this address, or none if it is empty.
func (a *Attempt) mayRegister(email string) error {
	switch {
	case !a.takesNewcomers():
		return a.SignUpRefusal()
	case email == "" && a.Tenant.Signup().Effective() == config.SignupVerified:
		return errSignUpClosed("signing up needs a verified email address")
	}
	return a.checkDomain(email)
}

func (a *Attempt) checkDomain(email string) error {
	if rule := a.Tenant.Signup(); !rule.AllowsEmail(email) {
		return fault.Field("email", "email_domain", "signing up needs an address at %s", strings.Join(rule.Domains, " or "))
	}
	return nil
}

func errSignUpClosed(why string) error {
	return fault.New(fault.Forbidden, "%s", why).Why("signup_closed")
}

// SignUpRefusal says which setting keeps CanSignUp false.
func (a *Attempt) SignUpRefusal() error {
	switch c := a.Client; {
	case a.Tenant.Signup().Effective() == config.SignupInvite:
		return errSignUpClosed("accounts are made by invitation only")
	case !c.AllowSignup || !c.AllowEmails && !c.AllowNicknames:
		return errSignUpClosed("this client does not allow signing up")
	}
	return errSignUpClosed("signing up needs a code, and the server has no sender for an address that this client takes")
}

// CanSignUp reports whether people can make an account with the sign-up form.
func (a *Attempt) CanSignUp() bool {
	channel, required := a.signUpCode()
	return a.takesNewcomers() && (a.Client.AllowEmails || a.Client.AllowNicknames) && (channel != "" || !required)
}

// SignUpForm says what this client asks a newcomer for.
func (a *Attempt) SignUpForm() SignUpForm {
	channel, _ := a.signUpCode()
	c := a.Client
	return SignUpForm{Email: c.AllowEmails, Nickname: !c.AllowEmails, Phone: channel == client.ChannelSMS, Password: c.AllowPasswords}
}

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

func (a *Attempt) signUpOpen() error {
	if err := a.open(); err != nil {
		return err
	}
	if !a.CanSignUp() {
		return a.SignUpRefusal()
	}
	return nil
}

// SignUp makes an account, which counts as its first factor for a while. When the
// client requires a code, it only sends that, and answers the same for a taken address.
func (a *Attempt) SignUp(ctx context.Context, n Newcomer) error {
	t, network := a.Tenant, origin.Of(ctx).Network()
	overLimit, count := t.OverLimit, t.Limit
	if a.Demands.Direct { // the account API counts sign-ups at its own rate
		count = func(string, string, config.Rate) error { return nil }
		overLimit = count
	}
	// A form with a mistake in it does not count, but past the limit nothing is even hashed.
	if err := cmp.Or(a.signUpOpen(), overLimit("signup", network, t.Config.RateLimits.Signup)); err != nil {
		return err
	}
	changes, err := n.changes(a.SignUpForm())
	if err == nil {
		err = a.checkCaptcha(ctx, nil)
	}
	if err != nil {
		return err
	}
	draft, err := account.Prepare(ctx, t, changes, a.Client.PasswordPolicy)
	if err != nil {
		return err
	}
	if err := a.checkDomain(draft.Preview().Email); err != nil {
		return err
	}
	if err := count("signup", network, t.Config.RateLimits.Signup); err != nil {
		return err
	}
	// Under public-identifier, such a user's sub would be that client's own (RFC 9700 section 4.15).
	if _, err := t.Client(ctx, draft.Preview().Nickname); err == nil {
		return fault.New(fault.Conflict, "that nickname is taken").Why("nickname_taken").On("nickname")
	}
	channel, required := a.signUpCode()
	if required {
		return a.sendSignUpCode(ctx, channel, changes, draft.Preview())
	}
	user, err := draft.Create(ctx)
	if err != nil {
		return err
	}
	a.founded(user, BySignup)
	if a.Demands.Direct { // Register mails the link
		return nil
	}
	if a.OfferVerification = channel; channel == client.ChannelSMS {
		return MailVerification(ctx, t, a.Client, user, "")
	}
	if user.Email != "" && notify.Available(t, client.ChannelEmail) {
		a.OfferVerification = client.ChannelEmail
	}
	return nil
}

// sendSignUpCode sends a code and no link: the owner of the address might follow a
// link that a stranger asked for, and so verify an account with the stranger's password.
func (a *Attempt) sendSignUpCode(ctx context.Context, channel string, changes account.Changes, user *storage.User) error {
	if changes.Password != nil {
		changes.Password, changes.PasswordHash = nil, &user.PasswordHash
	}
	c := a.challenge(ForSignUp, notify.Verify, channel, a.Client.TwoFactorRegistration)
	c.To, _, _ = addressOf(user, channel)
	c.Hint, c.Owner, c.Newcomer, c.NewcomerID = c.To, "newcomer "+c.To, &changes, uuid.NewString()
	taken, err := account.Lookup(ctx, a.Tenant, account.Identifier{Kind: KindOf(channel), Value: c.To})
	if err != nil {
		return err
	}
	if taken != nil {
		c.Kind = notify.AlreadyRegistered
	}
	a.Pending = nil
	return a.send(ctx, c)
}

func (a *Attempt) finishSignUp(ctx context.Context, c Challenge, spend func(context.Context) error) error {
	if err := a.signUpOpen(); err != nil {
		return err
	}
	draft, err := account.Prepare(ctx, a.Tenant, *c.Newcomer, a.Client.PasswordPolicy)
	if err != nil {
		return err
	}
	// The tenant's rule may have changed since the code was sent.
	if len(a.Tenant.Signup().Domains) > 0 && c.Channel != client.ChannelEmail {
		return errSignUpClosed("signing up needs a verified email address")
	}
	if err := a.checkDomain(draft.Preview().Email); err != nil {
		return err
	}
	draft.And("verified", func(u *storage.User) {
		u.ID = cmp.Or(c.NewcomerID, u.ID) // an app has been told it
		if c.Channel == client.ChannelSMS {
			u.PhoneVerifiedAt = new(a.Tenant.Clock.Now())
		} else {
			u.EmailVerifiedAt = new(a.Tenant.Clock.Now())
		}
	})
	var user *storage.User
	err = a.Tenant.Store.Tx(ctx, func(ctx context.Context) (err error) {
		if err = spend(ctx); err == nil {
			user, err = draft.Create(ctx)
		}
		return err
	})
	if err != nil {
		return err
	}
	if user.PasswordHash == "" {
		a.founded(user, ByEmail)
		return nil
	}
	a.founded(user, BySignup)
	// The code that they have just entered serves a client that asks for one at sign-in too.
	a.prove(user, map[string]Method{client.ChannelEmail: ByEmailCode, client.ChannelSMS: BySMSCode}[c.Channel])
	return nil
}
