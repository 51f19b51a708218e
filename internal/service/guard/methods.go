package guard

import (
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/storage"
)

// Method is a way to prove who one is. Sessions store these names.
type Method string

// First factors. A passkey is a second one too.
const (
	ByPassword   Method = "password"
	BySignup     Method = "signup"
	ByEmail      Method = "email"
	ByPasskey    Method = "passkey"
	BySSO        Method = "sso"
	ByEmailReset Method = "email_reset"
	ByPhoneReset Method = "phone_reset"
	ByRescue     Method = "rescue_link"
)

// Second factors.
const (
	ByWebAuthn   Method = "webauthn"
	ByOTP        Method = "otp"
	BySMSCode    Method = "sms_code"
	ByEmailCode  Method = "email_code"
	ByBackupCode Method = "backup_code"
)

// byProvider, followed by its key, is the proof that says which provider a BySSO came from.
const byProvider = "sso:"

// recent is how old a sign-in may be that changes a password, an address or a factor.
const recent = 15 * time.Minute

// terms is how one client treats one method.
type terms struct {
	method  Method
	allowed bool
	lasts   time.Duration
	amr     string // RFC 8176, where it has a name for it; see amrOf
	// channel is set for a method that rests on a mailbox or a phone. Each is one factor, however often it is used.
	channel string
}

func firstFactors(c *client.Client) []terms {
	return []terms{
		{ByPassword, c.AllowPasswords, c.PasswordLoginDuration, "pwd", ""},
		{BySignup, c.AllowPasswords, c.SignupLoginDuration, "pwd", ""},
		{ByEmail, c.AllowLoginLinks, c.EmailLoginDuration, "email", client.ChannelEmail},
		{ByPasskey, c.AllowPasskeys, c.PasswordLoginDuration, "swk", ""},
		{BySSO, c.AllowSSO, c.SSOLoginDuration, "fed", ""},
		{ByEmailReset, c.AllowPasswords, c.PasswordLoginDuration, "email", client.ChannelEmail},
		{ByPhoneReset, c.AllowPasswords, c.PasswordLoginDuration, "sms", client.ChannelSMS},
		{ByRescue, true, c.SignupLoginDuration, "otp", ""},
	}
}

// secondFactors are in the order in which they are offered.
func secondFactors(c *client.Client) []terms {
	return []terms{
		{ByPasskey, c.AllowPasskeys, c.WebAuthn2FADuration, "swk", ""},
		{ByWebAuthn, c.AllowWebAuthn, c.WebAuthn2FADuration, "swk", ""},
		{ByOTP, c.AllowOTP, c.OTP2FADuration, "otp", ""},
		{BySMSCode, c.AllowPhones, c.Phone2FADuration, "sms", client.ChannelSMS},
		{ByEmailCode, true, c.Email2FADuration, "email", client.ChannelEmail},
		{ByBackupCode, c.AllowBackupCodes, c.BackupCode2FADuration, "otp", ""},
	}
}

// sessionLife is how long a session is worth keeping for a client.
func sessionLife(c *client.Client) time.Duration {
	life := c.ActorDuration
	for _, t := range firstFactors(c) {
		life = max(life, t.lasts)
	}
	return life
}

// provedAt returns when the user last passed a method, in this attempt or in this browser.
// A provider counts only at the clients that offer it.
func (a *Attempt) provedAt(method Method) (at time.Time) {
	if method != BySSO {
		return a.proof(string(method))
	}
	for _, key := range a.providers {
		if by := a.proof(byProvider + key); by.After(at) {
			at = by
		}
	}
	return at
}

func (a *Attempt) proof(name string) (at time.Time) {
	if a.Pending != nil {
		at = a.Pending.Proofs[name]
	}
	if at.IsZero() && a.Session != nil && a.Session.UserID == a.User.ID && !a.Switching {
		at = a.Session.Proofs[name]
	}
	return at
}

// proofNames lists the proofs of this attempt and of this browser.
func (a *Attempt) proofNames() (names []string) {
	if a.Pending != nil {
		names = slices.Collect(maps.Keys(a.Pending.Proofs))
	}
	if a.Session != nil {
		names = slices.AppendSeq(names, maps.Keys(a.Session.Proofs))
	}
	return slices.DeleteFunc(names, func(name string) bool { return a.proof(name).IsZero() })
}

// methodsOf names the methods among proofs, in order.
func methodsOf(proofs storage.Proofs) []string {
	return slices.DeleteFunc(slices.Sorted(maps.Keys(proofs)), func(name string) bool {
		return name == established || strings.Contains(name, ":") // a detail of a method
	})
}

// young reports whether at is within limit. What happened during the attempt
// always is, or a slow reader would loop forever.
func (a *Attempt) young(at time.Time, limit time.Duration) bool {
	return at.After(a.Started) || a.Tenant.Clock.Since(at) < limit
}

// counts returns when the user passed a method, if that is recent enough for the client and the app, or for a change.
func (a *Attempt) counts(t terms, forChange bool) (time.Time, bool) {
	at, limit := a.provedAt(t.method), t.lasts
	if a.Client.Internal {
		limit = min(limit, a.Client.InternalTokenDuration)
	}
	authenticated := a.authenticatedAt(t.method, forChange)
	if forChange && (a.Tenant.Clock.Since(authenticated) >= recent || a.provedByApprover(at)) {
		return at, false
	}
	if a.Demands.MaxAge != nil && !a.young(authenticated, *a.Demands.MaxAge) {
		return at, false
	}
	// A token outlives the factors that it was issued for.
	return at, a.young(at, limit) || a.bearer && !forChange && !at.IsZero()
}

// provedByApprover reports whether a proof was given in the browser that approved this session, and not on its own device.
func (a *Attempt) provedByApprover(at time.Time) bool {
	return a.Session != nil && a.Session.Approved() && at.Before(a.Session.CreatedAt)
}

// accepted returns the first factors that the client allows and that are young enough.
func (a *Attempt) accepted() map[terms]time.Time { return a.acceptedFor(a.Demands.Change != "") }

func (a *Attempt) acceptedFor(change bool) map[terms]time.Time {
	accepted := map[terms]time.Time{}
	for _, t := range firstFactors(a.Client) {
		if at, ok := a.counts(t, change); ok && t.allowed {
			accepted[t] = at
		}
	}
	return accepted
}

// Assurance is how the user was authenticated, as tokens report it.
type Assurance struct {
	At  time.Time
	AMR storage.Words
	ACR string
}

// Assurance describes an attempt that was allowed.
func (a *Attempt) Assurance() Assurance {
	result := Assurance{ACR: string(a.Level)}
	for _, t := range firstFactors(a.Client) {
		if _, ok := a.passed[t]; ok {
			if !a.repeatsSource(t.method) {
				result.AMR = result.AMR.With(a.amrOf(t))
			}
			result.At = later(result.At, a.authTime(t.method))
		}
	}
	for _, t := range secondFactors(a.Client) {
		if _, ok := a.counts(t, false); ok && t.allowed && a.independent(t) && a.addsFactor(t.method) {
			result.AMR = result.AMR.With(a.amrOf(t), "mfa")
		}
	}
	return result
}
