package guard

import (
	"context"
	"errors"

	"github.com/masks/masks/internal/domain/magiclink"
	"github.com/masks/masks/internal/domain/secret"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/policy/risk"
	"github.com/masks/masks/internal/tenant/audit"
	"github.com/masks/masks/storage"
)

// redeem spends a link or code and does what it was sent for. If that fails, it is not spent.
func (a *Attempt) redeem(ctx context.Context, s *storage.Secret, c Challenge) error {
	spend := func(ctx context.Context) error { return a.spend(ctx, Unspent{s.ID, c.MagicLink}) }
	switch {
	case c.Client != a.Client.Key && c.Purpose != ForVerify:
		return secret.BadLink()
	case c.Purpose == ForSignUp:
		return a.finishSignUp(ctx, c, spend)
	case c.Purpose == ForAddress:
		return a.finishAddress(ctx, c, spend)
	}
	var user *storage.User
	firstTime, claims := false, false
	err := a.Tenant.Store.Tx(ctx, func(ctx context.Context) (err error) {
		if err := a.lockAddressee(ctx, c); err != nil {
			return err
		}
		if err := spend(ctx); err != nil {
			return err
		}
		if user, err = a.addressee(ctx, c); err != nil || c.Purpose == ForRescue {
			return err
		}
		_, verifiedAt, _ := addressOf(user, c.Channel)
		firstTime = verifiedAt == nil
		if claims, err = a.claims(user, c); claims || err != nil {
			return err
		}
		user, err = a.verifyAddress(ctx, user, c.Channel)
		return err
	})
	if err != nil {
		return err
	}
	if a.credit(user, c, firstTime); claims {
		a.Pending.Claim = &PendingClaim{}
	}
	return nil
}

// credit records what a redeemed challenge proves.
func (a *Attempt) credit(user *storage.User, c Challenge, firstTime bool) {
	_, _, trustedFrom := addressOf(user, c.Channel)
	switch c.Purpose {
	case ForVerify:
		a.Challenge, a.OfferVerification = nil, ""
	case forSecondFactor:
		// An address that was unverified until this moment raises trust no further than it takes to get in.
		if _, wanted := a.wantedTrust(); firstTime && !wanted.AtLeast(risk.LimitedTrust) {
			a.prove(user, c.Method())
			a.Pending.Level = higher(a.Pending.Level, risk.Unverified)
		} else {
			a.vouch(user, c.Method(), trustedFrom)
		}
	case ForRescue:
		a.founded(user, ByRescue)
	case ForSignIn:
		a.vouch(user, ByEmail, trustedFrom)
		a.prove(user, ByEmailCode) // it counts only beside a first factor that is not the mailbox
	case ForReset, ForInvitation:
		method := ByEmailReset
		if c.Channel == client.ChannelSMS {
			method = ByPhoneReset
		} else if !a.Client.AllowPasswords {
			method = ByEmail
		}
		a.vouch(user, method, trustedFrom)
		a.Pending.Resetting = a.Client.AllowPasswords
	}
}

// lockAddressee comes before a secret is spent: a change of credentials locks the user and then their secrets.
func (a *Attempt) lockAddressee(ctx context.Context, c Challenge) error {
	_, err := a.Tenant.Store.LockUser(ctx, c.UserID)
	if errors.Is(err, fault.NotFound) {
		return secret.BadLink()
	}
	return err
}

// addressee returns the user whom a challenge was sent to, if the address is still theirs.
func (a *Attempt) addressee(ctx context.Context, c Challenge) (*storage.User, error) {
	user, err := a.Tenant.Store.User(ctx, c.UserID)
	if errors.Is(err, fault.NotFound) {
		return nil, secret.BadLink()
	} else if err != nil {
		return nil, err
	}
	if address, _, _ := addressOf(user, c.Channel); c.Purpose != ForRescue && (c.To == "" || address != c.To) {
		return nil, secret.BadLink()
	}
	return user, checkHandover(ctx, a.Tenant, c, user)
}

// holds reports whether the person has shown a credential of the user's, here or in this browser. An unverified mailbox is none.
func (a *Attempt) holds(user *storage.User) bool {
	if a.Pending != nil && a.Pending.UserID == user.ID && !a.Claiming() {
		return a.Pending.Generation == user.Generation
	}
	return a.Session != nil && a.Session.UserID == user.ID
}

// claims reports whether a challenge proves an unverified address for someone who has shown nothing else
// of the account's. Only a mailed first factor or invitation may do that, and it leads to the step Claim.
func (a *Attempt) claims(user *storage.User, c Challenge) (bool, error) {
	if _, verifiedAt, _ := addressOf(user, c.Channel); verifiedAt != nil || a.holds(user) {
		return false, nil
	}
	if !c.first() && c.Purpose != ForInvitation || c.Channel != client.ChannelEmail {
		return false, secret.BadLink()
	}
	return true, nil
}

// verifyAddress marks the address that user has on a channel as verified now, and returns the user as they then are.
func (a *Attempt) verifyAddress(ctx context.Context, user *storage.User, channel string) (*storage.User, error) {
	t := a.Tenant
	address, verifiedAt, _ := addressOf(user, channel)
	verify := t.Store.VerifyEmail
	if channel == client.ChannelSMS {
		verify = t.Store.VerifyPhone
	}
	if err := verify(ctx, user.ID, address, a.Tenant.Clock.Now()); err != nil {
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

// Unspent is a link or code that was right, and is spent with the first thing that its attempt commits.
type Unspent struct {
	SecretID  string `json:"SecretID"`
	MagicLink string `json:"MagicLink"`
}

// redeemLater is redeem for an app that will repeat its request if a second factor is asked for.
func (a *Attempt) redeemLater(ctx context.Context, s *storage.Secret, c Challenge) error {
	user, err := a.addressee(ctx, c)
	if err != nil {
		return err
	}
	if c.Client != a.Client.Key {
		return secret.BadLink()
	}
	claims, err := a.claims(user, c)
	if err != nil {
		return err
	}
	if a.credit(user, c, false); claims {
		a.Pending.Claim = &PendingClaim{}
	}
	a.Pending.Unspent = &Unspent{s.ID, c.MagicLink}
	return nil
}

// spend uses up a secret, and with it the magic link that it belongs to, if any.
func (a *Attempt) spend(ctx context.Context, u Unspent) error {
	if err := secret.Spend(ctx, a.Tenant, &storage.Secret{ID: u.SecretID}); err != nil || u.MagicLink == "" {
		return err
	}
	return magiclink.Use(ctx, a.Tenant, u.MagicLink)
}

func (a *Attempt) spendUnspent(ctx context.Context) error {
	pending := a.Pending
	if pending == nil || pending.Unspent == nil {
		return nil
	}
	a.Tenant.Store.AfterCommit(ctx, func() { pending.Unspent = nil })
	return a.spend(ctx, *pending.Unspent)
}
