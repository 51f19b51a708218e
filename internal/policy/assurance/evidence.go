package assurance

import (
	"cmp"
	"slices"
	"time"

	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/storage"
)

// recent is how old a sign-in may be that changes a password, an address or a factor.
const recent = 15 * time.Minute

// Evidence is the facts at one moment, and says which of their proofs count. Weigh them again after they change.
type Evidence struct {
	*Facts
	now time.Time
	// passed are the first factors that the client allows, and that are young enough.
	passed []terms
}

// Weigh reads the facts at a time. All but a few of the result's methods need a User.
func Weigh(f *Facts, now time.Time) Evidence {
	e := Evidence{Facts: f, now: now}
	if f.User != nil {
		e.passed = e.accepted(f.Requirements.Change != "")
	}
	return e
}

// HasFirstFactor reports whether a first factor has passed that the client and the app accept.
func (e Evidence) HasFirstFactor() bool { return len(e.passed) > 0 }

// Resetting reports whether a new password must be set before anything opens.
func (e Evidence) Resetting() bool { return e.Pending != nil && e.Pending.Resetting }

// strict reports that the client's leniency does not apply, because credentials are about to change.
func (e Evidence) strict() bool { return e.Requirements.Change != "" || e.Resetting() }

func (e Evidence) identifier() string { return cmp.Or(e.Identifier, IdentifierOf(e.Client, e.User)) }

// ownSession returns the session if it is the user's and has not been set aside, and otherwise nil.
func (e Evidence) ownSession() *storage.Session {
	if e.Session == nil || e.Session.UserID != e.User.ID || e.Switching {
		return nil
	}
	return e.Session
}

// proof returns the time of a proof of this sign-in or of the user's session, or zero.
func (e Evidence) proof(name string) (at time.Time) {
	if e.Pending != nil {
		at = e.Pending.Proofs[name]
	}
	if s := e.ownSession(); at.IsZero() && s != nil {
		at = s.Proofs[name]
	}
	return at
}

// provedAt returns when the user last passed a method. A provider counts only at the clients that offer it.
func (e Evidence) provedAt(method Method) (at time.Time) {
	if method != BySSO {
		return e.proof(string(method))
	}
	for _, key := range e.Providers {
		at = later(at, e.proof(ProviderProof(key)))
	}
	return at
}

// ProvedMailbox reports whether the person has used a link or code that was mailed to the user.
func (e Evidence) ProvedMailbox() bool {
	return slices.ContainsFunc([]Method{ByEmail, ByEmailReset, ByEmailCode}, func(m Method) bool { return !e.provedAt(m).IsZero() })
}

// CanResetNow reports whether the person has just shown a mailbox that may reset the password, so that no further mail is needed.
func (e Evidence) CanResetNow() bool {
	return e.now.Sub(e.provedAt(ByEmail)) < recent && e.Client.AllowPasswords && ResetsByMail(e.Client, e.Server)
}

// young reports whether at is within limit. What happened during the sign-in always is, or a slow reader would loop forever.
func (e Evidence) young(at time.Time, limit time.Duration) bool {
	return at.After(e.Started) || e.now.Sub(at) < limit
}

// counts reports whether the user has passed a method recently enough for the client and the app, or for a change.
func (e Evidence) counts(t terms, forChange bool) bool {
	at, limit := e.provedAt(t.method), t.lasts
	if e.Client.Internal {
		limit = min(limit, e.Client.InternalTokenDuration)
	}
	authenticated := e.authenticatedAt(t.method, forChange)
	// A session that was approved from another browser has a copy of that browser's proofs.
	copied := e.Session != nil && e.Session.Approved() && at.Before(e.Session.CreatedAt)
	if forChange && (e.now.Sub(authenticated) >= recent || copied) {
		return false
	}
	if maxAge := e.Requirements.MaxAge; maxAge != nil && !e.young(authenticated, *maxAge) {
		return false
	}
	// A token outlives the factors that it was issued for.
	return e.young(at, limit) || e.Mode == Bearer && !forChange && !at.IsZero()
}

func (e Evidence) accepted(forChange bool) []terms {
	return slices.DeleteFunc(firstFactors(e.Client), func(t terms) bool { return !t.allowed || !e.counts(t, forChange) })
}

// independent reports whether some first factor has passed that does not rest on a channel. Any has, for the channel "".
func (e Evidence) independent(channel string) bool {
	return slices.ContainsFunc(e.passed, func(first terms) bool { return channel == "" || first.channel != channel })
}

// canReach reports whether the user has a verified address to which this server can send.
func (e Evidence) canReach(channel string) bool {
	_, verifiedAt, _ := AddressOf(e.User, channel)
	return verifiedAt != nil && e.Server.Sends(channel)
}

// hasPassword reports whether user, who may be nil, has a password that the client accepts.
func hasPassword(c *client.Client, user *storage.User) bool {
	return user != nil && user.PasswordHash != "" && c.AllowPasswords
}

// Authentication is how the user was authenticated, as tokens report it.
type Authentication struct {
	At  time.Time
	AMR storage.Words
}

// Authentication describes a sign-in that was allowed.
func (e Evidence) Authentication() (result Authentication) {
	for _, t := range e.passed {
		if !e.repeatsSource(t.method) {
			result.AMR = result.AMR.With(e.amrOf(t))
		}
		at := e.authenticatedAt(t.method, false)
		if at.IsZero() { // a provider that does not say
			at = e.provedAt(t.method)
		}
		result.At = later(result.At, at)
	}
	for _, t := range secondFactors(e.Client) {
		if t.allowed && e.counts(t, false) && e.independent(t.channel) && e.addsFactor(t.method) {
			result.AMR = result.AMR.With(e.amrOf(t), "mfa")
		}
	}
	return result
}

// amrOf names a method that has passed (RFC 8176). A key is hwk only if the one that was used last cannot be synced.
func (e Evidence) amrOf(t terms) string {
	if t.method.IsKey() && e.proof(HardwareProof(t.method)).Equal(e.provedAt(t.method)) {
		return "hwk"
	}
	return t.amr
}

func later(x, y time.Time) time.Time {
	if y.After(x) {
		return y
	}
	return x
}
