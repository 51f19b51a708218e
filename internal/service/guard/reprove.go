package guard

import (
	"context"

	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/policy/risk"
)

// Reprove returns an attempt that may make a change, counting answer as fresh proof. Whatever answer
// holds must be right, needed or not. If a mailed code is all that is missing, it sends one and refuses.
func (o *Owner) Reprove(ctx context.Context, change Change, answer Answer) (*Attempt, error) {
	if err := o.Trusted(risk.Unverified); err != nil {
		return nil, err
	}
	a := o.Attempt()
	a.Demands.Change = change
	if err := a.answerPassword(ctx, o.User, answer); err != nil {
		return nil, err
	}
	step, err := a.Decide(ctx)
	switch {
	case err != nil:
	case step == SecondFactor:
		_, err = a.gate(ctx, a.Decide, answer)
	case step == Allow && answer.hasCode():
		_, err = a.recheck(ctx, answer)
	}
	if err != nil {
		return nil, err
	}
	return a, a.Require(ctx, change)
}

// CheckFactor checks a code of the owner's second factor, which then counts for their
// session. Given none, it sends one if the factor has any to send, and answers SecondFactor.
func (o *Owner) CheckFactor(ctx context.Context, answer Answer) (Step, error) {
	a := o.Attempt()
	if err := o.Trusted(risk.Unverified); err != nil {
		return "", err
	}
	if _, err := a.at(ctx, Allow); err != nil {
		return "", err
	}
	if !a.Factors.Enrolled() {
		return "", errNotEnrolled()
	}
	step, err := a.recheck(ctx, answer)
	if err == nil && step == SecondFactor && channelOf(a.DirectMethod()) == "" {
		err = errNoCode()
	}
	return step, err
}

// recheck asks a live session for a second factor that it does not need.
func (a *Attempt) recheck(ctx context.Context, answer Answer) (Step, error) {
	a.Demands.StepUp, a.rechecking = true, true
	defer func() { a.Demands.StepUp, a.rechecking = false, false }()
	return a.gate(ctx, a.Decide, answer)
}

func errNotEnrolled() error {
	return fault.New(fault.Conflict, "the user has no second factor").Why("mfa_not_enabled")
}
