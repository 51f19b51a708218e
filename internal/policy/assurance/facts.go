// Package assurance holds the rules of signing in: which proofs count, what is still owed, and what trust results.
//
// It is pure. The caller gathers [Facts] and passes them, with the time, to [Decide]. Nothing here runs a query,
// reads a clock or changes its input, so every rule can be tested from a table. Start at decide.go.
//
// A device is known once more than a password has passed on it. A factor or address that was added from an
// unknown device is provisional: it raises trust only after a day's notice, or once an older one has confirmed it.
package assurance

import (
	"slices"
	"time"

	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/policy/risk"
	"github.com/masks/masks/storage"
)

// Mode says how a person is being checked.
type Mode int

// The modes.
const (
	// Browser is a sign-in on the hosted pages.
	Browser Mode = iota + 1
	// Direct is a sign-in over a JSON API, where the app takes the credentials and no page can be shown.
	Direct
	// Cookie is a live session that a browser has shown, on the account page.
	Cookie
	// Bearer is a live session that an access token stands for.
	Bearer
)

// OverAPI reports whether the person can be shown no page.
func (m Mode) OverAPI() bool { return m == Direct || m == Bearer }

// Change is something about an account that only a recent sign-in, with the user's own second factor, may alter.
type Change string

// The changes.
const (
	ChangePassword Change = "password"
	ChangeAddress  Change = "address"
	ChangeFactor   Change = "factor"
	ChangeAccount  Change = "account"
	// ChangePasskey adds a passkey, which unlike a second factor can shut nobody out.
	ChangePasskey Change = "passkey"
	// ChangeAuthenticator adds an authenticator app through the account API, which may leave it unconfirmed.
	ChangeAuthenticator Change = "authenticator"
	// ChangeHarmless gains nothing for the thief of a password, so it needs no confirmation. Either its own proof
	// is the user's address, as when codes to that are turned on, or it only turns second factors off.
	ChangeHarmless Change = "harmless"
)

// Requirements is what an app asks of one sign-in, beyond its client's settings.
type Requirements struct {
	Scopes    storage.Words `json:"Scopes"`
	Resources storage.Words `json:"Resources"`
	// ClaimScopes cover claims that were asked for by name. They need consent but are not granted.
	ClaimScopes storage.Words `json:"ClaimScopes"`
	// MaxAge is how old the first factor may be. Zero asks for a fresh one, and nil for nothing.
	MaxAge *time.Duration `json:"MaxAge"`
	// Subject, if set, is the only user who will do, as the client knows them. UserID is the same, by id.
	Subject string `json:"Subject"`
	UserID  string `json:"UserID"`
	// Approval, if set, is a request that was made somewhere else. Consent to it is always asked for, and never remembered.
	Approval *Approval `json:"Ask"`
	// Consent, SelectAccount and Create ask for those pages even when they could be skipped.
	Consent       bool `json:"Consent"`
	SelectAccount bool `json:"SelectAccount"`
	Create        bool `json:"Create"`
	// Change, if set, asks for a sign-in that is recent and strong enough to make that change.
	Change Change `json:"Change"`
	// Local says that no app gets anything, so there is nothing to consent to.
	Local bool `json:"Local"`
	// Direct records the mode of a stored attempt, which is otherwise Browser.
	Direct bool `json:"Direct"`
	// Trust is a level to reach beside the client's min_trust.
	Trust risk.Level `json:"Trust"`
	// AnyTrust takes a HIGH_RISK sign-in as it is, unless the client's min_trust is above the default.
	AnyTrust bool `json:"AnyTrust"`
	// StepUp asks for a second factor at any level of trust.
	StepUp    bool   `json:"StepUp"`
	LoginHint string `json:"LoginHint"`
	Locales   string `json:"Locales"`
}

// Approval is a request that a device or an agent waits for.
type Approval struct {
	Asker    string `json:"Asker"`
	Agent    bool   `json:"Agent"`
	Message  string `json:"Message"`
	UserCode string `json:"UserCode"`
}

// Progress is how far a sign-in has come. It lasts between requests.
type Progress struct {
	Requirements Requirements `json:"Demands"`
	Started      time.Time    `json:"Started"`
	// Identifier is what the person typed. It proves nothing.
	Identifier string `json:"Identifier"`
	// Switching sets the browser's session aside: the person wants another account.
	Switching bool `json:"Switching"`
	// Pending holds what has been proved in this sign-in, until the session takes it over.
	Pending *Pending `json:"Pending"`
	// ChosenUser and ConsentingUser are the ids of the users who answered those pages.
	ChosenUser     string `json:"ChosenUser"`
	ConsentingUser string `json:"ConsentingUser"`
	// OfferVerification is the channel of an address that the user is asked to verify, but may skip.
	OfferVerification string `json:"OfferVerification"`
	// WantsPasskey says that the user took up the offer of a passkey, and must confirm that first.
	WantsPasskey bool `json:"WantsPasskey"`
	// HeldLink is a verification link that waits until its user has signed in.
	HeldLink string `json:"HeldLink"`
	// BackupCodes are new, and have yet to be shown.
	BackupCodes []string `json:"BackupCodes"`
}

// Pending is a user who has proved something, and whose session has yet to take it over.
type Pending struct {
	UserID string `json:"UserID"`
	// Generation is the user's at the time. Replacing their credentials raises it, and voids these proofs.
	Generation int            `json:"Generation"`
	Proofs     storage.Proofs `json:"Proofs"`
	// Vouched says that more than a password has passed: an established factor or address, or the making of the account.
	Vouched bool `json:"Vouched"`
	// Provisional says that a factor or address has passed that is not yet established.
	Provisional bool `json:"Provisional"`
	// Level is what the risk engine made of the sign-in, before any second factor.
	Level risk.Level `json:"Level"`
	// TrustBy is the second factor that the device is to stand in for.
	TrustBy Method `json:"TrustBy"`
	// DeviceID is the id that a new device will get, if something was added on it before its session opened.
	DeviceID string `json:"DeviceID"`
	// Resetting says that a new password must be set before anything opens.
	Resetting bool `json:"Resetting"`
	// Secret is the link or code that these proofs rest on, if it is yet to be spent.
	Secret *PendingSecret `json:"Unspent"`
	// Claim is set while these proofs rest on a mailbox that the account has not verified.
	Claim *PendingClaim `json:"Claim"`
}

// ByMail reports whether the user has come by a mailed link or reset.
func (p *Pending) ByMail() bool {
	return !p.Proofs[string(ByEmail)].IsZero() || !p.Proofs[string(ByEmailReset)].IsZero()
}

// PendingSecret is a link or code that has been checked but not yet used up. It is spent with the first thing that its sign-in commits.
type PendingSecret struct {
	SecretID  string `json:"SecretID"`
	MagicLink string `json:"MagicLink"`
}

// Server is what the tenant can do and has chosen.
type Server struct {
	// Channels are those on which it can send.
	Channels []string
	// WebAuthn says that its url lets browsers use passkeys and security keys.
	WebAuthn bool
	// VerifiesSignups says that its rule for sign-up is verified.
	VerifiesSignups bool
	// AsksMoreThanPassword says that one of its clients has 2fa_login or a raised min_trust. Only ChangeAuthenticator needs it.
	AsksMoreThanPassword bool
}

// Sends reports whether the server can send on a channel.
func (s Server) Sends(channel string) bool { return slices.Contains(s.Channels, channel) }

// Facts is all that a decision rests on.
type Facts struct {
	Progress
	Mode   Mode
	Server Server
	Client *client.Client
	// Session is the browser's or the token's, if any. It may be another user's.
	Session *storage.Session
	// Moved says that the caller is in another network than Session last was.
	Moved bool
	// CanSignUp says that the sign-up form is open, and AwaitsCode that a code has been sent as a first factor.
	CanSignUp, AwaitsCode bool
	// Rechecking says that a live session is being asked for a second factor that it does not need.
	Rechecking bool

	// User is whom the sign-in is about so far, or nil. The facts below are about them. Only Allow says that they are signed in.
	User    *storage.User
	Factors storage.FactorSet
	// Providers are the keys of those that the client offers, if the user has come by any.
	Providers []string
	// Device is the user's record of this device, if it has one.
	Device *storage.Device
	// ByFingerprint says that Device was recognised by what it says of itself, which can be copied, and not by its secret.
	ByFingerprint bool
	// WrongUser says that the app asked for someone else.
	WrongUser bool
	// Scopes are those of the requirements that the user may have. RoleRefusal is set if their roles keep them out.
	Scopes      storage.Words
	RoleRefusal error
	// Holdings are what is at stake in Pending.Claim.
	Holdings Holdings
	// Consent is what the user has allowed the client before, or nil.
	Consent *storage.Consent
}

// AddressOf returns a user's address on a channel, when it was verified, and from when it raises trust.
func AddressOf(u *storage.User, channel string) (address string, verifiedAt, trustedFrom *time.Time) {
	if channel == client.ChannelSMS {
		return u.Phone, u.PhoneVerifiedAt, u.PhoneTrustedFrom
	}
	return u.Email, u.EmailVerifiedAt, u.EmailTrustedFrom
}

// IdentifierOf returns an identifier of the user's that the client accepts, or "".
func IdentifierOf(c *client.Client, u *storage.User) string {
	switch {
	case c.AllowEmails && u.Email != "":
		return u.Email
	case c.AllowNicknames && u.Nickname != "":
		return u.Nickname
	case c.AllowPhones:
		return u.Phone
	}
	return ""
}
