package storage

import (
	"context"
	"slices"
	"time"
)

// Factor is something that a user has enrolled: an authenticator app, a key, a passkey, or codes to one of their addresses.
type Factor struct {
	ID     string
	UserID string
	Kind   string
	Name   string
	// CredentialID is a WebAuthn credential's. For other kinds it makes the factor the user's only one.
	CredentialID string
	Material     []byte // sealed
	// Counter is the last TOTP step that was used.
	Counter int64
	// DeviceID is where it was added. If that was unknown, it raises no trust before TrustedFrom.
	DeviceID    string
	TrustedFrom time.Time
	CreatedAt   time.Time
	UsedAt      *time.Time
}

type backupCode struct {
	UserID string `gorm:"primaryKey"`
	Hash   string `gorm:"primaryKey"`
}

// Factors lists a user's factors, the oldest first.
func (s *Store) Factors(ctx context.Context, userID string) ([]Factor, error) {
	return many[Factor](s.read(ctx).Where("user_id = ?", userID).Order("created_at"))
}

// FactorByCredential finds a key or a passkey.
func (s *Store) FactorByCredential(ctx context.Context, kind, credentialID string) (*Factor, error) {
	return one[Factor](s.read(ctx), "credential_id = ? AND kind = ?", credentialID, kind)
}

// AddFactor stores a new factor.
func (s *Store) AddFactor(ctx context.Context, f *Factor) error { return s.insert(ctx, f) }

// SaveFactorUse writes a factor's material and time of use.
func (s *Store) SaveFactorUse(ctx context.Context, f *Factor) error {
	return s.update(ctx, f, "material", "used_at")
}

// AdvanceFactor moves a factor's counter up to step. It reports true to one caller for each step.
func (s *Store) AdvanceFactor(ctx context.Context, id string, step int64, now time.Time) (bool, error) {
	return changed(s.write(ctx).Model(&Factor{}).Where("id = ? AND counter < ?", id, step).Updates(Factor{Counter: step, UsedAt: &now}))
}

// DeleteFactor removes one of a user's factors.
func (s *Store) DeleteFactor(ctx context.Context, userID, id string) error {
	return mustChange(s.write(ctx).Where("user_id = ? AND id = ?", userID, id).Delete(&Factor{}))
}

// DeleteFactors removes all of a user's factors and backup codes.
func (s *Store) DeleteFactors(ctx context.Context, userID string) error {
	if err := s.write(ctx).Where("user_id = ?", userID).Delete(&Factor{}).Error; err != nil {
		return translate(err)
	}
	return s.ReplaceBackupCodes(ctx, userID, nil)
}

// EstablishAdditions trusts, from now, the factors and addresses that a user added on one device.
func (s *Store) EstablishAdditions(ctx context.Context, userID, deviceID string, now time.Time) error {
	err := s.write(ctx).Model(&Factor{}).Where("user_id = ? AND device_id = ? AND trusted_from > ?", userID, deviceID, now).
		Update("trusted_from", now).Error
	if err != nil {
		return translate(err)
	}
	return translate(s.write(ctx).Model(&User{}).Where("id = ? AND address_device_id = ?", userID, deviceID).
		Select("email_trusted_from", "phone_trusted_from", "address_device_id").UpdateColumns(&User{}).Error)
}

// ReplaceBackupCodes makes hashes the user's only backup codes.
func (s *Store) ReplaceBackupCodes(ctx context.Context, userID string, hashes []string) error {
	return s.Tx(ctx, func(ctx context.Context) error {
		err := translate(s.write(ctx).Where("user_id = ?", userID).Delete(&backupCode{}).Error)
		for i := 0; err == nil && i < len(hashes); i++ {
			err = s.insert(ctx, &backupCode{UserID: userID, Hash: hashes[i]})
		}
		return err
	})
}

// SpendBackupCode reports true to exactly one caller for each code.
func (s *Store) SpendBackupCode(ctx context.Context, userID, hash string) (bool, error) {
	return changed(s.write(ctx).Where("user_id = ? AND hash = ?", userID, hash).Delete(&backupCode{}))
}

// CountBackupCodes counts the codes that a user has left.
func (s *Store) CountBackupCodes(ctx context.Context, userID string) (int, error) {
	var n int64
	err := s.read(ctx).Model(&backupCode{}).Where("user_id = ?", userID).Count(&n).Error
	return int(n), translate(err)
}

// The kinds of factor. FactorEmail and FactorSMS mean codes to the user's verified address, and are named for their channels.
const (
	FactorTOTP    = "totp"
	FactorKey     = "webauthn"
	FactorPasskey = "passkey"
	FactorEmail   = "email"
	FactorSMS     = "sms"
)

// FactorSet is all that one user has enrolled.
type FactorSet struct {
	All         []Factor
	BackupCodes int
}

// Of returns the factors of these kinds.
func (s FactorSet) Of(kinds ...string) []Factor {
	return slices.DeleteFunc(slices.Clone(s.All), func(f Factor) bool { return !slices.Contains(kinds, f.Kind) })
}

// Has reports whether there is a factor of one of these kinds.
func (s FactorSet) Has(kinds ...string) bool {
	return slices.ContainsFunc(s.All, func(f Factor) bool { return slices.Contains(kinds, f.Kind) })
}

// SecondFactors returns all but the passkeys.
func (s FactorSet) SecondFactors() []Factor {
	return s.Of(FactorTOTP, FactorKey, FactorEmail, FactorSMS)
}

// Enrolled reports whether the user has turned a second factor on. A passkey alone
// does not: it is a way in, and its owner may be at a computer that lacks it.
func (s FactorSet) Enrolled() bool { return s.Has(FactorTOTP, FactorKey, FactorEmail, FactorSMS) }
