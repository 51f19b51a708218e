package clients

import (
	"context"
	"errors"
	"time"

	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/lib/vault"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/internal/tenant/audit"
)

// RotateSecret gives a client a new generated secret. The one that it replaces works
// for overlap longer; one from an earlier rotation stops at once.
func RotateSecret(ctx context.Context, t *tenant.Tenant, key string, overlap time.Duration) (rotated *client.Client, err error) {
	if err := t.RefuseStaging("clients"); err != nil {
		return nil, err
	}
	rows := t.ClientRows()
	file := rows.File()
	if err := refuseLocked(file, key, client.Values{"secret": ""}); err != nil {
		return nil, err
	}
	err = t.Revise(ctx, func(ctx context.Context) error {
		row, stored, err := rows.Read(ctx, key)
		if err != nil {
			return err
		}
		current, err := rows.Resolve(ctx, row, stored)
		if err != nil {
			return err
		}
		if current.Public {
			return fault.New(fault.Conflict, "client %q is public, so it has no secret", key).Why("public_client")
		}
		// Resolving may have added a signing key to the row.
		if row, err = t.Store.Client(ctx, key); err != nil {
			return err
		}
		var made tenant.Generated
		if err := t.Vault.Open("client secrets "+row.ID, row.Generated, &made); err != nil {
			return err
		}
		made.Secret, made.OldSecret, made.OldSecretUntil = vault.Random(vault.Base58, 64), "", time.Time{}
		if overlap > 0 {
			made.OldSecret, made.OldSecretUntil = current.Secret, t.Clock.Now().Add(overlap)
		}
		delete(stored, "secret")
		var sealErr error
		row.Settings, err = t.Vault.Seal("client settings "+row.ID, stored)
		row.Generated, sealErr = t.Vault.Seal("client secrets "+row.ID, made)
		if err := errors.Join(err, sealErr); err != nil {
			return err
		}
		if err := t.Store.SaveClient(ctx, row); err != nil {
			return err
		}
		if rotated, err = rows.Resolve(ctx, row, stored); err != nil {
			return err
		}
		return audit.Record(ctx, t.Store, audit.Event{Type: audit.ClientChange, Client: key,
			Details: audit.Details{"action": "secret_rotated", "overlapSeconds": int(overlap.Seconds())}})
	})
	return rotated, err
}
