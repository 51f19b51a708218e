package guard

import (
	"context"
	"errors"
	"slices"

	"github.com/masks/masks/internal/domain/secret"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/storage"
)

// EnterCode checks a code that was sent for a purpose, and does what it was sent for.
func (a *Attempt) EnterCode(ctx context.Context, purpose, typed string) error {
	if !slices.Contains([]string{ForSignIn, ForSignUp, ForReset, ForVerify, ForAddress}, purpose) {
		return fault.New(fault.Conflict, "no such code has been sent").Why(WrongStep)
	}
	return a.enterCode(ctx, purpose, typed)
}

func (a *Attempt) enterCode(ctx context.Context, purpose, typed string) error {
	s, c, err := a.checkCode(ctx, purpose, typed)
	if err != nil {
		return err
	}
	return a.redeem(ctx, s, c)
}

// Sent describes the live code for a purpose, to a door that keeps no attempt between requests.
func (a *Attempt) Sent(ctx context.Context, purpose string) (Challenge, error) {
	_, c, err := a.sent(ctx, purpose)
	return c, err
}

func (a *Attempt) sent(ctx context.Context, purpose string) (s *storage.Secret, c Challenge, err error) {
	if s, err = secret.ReadBound(ctx, a.Tenant, purpose, a.binding(), &c); errors.Is(err, fault.Expired) {
		err = secret.ExpiredCode()
	}
	return s, c, err
}

// checkCode counts a guess, and returns the secret if it was right. It spends nothing.
func (a *Attempt) checkCode(ctx context.Context, purpose, typed string) (s *storage.Secret, c Challenge, err error) {
	t := a.Tenant
	if err := a.open(); err != nil {
		return nil, c, err
	}
	if secret.CleanCode(typed) == "" {
		return nil, c, errNoCode()
	}
	if s, c, err = a.sent(ctx, purpose); err != nil {
		return nil, c, err
	}
	rules, method := a.codeRules(ownCodeCounter, c.Owner, c.MaxAttempts), Method(purpose+"_code")
	if purpose == forSecondFactor {
		rules, method = a.codeRules(secondCounter, c.Owner, c.MaxAttempts), c.Method()
	} else if c.first() {
		rules, err = a.firstCodeRules(ctx, c)
	}
	if err != nil {
		return nil, c, err
	}
	right, err := a.guess(ctx, c.UserID, method, rules, func() (bool, error) {
		matched, err := secret.ByCode(ctx, t, purpose, a.binding(), typed, c.MaxAttempts)
		return matched != nil && matched.ID == s.ID, err
	})
	if err == nil && !right {
		err = errWrongCode()
	}
	return s, c, err
}

func errNoCode() error { return fault.Field("code", "code_required", "the code is required") }

func errWrongCode() error {
	return fault.New(fault.BadCredentials, "that code is wrong").Why("code_wrong").On("code")
}
