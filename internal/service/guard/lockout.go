package guard

import (
	"context"
	"net/netip"
	"slices"

	"github.com/masks/masks/internal/domain/account"
	"github.com/masks/masks/internal/domain/device"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/lib/origin"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/internal/tenant/audit"
	"github.com/masks/masks/internal/tenant/limit"
	"github.com/masks/masks/storage"
)

// The kinds of counter. Their ids are hashed, since an identifier may be a mistyped password.
const (
	accountCounter    = "account counter"
	identifierCounter = "identifier counter"
	addressCounter    = "address counter"
	// familiarCounter is shared by the devices that have signed in to an account with no more than its password.
	familiarCounter = "familiar devices counter"
	// mailboxCounter is for someone who has just proved the account's mailbox.
	mailboxCounter = "mailbox holder counter"
	// addressCodeCounter is apart from addressCounter, so that wrong passwords at an address leave its people the mailed codes.
	addressCodeCounter = "address code counter"
	secondCounter      = "second factor counter"
	codeCounter        = "code counter"
	stepUpCounter      = "step-up counter"
	// ownCodeCounter is for codes that only a signed-in user can ask for, which a stranger must not lock.
	ownCodeCounter = "own code counter"
)

// guess runs check under the rules, and audits a failure as it is counted. A lockout
// is audited once, as it begins: the requests that it turns away must cost no write.
func (a *Attempt) guess(ctx context.Context, userID string, method Method, rules []limit.Rule, check func() (bool, error)) (bool, error) {
	return limit.Guess(ctx, a.Tenant.Store, rules, check, func(ctx context.Context, locked bool) error {
		err := audit.Record(ctx, a.Tenant.Store, audit.Event{Type: audit.LoginAttempt, Failed: true, UserID: userID, Client: a.Client.Key,
			Details: audit.Details{"check": "credential", "reason": fault.BadCredentials, "methods": []Method{method}}})
		if err != nil || !locked {
			return err
		}
		return audit.Record(ctx, a.Tenant.Store, audit.Event{Type: audit.SuspiciousActivity, Failed: true, UserID: userID, Client: a.Client.Key,
			Details: audit.Details{"reason": "locked_out", "methods": []Method{method}}})
	})
}

// codeRules limit guesses at one account's codes. The counter is shared by all doors, attempts
// and codes, and only a right code resets it, so asking for another code gains nothing.
func (a *Attempt) codeRules(counter, owner string, atLeast int) []limit.Rule {
	t, limits := a.Tenant, a.Tenant.Config.RateLimits
	if !limits.Enabled {
		return nil
	}
	return []limit.Rule{{ID: t.Vault.Hash(counter, owner), Max: max(limits.FailuresInARow, atLeast), Lockout: limits.Lockout}}
}

// firstCodeRules are codeRules for a code that a stranger can ask for, at one account after another. So the address counts too.
func (a *Attempt) firstCodeRules(ctx context.Context, c Challenge) ([]limit.Rule, error) {
	rules := a.codeRules(codeCounter, c.Owner, c.MaxAttempts)
	own, err := a.ownDevice(ctx, c.UserID)
	if err != nil || own != nil || rules == nil {
		return rules, err
	}
	byAddress, err := addressRule(ctx, a.Tenant, addressCodeCounter)
	return append(rules, byAddress), err
}

// ownDevice returns the user's record of the caller's device, if it has signed in to their account before and shows its secret.
func (a *Attempt) ownDevice(ctx context.Context, userID string) (*storage.Device, error) {
	if !a.bearer || a.Session.ByLikeness {
		return device.Recognise(ctx, a.Tenant, userID, a.DeviceSecrets)
	}
	d, err := device.Own(ctx, a.Tenant, userID, a.Session.DeviceID)
	if fault.Of(err) != nil {
		return nil, nil
	}
	return d, err
}

// ownerOf names the account that guesses count against. user is nil for an unknown one, which locks just the same.
func ownerOf(id account.Identifier, user *storage.User) string {
	if user == nil {
		return "unknown " + id.Value
	}
	return user.ID
}

// passwordRules limit guesses at one account's password. Someone who has just proved its mailbox, or whose device
// d has signed in to it before, is counted apart, so that neither a stranger nor a neighbour's typos lock its owner out.
func (a *Attempt) passwordRules(ctx context.Context, id account.Identifier, user *storage.User, d *storage.Device) ([]limit.Rule, error) {
	t, limits := a.Tenant, a.Tenant.Config.RateLimits
	inARow := func(counter, owner string) limit.Rule {
		return limit.Rule{ID: t.Vault.Hash(counter, owner), Max: limits.FailuresInARow, Lockout: limits.Lockout}
	}
	switch {
	case !limits.Enabled:
		return nil, nil
	case user != nil && a.Pending != nil && a.Pending.UserID == user.ID && a.Pending.byMail():
		return []limit.Rule{inARow(mailboxCounter, user.ID)}, nil
	case d != nil && d.Known:
		return []limit.Rule{inARow(accountCounter, d.ID)}, nil
	case d != nil: // whoever had an earlier password could have made any number of these
		return []limit.Rule{inARow(familiarCounter, d.UserID)}, nil
	}
	byAddress, err := addressRule(ctx, t, addressCounter)
	return []limit.Rule{
		inARow(accountCounter, ownerOf(id, user)),
		{ID: t.Vault.Hash(identifierCounter, id.Value), Max: limits.FailuresPerIdentifier.Count, Window: limits.FailuresPerIdentifier.Per, Lockout: limits.Lockout},
		byAddress,
	}, err
}

func addressRule(ctx context.Context, t *tenant.Tenant, counter string) (limit.Rule, error) {
	limits := t.Config.RateLimits
	rate, err := WithRoom(ctx, t, limits.FailuresPerIP)
	return limit.Rule{ID: t.Vault.Hash(counter, origin.Of(ctx).Network()), Max: rate.Count, Window: rate.Per, Lockout: limits.Lockout}, err
}

// passwordCounters lists every counter of wrong passwords that is about a user.
func passwordCounters(ctx context.Context, t *tenant.Tenant, user *storage.User) ([]string, error) {
	ids := []string{t.Vault.Hash(accountCounter, user.ID), t.Vault.Hash(familiarCounter, user.ID), t.Vault.Hash(mailboxCounter, user.ID)}
	for _, identifier := range []string{user.Email, user.Nickname, user.Phone} {
		ids = append(ids, t.Vault.Hash(identifierCounter, identifier))
	}
	devices, err := device.List(ctx, t, user.ID)
	for _, d := range devices {
		ids = append(ids, t.Vault.Hash(accountCounter, d.ID))
	}
	return ids, err
}

// Unlock lifts the lockouts on a user, on their identifiers, and on the network
// addresses from which their sign-ins have lately failed.
func Unlock(ctx context.Context, t *tenant.Tenant, user *storage.User) error {
	ids, err := passwordCounters(ctx, t, user)
	if err != nil {
		return err
	}
	for _, counter := range []string{secondCounter, codeCounter, ownCodeCounter, stepUpCounter} {
		ids = append(ids, t.Vault.Hash(counter, user.ID))
	}
	since := t.Clock.Now().Add(-t.Config.RateLimits.Lockout - t.Config.RateLimits.FailuresPerIP.Per)
	events, err := t.Store.Events(ctx, storage.EventFilter{UserID: user.ID, Since: since, Limit: 1000})
	if err != nil {
		return err
	}
	for _, e := range events {
		if address, err := netip.ParseAddr(e.Address); err == nil && !e.Success {
			network := origin.Origin{Address: address}.Network()
			ids = append(ids, t.Vault.Hash(addressCounter, network), t.Vault.Hash(addressCodeCounter, network))
		}
	}
	slices.Sort(ids)
	return t.Store.Tx(ctx, func(ctx context.Context) error {
		if err := t.Store.DeleteCounters(ctx, slices.Compact(ids)); err != nil {
			return err
		}
		return audit.Record(ctx, t.Store, audit.Event{Type: audit.UserChange, UserID: user.ID, Details: audit.Details{"action": "unlocked"}})
	})
}
