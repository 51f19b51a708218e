package factor

import (
	"context"
	"slices"

	"github.com/masks/masks/internal/domain/secret"
	"github.com/masks/masks/internal/lib/vault"
	"github.com/masks/masks/internal/tenant"
)

const (
	backupCodes = 10
	// BackupCodeLength is the number of digits in a backup code.
	BackupCodeLength = 8
)

// NewBackupCodes makes a set of codes. They count for nothing until SetBackupCodes stores them.
func NewBackupCodes() []string {
	var codes []string
	for len(codes) < backupCodes {
		if code := vault.Random(vault.Digits, BackupCodeLength); !slices.Contains(codes, code) {
			codes = append(codes, code)
		}
	}
	return codes
}

// SetBackupCodes replaces a user's backup codes.
func SetBackupCodes(ctx context.Context, t *tenant.Tenant, userID string, codes []string) error {
	hashes := make([]string, len(codes))
	for i, code := range codes {
		hashes[i] = backupHash(t, userID, code)
	}
	return t.Store.Tx(ctx, func(ctx context.Context) error {
		if err := t.Store.ReplaceBackupCodes(ctx, userID, hashes); err != nil {
			return err
		}
		return record(ctx, t, userID, "replaced", "backup_codes")
	})
}

// SpendBackupCode reports whether typed is one of the user's codes, which it then no longer is.
func SpendBackupCode(ctx context.Context, t *tenant.Tenant, userID, typed string) (spent bool, err error) {
	err = t.Store.Tx(ctx, func(ctx context.Context) error {
		if spent, err = t.Store.SpendBackupCode(ctx, userID, backupHash(t, userID, secret.CleanCode(typed))); !spent {
			return err
		}
		return record(ctx, t, userID, "used", "backup_code")
	})
	return spent && err == nil, err
}

func backupHash(t *tenant.Tenant, userID, code string) string {
	return t.Vault.Hash("backup code "+userID, code)
}
