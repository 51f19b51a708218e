package signin

import (
	"context"
	"errors"
	"time"

	"github.com/google/uuid"

	"github.com/masks/masks/internal/domain/lockout"
	"github.com/masks/masks/internal/domain/notify"
	"github.com/masks/masks/internal/domain/secret"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/lib/origin"
	"github.com/masks/masks/internal/policy/assurance"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/policy/risk"
	"github.com/masks/masks/internal/service/access"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/internal/tenant/audit"
	"github.com/masks/masks/storage"
)

const (
	stepUpLife     = 10 * time.Minute
	stepUpAttempts = 3
)

// StepUp is a challenge that raises a live session. Its ID is all that answering it needs, beside the code.
type StepUp struct {
	ID           string
	ExpiresAt    time.Time
	AttemptsLeft int
}

func stepUpAttempt(t *tenant.Tenant, c *client.Client, s *storage.Session, id string) *Attempt {
	a := OfBearer(t, c, s).attempt
	a.Requirements.StepUp, a.boundTo = true, id
	return a
}

// BeginStepUp starts a step-up by assurance.ByEmailCode, assurance.BySMSCode or assurance.ByOTP: only to a verified address or an enrolled factor.
func (l *LiveSession) BeginStepUp(ctx context.Context, method assurance.Method) (StepUp, error) {
	t := l.Tenant
	a := stepUpAttempt(t, l.Client, l.Session, uuid.NewString())
	if err := a.offering(ctx, method); errors.Is(err, fault.Forbidden) {
		return StepUp{}, fault.Field("method", "method_unavailable", "that method needs a verified address or an enrolled factor, and cannot stand in for a stronger one")
	} else if err != nil {
		return StepUp{}, err
	}
	if err := lockout.CountStepUp(ctx, t, a.User.ID); err != nil {
		return StepUp{}, err
	}
	c := a.Codes().challengeToUser(forSecondFactor, notify.Code, method.Channel(), client.Scenario{
		CodeLength: l.Client.TwoFactorLogin.CodeLength, MaxAttempts: stepUpAttempts, TTL: stepUpLife,
	})
	c.SessionID = l.Session.ID
	var err error
	if method == assurance.ByOTP { // nothing is sent, but the guesses are counted alike
		_, err = secret.Issue(ctx, t, secret.Spec{Purpose: c.Purpose, Binding: a.boundTo, UserID: c.UserID, Data: c, TTL: c.TTL})
	} else {
		err = a.Codes().send(ctx, c)
	}
	return StepUp{ID: a.boundTo, ExpiresAt: t.Clock.Now().Add(stepUpLife), AttemptsLeft: stepUpAttempts}, err
}

// OpenStepUp is a challenge that waits for its code.
type OpenStepUp struct {
	attempt   *Attempt
	secret    *storage.Secret
	challenge Challenge
}

// ResumeStepUp finds a challenge. One that is unknown, used or expired, or whose session has ended, is fault.Expired.
func ResumeStepUp(ctx context.Context, t *tenant.Tenant, id string) (*OpenStepUp, error) {
	var (
		c    Challenge
		app  *client.Client
		live *storage.Session
	)
	s, err := secret.ReadBound(ctx, t, forSecondFactor, id, &c)
	if err == nil {
		app, err = t.Client(ctx, c.Client)
	}
	if err == nil {
		live, err = t.Store.Session(ctx, c.SessionID)
	}
	if fault.Of(err) != nil || err == nil && live.Ending != "" {
		return nil, fault.New(fault.Expired, "the challenge is unknown, used or expired").Why("challenge_expired").On("challengeId")
	} else if err != nil {
		return nil, err
	}
	return &OpenStepUp{attempt: stepUpAttempt(t, app, live, id), secret: s, challenge: c}, access.CheckIPAllowlist(ctx, app)
}

// Client is the one whose token began the challenge.
func (o *OpenStepUp) Client() *client.Client { return o.attempt.Client }

// Resend sends a new code, which keeps the count of guesses, and returns when that expires.
func (o *OpenStepUp) Resend(ctx context.Context) (time.Time, error) {
	switch {
	case o.challenge.Channel == "":
		return time.Time{}, fault.Field("challengeId", "nothing_to_send", "that challenge is answered from an authenticator app")
	case o.secret.Attempts >= o.challenge.MaxAttempts:
		return time.Time{}, secret.TooManyGuesses(o.secret)
	case !secret.KeepsGuesses(o.attempt.Tenant, o.secret): // else resending would keep one challenge alive, with fresh attempts, for ever
		return time.Time{}, fault.New(fault.NotFound, "the challenge is too old to be sent again; begin another").Why("challenge_expired").On("challengeId")
	}
	return o.attempt.Tenant.Clock.Now().Add(stepUpLife), o.attempt.Codes().send(ctx, o.challenge)
}

// Verify answers the challenge, and returns the level that its session then has.
func (o *OpenStepUp) Verify(ctx context.Context, typed string) (risk.Level, error) {
	a, c := o.attempt, o.challenge
	// The request describes no device, so the session stays what its sign-in said it was.
	from := origin.Of(ctx)
	from.UserAgent = a.Session.UserAgent
	ctx = origin.With(ctx, from)

	method, err := o.check(ctx, typed)
	if err == nil {
		err = a.at(ctx, assurance.Allow)
	}
	if err != nil && fault.Of(err) == nil {
		return "", err
	}
	event := audit.Event{Type: audit.StepUpAttempt, Failed: err != nil, UserID: c.UserID, Client: c.Client,
		Details: audit.Details{"sessionId": c.SessionID, "method": method, "trustLevel": a.Session.TrustLevel}}
	if err := audit.Record(ctx, a.Tenant.Store, event); err != nil {
		return "", err
	}
	return risk.Level(a.Session.TrustLevel), err
}

func (o *OpenStepUp) check(ctx context.Context, typed string) (assurance.Method, error) {
	a, c := o.attempt, o.challenge
	if c.Channel != "" {
		return c.Method(), a.SecondFactorCode(ctx, c.Method(), typed)
	}
	if err := secret.CountGuess(ctx, a.Tenant, o.secret, c.MaxAttempts); err != nil {
		return assurance.ByOTP, err
	}
	if err := a.SecondFactorCode(ctx, assurance.ByOTP, typed); err != nil {
		return assurance.ByOTP, err
	}
	return assurance.ByOTP, secret.Spend(ctx, a.Tenant, o.secret)
}
