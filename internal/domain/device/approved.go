package device

import (
	"context"
	"errors"

	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/lib/vault"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/storage"
)

// Asker is a program that a user has approved from a browser, as it was when it asked.
type Asker struct {
	ClientName, Address, UserAgent string
	// BackEnd, if set, identifies a server, all of whose requests to one user count as one device.
	BackEnd string
}

// Approve records the device of an asker. Nobody is told its secret, so no sign-in is ever recognised as coming from it.
// Call it in a transaction that holds the user's row.
func Approve(ctx context.Context, t *tenant.Tenant, userID string, asker Asker) (*storage.Device, error) {
	secret := vault.Token()
	if asker.BackEnd != "" {
		secret = t.Vault.Hash("back end", asker.BackEnd)
	}
	d, err := Recognise(ctx, t, userID, []string{secret})
	if err != nil {
		return nil, err
	}
	if d == nil {
		d = New(t, userID, secret)
	}
	d.Approved, d.ClientName, d.Address, d.UserAgent, d.SeenAt = true, asker.ClientName, asker.Address, asker.UserAgent, t.Clock.Now()
	return d, save(ctx, t, d)
}

// RevokeApprovedBy revokes the user's devices that were approved on the device with this id.
func RevokeApprovedBy(ctx context.Context, t *tenant.Tenant, userID, id string) error {
	sessions, err := t.Store.UserSessions(ctx, userID)
	if err != nil {
		return err
	}
	for _, s := range sessions {
		if !s.Approved() || s.ApprovedBy != id {
			continue
		}
		_, err := Revoke(ctx, t, userID, s.DeviceID)
		if err != nil && !errors.Is(err, fault.NotFound) {
			return err
		}
	}
	return nil
}
