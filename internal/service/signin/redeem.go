package signin

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/masks/masks/internal/domain/lockout"
	"github.com/masks/masks/internal/domain/magiclink"
	"github.com/masks/masks/internal/domain/secret"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/policy/assurance"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/policy/risk"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/internal/tenant/audit"
	"github.com/masks/masks/internal/tenant/limit"
	"github.com/masks/masks/storage"
)

// Enter checks a code that was sent for a purpose, and does what it was sent for.
func (cs Codes) Enter(ctx context.Context, purpose, typed string) error {
	if !slices.Contains([]string{ForSignIn, ForSignUp, ForReset, ForVerify, ForAddress}, purpose) {
		return fault.New(fault.Conflict, "no such code has been sent").Why(WrongStep)
	}
	return cs.enter(ctx, purpose, typed)
}

func (cs Codes) enter(ctx context.Context, purpose, typed string) error {
	s, c, err := cs.check(ctx, purpose, typed)
	if err != nil {
		return err
	}
	return cs.redeem(ctx, s, c)
}

// sent returns the live code for a purpose.
func (cs Codes) sent(ctx context.Context, purpose string) (s *storage.Secret, c Challenge, err error) {
	s, err = secret.ReadBound(ctx, cs.a.Tenant, purpose, cs.a.binding(), &c)
	if errors.Is(err, fault.Expired) {
		err = secret.ExpiredCode()
	}
	return s, c, err
}

// check counts a guess, and returns the secret if it was right. It spends nothing.
func (cs Codes) check(ctx context.Context, purpose, typed string) (s *storage.Secret, c Challenge, err error) {
	a, t := cs.a, cs.a.Tenant
	if err := assurance.CheckLoginAllowed(a.Client); err != nil {
		return nil, c, err
	}
	if secret.CleanCode(typed) == "" {
		return nil, c, errNoCode()
	}
	s, c, err = cs.sent(ctx, purpose)
	if err != nil {
		return nil, c, err
	}
	guess := lockout.Guess{ClientKey: a.Client.Key, UserID: c.UserID, Method: cmp.Or(c.Method(), assurance.Method(purpose+"_code"))}
	guess.Rules, err = cs.rules(ctx, c)
	if err != nil {
		return nil, c, err
	}
	right, err := guess.Try(ctx, t, func() (bool, error) {
		matched, err := secret.ByCode(ctx, t, purpose, a.binding(), typed, c.MaxAttempts)
		return matched != nil && matched.ID == s.ID, err
	})
	if err == nil && !right {
		err = errWrongCode()
	}
	return s, c, err
}

func (cs Codes) rules(ctx context.Context, c Challenge) ([]limit.Rule, error) {
	t := cs.a.Tenant
	switch {
	case c.Purpose == forSecondFactor:
		return lockout.CodeRules(t, lockout.SecondFactor, c.Owner, c.MaxAttempts), nil
	case !c.isFirstFactor():
		return lockout.CodeRules(t, lockout.OwnCode, c.Owner, c.MaxAttempts), nil
	}
	familiar, err := familiarDevice(ctx, cs.a, c.UserID)
	if err != nil {
		return nil, err
	}
	return lockout.FirstCodeRules(ctx, t, c.Owner, c.MaxAttempts, familiar != nil)
}

// UseLink spends a link in this attempt, which must be for the link's client.
// A verification link alone lets nobody in: it waits until its user has signed in.
func (cs Codes) UseLink(ctx context.Context, token string) error {
	a := cs.a
	if err := assurance.CheckLoginAllowed(a.Client); err != nil {
		return err
	}
	l, err := ReadLink(ctx, a.Tenant, token)
	if err != nil {
		return err
	}
	if l.Purpose == ForVerify && !a.holds(l.User) {
		a.HeldLink, a.Identifier, a.Pending, a.Challenge = token, assurance.IdentifierOf(a.Client, l.User), nil, nil
		return nil
	}
	return cs.redeem(ctx, l.secret, l.Challenge)
}

// redeem spends a link or code and does what it was sent for. If that fails, it is not spent.
func (cs Codes) redeem(ctx context.Context, s *storage.Secret, c Challenge) error {
	a, t := cs.a, cs.a.Tenant
	switch {
	case c.Client != a.Client.Key && c.Purpose != ForVerify:
		return secret.BadLink()
	case c.Purpose == ForSignUp:
		return a.SignUp().finish(ctx, s, c)
	case c.Purpose == ForAddress:
		return a.Enrolment().saveAddress(ctx, s, c)
	}
	var user *storage.User
	wasUnverified, claims := false, false
	err := t.Store.Tx(ctx, func(ctx context.Context) (err error) {
		user, err = spendForAddressee(ctx, t, s, c)
		if err != nil || c.Purpose == ForRescue {
			return err
		}
		_, verifiedAt, _ := assurance.AddressOf(user, c.Channel)
		wasUnverified = verifiedAt == nil
		claims, err = cs.claims(user, c)
		if claims || err != nil {
			return err
		}
		user, err = verifyAddress(ctx, a, user, c.Channel)
		return err
	})
	if err != nil {
		return err
	}
	cs.credit(user, c, wasUnverified)
	if claims {
		a.Pending.Claim = &assurance.PendingClaim{}
	}
	return nil
}

// redeemLater is redeem for an app that will repeat its request if a second factor is asked for.
func (cs Codes) redeemLater(ctx context.Context, s *storage.Secret, c Challenge) error {
	a := cs.a
	user, err := c.addressee(ctx, a.Tenant)
	if err != nil {
		return err
	}
	if c.Client != a.Client.Key {
		return secret.BadLink()
	}
	claims, err := cs.claims(user, c)
	if err != nil {
		return err
	}
	cs.credit(user, c, false)
	if claims {
		a.Pending.Claim = &assurance.PendingClaim{}
	}
	a.Pending.Secret = &assurance.PendingSecret{SecretID: s.ID, MagicLink: c.MagicLink}
	return nil
}

// credit records what a redeemed challenge proves.
func (cs Codes) credit(user *storage.User, c Challenge, wasUnverified bool) {
	a := cs.a
	_, _, trustedFrom := assurance.AddressOf(user, c.Channel)
	switch c.Purpose {
	case ForVerify:
		a.Challenge, a.OfferVerification = nil, ""
	case forSecondFactor:
		// An address that was unverified until this moment raises trust no further than it takes to get in.
		if _, wanted := assurance.WantedTrust(&a.Facts); wasUnverified && !wanted.AtLeast(risk.LimitedTrust) {
			a.prove(user, c.Method())
			a.Pending.Level = assurance.Higher(a.Pending.Level, risk.Unverified)
		} else {
			a.proveFactor(user, c.Method(), trustedFrom)
		}
	case ForRescue:
		a.proveOwnership(user, assurance.ByRescue)
	case ForSignIn:
		a.proveFactor(user, assurance.ByEmail, trustedFrom)
		a.prove(user, assurance.ByEmailCode) // it counts only beside a first factor that is not the mailbox
	case ForReset, ForInvitation:
		method := assurance.ByEmailReset
		if c.Channel == client.ChannelSMS {
			method = assurance.ByPhoneReset
		} else if !a.Client.AllowPasswords {
			method = assurance.ByEmail
		}
		a.proveFactor(user, method, trustedFrom)
		a.Pending.Resetting = a.Client.AllowPasswords
	}
}

// claims reports whether a challenge proves an unverified address for someone who has shown nothing else
// of the account's. Only a mailed first factor or invitation may do that, and it leads to the step Claim.
func (cs Codes) claims(user *storage.User, c Challenge) (bool, error) {
	if _, verifiedAt, _ := assurance.AddressOf(user, c.Channel); verifiedAt != nil || cs.a.holds(user) {
		return false, nil
	}
	if !c.isFirstFactor() && c.Purpose != ForInvitation || c.Channel != client.ChannelEmail {
		return false, secret.BadLink()
	}
	return true, nil
}

// spendForAddressee spends a challenge's secret in a transaction, and returns whom it was sent to.
// It locks the user first, as a change of credentials does before it deletes their secrets.
func spendForAddressee(ctx context.Context, t *tenant.Tenant, s *storage.Secret, c Challenge) (*storage.User, error) {
	_, err := t.Store.LockUser(ctx, c.UserID)
	if errors.Is(err, fault.NotFound) {
		return nil, secret.BadLink()
	} else if err != nil {
		return nil, err
	}
	if err := spend(ctx, t, assurance.PendingSecret{SecretID: s.ID, MagicLink: c.MagicLink}); err != nil {
		return nil, err
	}
	return c.addressee(ctx, t)
}

// spend uses up a secret, and with it the magic link that it belongs to, if any.
func spend(ctx context.Context, t *tenant.Tenant, s assurance.PendingSecret) error {
	if err := secret.Spend(ctx, t, &storage.Secret{ID: s.SecretID}); err != nil || s.MagicLink == "" {
		return err
	}
	return magiclink.Use(ctx, t, s.MagicLink)
}

// verifyAddress marks the address that user has on a channel as verified now, and returns the user as they then are.
func verifyAddress(ctx context.Context, a *Attempt, user *storage.User, channel string) (*storage.User, error) {
	t := a.Tenant
	address, verifiedAt, _ := assurance.AddressOf(user, channel)
	verify := t.Store.VerifyEmail
	if channel == client.ChannelSMS {
		verify = t.Store.VerifyPhone
	}
	if err := verify(ctx, user.ID, address, t.Clock.Now()); err != nil {
		return nil, err
	}
	if verifiedAt == nil {
		event := audit.Event{Type: audit.UserChange, UserID: user.ID, Client: a.Client.Key, Details: audit.Details{"action": "verified", "channel": channel}}
		if err := audit.Record(ctx, t.Store, event); err != nil {
			return nil, err
		}
	}
	return t.Store.User(ctx, user.ID)
}

func errNoCode() error { return fault.Field("code", "code_required", "the code is required") }

func errWrongCode() error {
	return fault.New(fault.BadCredentials, "that code is wrong").Why("code_wrong").On("code")
}
