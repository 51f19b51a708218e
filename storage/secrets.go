package storage

import (
	"context"
	"time"

	"gorm.io/gorm"
	"gorm.io/gorm/clause"
)

// Secret is a single-use link, code or both. There is one for each purpose and binding.
type Secret struct {
	ID       string
	Purpose  string
	Binding  string
	UserID   string
	LinkHash string
	CodeHash string
	Data     []byte // sealed
	Attempts int
	// AttemptsUntil is when guesses stop carrying over. Sending again does not move it.
	AttemptsUntil *time.Time
	Spent         bool
	SentAt        time.Time
	ExpiresAt     time.Time
}

// PutSecret stores a secret in place of any for the same purpose and binding,
// unless that one is unspent and was sent after notSince. The wrong guesses at
// one that is still live carry over. It reports whether the secret was stored.
func (s *Store) PutSecret(ctx context.Context, secret *Secret, notSince time.Time) (bool, error) {
	secret.AttemptsUntil = &secret.ExpiresAt
	carried := func(column string) clause.Assignment {
		return clause.Assignment{Column: clause.Column{Name: column}, Value: gorm.Expr(
			"CASE WHEN secrets.spent OR secrets.attempts_until <= ? THEN excluded."+column+" ELSE secrets."+column+" END", secret.SentAt)}
	}
	return changed(s.write(ctx).Clauses(clause.OnConflict{
		Columns: []clause.Column{{Name: "purpose"}, {Name: "binding"}},
		Where:   clause.Where{Exprs: []clause.Expression{gorm.Expr("(secrets.spent OR secrets.sent_at <= ?)", notSince)}},
		DoUpdates: append(
			clause.AssignmentColumns([]string{"id", "user_id", "link_hash", "code_hash", "data", "spent", "sent_at", "expires_at"}),
			carried("attempts"), carried("attempts_until")),
	}).Create(secret))
}

// SecretByLink finds a secret by its link.
func (s *Store) SecretByLink(ctx context.Context, linkHash string) (*Secret, error) {
	return one[Secret](s.read(ctx), "link_hash = ?", linkHash)
}

// SecretFor finds a secret by what it is bound to.
func (s *Store) SecretFor(ctx context.Context, purpose, binding string) (*Secret, error) {
	return one[Secret](s.read(ctx), "purpose = ? AND binding = ?", purpose, binding)
}

// CountGuess uses up one of a secret's attempts, and reports whether one was left.
func (s *Store) CountGuess(ctx context.Context, id string, maxAttempts int) (bool, error) {
	return changed(s.write(ctx).Model(&Secret{}).Where("id = ? AND attempts < ?", id, maxAttempts).
		Update("attempts", gorm.Expr("attempts + 1")))
}

// RefundGuess gives back the attempt that a right guess used up.
func (s *Store) RefundGuess(ctx context.Context, id string) error {
	return translate(s.write(ctx).Model(&Secret{}).Where("id = ? AND attempts > 0", id).Update("attempts", gorm.Expr("attempts - 1")).Error)
}

// SpendSecret reports true to exactly one caller, and only before the secret expires.
func (s *Store) SpendSecret(ctx context.Context, id string, now time.Time) (bool, error) {
	return changed(s.write(ctx).Model(&Secret{}).Where("id = ? AND NOT spent AND expires_at > ?", id, now).Update("spent", true))
}

// DeleteUserSecrets voids every link and code sent for a user.
func (s *Store) DeleteUserSecrets(ctx context.Context, userID string) error {
	return translate(s.write(ctx).Where("user_id = ?", userID).Delete(&Secret{}).Error)
}

// DeleteSecrets voids every secret with one purpose.
func (s *Store) DeleteSecrets(ctx context.Context, purpose string) error {
	return translate(s.write(ctx).Where("purpose = ?", purpose).Delete(&Secret{}).Error)
}

// DeleteSecretsAfter voids the secrets with one purpose whose binding starts with prefix, and that were sent after a time.
func (s *Store) DeleteSecretsAfter(ctx context.Context, purpose, prefix string, after time.Time) error {
	return translate(s.write(ctx).Where("purpose = ? AND substr(binding, 1, ?) = ? AND sent_at > ?", purpose, len(prefix), prefix, after).Delete(&Secret{}).Error)
}
