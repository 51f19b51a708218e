// Package device keeps each user's record of the browsers and installations that they sign in from.
package device

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"strings"
	"unicode"

	"github.com/google/uuid"

	"github.com/masks/masks/internal/domain/session"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/lib/origin"
	"github.com/masks/masks/internal/lib/useragent"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/internal/tenant/audit"
	"github.com/masks/masks/storage"
)

const (
	listed   = 200
	networks = 16
)

// Recognise returns the user's device that holds one of these secrets, or nil.
func Recognise(ctx context.Context, t *tenant.Tenant, userID string, secrets []string) (*storage.Device, error) {
	if len(secrets) == 0 {
		return nil, nil
	}
	hashes := make([]string, len(secrets))
	for i, secret := range secrets {
		hashes[i] = t.Vault.Hash("device", secret)
	}
	d, err := t.Store.DeviceBySecret(ctx, userID, hashes)
	if errors.Is(err, fault.NotFound) {
		return nil, nil
	}
	return d, err
}

// FindByFingerprint returns a device of the user's that described itself alike, and has shown its secret in the caller's network, or nil.
func FindByFingerprint(ctx context.Context, t *tenant.Tenant, userID, fingerprint string) (*storage.Device, error) {
	if fingerprint == "" {
		return nil, nil
	}
	alike, err := t.Store.DevicesWithFingerprint(ctx, userID, fingerprint)
	for _, d := range alike {
		if d.Networks.Has(origin.Neighbourhood(origin.Of(ctx).Address)) {
			return &d, nil
		}
	}
	return nil, err
}

// Fingerprint sums up what a device says of itself. It leaves versions out, so that an update makes no new device.
func Fingerprint(userAgent string, traits ...string) string {
	info := useragent.Parse(userAgent)
	agent := []string{info.Browser, info.OS, info.Type}
	if info.Browser == "" { // an app's own name, which no parser knows
		agent = strings.FieldsFunc(userAgent, func(r rune) bool { return !unicode.IsLetter(r) })
	}
	sum := sha256.Sum256([]byte(strings.Join(append(agent, traits...), "\n")))
	return hex.EncodeToString(sum[:])
}

// Identity is a device's public name in the audit log and the device API.
func Identity(id string) string {
	sum := sha256.Sum256([]byte(id))
	return hex.EncodeToString(sum[:])
}

// Name is what people call a device or a session: the client that was approved on it, or else its browser.
func Name(clientName, userAgent string) string {
	return cmp.Or(clientName, useragent.Parse(userAgent).Name())
}

// New makes the record of a stranger.
func New(t *tenant.Tenant, userID, secret string) *storage.Device {
	d := &storage.Device{ID: uuid.NewString(), UserID: userID, Trust: storage.DevicePending}
	Rekey(t, d, secret)
	return d
}

// Rekey makes secret the only one that the device is recognised by.
func Rekey(t *tenant.Tenant, d *storage.Device, secret string) {
	d.SecretHash = t.Vault.Hash("device", secret)
}

// Describe notes what a device that has shown its secret says of itself, and the network that it is in.
func Describe(ctx context.Context, d *storage.Device, fingerprint string) {
	d.Fingerprint = cmp.Or(fingerprint, d.Fingerprint)
	d.Networks = storage.Words{origin.Neighbourhood(origin.Of(ctx).Address)}.With(d.Networks...)
	d.Networks = d.Networks[:min(len(d.Networks), networks)]
}

// Seen stores a device as it is now.
func Seen(ctx context.Context, t *tenant.Tenant, d *storage.Device) error {
	from := origin.Of(ctx)
	d.SeenAt, d.Address, d.UserAgent = t.Clock.Now(), from.IP(), cmp.Or(from.UserAgent, d.UserAgent)
	return save(ctx, t, d)
}

func save(ctx context.Context, t *tenant.Tenant, d *storage.Device) error {
	if d.Approved { // it is often shared, so a step-up there raises only its session
		d.Known, d.TrustedBy = false, ""
		if d.Trust == storage.DeviceTrusted {
			d.Trust = storage.DevicePending
		}
	}
	if d.CreatedAt.IsZero() {
		return t.Store.AddDevice(ctx, d)
	}
	return t.Store.SaveDevice(ctx, d)
}

// List returns a user's devices, revoked ones too, the last seen first.
func List(ctx context.Context, t *tenant.Tenant, userID string) ([]storage.Device, error) {
	return t.Store.Devices(ctx, userID, listed)
}

// FindOwned returns one of a user's devices that is not revoked. Another user's is fault.Forbidden.
func FindOwned(ctx context.Context, t *tenant.Tenant, userID, id string) (*storage.Device, error) {
	d, err := t.Store.Device(ctx, id)
	switch {
	case err == nil && d.UserID != userID:
		return nil, fault.New(fault.Forbidden, "that device is another user's")
	case errors.Is(err, fault.NotFound), err == nil && d.Revoked:
		return nil, fault.New(fault.NotFound, "there is no such device")
	}
	return d, err
}

// Revoke ends a user's device with its sessions and tokens, and returns how many
// sessions were live. If it comes back, it is a stranger.
func Revoke(ctx context.Context, t *tenant.Tenant, userID, id string) (ended int, err error) {
	err = t.Store.Tx(ctx, func(ctx context.Context) error {
		if _, err := t.Store.LockUser(ctx, userID); err != nil { // no sign-in slips between
			return err
		}
		d, err := FindOwned(ctx, t, userID, id)
		if err != nil {
			return err
		}
		d.Revoked, d.Known, d.Trust, d.TrustedBy = true, false, storage.DeviceUntrusted, ""
		if err := t.Store.SaveDevice(ctx, d); err != nil {
			return err
		}
		if ended, err = revokeSessions(ctx, t, d); err != nil {
			return err
		}
		return Record(ctx, t, d, "revoked")
	})
	return ended, err
}

func revokeSessions(ctx context.Context, t *tenant.Tenant, d *storage.Device) (live int, err error) {
	sessions, err := t.Store.UserSessions(ctx, d.UserID)
	for i := 0; err == nil && i < len(sessions); i++ {
		if s := &sessions[i]; s.DeviceID == d.ID {
			if s.Ending == "" && s.ExpiresAt.After(t.Clock.Now()) {
				live++
			}
			err = session.End(ctx, t, s, storage.Revoked)
		}
	}
	return live, err
}

// Record audits a change to a device.
func Record(ctx context.Context, t *tenant.Tenant, d *storage.Device, action string) error {
	return audit.Record(ctx, t.Store, audit.Event{Type: audit.DeviceChange, UserID: d.UserID,
		Details: audit.Details{"action": action, "deviceId": d.ID, "trustStatus": d.Trust}})
}
