// Package lockout says which counters a guess at a password or a code counts against, and lifts them.
package lockout

import (
	"context"
	"net/netip"
	"slices"

	"github.com/masks/masks/internal/domain/account"
	"github.com/masks/masks/internal/domain/device"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/lib/origin"
	"github.com/masks/masks/internal/policy/assurance"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/internal/tenant/audit"
	"github.com/masks/masks/internal/tenant/limit"
	"github.com/masks/masks/storage"
)

// Counter is a kind of counter. Their ids are hashed, since an identifier may be a mistyped password.
type Counter string

// The counters of an account's codes.
const (
	SecondFactor Counter = "second factor counter"
	// OwnCode is for codes that only a signed-in user can ask for, which a stranger must not lock.
	OwnCode Counter = "own code counter"
)

const (
	byAccount    Counter = "account counter"
	byIdentifier Counter = "identifier counter"
	byAddress    Counter = "address counter"
	// byFamiliarDevices is shared by the devices that have signed in to an account with no more than its password.
	byFamiliarDevices Counter = "familiar devices counter"
	// byMailboxHolder is for someone who has just proved the account's mailbox.
	byMailboxHolder Counter = "mailbox holder counter"
	firstCodes      Counter = "code counter"
	// firstCodesByAddress is apart from byAddress, so that wrong passwords at an address leave its people the mailed codes.
	firstCodesByAddress Counter = "address code counter"
	stepUps             Counter = "step-up counter"
)

func (c Counter) id(t *tenant.Tenant, owner string) string { return t.Vault.Hash(string(c), owner) }

// Guess is one try at a password or a code.
type Guess struct {
	ClientKey, UserID string
	Method            assurance.Method
	Rules             []limit.Rule
}

// Try runs check under the guess's rules, and audits a failure as it is counted. A lockout
// is audited once, as it begins: the requests that it turns away must cost no write.
func (g Guess) Try(ctx context.Context, t *tenant.Tenant, check func() (bool, error)) (bool, error) {
	return limit.Guess(ctx, t.Store, g.Rules, check, func(ctx context.Context, locked bool) error {
		methods := []assurance.Method{g.Method}
		err := audit.Record(ctx, t.Store, audit.Event{Type: audit.LoginAttempt, Failed: true, UserID: g.UserID, Client: g.ClientKey,
			Details: audit.Details{"check": "credential", "reason": fault.BadCredentials, "methods": methods}})
		if err != nil || !locked {
			return err
		}
		return audit.Record(ctx, t.Store, audit.Event{Type: audit.SuspiciousActivity, Failed: true, UserID: g.UserID, Client: g.ClientKey,
			Details: audit.Details{"reason": "locked_out", "methods": methods}})
	})
}

// OwnerOf names the account that guesses count against. user is nil for an unknown one, which locks just the same.
func OwnerOf(id account.Identifier, user *storage.User) string {
	if user == nil {
		return "unknown " + id.Value
	}
	return user.ID
}

// CodeRules limit guesses at one account's codes. The counter is shared by all doors, attempts
// and codes, and only a right code resets it, so asking for another code gains nothing.
func CodeRules(t *tenant.Tenant, counter Counter, owner string, atLeast int) []limit.Rule {
	limits := t.Config.RateLimits
	if !limits.Enabled {
		return nil
	}
	return []limit.Rule{{ID: counter.id(t, owner), Max: max(limits.FailuresInARow, atLeast), Lockout: limits.Lockout}}
}

// FirstCodeRules are CodeRules for a code that a stranger can ask for, at one account after another.
// So the caller's address counts too, unless their device has signed in to the account before.
func FirstCodeRules(ctx context.Context, t *tenant.Tenant, owner string, atLeast int, familiar bool) ([]limit.Rule, error) {
	rules := CodeRules(t, firstCodes, owner, atLeast)
	if familiar || rules == nil {
		return rules, nil
	}
	rule, err := addressRule(ctx, t, firstCodesByAddress)
	return append(rules, rule), err
}

// Guesser is who tries a password.
type Guesser struct {
	Named account.Identifier
	// User has that identifier, or is nil. Device is the caller's, if it has signed in to their account before.
	User   *storage.User
	Device *storage.Device
	// HoldsMailbox says that the caller has just proved the user's mailbox.
	HoldsMailbox bool
}

// PasswordRules limit guesses at one account's password. Someone who has shown its mailbox or a device
// of its own is counted apart, so that neither a stranger nor a neighbour's typos lock the owner out.
func PasswordRules(ctx context.Context, t *tenant.Tenant, g Guesser) ([]limit.Rule, error) {
	limits := t.Config.RateLimits
	switch {
	case !limits.Enabled:
		return nil, nil
	case g.HoldsMailbox:
		return CodeRules(t, byMailboxHolder, g.User.ID, 0), nil
	case g.Device != nil && g.Device.Known:
		return CodeRules(t, byAccount, g.Device.ID, 0), nil
	case g.Device != nil: // whoever had an earlier password could have made any number of these
		return CodeRules(t, byFamiliarDevices, g.Device.UserID, 0), nil
	}
	perIdentifier := limits.FailuresPerIdentifier
	perAddress, err := addressRule(ctx, t, byAddress)
	return append(CodeRules(t, byAccount, OwnerOf(g.Named, g.User), 0),
		limit.Rule{ID: byIdentifier.id(t, g.Named.Value), Max: perIdentifier.Count, Window: perIdentifier.Per, Lockout: limits.Lockout},
		perAddress,
	), err
}

func addressRule(ctx context.Context, t *tenant.Tenant, counter Counter) (limit.Rule, error) {
	limits := t.Config.RateLimits
	rate, err := WithRoom(ctx, t, limits.FailuresPerIP)
	return limit.Rule{ID: counter.id(t, origin.Of(ctx).Network()), Max: rate.Count, Window: rate.Per, Lockout: limits.Lockout}, err
}

// CountStepUp counts a step-up that a user begins, and refuses one too many.
func CountStepUp(ctx context.Context, t *tenant.Tenant, userID string) error {
	if !t.Config.RateLimits.Enabled {
		return nil
	}
	return limit.Spend(ctx, t.Store, stepUps.id(t, userID), t.Config.RateLimits.StepUps)
}

// passwordCounters lists every counter of wrong passwords that is about a user.
func passwordCounters(ctx context.Context, t *tenant.Tenant, user *storage.User) ([]string, error) {
	ids := []string{byAccount.id(t, user.ID), byFamiliarDevices.id(t, user.ID), byMailboxHolder.id(t, user.ID)}
	for _, identifier := range []string{user.Email, user.Nickname, user.Phone} {
		ids = append(ids, byIdentifier.id(t, identifier))
	}
	devices, err := device.List(ctx, t, user.ID)
	for _, d := range devices {
		ids = append(ids, byAccount.id(t, d.ID))
	}
	return ids, err
}

// ForgetWrongPasswords is for a new password, about which the guesses at the old one say nothing.
func ForgetWrongPasswords(ctx context.Context, t *tenant.Tenant, user *storage.User) error {
	ids, err := passwordCounters(ctx, t, user)
	if err != nil {
		return err
	}
	return t.Store.DeleteCounters(ctx, ids)
}

// Unlock lifts the lockouts on a user, on their identifiers, and on the network
// addresses from which their sign-ins have lately failed.
func Unlock(ctx context.Context, t *tenant.Tenant, user *storage.User) error {
	ids, err := passwordCounters(ctx, t, user)
	if err != nil {
		return err
	}
	for _, counter := range []Counter{SecondFactor, firstCodes, OwnCode, stepUps} {
		ids = append(ids, counter.id(t, user.ID))
	}
	since := t.Clock.Now().Add(-t.Config.RateLimits.Lockout - t.Config.RateLimits.FailuresPerIP.Per)
	events, err := t.Store.Events(ctx, storage.EventFilter{UserID: user.ID, Since: since, Limit: 1000})
	if err != nil {
		return err
	}
	for _, e := range events {
		if address, err := netip.ParseAddr(e.Address); err == nil && !e.Success {
			network := origin.Origin{Address: address}.Network()
			ids = append(ids, byAddress.id(t, network), firstCodesByAddress.id(t, network))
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
