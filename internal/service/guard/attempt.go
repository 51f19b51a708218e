package guard

import (
	"context"
	"encoding/json"
	"errors"
	"time"

	"github.com/masks/masks/internal/domain/account"
	"github.com/masks/masks/internal/domain/factor"
	"github.com/masks/masks/internal/domain/install"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/lib/origin"
	"github.com/masks/masks/internal/lib/vault"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/policy/risk"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/storage"
)

// Demands is what the app asks of one sign-in, beyond its client's settings.
type Demands struct {
	Scopes    storage.Words `json:"Scopes"`
	Resources storage.Words `json:"Resources"`
	// ClaimScopes cover claims that were asked for by name. They need consent but are not granted.
	ClaimScopes storage.Words `json:"ClaimScopes"`
	// MaxAge is how old the first factor may be. Zero asks for a fresh one, and nil for nothing.
	MaxAge *time.Duration `json:"MaxAge"`
	// Subject, if set, is the only user who will do, as the client knows them.
	Subject string `json:"Subject"`
	// UserID is Subject for a user who is known by id.
	UserID string `json:"UserID"`
	// Ask, if set, is one request made somewhere else. Consent to it is always asked for, and never remembered.
	Ask *Ask `json:"Ask"`
	// Consent, SelectAccount and Create ask for those pages even when they could be skipped.
	Consent       bool `json:"Consent"`
	SelectAccount bool `json:"SelectAccount"`
	Create        bool `json:"Create"`
	// Change, if set, asks for a sign-in recent and strong enough to make that change.
	Change Change `json:"Change"`
	// Local says that no app gets anything, so there is nothing to consent to.
	Local bool `json:"Local"`
	// Direct says that the sign-in is over a JSON API, which shows no page and names no scopes.
	Direct bool `json:"Direct"`
	// Trust is a level to reach beside the client's min_trust. For AnyTrust, see Direct. StepUp asks for a code at any level.
	Trust     risk.Level `json:"Trust"`
	AnyTrust  bool       `json:"AnyTrust"`
	StepUp    bool       `json:"StepUp"`
	LoginHint string     `json:"LoginHint"`
	Locales   string     `json:"Locales"`
}

// State is the part of an attempt that lasts between requests.
type State struct {
	ClientKey string `json:"ClientKey"`
	// Purpose and Request belong to whoever began the attempt, and say what to do at its end.
	Purpose string          `json:"Purpose"`
	Request json.RawMessage `json:"Request"`
	Demands Demands         `json:"Demands"`
	Started time.Time       `json:"Started"`

	// Identifier is what the person typed. It proves nothing.
	Identifier string `json:"Identifier"`
	// Switching sets the browser's session aside: the person wants another account.
	Switching bool `json:"Switching"`
	// Pending holds what was proved here, until the session takes it over.
	Pending *Pending `json:"Pending"`
	// ChosenUser and ConsentingUser answered those pages.
	ChosenUser     string `json:"ChosenUser"`
	ConsentingUser string `json:"ConsentingUser"`
	// Challenge is the code that was last sent.
	Challenge *Challenge `json:"Challenge"`
	// OfferVerification asks for an address to be verified, but lets the user skip it.
	OfferVerification string `json:"OfferVerification"`
	// WantsPasskey says that the user took up the offer of a passkey, and must confirm that first.
	WantsPasskey bool `json:"WantsPasskey"`
	// HeldLink is a verification link that waits until its user has signed in.
	HeldLink string `json:"HeldLink"`
	// Joining is an upstream account that waits likewise.
	Joining *Joining `json:"Joining"`
	// BackupCodes are new, and have yet to be shown.
	BackupCodes []string `json:"BackupCodes"`
	// DeviceToken and Likeness are a direct sign-in's claims about its device.
	DeviceToken string `json:"DeviceToken"`
	Likeness    string `json:"Likeness"`
	// Browser is the hash of the browser in which all this was proved.
	Browser string `json:"Browser"`
}

// Pending is a user part of the way in.
type Pending struct {
	UserID     string         `json:"UserID"`
	Generation int            `json:"Generation"`
	Proofs     storage.Proofs `json:"Proofs"`
	// Vouched says that the device has passed more than a password: an established
	// factor or address, or the making of the account. Provisional says that it has
	// passed only one that was itself added from an unknown device.
	Vouched     bool `json:"Vouched"`
	Provisional bool `json:"Provisional"`
	// Level is what the risk engine made of the sign-in, before any second factor.
	Level risk.Level `json:"Level"`
	// TrustBy is the second factor that the device is to stand in for.
	TrustBy Method `json:"TrustBy"`
	// DeviceID is kept for a new device on which something was added before its session opened.
	DeviceID string `json:"DeviceID"`
	// Resetting says that a new password must be set before anything opens.
	Resetting bool `json:"Resetting"`
	// Unspent is the link or code that these proofs rest on, if it is yet to be spent.
	Unspent *Unspent `json:"Unspent"`
	// Claim is set while these proofs rest on a mailbox that the account has not verified.
	Claim *PendingClaim `json:"Claim"`
}

// byMail reports whether the user has come by a mailed link or reset.
func (p *Pending) byMail() bool {
	return !p.Proofs[string(ByEmail)].IsZero() || !p.Proofs[string(ByEmailReset)].IsZero()
}

// Attempt is one sign-in in progress.
type Attempt struct {
	State
	ID     string // empty until it is stored
	Tenant *tenant.Tenant
	Client *client.Client
	// Session is the browser's, if any. After Allow it is the user's.
	Session *storage.Session

	// DeviceSecrets are those that the caller holds.
	DeviceSecrets []string
	// Evidence is a direct sign-in's DPoP key and installation.
	Evidence install.Evidence
	// Binding, if set, is what the attempt's codes belong to.
	Binding string
	// CaptchaToken is the one that came with this request.
	CaptchaToken string

	// User is whom the attempt is about so far. Only Allow says that they are signed in.
	User *storage.User
	// Scopes are those of the demands that the user may have.
	Scopes storage.Words
	// Device is the user's record of this device, if it has one.
	Device *storage.Device
	// Level is how far the sign-in is trusted.
	Level risk.Level
	// Factors are the user's, and Options the ways to answer the step SecondFactor, best first.
	Factors factor.Set
	Options []Method
	// Holdings are what is at stake at the step Claim.
	Holdings account.Holdings
	// SuspendedPassword says that this request has taken the account over, and suspended its password.
	SuspendedPassword bool
	// Cookie is set when Decide has opened or renewed the session, and DeviceSecret when it has met a new device.
	Cookie, DeviceSecret string

	// passed are the proofs that count, as of the last Decide.
	passed map[terms]time.Time
	// providers are the keys of those that the client offers, if the user has come by any.
	providers []string
	// verifying is the channel that the step Verify is about.
	verifying string
	// bearer says that an access token, not a cookie, stands for the session.
	bearer                 bool
	byLikeness, steppingUp bool
	// rechecking says that a live session is being asked for a second factor that it does not need.
	rechecking bool
	// confirmsChange says that a password alone must not make Demands.Change.
	confirmsChange bool
	claimOutcome   claimOutcome
}

// Begin starts an attempt. Nothing is stored unless it needs a person.
func Begin(t *tenant.Tenant, c *client.Client, session *storage.Session, demands Demands) *Attempt {
	return &Attempt{Tenant: t, Client: c, Session: session, State: State{ClientKey: c.Key, Demands: demands, Started: t.Clock.Now()}}
}

// Store keeps a new attempt, and returns the secret without which it cannot be resumed.
func (a *Attempt) Store(ctx context.Context, browser string) (string, error) {
	t := a.Tenant
	if err := t.Limit("attempts", origin.Of(ctx).Network(), t.Config.RateLimits.Attempts); err != nil {
		return "", err
	}
	a.ID, a.Browser = vault.Random(vault.Base58, 22), t.Vault.Hash("browser", browser)
	secret := vault.Token()
	row, err := a.row()
	if err != nil {
		return "", err
	}
	row.SecretHash, row.ExpiresAt = t.Vault.Hash("attempt", secret), a.Started.Add(a.Client.LoginAttemptDuration)
	return secret, t.Store.AddAttempt(ctx, row)
}

func (a *Attempt) row() (*storage.Attempt, error) {
	state, err := a.Tenant.Vault.Seal("attempt "+a.ID, a.State)
	return &storage.Attempt{ID: a.ID, State: state}, err
}

// Resume loads a stored attempt for the browser that holds its secret. One that an app began has no pages.
func Resume(ctx context.Context, t *tenant.Tenant, id, secret, browser string, session *storage.Session) (*Attempt, error) {
	a, err := load(ctx, t, id, secret, browser, session)
	if err == nil && a.Demands.Direct {
		return nil, errExpired()
	}
	return a, err
}

func load(ctx context.Context, t *tenant.Tenant, id, secret, browser string, session *storage.Session) (*Attempt, error) {
	row, err := t.Store.Attempt(ctx, id, t.Clock.Now())
	if err != nil {
		return nil, expiredIfMissing(err)
	}
	if !vault.Equal(row.SecretHash, t.Vault.Hash("attempt", secret)) {
		return nil, errExpired()
	}
	a := &Attempt{ID: id, Tenant: t, Session: session}
	if err := t.Vault.Open("attempt "+id, row.State, &a.State); err != nil {
		return nil, err
	}
	// A sibling subdomain can plant an attempt's cookie, but not the browser's. So
	// whoever shares the attempt does not share what its victim has proved.
	if hash := t.Vault.Hash("browser", browser); a.Browser != hash {
		a.Browser, a.Pending, a.BackupCodes, a.Joining, a.HeldLink = hash, nil, nil, nil, ""
	}
	if a.Client, err = t.Caller(ctx, a.ClientKey); err != nil {
		return nil, err
	}
	return a, nil
}

// Save writes the progress of a stored attempt.
func (a *Attempt) Save(ctx context.Context) error {
	row, err := a.row()
	if err != nil || a.ID == "" {
		return err
	}
	return expiredIfMissing(a.Tenant.Store.SaveAttempt(ctx, row))
}

// Close ends the attempt. For a stored one it succeeds once, so one attempt gives one result.
func (a *Attempt) Close(ctx context.Context) error {
	if a.ID == "" {
		return nil
	}
	return expiredIfMissing(a.Tenant.Store.SpendAttempt(ctx, a.ID))
}

// Switch forgets who the attempt was about, so that another account can be named.
func (a *Attempt) Switch() {
	a.Identifier, a.Switching, a.Pending, a.User, a.Demands.Create = "", true, nil, nil, false
	a.Challenge, a.OfferVerification, a.BackupCodes, a.WantsPasskey = nil, "", nil, false
}

// binding is what the attempt's codes and challenges belong to.
func (a *Attempt) binding() string {
	switch {
	case a.Binding != "":
		return a.Binding
	case a.ID == "" && a.Session != nil:
		return a.Session.ID
	case a.Demands.Direct && a.User != nil: // the app may repeat the whole request, with the code
		return a.Client.ID + " " + a.User.ID
	}
	return a.ID
}

// founded records that the account was made, or taken over by its rightful owner, on this device.
func (a *Attempt) founded(user *storage.User, method Method) {
	a.prove(user, method)
	a.Pending.Vouched = true
}

// vouch records that user has passed a factor or address, which raises trust from trustedFrom on.
func (a *Attempt) vouch(user *storage.User, method Method, trustedFrom *time.Time) {
	a.prove(user, method)
	switch {
	case a.unconfirmed(method): // it shows nothing that the password did not
	case provisional(trustedFrom, a.Tenant.Clock.Now()):
		a.Pending.Provisional = true
	default:
		a.Pending.Vouched, a.Pending.Proofs[established] = true, a.Tenant.Clock.Now()
	}
}

// prove records that user has just passed method.
func (a *Attempt) prove(user *storage.User, method Method) {
	if a.Pending == nil || a.Pending.UserID != user.ID || a.Pending.Generation != user.Generation {
		a.Pending = &Pending{UserID: user.ID, Generation: user.Generation, Proofs: storage.Proofs{}}
	}
	a.Pending.Proofs[string(method)] = a.Tenant.Clock.Now()
	a.User, a.ChosenUser, a.Demands.Create, a.Challenge = user, user.ID, false, nil
}

func errExpired() error {
	return fault.New(fault.Expired, "this sign-in has expired or is already finished").Why("attempt_expired")
}

func expiredIfMissing(err error) error {
	if errors.Is(err, fault.NotFound) {
		return errExpired()
	}
	return err
}
