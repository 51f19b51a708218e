package assurance

import (
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/storage"
)

// Method is a way to prove who one is. Sessions store these names as the keys of their proofs.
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

// IsKey reports whether the method is a passkey or a security key.
func (m Method) IsKey() bool { return m == ByPasskey || m == ByWebAuthn }

// Channel is where a second factor's code is sent, or "".
func (m Method) Channel() string {
	switch m {
	case ByEmailCode:
		return client.ChannelEmail
	case BySMSCode:
		return client.ChannelSMS
	}
	return ""
}

// CodeBy returns the second factor whose code goes on a channel.
func CodeBy(channel string) Method {
	if channel == client.ChannelSMS {
		return BySMSCode
	}
	return ByEmailCode
}

// MethodOf returns the method that a kind of factor passes.
func MethodOf(kind string) Method {
	switch kind {
	case storage.FactorTOTP:
		return ByOTP
	case storage.FactorKey:
		return ByWebAuthn
	case storage.FactorPasskey:
		return ByPasskey
	}
	return CodeBy(kind) // the other two kinds are named for their channels
}

// Beside its methods, a session's proofs have keys that say more about them.
const (
	// Established is when a factor or address that raises trust was last passed.
	Established = "established"
	// keyInfix, between a method and a factor's id, says which key was used.
	keyInfix = ":id:"
	// hardwareSuffix, after a method, says when it was last passed with a device-bound key.
	hardwareSuffix = ":hwk"
)

// ProviderProof names the proof that says which provider a BySSO came from. It also names that link in a user's Provenance.
func ProviderProof(key string) string { return "sso:" + key }

// HardwareProof names the proof that a method was passed with a key that cannot be synced.
func HardwareProof(m Method) string { return string(m) + hardwareSuffix }

// MethodsOf names the methods among proofs, in order.
func MethodsOf(proofs storage.Proofs) []string {
	return slices.DeleteFunc(slices.Sorted(maps.Keys(proofs)), func(name string) bool {
		return name == Established || strings.Contains(name, ":")
	})
}

// terms is how one client treats one method.
type terms struct {
	method  Method
	allowed bool
	lasts   time.Duration
	amr     string // RFC 8176, where it has a name for it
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

func allFactors(c *client.Client) []terms { return append(firstFactors(c), secondFactors(c)...) }

// SessionLife is how long a browser's session is worth keeping for a client.
func SessionLife(c *client.Client) time.Duration {
	life := c.ActorDuration
	for _, t := range firstFactors(c) {
		life = max(life, t.lasts)
	}
	return life
}

// ResetChannels are the ways in which a client's password reset can reach a user.
func ResetChannels(c *client.Client, s Server) []string {
	channels := []string{client.ChannelEmail}
	if c.TwoFactorPasswordReset.Enabled {
		channels = slices.Clone(c.TwoFactorPasswordReset.Channels)
	}
	return slices.DeleteFunc(channels, func(channel string) bool { return !s.Sends(channel) })
}

// ResetsByMail reports whether a mailbox may reset a password through the client.
func ResetsByMail(c *client.Client, s Server) bool {
	return slices.Contains(ResetChannels(c, s), client.ChannelEmail)
}
