package signin

import (
	"context"
	"encoding/json"
	"errors"
	"time"

	"github.com/google/uuid"

	"github.com/masks/masks/internal/domain/facts"
	"github.com/masks/masks/internal/domain/install"
	"github.com/masks/masks/internal/domain/token"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/lib/origin"
	"github.com/masks/masks/internal/lib/vault"
	"github.com/masks/masks/internal/policy/assurance"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/storage"
)

// Attempt is one sign-in in progress.
type Attempt struct {
	// Facts are as of the last Decide, with what has been proved since. Their Progress is stored with State.
	assurance.Facts
	State
	ID     string // empty until it is stored
	Tenant *tenant.Tenant
	// DeviceSecrets are those that the caller holds.
	DeviceSecrets []string
	// CaptchaToken is the one that came with this request.
	CaptchaToken string

	// Decision is the last one.
	Decision assurance.Decision
	// SuspendedPassword says that this request has taken the account over, and suspended its password.
	SuspendedPassword bool

	// cookie is set when the session has been opened or renewed, and newDeviceSecret when a new device has been recorded.
	cookie, newDeviceSecret string
	// installation is a direct sign-in's DPoP key, and what it says for its installation.
	installation install.Evidence
	// boundTo, if set, is what the attempt's codes belong to.
	boundTo      string
	claimOutcome assurance.ClaimOutcome
	decidedAt    time.Time
}

// State is what lasts between requests, beside the attempt's Progress.
type State struct {
	ClientKey string `json:"ClientKey"`
	// Purpose and Request belong to whoever began the attempt, and say what to do at its end.
	Purpose string          `json:"Purpose"`
	Request json.RawMessage `json:"Request"`
	// Challenge is the code that was last sent.
	Challenge *Challenge `json:"Challenge"`
	// Joining is a provider's account that waits until its user has signed in.
	Joining *Joining `json:"Joining"`
	// DeviceToken and Fingerprint are a direct sign-in's claims about its device.
	DeviceToken string `json:"DeviceToken"`
	Fingerprint string `json:"Likeness"`
	// Browser is the hash of the browser in which all this was proved.
	Browser string `json:"Browser"`
}

// stored is the JSON of an attempt's row.
type stored struct {
	assurance.Progress
	State
}

func newAttempt(t *tenant.Tenant, f assurance.Facts) *Attempt {
	return &Attempt{Tenant: t, Facts: f, State: State{ClientKey: f.Client.Key}}
}

// Begin starts a sign-in in a browser, whose session may be nil. Nothing is stored unless it needs a person.
func Begin(t *tenant.Tenant, c *client.Client, session *storage.Session, r assurance.Requirements) *Attempt {
	return newAttempt(t, facts.New(t, assurance.Browser, c, session, r))
}

// Store keeps a new attempt, and returns the secret without which it cannot be resumed.
func (a *Attempt) Store(ctx context.Context, browser string) (string, error) {
	t := a.Tenant
	if err := t.Limit("attempts", origin.Of(ctx).Network(), t.Config.RateLimits.Attempts); err != nil {
		return "", err
	}
	a.ID, a.Browser = vault.Random(vault.Base58, 22), t.Vault.Hash("browser", browser)
	secret := vault.Token()
	row, err := rowOf(a)
	if err != nil {
		return "", err
	}
	row.SecretHash, row.ExpiresAt = t.Vault.Hash("attempt", secret), a.Started.Add(a.Client.LoginAttemptDuration)
	return secret, t.Store.AddAttempt(ctx, row)
}

func rowOf(a *Attempt) (*storage.Attempt, error) {
	sealed, err := a.Tenant.Vault.Seal("attempt "+a.ID, stored{a.Progress, a.State})
	return &storage.Attempt{ID: a.ID, State: sealed}, err
}

// Resume loads a stored attempt for the browser that holds its secret. One that an app began has no pages.
func Resume(ctx context.Context, t *tenant.Tenant, id, secret, browser string, session *storage.Session) (*Attempt, error) {
	s, err := readStored(ctx, t, id, secret, browser)
	if err != nil {
		return nil, err
	}
	if s.Requirements.Direct {
		return nil, errExpired()
	}
	c, err := t.Caller(ctx, s.ClientKey)
	if err != nil {
		return nil, err
	}
	a := Begin(t, c, session, s.Requirements)
	a.ID, a.Progress, a.State = id, s.Progress, s.State
	return a, nil
}

func readStored(ctx context.Context, t *tenant.Tenant, id, secret, browser string) (s stored, err error) {
	row, err := t.Store.Attempt(ctx, id, t.Clock.Now())
	if err != nil {
		return s, expiredIfMissing(err)
	}
	if !vault.Equal(row.SecretHash, t.Vault.Hash("attempt", secret)) {
		return s, errExpired()
	}
	if err := t.Vault.Open("attempt "+id, row.State, &s); err != nil {
		return s, err
	}
	// A sibling subdomain can plant an attempt's cookie, but not the browser's. So
	// whoever shares the attempt does not share what its victim has proved.
	if hash := t.Vault.Hash("browser", browser); s.Browser != hash {
		s.Browser, s.Pending, s.BackupCodes, s.Joining, s.HeldLink = hash, nil, nil, nil, ""
	}
	return s, nil
}

// Save writes the progress of an attempt, if it is stored.
func (a *Attempt) Save(ctx context.Context) error {
	if a.ID == "" {
		return nil
	}
	row, err := rowOf(a)
	if err != nil {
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
	a.Identifier, a.Switching, a.Pending, a.User, a.Requirements.Create = "", true, nil, nil, false
	a.Challenge, a.OfferVerification, a.BackupCodes, a.WantsPasskey = nil, "", nil, false
}

// binding is what the attempt's codes and challenges belong to.
func (a *Attempt) binding() string {
	switch {
	case a.boundTo != "":
		return a.boundTo
	case a.Mode == assurance.Cookie || a.Mode == assurance.Bearer:
		return a.Session.ID
	case a.Mode == assurance.Direct && a.User != nil: // the app may repeat the whole request, with the code
		return a.Client.ID + " " + a.User.ID
	}
	return a.ID
}

// Cookies are what a browser must be given once its session has been opened or renewed.
type Cookies struct {
	Session       *storage.Session
	SessionSecret string
	DeviceSecrets []string
}

// TakeCookies returns, once, the cookies that an act has earned, and otherwise nil. Even an act that failed may have opened the session.
func (a *Attempt) TakeCookies() *Cookies {
	if a.cookie == "" {
		return nil
	}
	defer func() { a.cookie = "" }()
	return &Cookies{Session: a.Session, SessionSecret: a.cookie, DeviceSecrets: a.DeviceSecrets}
}

// TokenRequest returns the tokens that an allowed attempt has earned, under a grant that is not yet stored.
func (a *Attempt) TokenRequest(iss tenant.Issuer) *token.Request {
	how := a.Decision.Weigh(&a.Facts, a.decidedAt).Authentication()
	req := token.NewRequest(iss, a.Client)
	req.User, req.Session, req.Evidence, req.Scopes, req.Resources = a.User, a.Session, a.installation, a.Scopes, a.Requirements.Resources
	req.Grant = &storage.Grant{
		ID: uuid.NewString(), ClientKey: a.Client.Key, UserID: a.User.ID, SessionID: a.Session.ID, Issuer: iss.ID,
		Subject: token.Subject(a.Client, a.User), Scopes: a.Scopes, Resources: a.Requirements.Resources, Direct: a.Mode.OverAPI(),
		Methods: how.AMR, ACR: string(a.Decision.Level), AuthTime: how.At,
	}
	return req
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
