package signin

import (
	"context"
	"net/url"

	"github.com/masks/masks/internal/domain/connector"
	"github.com/masks/masks/internal/domain/facts"
	"github.com/masks/masks/internal/domain/upstream"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/policy/assurance"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/storage"
)

// Reasons for refusing a change to an account.
const (
	// Reauthenticate holds until the user has signed in again, with Requirements.Change set.
	Reauthenticate = "reauthenticate"
	// ConfirmationRequired holds, at a JSON API, until the code that was sent comes with the request.
	ConfirmationRequired = "confirmation_required"
)

// LiveSession is a session that a browser or a token has shown. It signs nobody in, and is checked afresh before each act.
type LiveSession struct {
	// Facts are as of the last check.
	*assurance.Facts
	Tenant  *tenant.Tenant
	attempt *Attempt
}

func liveSession(a *Attempt) *LiveSession {
	return &LiveSession{Facts: &a.Facts, Tenant: a.Tenant, attempt: a}
}

// OfCookie returns a browser's session. If that is nil, or will not do, Decide answers the step that a sign-in would begin with.
func OfCookie(t *tenant.Tenant, c *client.Client, session *storage.Session, deviceSecrets []string, r assurance.Requirements) *LiveSession {
	a := newAttempt(t, facts.New(t, assurance.Cookie, c, session, r))
	a.DeviceSecrets = deviceSecrets
	return liveSession(a)
}

// OfBearer returns the session that an access token of a client's continues.
func OfBearer(t *tenant.Tenant, c *client.Client, session *storage.Session) *LiveSession {
	return liveSession(newAttempt(t, facts.OfBearer(t, c, session)))
}

// Decide is [Attempt.Decide]. It also hands the session what an act has proved.
func (l *LiveSession) Decide(ctx context.Context) (assurance.Step, error) {
	return l.attempt.Decide(ctx)
}

// Evidence is [Attempt.Evidence].
func (l *LiveSession) Evidence() assurance.Evidence { return l.attempt.Evidence() }

// TakeCookies is [Attempt.TakeCookies].
func (l *LiveSession) TakeCookies() *Cookies { return l.attempt.TakeCookies() }

// Enrolment returns the acts that add a factor or an address. Each requires its own change.
func (l *LiveSession) Enrolment() Enrolment { return l.attempt.Enrolment() }

// Check returns an editor for what any session may change, if the client would let this one in.
func (l *LiveSession) Check(ctx context.Context) (Editor, error) {
	if err := l.attempt.at(ctx, assurance.Allow); err != nil {
		return Editor{}, err
	}
	return l.attempt.editor(), nil
}

// Require returns an editor if the session may make a change now.
func (l *LiveSession) Require(ctx context.Context, change assurance.Change) (Editor, error) {
	if err := l.attempt.require(ctx, change); err != nil {
		return Editor{}, err
	}
	return l.attempt.editor(), nil
}

func (a *Attempt) require(ctx context.Context, change assurance.Change) error {
	a.Requirements.Change = change
	step, err := a.Decide(ctx)
	if err != nil || step == assurance.Allow {
		return err
	}
	if e := a.Evidence(); a.Mode.OverAPI() && step == assurance.SecondFactor && e.MustConfirmChange() && !e.HasConfirmedFactor() {
		return fault.New(fault.Forbidden, "a password alone cannot make this change: repeat the request with the code that was sent to the user, as mfa_code").Why(ConfirmationRequired)
	}
	return fault.New(fault.Forbidden, "sign in again, with your second factor if you have one, to make this change").Why(Reauthenticate)
}

// SendVerification sends a code, and by mail a link, that verifies the address that the user has.
func (l *LiveSession) SendVerification(ctx context.Context, channel string) error {
	if _, err := l.Check(ctx); err != nil {
		return err
	}
	return l.attempt.Codes().sendVerification(ctx, channel)
}

// SentCode describes the session's live code for a purpose.
func (l *LiveSession) SentCode(ctx context.Context, purpose string) (Challenge, error) {
	_, c, err := l.attempt.Codes().sent(ctx, purpose)
	return c, err
}

// EnterCode takes the code of SendVerification, for ForVerify, or of [Enrolment.ProposeAddress], for ForAddress.
func (l *LiveSession) EnterCode(ctx context.Context, purpose, typed string) error {
	return l.attempt.Codes().Enter(ctx, purpose, typed)
}

func (l *LiveSession) providerToLink(ctx context.Context, key string) (connector.Redirect, error) {
	if _, err := l.Require(ctx, assurance.ChangeFactor); err != nil {
		return nil, err
	}
	return l.attempt.Upstream().provider(ctx, key)
}

// BeginLink returns the URL at which the user shows their account at a provider.
func (l *LiveSession) BeginLink(ctx context.Context, key string) (string, error) {
	p, err := l.providerToLink(ctx, key)
	if err != nil {
		return "", err
	}
	return p.Depart(ctx, l.Tenant, upstream.Trip{}, l.attempt.binding(), l.Client.SSORequestDuration)
}

// FinishLink takes the provider's callback, and links that account.
func (l *LiveSession) FinishLink(ctx context.Context, key string, callback url.Values) error {
	a := l.attempt
	p, err := l.providerToLink(ctx, key)
	if err != nil {
		return err
	}
	identity, _, err := p.Return(ctx, l.Tenant, callback, a.binding())
	if err != nil {
		return err
	}
	return a.locked(ctx, func(ctx context.Context) error { return a.Upstream().link(ctx, key, identity) })
}

// Reprove is Require for an app, counting answer as fresh proof. Whatever answer holds must be
// right, needed or not. If a mailed code is all that is missing, it sends one and refuses.
func (l *LiveSession) Reprove(ctx context.Context, user *storage.User, change assurance.Change, answer Answer) error {
	d := Direct{l.attempt}
	l.Requirements.Change = change
	if err := d.answerPassword(ctx, user, answer); err != nil {
		return err
	}
	step, err := d.Decide(ctx)
	switch {
	case step == assurance.SecondFactor:
		_, err = d.answer(ctx, d.Decide, answer)
	case step == assurance.Allow && answer.hasCode():
		_, err = l.recheck(ctx, answer)
	}
	if err != nil {
		return err
	}
	return d.require(ctx, change)
}

// CheckFactor checks a code of the user's second factor, which then counts for the
// session. Given none, it sends one if the factor has any to send, and answers SecondFactor.
func (l *LiveSession) CheckFactor(ctx context.Context, answer Answer) (assurance.Step, error) {
	if _, err := l.Check(ctx); err != nil {
		return "", err
	}
	if !l.Factors.Enrolled() {
		return "", ErrNotEnrolled()
	}
	step, err := l.recheck(ctx, answer)
	if err == nil && step == assurance.SecondFactor && (Direct{l.attempt}).Method().Channel() == "" {
		err = errNoCode()
	}
	return step, err
}

// recheck asks for a second factor that the session does not need.
func (l *LiveSession) recheck(ctx context.Context, answer Answer) (assurance.Step, error) {
	l.Requirements.StepUp, l.Rechecking = true, true
	defer func() { l.Requirements.StepUp, l.Rechecking = false, false }()
	return Direct{l.attempt}.answer(ctx, l.Decide, answer)
}

// ErrNotEnrolled refuses an act that needs the user to have a second factor.
func ErrNotEnrolled() error {
	return fault.New(fault.Conflict, "the user has no second factor").Why("mfa_not_enabled")
}
