package storage

import (
	"context"
	"time"
)

// How a session ended.
const (
	// SignedOut ends the session's grants, except those with offline_access.
	SignedOut = "signed_out"
	// Revoked ends all of them.
	Revoked = "revoked"
)

// Proofs records when each sign-in method was last passed.
type Proofs map[string]time.Time

// Session is one user's stay in one browser or app.
type Session struct {
	ID         string
	UserID     string
	DeviceID   string
	CookieHash string
	Proofs     Proofs `gorm:"serializer:json"`
	Address    string
	UserAgent  string
	TrustLevel string
	// ByFingerprint says that its device was recognised by what it said of itself, not by a secret.
	ByFingerprint bool `gorm:"column:by_likeness"`
	// ApprovedBy is set for the session of a device grant or a CIBA request. It is the
	// device on which the user approved, and ClientName is the client that asked.
	ApprovedBy, ClientName string
	// SeenAt is its last sign-in, and UsedAt its last use since, to the minute.
	UsedAt    *time.Time
	Ending    string // empty while it lasts
	CreatedAt time.Time
	SeenAt    time.Time
	ExpiresAt time.Time
}

// Approved reports whether the session was approved from another device.
func (s *Session) Approved() bool { return s.ApprovedBy != "" }

// ActiveAt is when the session was last used.
func (s *Session) ActiveAt() time.Time {
	if s.UsedAt != nil && s.UsedAt.After(s.SeenAt) {
		return *s.UsedAt
	}
	return s.SeenAt
}

// TouchSession writes where and when a session was used, and how far it is trusted there,
// unless a sign-in or a step-up has renewed it since it was read.
func (s *Store) TouchSession(ctx context.Context, session *Session) error {
	return translate(s.write(ctx).Model(session).Where("cookie_hash = ?", session.CookieHash).
		Select("trust_level", "address", "used_at").Updates(session).Error)
}

// AddSession stores a new session.
func (s *Store) AddSession(ctx context.Context, session *Session) error {
	return s.insert(ctx, session)
}

// Session finds a session by id, whether or not it has ended.
func (s *Store) Session(ctx context.Context, id string) (*Session, error) {
	return s.by.sessions.find(ctx, id)
}

// LiveSession finds the session that a cookie opens.
func (s *Store) LiveSession(ctx context.Context, cookieHash string, now time.Time) (*Session, error) {
	return one[Session](s.read(ctx), "cookie_hash = ? AND ending = '' AND expires_at > ?", cookieHash, now)
}

// UserSessions lists a user's sessions that are not revoked, the latest first.
func (s *Store) UserSessions(ctx context.Context, userID string) ([]Session, error) {
	return many[Session](s.read(ctx).Where("user_id = ? AND ending <> ?", userID, Revoked).Order("seen_at DESC"))
}

// RenewSession writes a session's new cookie and proofs, unless it has ended.
func (s *Store) RenewSession(ctx context.Context, session *Session) error {
	return mustChange(s.write(ctx).Model(session).Where("ending = ''").
		Select("trust_level", "by_likeness", "device_id", "cookie_hash", "proofs", "address", "user_agent", "seen_at", "expires_at").Updates(session))
}

// ReplaceCookie writes a session's new cookie alone, unless it has ended.
func (s *Store) ReplaceCookie(ctx context.Context, session *Session) error {
	return mustChange(s.write(ctx).Model(session).Where("ending = ''").Select("cookie_hash").Updates(session))
}

// ExtendSession keeps a session until at least the given time.
func (s *Store) ExtendSession(ctx context.Context, id string, until time.Time) error {
	return translate(s.write(ctx).Model(&Session{}).Where("id = ? AND expires_at < ?", id, until).Update("expires_at", until).Error)
}

// EndSession ends a live session, or revokes a signed-out one, and reports whether it did.
func (s *Store) EndSession(ctx context.Context, id, ending string) (bool, error) {
	return changed(s.write(ctx).Model(&Session{}).
		Where("id = ? AND ending NOT IN ?", id, []string{ending, Revoked}).Update("ending", ending))
}

// DoubtSessions makes a user's sessions on a device count as if they had only resembled it.
func (s *Store) DoubtSessions(ctx context.Context, userID, deviceID string) error {
	return translate(s.write(ctx).Model(&Session{}).Where("user_id = ? AND device_id = ?", userID, deviceID).Update("by_likeness", true).Error)
}
