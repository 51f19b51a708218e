// Package factor keeps and checks what users enrol beside a password: authenticator
// apps, security keys, passkeys and backup codes. When each is asked for is package assurance's business.
package factor

import (
	"context"
	"errors"

	"github.com/google/uuid"

	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/internal/tenant/audit"
	"github.com/masks/masks/storage"
)

const maxFactors = 20

// Load reads a user's factors.
func Load(ctx context.Context, t *tenant.Tenant, userID string) (s storage.FactorSet, err error) {
	if s.All, err = t.Store.Factors(ctx, userID); err == nil && s.Enrolled() {
		s.BackupCodes, err = t.Store.CountBackupCodes(ctx, userID)
	}
	return s, err
}

// seal makes f ready to store.
func seal(t *tenant.Tenant, f *storage.Factor, material any) (err error) {
	f.ID = uuid.NewString()
	if f.CredentialID == "" {
		f.CredentialID = f.Kind + " " + f.UserID
	}
	f.Material, err = t.Vault.Seal("factor "+f.ID, material)
	return err
}

// Add stores f, with material sealed. Only keys and passkeys can be enrolled more than once.
func Add(ctx context.Context, t *tenant.Tenant, f *storage.Factor, material any) error {
	if err := seal(t, f, material); err != nil {
		return err
	}
	return t.Store.Tx(ctx, func(ctx context.Context) error {
		if existing, err := t.Store.Factors(ctx, f.UserID); err != nil {
			return err
		} else if len(existing) >= maxFactors {
			return fault.New(fault.Conflict, "an account may have %d factors; remove one first", maxFactors).Why("factor_limit")
		}
		if err := t.Store.AddFactor(ctx, f); errors.Is(err, fault.Conflict) {
			return fault.New(fault.Conflict, "that factor is already set up").Why("factor_exists")
		} else if err != nil {
			return err
		}
		return record(ctx, t, f.UserID, "added", f.Kind)
	})
}

// Remove deletes one of a user's factors. The backup codes go with the last second factor, and no device stands in for it any more.
func Remove(ctx context.Context, t *tenant.Tenant, f storage.Factor) error {
	return t.Store.Tx(ctx, func(ctx context.Context) error {
		if err := t.Store.DeleteFactor(ctx, f.UserID, f.ID); err != nil {
			return err
		}
		left, err := Load(ctx, t, f.UserID)
		if err == nil && !left.Enrolled() {
			err = t.Store.ReplaceBackupCodes(ctx, f.UserID, nil)
		}
		if err == nil {
			err = t.Store.DistrustDevices(ctx, f.UserID)
		}
		if err != nil {
			return err
		}
		return record(ctx, t, f.UserID, "removed", f.Kind)
	})
}

// RemoveAll deletes every factor, passkey and backup code of a user.
func RemoveAll(ctx context.Context, t *tenant.Tenant, userID string) error {
	return t.Store.Tx(ctx, func(ctx context.Context) error {
		if err := t.Store.DeleteFactors(ctx, userID); err != nil {
			return err
		}
		if err := t.Store.DistrustDevices(ctx, userID); err != nil {
			return err
		}
		return record(ctx, t, userID, "removed", "all")
	})
}

func record(ctx context.Context, t *tenant.Tenant, userID, action, kind string) error {
	return audit.Record(ctx, t.Store, audit.Event{Type: audit.FactorChange, UserID: userID, Details: audit.Details{"action": action, "kind": kind}})
}

// RemovalNotice names the notice that tells a user of a factor's removal.
func RemovalNotice(f storage.Factor) string {
	if f.Kind == storage.FactorPasskey {
		return "passkey_removed"
	}
	return "factor_removed"
}

// KindsOf returns the kinds of factor that some users have, by id.
func KindsOf(ctx context.Context, t *tenant.Tenant, userIDs []string) (map[string]storage.Words, error) {
	return t.Store.FactorKinds(ctx, userIDs)
}
