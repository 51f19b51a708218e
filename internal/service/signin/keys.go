package signin

import (
	"context"
	"errors"
	"slices"

	"github.com/masks/masks/internal/domain/factor"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/policy/assurance"
	"github.com/masks/masks/internal/tenant/audit"
	"github.com/masks/masks/storage"
)

func ceremonyOf(a *Attempt) factor.Ceremony {
	return factor.Ceremony{Tenant: a.Tenant, Binding: a.binding()}
}

// keysAsked returns whose keys may answer now: the user's at the step SecondFactor, and else anyone's passkey.
func keysAsked(ctx context.Context, a *Attempt) (*storage.User, []storage.Factor, error) {
	if err := a.at(ctx, assurance.Identify, assurance.Credential, assurance.Code, assurance.SignUp, assurance.SecondFactor); err != nil {
		return nil, nil, err
	}
	if a.Decision.Step != assurance.SecondFactor {
		if !assurance.CanUsePasskeys(&a.Facts) {
			return nil, nil, assurance.ErrNoMethod("this client does not accept passkeys")
		}
		return nil, nil, nil
	}
	keys := slices.DeleteFunc(a.Factors.Of(storage.FactorKey, storage.FactorPasskey), func(f storage.Factor) bool {
		return !slices.Contains(a.Decision.Options, assurance.MethodOf(f.Kind))
	})
	if len(keys) == 0 {
		return nil, nil, assurance.ErrNoMethod("no security key or passkey is accepted here")
	}
	return a.User, keys, nil
}

// BeginAssertion returns the options for navigator.credentials.get.
func (a *Attempt) BeginAssertion(ctx context.Context) (any, error) {
	user, keys, err := keysAsked(ctx, a)
	if err != nil {
		return nil, err
	}
	return ceremonyOf(a).BeginGet(ctx, user, keys)
}

// Assert checks the browser's answer to BeginAssertion. A passkey, which always
// verifies its user, is both factors. A signature cannot be guessed, so no lockout applies.
func (a *Attempt) Assert(ctx context.Context, answer []byte) error {
	user, keys, err := keysAsked(ctx, a)
	if err != nil {
		return err
	}
	user, key, err := ceremonyOf(a).FinishGet(ctx, user, keys, answer)
	if errors.Is(err, fault.BadCredentials) {
		details := audit.Details{"check": "credential", "reason": fault.BadCredentials, "methods": []assurance.Method{assurance.ByWebAuthn}}
		if err := a.record(ctx, audit.LoginAttempt, false, details); err != nil {
			return err
		}
	}
	if err != nil {
		return err
	}
	a.proveFactor(user, assurance.MethodOf(key.Kind), &key.TrustedFrom)
	return noteKey(a, key)
}

// noteKey records which key has just passed, and whether it is bound to its device.
func noteKey(a *Attempt, key *storage.Factor) error {
	proofs, method := a.Pending.Proofs, assurance.MethodOf(key.Kind)
	proofs[assurance.CredentialOfFactor(key)] = a.Tenant.Clock.Now()
	bound, err := factor.DeviceBound(a.Tenant, key)
	if bound {
		proofs[assurance.HardwareProof(method)] = proofs[string(method)]
	}
	return err
}
