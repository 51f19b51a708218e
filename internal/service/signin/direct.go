package signin

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/masks/masks/internal/domain/factor"
	"github.com/masks/masks/internal/domain/facts"
	"github.com/masks/masks/internal/domain/secret"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/lib/origin"
	"github.com/masks/masks/internal/policy/assurance"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/service/access"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/storage"
)

// Direct is a sign-in over a JSON API, where the app takes the credentials and no page can be shown.
type Direct struct{ *Attempt }

// DirectRequest is what an app's request says beside the credentials.
type DirectRequest struct {
	access.Presented
	// DeviceToken is a secret from an earlier sign-in. Fingerprint is what the device says of itself.
	DeviceToken, Fingerprint string
	// AnyTrust takes a HIGH_RISK session as it is, unless the client's min_trust is above the default.
	AnyTrust bool
	Locales  string
}

// BeginDirect starts an attempt for a client that has authenticated, if it can.
func BeginDirect(ctx context.Context, t *tenant.Tenant, c *client.Client, r DirectRequest) (Direct, error) {
	installation, err := access.CheckDirectRequest(ctx, t, c, r.Presented)
	if err != nil {
		return Direct{}, err
	}
	d := Direct{newAttempt(t, facts.New(t, assurance.Direct, c, nil, assurance.Requirements{AnyTrust: r.AnyTrust, Locales: r.Locales}))}
	d.installation, d.Fingerprint, d.DeviceToken = installation, r.Fingerprint, r.DeviceToken
	d.presentDeviceSecret()
	return d, assurance.CheckLoginAllowed(c)
}

func (d Direct) presentDeviceSecret() {
	if secret := cmp.Or(keySecret(d.Attempt), d.DeviceToken); secret != "" {
		d.DeviceSecrets = []string{secret}
	}
}

// TokenForDevice is what an allowed sign-in should present next time: a new device's secret, or the
// one that it was recognised by. A device that went by its DPoP key or its fingerprint gets none.
func (d Direct) TokenForDevice() string {
	if d.newDeviceSecret != "" || d.ByFingerprint || keySecret(d.Attempt) != "" {
		return d.newDeviceSecret
	}
	return d.DeviceToken
}

// Conclude is Decide without pages: it answers Allow or SecondFactor, and refuses what only a page could ask for.
func (d Direct) Conclude(ctx context.Context) (assurance.Step, error) {
	step, err := d.Decide(ctx)
	switch {
	case err != nil, step == assurance.Allow, step == assurance.SecondFactor && d.Method() != "":
		return step, err
	case step == assurance.SecondFactor:
		return "", errFactorNeedsPages()
	case step == assurance.Claim:
		return "", errUnverifiedAccount(d.Holdings)
	case step == assurance.Enrol:
		return "", assurance.ErrNoMethod("this client needs a second factor, and the user has none: set one up on the account page")
	case step != assurance.Verify:
		return "", errExpired()
	}
	if d.Decision.Verifying == client.ChannelEmail {
		if err := MailVerification(ctx, d.Tenant, d.Client, d.User, ""); err != nil && !errors.Is(err, fault.RateLimited) {
			return "", err
		}
	}
	return "", fault.New(fault.Forbidden, "the user must verify their address first, with the link that was mailed to it or on the account page").
		Why(assurance.VerificationRequired)
}

func errFactorNeedsPages() error {
	return assurance.ErrNoMethod("the user's second factor works only on the sign-in pages")
}

// Method is the second factor that the last decision asks for, or "".
func (d Direct) Method() assurance.Method { return assurance.CodeMethod(d.Decision.Options) }

// AskSecondFactor sends the code for Method, if it has one. A code that was sent a moment ago serves again.
func (d Direct) AskSecondFactor(ctx context.Context) error {
	if d.Method().Channel() == "" {
		return nil
	}
	return unlessCooling(d.SendSecondFactor(ctx, d.Method()))
}

// AnswerSecondFactor checks a code for Method, or a backup code, which is told by its length.
func (d Direct) AnswerSecondFactor(ctx context.Context, typed string) error {
	if err := d.at(ctx, assurance.SecondFactor); err != nil {
		return err
	}
	method := d.Method()
	sameLength := method.Channel() != "" && d.Evidence().Scenario().CodeLength == factor.BackupCodeLength
	if len(secret.CleanCode(typed)) == factor.BackupCodeLength && !sameLength && slices.Contains(d.Decision.Options, assurance.ByBackupCode) {
		method = assurance.ByBackupCode
	}
	return d.SecondFactorCode(ctx, method, typed)
}

// Answer is the further proof that an app sends along with a request, in case it is asked for.
type Answer struct {
	Password, Code, BackupCode string
	// Claim is a choice for the step Claim.
	Claim string
}

func (n Answer) hasCode() bool { return n.Code != "" || n.BackupCode != "" }

// ConcludeWith is Conclude for a request that may bring its second factor along. Without one
// it answers SecondFactor, having sent the code if that factor has one.
func (d Direct) ConcludeWith(ctx context.Context, answer Answer) (assurance.Step, error) {
	// After a mailed link or code, the password can be the other factor.
	if err := d.answerPassword(ctx, d.User, answer); err != nil {
		return "", err
	}
	return d.answer(ctx, d.Conclude, answer)
}

func (d Direct) answerPassword(ctx context.Context, user *storage.User, answer Answer) error {
	if answer.Password == "" || user == nil {
		return nil
	}
	return d.Password(ctx, assurance.IdentifierOf(d.Client, user), answer.Password)
}

// answer calls decide, and meets the steps Claim and SecondFactor with what the request has brought.
func (d Direct) answer(ctx context.Context, decide func(context.Context) (assurance.Step, error), answer Answer) (assurance.Step, error) {
	if answer.Claim != "" && assurance.Claiming(&d.Facts) {
		if err := d.Claim().Answer(ctx, answer.Claim); err != nil {
			return "", err
		}
	}
	step, err := decide(ctx)
	switch {
	case step == assurance.Claim:
		return "", errUnverifiedAccount(d.Holdings)
	case step != assurance.SecondFactor:
		return step, err
	case d.Method() == "":
		return "", errFactorNeedsPages()
	case answer.Code != "":
		err = d.AnswerSecondFactor(ctx, answer.Code)
	case answer.BackupCode != "":
		err = d.SecondFactorCode(ctx, assurance.ByBackupCode, answer.BackupCode)
	default:
		return step, d.AskSecondFactor(ctx)
	}
	if err != nil {
		return "", err
	}
	return d.answer(ctx, decide, Answer{})
}

const (
	forPending  = "pending"
	pendingLife = 10 * time.Minute
)

// Hold stores an attempt that waits for its second factor, and returns the token that resumes it.
func (d Direct) Hold(ctx context.Context) (pendingToken string, err error) {
	err = d.Tenant.Store.Tx(ctx, func(ctx context.Context) error {
		held, err := d.Store(ctx, d.installation.Thumbprint)
		if err != nil {
			return err
		}
		pendingToken = d.ID + "." + held
		// Without a description of the device, everyone at the caller's address would look like the caller.
		if d.Fingerprint == "" {
			return nil
		}
		_, err = secret.Issue(ctx, d.Tenant, secret.Spec{
			Purpose: forPending, Binding: pendingBinding(ctx, d, d.User.ID), UserID: d.User.ID, Data: pendingToken, TTL: pendingLife,
		})
		return err
	})
	return pendingToken, err
}

func pendingBinding(ctx context.Context, d Direct, userID string) string {
	return d.Tenant.Vault.Hash(forPending, strings.Join([]string{d.Client.Key, userID, origin.Of(ctx).IP(), d.Fingerprint}, "\n"))
}

// ResumeHeld turns an attempt from BeginDirect into the one that Hold stored. Without its token, a user's
// id serves only for a sign-in that described its device, from the same address and description.
func (d Direct) ResumeHeld(ctx context.Context, pendingToken, userID string) error {
	t, byUserID := d.Tenant, pendingToken == ""
	if byUserID && d.Fingerprint == "" {
		return fault.New(fault.BadCredentials, "send the sign-in's pendingToken, or the deviceInfo that it began with").Why("code_expired")
	}
	if byUserID {
		_, err := secret.ReadBound(ctx, t, forPending, pendingBinding(ctx, d, userID), &pendingToken)
		if err != nil && !errors.Is(err, fault.Expired) {
			return err
		}
	}
	id, key, _ := strings.Cut(pendingToken, ".")
	held, err := readStored(ctx, t, id, key, d.installation.Thumbprint)
	if err != nil && fault.Of(err) == nil {
		return err
	}
	waits := err == nil && held.Requirements.Direct && held.ClientKey == d.ClientKey && held.Pending != nil
	if !waits || userID != "" && userID != held.Pending.UserID || t.Clock.Since(held.Started) > max(pendingLife, d.Client.TwoFactorLogin.TTL) {
		return fault.New(fault.BadCredentials, "no sign-in to client %s is waiting for that code; sign in again", d.ClientKey).Why("code_expired")
	}
	shown := d.DeviceToken
	d.ID, d.Progress, d.State = id, held.Progress, held.State
	d.presentDeviceSecret()
	if byUserID && shown != d.DeviceToken {
		d.DeviceToken = "" // an address and a description can be copied, so they are not told the secret
	}
	return nil
}
