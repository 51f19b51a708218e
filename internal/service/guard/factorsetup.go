package guard

import (
	"cmp"
	"context"
	"errors"

	"github.com/masks/masks/internal/domain/factor"
	"github.com/masks/masks/internal/domain/secret"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/policy/client"
)

const forFactorSetup = "factor_setup"

// FactorSetup is a second factor that an app has begun to add.
type FactorSetup struct {
	// Kind is factor.TOTP, which has a Seed, or factor.Email.
	Kind string      `json:"Kind"`
	Seed factor.Seed `json:"-"`
	// BackupCodes come with a user's first factor, and count for nothing until it is enabled.
	BackupCodes []string `json:"BackupCodes"`
}

// CheckFactorKind refuses a kind of factor that BeginFactor cannot add.
func CheckFactorKind(kind string) error {
	if kind != factor.TOTP && kind != factor.Email {
		return fault.Field("channel", "channel_invalid", "channel is totp or email")
	}
	return nil
}

// BeginFactor starts to add a factor in a live session. afresh drops the seed of an earlier start.
func (a *Attempt) BeginFactor(ctx context.Context, kind string, afresh bool) (setup FactorSetup, err error) {
	switch setup.Kind = kind; kind {
	case factor.TOTP:
		if s, _, err := a.pendingSeed(ctx); err == nil && afresh {
			if err := secret.Spend(ctx, a.Tenant, s); err != nil {
				return setup, err
			}
		}
		setup.Seed, err = a.BeginTOTP(ctx)
	case factor.Email:
		err = unlessCooling(a.ProposeAddress(ctx, client.ChannelEmail, "", true))
	default:
		err = CheckFactorKind(kind)
	}
	if err != nil {
		return setup, err
	}
	if a.needsBackupCodes() {
		setup.BackupCodes = factor.NewBackupCodes()
	}
	_, err = secret.Issue(ctx, a.Tenant, secret.Order{Purpose: forFactorSetup, Binding: a.binding(), UserID: a.User.ID, Data: setup, TTL: totpSetupLife})
	return setup, err
}

// EnableFactor adds the factor of the session's last BeginFactor, given a code from it.
func (a *Attempt) EnableFactor(ctx context.Context, typed string) error {
	var setup FactorSetup
	s, err := secret.ReadBound(ctx, a.Tenant, forFactorSetup, a.binding(), &setup)
	if errors.Is(err, fault.Expired) {
		return fault.New(fault.Conflict, "no set-up is waiting for a code; begin one first").Why("mfa_setup_required")
	} else if err != nil {
		return err
	}
	if a.BackupCodes = setup.BackupCodes; setup.Kind == factor.TOTP {
		err = a.ConfirmTOTP(ctx, typed)
	} else {
		err = a.EnterCode(ctx, ForAddress, typed)
	}
	if err != nil {
		return err
	}
	_, err = a.Decide(ctx) // which hands the session its new proof
	return cmp.Or(err, secret.Spend(ctx, a.Tenant, s))
}

// DisableFactors removes every second factor of the user's, and with them the backup codes. Passkeys stay.
func (a *Attempt) DisableFactors(ctx context.Context) error {
	return a.change(ctx, ChangeHarmless, "factor_removed", func(ctx context.Context) error {
		if !a.Factors.Enrolled() {
			return errNotEnrolled()
		}
		for _, f := range a.Factors.Of(factor.TOTP, factor.Key, factor.Email, factor.SMS) {
			if err := factor.Remove(ctx, a.Tenant, f); err != nil {
				return err
			}
		}
		return nil
	})
}
