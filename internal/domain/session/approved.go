package session

import (
	"context"
	"slices"
	"time"

	"github.com/google/uuid"

	"github.com/masks/masks/internal/lib/vault"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/storage"
)

// OpenApproved starts the session of a device that was approved in the session approver. It has no cookie, and lasts
// until expiry unless its tokens extend it. It gets a copy of what the approver has proved so far, and nothing that they prove later.
func OpenApproved(ctx context.Context, t *tenant.Tenant, approver *storage.Session, d *storage.Device, expiry time.Time) (*storage.Session, error) {
	now := t.Clock.Now()
	s := &storage.Session{
		ID: uuid.NewString(), UserID: d.UserID, DeviceID: d.ID, CookieHash: t.Vault.Hash("session", vault.Token()),
		Proofs: approver.Proofs, TrustLevel: approver.TrustLevel, ApprovedBy: approver.DeviceID,
		ClientName: d.ClientName, Address: d.Address, UserAgent: d.UserAgent, CreatedAt: now, SeenAt: now, ExpiresAt: expiry,
	}
	return s, t.Store.AddSession(ctx, s)
}

// withoutTokenless leaves out the approved sessions whose grant is revoked. Having no cookie, they can never get another.
func withoutTokenless(ctx context.Context, t *tenant.Tenant, userID string, sessions []storage.Session) ([]storage.Session, error) {
	if !slices.ContainsFunc(sessions, func(s storage.Session) bool { return s.Approved() }) {
		return sessions, nil
	}
	granted, err := t.Store.SessionsWithApprovals(ctx, userID)
	if err != nil {
		return nil, err
	}
	return slices.DeleteFunc(sessions, func(s storage.Session) bool { return s.Approved() && !slices.Contains(granted, s.ID) }), nil
}
