package signin

import (
	"cmp"
	"context"
	"errors"

	"github.com/masks/masks/internal/domain/factor"
	"github.com/masks/masks/internal/domain/secret"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/storage"
)

const forFactorSetup = "factor_setup"

// FactorSetup is a second factor that an app has begun to add.
type FactorSetup struct {
	// Kind is storage.FactorTOTP, which has a Seed, or storage.FactorEmail.
	Kind string      `json:"Kind"`
	Seed factor.Seed `json:"-"`
	// BackupCodes come with a user's first factor, and count for nothing until it is enabled.
	BackupCodes []string `json:"BackupCodes"`
}

// CheckFactorKind refuses a kind of factor that BeginFactor cannot add.
func CheckFactorKind(kind string) error {
	if kind != storage.FactorTOTP && kind != storage.FactorEmail {
		return fault.Field("channel", "channel_invalid", "channel is totp or email")
	}
	return nil
}

// BeginFactor starts to add a factor for an app, which is shown the backup codes at once. afresh drops the seed of an earlier start.
func (en Enrolment) BeginFactor(ctx context.Context, kind string, afresh bool) (setup FactorSetup, err error) {
	a := en.a
	setup.Kind = kind
	switch kind {
	case storage.FactorTOTP:
		if s, _, err := en.pendingSeed(ctx); err == nil && afresh {
			if err := secret.Spend(ctx, a.Tenant, s); err != nil {
				return setup, err
			}
		}
		setup.Seed, err = en.BeginTOTP(ctx)
	case storage.FactorEmail:
		err = unlessCooling(en.ProposeAddress(ctx, client.ChannelEmail, "", true))
	default:
		err = CheckFactorKind(kind)
	}
	if err != nil {
		return setup, err
	}
	if en.bringsBackupCodes() {
		setup.BackupCodes = factor.NewBackupCodes()
	}
	_, err = secret.Issue(ctx, a.Tenant, secret.Spec{Purpose: forFactorSetup, Binding: a.binding(), UserID: a.User.ID, Data: setup, TTL: setupLife})
	return setup, err
}

// EnableFactor adds the factor of the session's last BeginFactor, given a code from it.
func (en Enrolment) EnableFactor(ctx context.Context, typed string) error {
	a := en.a
	var setup FactorSetup
	s, err := secret.ReadBound(ctx, a.Tenant, forFactorSetup, a.binding(), &setup)
	if errors.Is(err, fault.Expired) {
		return fault.New(fault.Conflict, "no set-up is waiting for a code; begin one first").Why("mfa_setup_required")
	} else if err != nil {
		return err
	}
	a.BackupCodes = setup.BackupCodes
	if setup.Kind == storage.FactorTOTP {
		err = en.ConfirmTOTP(ctx, typed)
	} else {
		err = a.Codes().enter(ctx, ForAddress, typed)
	}
	if err != nil {
		return err
	}
	_, refusal := a.Decide(ctx) // which hands the session its new proof
	err = secret.Spend(ctx, a.Tenant, s)
	return cmp.Or(refusal, err)
}
