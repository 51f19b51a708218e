package guard

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/google/uuid"

	"github.com/masks/masks/internal/domain/factor"
	"github.com/masks/masks/internal/domain/install"
	"github.com/masks/masks/internal/domain/secret"
	"github.com/masks/masks/internal/domain/token"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/lib/origin"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/storage"
)

// Direct describes a sign-in over a JSON API, where the app takes the credentials and no page can be shown.
type Direct struct {
	Presented
	// DeviceToken is a secret from an earlier sign-in. Likeness is what the device says of itself.
	DeviceToken, Likeness string
	// AnyTrust takes a HIGH_RISK session as it is, unless the client's min_trust is above the default.
	AnyTrust bool
	Locales  string
}

// EnterDirect is Enter for the JSON APIs.
func EnterDirect(ctx context.Context, t *tenant.Tenant, c *client.Client, p Presented) (install.Evidence, error) {
	if !c.AllowDirectLogin {
		return install.Evidence{}, fault.New(fault.Forbidden, "client %s does not have allow_direct_login", c.Key).Why("direct_login_closed")
	}
	return Enter(ctx, t, c, p)
}

// BeginDirect starts an attempt for a client that has authenticated, if it can.
func BeginDirect(ctx context.Context, t *tenant.Tenant, c *client.Client, d Direct) (a *Attempt, err error) {
	a = Begin(t, c, nil, Demands{Direct: true, AnyTrust: d.AnyTrust, Locales: d.Locales})
	if a.Evidence, err = EnterDirect(ctx, t, c, d.Presented); err != nil {
		return nil, err
	}
	a.Likeness, a.DeviceToken = d.Likeness, d.DeviceToken
	a.holdDirectSecret()
	return a, a.open()
}

func (a *Attempt) holdDirectSecret() {
	if secret := cmp.Or(a.keySecret(), a.DeviceToken); secret != "" {
		a.DeviceSecrets = []string{secret}
	}
}

// Conclude is Decide for a direct sign-in: it answers Allow or SecondFactor, and
// refuses what only a page could ask for.
func (a *Attempt) Conclude(ctx context.Context) (Step, error) {
	step, err := a.Decide(ctx)
	if err != nil {
		return "", err
	}
	switch step {
	case Allow:
		return step, nil
	case SecondFactor:
		if a.DirectMethod() != "" {
			return step, nil
		}
		return "", noMethod("the user's second factor works only on the sign-in pages")
	case Claim:
		return "", a.errUnverifiedAccount()
	case Enrol:
		return "", noMethod("this client needs a second factor, and the user has none: set one up on the account page")
	case Verify:
		if a.verifying == client.ChannelEmail {
			if err := MailVerification(ctx, a.Tenant, a.Client, a.User, ""); err != nil && !errors.Is(err, fault.RateLimited) {
				return "", err
			}
		}
		return "", fault.New(fault.Forbidden, "the user must verify their address first, with the link that was mailed to it or on the account page").Why("verification_required")
	}
	return "", errExpired()
}

// DirectMethod is the second factor that a direct sign-in asks for, or "".
func (a *Attempt) DirectMethod() Method {
	for _, m := range a.Options {
		if m == ByOTP || m == ByBackupCode || channelOf(m) != "" {
			return m
		}
	}
	return ""
}

// AskSecondFactor sends the code for DirectMethod, if it has one. A code that was sent a moment ago serves again.
func (a *Attempt) AskSecondFactor(ctx context.Context) error {
	method := a.DirectMethod()
	if channelOf(method) == "" {
		return nil
	}
	return unlessCooling(a.SendSecondFactor(ctx, method))
}

// AnswerSecondFactor checks a code for DirectMethod, or a backup code, which is told by its length.
func (a *Attempt) AnswerSecondFactor(ctx context.Context, typed string) error {
	if _, err := a.at(ctx, SecondFactor); err != nil {
		return err
	}
	method := a.DirectMethod()
	sameLength := channelOf(method) != "" && a.scenario().CodeLength == factor.BackupCodeLength
	if len(secret.CleanCode(typed)) == factor.BackupCodeLength && !sameLength && slices.Contains(a.Options, ByBackupCode) {
		method = ByBackupCode
	}
	return a.SecondFactorCode(ctx, method, typed)
}

const (
	forPending  = "pending"
	pendingLife = 10 * time.Minute
)

// Hold stores an attempt that waits for its second factor, and returns the token that resumes it.
func (a *Attempt) Hold(ctx context.Context) (pendingToken string, err error) {
	err = a.Tenant.Store.Tx(ctx, func(ctx context.Context) error {
		held, err := a.Store(ctx, a.Evidence.Thumbprint)
		if err != nil {
			return err
		}
		// Without a description of the device, everyone at the caller's address would look like the caller.
		if pendingToken = a.ID + "." + held; a.Likeness == "" {
			return nil
		}
		_, err = secret.Issue(ctx, a.Tenant, secret.Order{
			Purpose: forPending, Binding: a.pendingBinding(ctx, a.User.ID), UserID: a.User.ID, Data: pendingToken, TTL: pendingLife,
		})
		return err
	})
	return pendingToken, err
}

func (a *Attempt) pendingBinding(ctx context.Context, userID string) string {
	return a.Tenant.Vault.Hash(forPending, strings.Join([]string{a.Client.Key, userID, origin.Of(ctx).IP(), a.Likeness}, "\n"))
}

// ResumeHeld turns an attempt from BeginDirect into the one that Hold stored. Without
// its token, a user's id serves only for a sign-in that described its device, from the same address and description.
func (a *Attempt) ResumeHeld(ctx context.Context, pendingToken, userID string) error {
	t, none := a.Tenant, fault.New(fault.BadCredentials, "no sign-in to client %s is waiting for that code; sign in again", a.ClientKey).Why("code_expired")
	byUserID := pendingToken == ""
	if byUserID && a.Likeness == "" {
		return fault.New(fault.BadCredentials, "send the sign-in's pendingToken, or the deviceInfo that it began with").Why("code_expired")
	}
	if byUserID {
		_, err := secret.ReadBound(ctx, t, forPending, a.pendingBinding(ctx, userID), &pendingToken)
		if err != nil && !errors.Is(err, fault.Expired) {
			return err
		}
	}
	id, key, _ := strings.Cut(pendingToken, ".")
	held, err := load(ctx, t, id, key, a.Evidence.Thumbprint, nil)
	switch {
	case fault.Of(err) != nil:
		return none
	case err != nil:
		return err
	case !held.Demands.Direct || held.ClientKey != a.ClientKey || held.Pending == nil || userID != "" && userID != held.Pending.UserID,
		a.Tenant.Clock.Since(held.Started) > max(pendingLife, a.Client.TwoFactorLogin.TTL):
		return none
	}
	shown := a.DeviceToken
	a.ID, a.State = held.ID, held.State
	if a.holdDirectSecret(); byUserID && shown != a.DeviceToken {
		a.DeviceToken = "" // an address and a description can be copied, so they are not told the secret
	}
	return nil
}

// TokenForDevice is what an allowed sign-in should present next time: a new device's secret, or the
// one that it was recognised by. A device that went by its DPoP key or its likeness gets none.
func (a *Attempt) TokenForDevice() string {
	if a.DeviceSecret != "" || a.byLikeness || a.keySecret() != "" {
		return a.DeviceSecret
	}
	return a.DeviceToken
}

// Order returns the tokens that an allowed attempt has earned, under a grant that is not yet stored.
func (a *Attempt) Order(iss tenant.Issuer) *token.Order {
	assurance := a.Assurance()
	o := token.NewOrder(iss, a.Client)
	o.User, o.Session, o.Evidence, o.Scopes, o.Resources = a.User, a.Session, a.Evidence, a.Scopes, a.Demands.Resources
	o.Grant = &storage.Grant{
		ID: uuid.NewString(), ClientKey: a.Client.Key, UserID: a.User.ID, SessionID: a.Session.ID, Issuer: iss.ID,
		Subject: token.Subject(a.Client, a.User), Scopes: a.Scopes, Resources: a.Demands.Resources, Direct: a.Demands.Direct,
		Methods: assurance.AMR, ACR: assurance.ACR, AuthTime: assurance.At,
	}
	return o
}
