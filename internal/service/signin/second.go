package signin

import (
	"cmp"
	"context"
	"slices"

	"github.com/masks/masks/internal/domain/factor"
	"github.com/masks/masks/internal/domain/lockout"
	"github.com/masks/masks/internal/domain/notify"
	"github.com/masks/masks/internal/domain/secret"
	"github.com/masks/masks/internal/policy/assurance"
	"github.com/masks/masks/storage"
)

// offering refuses an answer to the step SecondFactor by a method that it does not offer.
func (a *Attempt) offering(ctx context.Context, method assurance.Method) error {
	if err := a.at(ctx, assurance.SecondFactor); err != nil {
		return err
	}
	if !slices.Contains(a.Decision.Options, method) {
		return assurance.ErrNoMethod("that second factor is not accepted here")
	}
	return nil
}

// SendSecondFactor sends a code for ByEmailCode or BySMSCode.
func (a *Attempt) SendSecondFactor(ctx context.Context, method assurance.Method) error {
	if err := a.offering(ctx, method); err != nil {
		return err
	}
	if method.Channel() == "" {
		return assurance.ErrNoMethod("that second factor sends no code")
	}
	c := a.Codes().challengeToUser(forSecondFactor, notify.Code, method.Channel(), a.Evidence().Scenario())
	switch change := a.Requirements.Change; {
	case change == assurance.ChangePassword || change == assurance.ChangeAddress || change == assurance.ChangeAccount:
		c.Detail = string(change)
	case change != "" || a.WantsPasskey:
		c.Detail = string(assurance.ChangeFactor)
	}
	return a.Codes().send(ctx, c)
}

// SecondFactorCode checks a code of ByOTP, ByBackupCode, ByEmailCode or BySMSCode.
func (a *Attempt) SecondFactorCode(ctx context.Context, method assurance.Method, typed string) error {
	if err := a.offering(ctx, method); err != nil {
		return err
	}
	if method.Channel() != "" {
		return a.Codes().enter(ctx, forSecondFactor, typed)
	}
	if secret.CleanCode(typed) == "" {
		return errNoCode()
	}
	t, user := a.Tenant, a.User
	rules := lockout.CodeRules(t, lockout.SecondFactor, user.ID, a.Evidence().Scenario().MaxAttempts)
	right, err := lockout.Guess{ClientKey: a.Client.Key, UserID: user.ID, Method: method, Rules: rules}.Try(ctx, t, func() (bool, error) {
		switch method {
		case assurance.ByOTP:
			return factor.CheckTOTP(ctx, t, a.Factors.Of(storage.FactorTOTP)[0], typed)
		case assurance.ByBackupCode:
			return factor.SpendBackupCode(ctx, t, user.ID, typed)
		}
		return false, assurance.ErrNoMethod("that second factor has no code")
	})
	if err != nil {
		return err
	}
	if !right {
		return errWrongCode()
	}
	a.proveFactor(user, method, new(a.Evidence().TrustedFrom(method)))
	return nil
}

// TrustDevice lets this device stand in for the second factor that was just passed.
func (a *Attempt) TrustDevice() {
	if a.Pending == nil || a.Decision.Step != assurance.SecondFactor {
		return
	}
	a.Pending.TrustBy = cmp.Or(a.Decision.TrustableFactor(&a.Facts, a.Tenant.Clock.Now()), a.Pending.TrustBy)
}
