package storage

import (
	"context"
	"time"
)

// DeviceLife is how long an unused device is remembered. Browsers keep no cookie longer.
const DeviceLife = 400 * 24 * time.Hour

// What a user has said of a device.
const (
	DevicePending   = "PENDING"
	DeviceTrusted   = "TRUSTED"
	DeviceUntrusted = "UNTRUSTED"
)

// Device is one user's record of one browser or installation.
type Device struct {
	ID         string
	UserID     string
	SecretHash string
	// Known says that more than a password has passed on it.
	Known bool
	Trust string
	// TrustedBy is the second factor that it stands in for since TrustedAt, if any.
	TrustedBy string
	TrustedAt time.Time
	Revoked   bool
	// Approved says that it got its tokens by a device grant or a CIBA request, as the client ClientName. It is never known or trusted.
	Approved   bool
	ClientName string
	// Fingerprint is a hash of what the device says of itself, and Networks are where it has shown its secret.
	Fingerprint string `gorm:"column:likeness"`
	Networks    Words
	UserAgent   string
	Address     string
	CreatedAt   time.Time
	SeenAt      time.Time
}

// Device finds a device by id.
func (s *Store) Device(ctx context.Context, id string) (*Device, error) {
	return one[Device](s.read(ctx), "id = ?", id)
}

// DeviceBySecret finds the user's device that has one of these secrets and is not revoked.
func (s *Store) DeviceBySecret(ctx context.Context, userID string, hashes []string) (*Device, error) {
	return one[Device](s.read(ctx), "user_id = ? AND secret_hash IN ? AND NOT revoked", userID, hashes)
}

// DevicesWithFingerprint lists the user's devices that describe themselves alike and are not revoked, the known ones first.
func (s *Store) DevicesWithFingerprint(ctx context.Context, userID, fingerprint string) ([]Device, error) {
	return many[Device](s.read(ctx).Where("user_id = ? AND likeness = ? AND NOT revoked", userID, fingerprint).Order("known DESC, seen_at DESC").Limit(50))
}

// Devices lists up to limit of a user's devices, the last seen first.
func (s *Store) Devices(ctx context.Context, userID string, limit int) ([]Device, error) {
	return many[Device](s.read(ctx).Where("user_id = ?", userID).Order("seen_at DESC").Limit(limit))
}

// DevicesAfter lists up to limit devices whose ids come after the given one: a user's, or everyone's if userID is empty.
func (s *Store) DevicesAfter(ctx context.Context, userID, after string, limit int) ([]Device, error) {
	return many[Device](s.read(ctx).Where(&Device{UserID: userID}).Where("id > ?", after).Order("id").Limit(limit))
}

// AddDevice stores a new device.
func (s *Store) AddDevice(ctx context.Context, d *Device) error { return s.insert(ctx, d) }

// SaveDevice writes a device, unless it has been revoked.
func (s *Store) SaveDevice(ctx context.Context, d *Device) error {
	return mustChange(s.write(ctx).Model(d).Where("NOT revoked").Select("*").Updates(d))
}

// DistrustDevices makes a user's trusted devices ask for the second factor again.
func (s *Store) DistrustDevices(ctx context.Context, userID string) error {
	return translate(s.write(ctx).Model(&Device{}).Where("user_id = ? AND trust = ?", userID, DeviceTrusted).
		Select("trust", "trusted_by").Updates(&Device{Trust: DevicePending}).Error)
}

// DeleteDevices forgets all of a user's devices.
func (s *Store) DeleteDevices(ctx context.Context, userID string) error {
	return translate(s.write(ctx).Where("user_id = ?", userID).Delete(&Device{}).Error)
}
