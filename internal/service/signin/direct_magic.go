package signin

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/masks/masks/internal/domain/account"
	"github.com/masks/masks/internal/domain/lockout"
	"github.com/masks/masks/internal/domain/magiclink"
	"github.com/masks/masks/internal/domain/maker"
	"github.com/masks/masks/internal/domain/secret"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/policy/assurance"
	"github.com/masks/masks/storage"
)

// A magic link has up to two tokens: the one that was mailed, a ForSignIn link like any other, and one
// that was handed to a manager, which proves no mailbox. Using either ends both.
const (
	forHandedLink = "handed_link"
	forExchange   = "exchange"

	exchangeLife    = time.Minute
	longestLinkLife = 24 * time.Hour
)

// magic is sealed with a magic link's tokens and its exchange code.
type magic struct {
	Challenge
	// Held is set, in place of Handover, in a token that an earlier version handed out: the user's scopes at the time.
	Held storage.Words `json:"Held"`
	// Exchanged is the hash of the token that an exchange code was given for.
	Exchanged string `json:"Exchanged"`
}

// MagicLinks are the sign-in links that an app makes, sends and takes back itself.
type MagicLinks struct{ a *Attempt }

// MagicLinks returns the acts about magic links.
func (d Direct) MagicLinks() MagicLinks { return MagicLinks{d.Attempt} }

// MagicLinkRequest describes a magic link to make.
type MagicLinkRequest struct {
	// Return is already checked.
	Email, Return string
	// Life is zero for the client's login_link_duration. Only a manager may ask for more than that.
	Life time.Duration
	// MayHand is set for a manager, and refuses a user who is above them. It returns the limits of the manager's token.
	MayHand func(*storage.User) (*maker.Handover, error)
}

// Create makes a link and sends nothing. A manager gets its token. Anyone else
// gets none, and the same answer whether or not the account exists.
func (ml MagicLinks) Create(ctx context.Context, wanted MagicLinkRequest) (l *storage.MagicLink, token string, err error) {
	t, longest := ml.a.Tenant, ml.a.Client.LoginLinkDuration
	if wanted.MayHand != nil {
		longest = max(longest, longestLinkLife)
	} else if err := ml.a.checkCaptcha(ctx, nil); err != nil {
		return nil, "", err
	}
	if wanted.Life < 0 || wanted.Life > longest {
		return nil, "", fault.Field("expires_in", "expires_in_invalid", "expires_in is from 1 to %d seconds", int(longest.Seconds()))
	}
	email, user, err := ml.recipient(ctx, wanted)
	if err != nil {
		return nil, "", err
	}
	var handover *maker.Handover
	if wanted.MayHand != nil {
		handover, err = wanted.MayHand(user)
		if err != nil {
			return nil, "", err
		}
	}
	l = &storage.MagicLink{
		ClientKey: ml.a.Client.Key, Email: email, RedirectURL: wanted.Return, Managed: wanted.MayHand != nil,
		ExpiresAt: ml.a.Tenant.Clock.Now().Add(cmp.Or(wanted.Life, ml.a.Client.LoginLinkDuration)),
	}
	if user != nil && !user.Disabled {
		l.UserID = user.ID
	}
	err = t.Store.Tx(ctx, func(ctx context.Context) error {
		if err := magiclink.Create(ctx, t, l); err != nil || !l.Managed {
			return err
		}
		m := magic{Challenge: ml.challenge(l, forHandedLink)}
		m.Handover = handover
		issued, err := secret.Issue(ctx, t, secret.Spec{Purpose: m.Purpose, Binding: l.ID, UserID: l.UserID, Data: m, TTL: m.TTL})
		token = issued.Link
		return err
	})
	return l, token, err
}

func (ml MagicLinks) recipient(ctx context.Context, wanted MagicLinkRequest) (email string, user *storage.User, err error) {
	if !ml.a.Client.AllowLoginLinks || !ml.a.Client.AllowEmails {
		return "", nil, errNoLinks()
	}
	email, err = account.Email.Normalize(wanted.Email)
	if err == nil {
		user, err = account.Lookup(ctx, ml.a.Tenant, account.Identifier{Kind: account.Email, Value: email})
	}
	switch {
	case err != nil || wanted.MayHand == nil:
		return email, user, err
	case user == nil || user.Disabled:
		return "", nil, fault.New(fault.NotFound, "no active user has that address")
	}
	return email, user, nil
}

func (ml MagicLinks) challenge(l *storage.MagicLink, purpose string) Challenge {
	c := ml.a.Codes().signInChallenge(purpose)
	c.Linked, c.Length, c.TTL = true, 0, ml.a.Tenant.Clock.Until(l.ExpiresAt)
	c.MagicLink, c.Return, c.TokenParameter = l.ID, l.RedirectURL, "token"
	c.Owner = lockout.OwnerOf(account.Identifier{Value: l.Email}, nil)
	if l.UserID != "" {
		c.To, c.UserID, c.Owner = l.Email, l.UserID, l.UserID
	}
	return c
}

// Mail sends a link of the attempt's client, with a new token. One for nobody goes through the same motions.
func (ml MagicLinks) Mail(ctx context.Context, l *storage.MagicLink) error {
	t := ml.a.Tenant
	if !magiclink.Open(l) || l.ClientKey != ml.a.Client.Key {
		return secret.BadLink()
	} else if !ml.a.Client.AllowLoginLinks {
		return errNoLinks()
	}
	ml.a.boundTo = l.ID
	err := t.Store.Tx(ctx, func(ctx context.Context) error {
		if err := ml.a.Codes().send(ctx, ml.challenge(l, ForSignIn)); err != nil {
			return err
		}
		return magiclink.Move(ctx, t, l, magiclink.Sent)
	})
	err = unlessCooling(err)
	if fault.Of(err) != nil {
		if unrecorded := magiclink.Move(ctx, t, l, magiclink.Failed); fault.Of(unrecorded) == nil {
			return cmp.Or(unrecorded, err)
		}
	}
	return err
}

// read looks up a token or an exchange code of the attempt's client.
func (ml MagicLinks) read(ctx context.Context, token string, purposes ...string) (s *storage.Secret, m magic, l *storage.MagicLink, err error) {
	if !ml.a.Client.AllowLoginLinks {
		return nil, m, nil, errNoLinks()
	}
	s, err = secret.ReadByLink(ctx, ml.a.Tenant, token, &m, purposes...)
	if err == nil {
		l, err = magiclink.Find(ctx, ml.a.Tenant, m.MagicLink)
	}
	if errors.Is(err, fault.NotFound) || err == nil && (l.ClientKey != ml.a.Client.Key || s.Purpose != forExchange && !magiclink.Open(l)) {
		err = secret.BadLink()
	}
	return s, m, l, err
}

// Read returns the link that a token opens. It spends nothing.
func (ml MagicLinks) Read(ctx context.Context, token string) (*storage.MagicLink, error) {
	_, _, l, err := ml.read(ctx, token, ForSignIn, forHandedLink)
	return l, err
}

// Exchange spends a token for a code that UseExchangeCode takes, once and soon.
func (ml MagicLinks) Exchange(ctx context.Context, token string) (l *storage.MagicLink, code secret.Issued, err error) {
	t := ml.a.Tenant
	s, m, l, err := ml.read(ctx, token, ForSignIn, forHandedLink)
	if err != nil {
		return nil, code, err
	}
	m.Exchanged = s.LinkHash
	err = t.Store.Tx(ctx, func(ctx context.Context) (err error) {
		if err := secret.Spend(ctx, t, s); err != nil {
			return err
		}
		if err := magiclink.Move(ctx, t, l, magiclink.Exchanged); err != nil {
			return err
		}
		code, err = secret.Issue(ctx, t, secret.Spec{Purpose: forExchange, Binding: l.ID, UserID: l.UserID, Data: m, TTL: exchangeLife})
		return err
	})
	return l, code, err
}

// UseExchangeCode takes an exchange code as the first factor. named is its link's id or token.
func (ml MagicLinks) UseExchangeCode(ctx context.Context, named, code string) error {
	s, m, l, err := ml.read(ctx, code, forExchange)
	if err != nil {
		return err
	}
	if named != l.ID && ml.a.Tenant.Vault.Hash("link", named) != m.Exchanged {
		return secret.BadLink()
	}
	return ml.credit(ctx, s, m)
}

// Use takes a link's token as the first factor.
func (ml MagicLinks) Use(ctx context.Context, token string) error {
	s, m, _, err := ml.read(ctx, token, ForSignIn, forHandedLink)
	if err != nil {
		return err
	}
	return ml.credit(ctx, s, m)
}

func (ml MagicLinks) credit(ctx context.Context, s *storage.Secret, m magic) error {
	if m.Purpose == ForSignIn {
		return ml.a.Codes().redeemLater(ctx, s, m.Challenge)
	}
	if m.Handover == nil {
		m.Handover = &maker.Handover{Scopes: m.Held, AnyOrdinary: true}
	}
	user, err := m.addressee(ctx, ml.a.Tenant)
	if err != nil {
		return err
	}
	ml.a.prove(user, assurance.ByRescue)
	ml.a.Pending.Secret = &assurance.PendingSecret{SecretID: s.ID, MagicLink: m.MagicLink}
	return nil
}
