package storage

import (
	"cmp"
	"context"
	"time"

	"gorm.io/gorm"
)

// User is a person's account. Nickname, Email and Phone are normalised, and each is unique or empty.
type User struct {
	ID              string
	Nickname        string
	Email           string
	EmailVerifiedAt *time.Time
	Phone           string
	PhoneVerifiedAt *time.Time
	Name            string
	Address         string
	PasswordHash    string
	Scopes          Words // held directly, beside those of the roles
	Disabled        bool
	// Generation rises when the credentials are replaced, which voids sign-ins in progress.
	Generation int
	// EmailTrustedFrom and PhoneTrustedFrom are set on an address that was added
	// from an unknown device, AddressDeviceID. Until then its codes raise no trust.
	EmailTrustedFrom, PhoneTrustedFrom *time.Time
	AddressDeviceID                    string
	Provenance                         Provenance
	ReviewedAt                         *time.Time
	PasskeyOffered                     bool
	CreatedAt                          time.Time
	UpdatedAt                          time.Time

	RoleIDs Words `gorm:"->;column:role_ids"`
}

// Identifier is what the user would type to sign in.
func (u *User) Identifier() string { return cmp.Or(u.Email, u.Nickname, u.Phone) }

type userRole struct {
	UserID string `gorm:"primaryKey"`
	RoleID string `gorm:"primaryKey"`
}

func (s *Store) userColumns() string {
	return columns().user + ", (SELECT string_agg(role_id, ' ') FROM " + s.table("user_roles") + " WHERE user_id = users.id) AS role_ids"
}

func (s *Store) users(ctx context.Context) *gorm.DB { return s.read(ctx).Select(s.userColumns()) }

// User finds a user by id.
func (s *Store) User(ctx context.Context, id string) (*User, error) {
	return s.by.users.find(ctx, id)
}

// LockUser reads a user and holds the row until the transaction in ctx ends.
func (s *Store) LockUser(ctx context.Context, id string) (*User, error) {
	if err := mustChange(s.write(ctx).Model(&User{ID: id}).UpdateColumn("disabled", gorm.Expr("disabled"))); err != nil {
		return nil, err
	}
	return s.User(ctx, id)
}

// UserByEmail finds a user. Here and below, the second condition lets the partial index serve.
func (s *Store) UserByEmail(ctx context.Context, email string) (*User, error) {
	return one[User](s.users(ctx), "email = ? AND email <> ''", email)
}

// UserByNickname finds a user.
func (s *Store) UserByNickname(ctx context.Context, nickname string) (*User, error) {
	return one[User](s.users(ctx), "nickname = ? AND nickname <> ''", nickname)
}

// UserByPhone finds a user.
func (s *Store) UserByPhone(ctx context.Context, phone string) (*User, error) {
	return one[User](s.users(ctx), "phone = ? AND phone <> ''", phone)
}

// Users lists up to limit users whose ids come after the given one.
func (s *Store) Users(ctx context.Context, after string, limit int) ([]User, error) {
	return many[User](s.users(ctx).Where("id > ?", after).Order("id").Limit(limit))
}

// holdsScope finds a scope, given with a space on each side, among a row's. SQLite's LIKE would ignore case.
const holdsScope = "replace(' ' || scopes || ' ', ?, '') <> ' ' || scopes || ' '"

// AnyoneHolds reports whether an enabled user has one of these roles, or scope itself.
func (s *Store) AnyoneHolds(ctx context.Context, scope string, roleIDs []string) (bool, error) {
	enabled := func() *gorm.DB { return s.read(ctx).Select("id").Where("NOT disabled").Limit(1) }
	found, err := many[User](enabled().Where("id IN (SELECT user_id FROM "+s.table("user_roles")+" WHERE role_id IN ?)", roleIDs))
	if err == nil && len(found) == 0 {
		found, err = many[User](enabled().Where("scopes <> '' AND "+holdsScope, " "+scope+" "))
	}
	return len(found) > 0, err
}

// AddUser stores a new user with their roles.
func (s *Store) AddUser(ctx context.Context, u *User) error {
	return s.Tx(ctx, func(ctx context.Context) error {
		if err := s.insert(ctx, u); err != nil {
			return err
		}
		return s.setRoles(ctx, u)
	})
}

// SaveUser writes a user that LockUser returned, with their roles.
func (s *Store) SaveUser(ctx context.Context, u *User) error {
	if err := s.update(ctx, u, "*"); err != nil {
		return err
	}
	return s.setRoles(ctx, u)
}

func (s *Store) setRoles(ctx context.Context, u *User) error {
	if err := s.write(ctx).Where("user_id = ?", u.ID).Delete(&userRole{}).Error; err != nil {
		return translate(err)
	}
	for _, id := range u.RoleIDs {
		if err := s.insert(ctx, &userRole{UserID: u.ID, RoleID: id}); err != nil {
			return err
		}
	}
	return nil
}

// ReplacePasswordHash swaps a hash for a stronger one, unless the password changed meanwhile.
func (s *Store) ReplacePasswordHash(ctx context.Context, id, old, stronger string) error {
	return translate(s.write(ctx).Model(&User{}).Where("id = ? AND password_hash = ?", id, old).
		UpdateColumn("password_hash", stronger).Error)
}

// DeleteUser removes a user and all that is theirs, but for the audit log.
func (s *Store) DeleteUser(ctx context.Context, id string) error {
	return s.Tx(ctx, func(ctx context.Context) error {
		if err := mustChange(s.write(ctx).Delete(&User{ID: id})); err != nil {
			return err
		}
		if err := cmp.Or(s.DeleteUserSecrets(ctx, id), s.DeleteHistory(ctx, id)); err != nil {
			return err
		}
		return translate(s.write(ctx).Where("user_id = ?", id).Delete(&Grant{}).Error)
	})
}

// NoteUser writes bookkeeping that is no change to the profile: when it was reviewed, and whether a passkey was offered.
func (s *Store) NoteUser(ctx context.Context, u *User) error {
	return mustChange(s.write(ctx).Model(u).Select("reviewed_at", "passkey_offered").UpdateColumns(u))
}

// VerifyEmail marks a user's email address as verified now, if it is still this one.
func (s *Store) VerifyEmail(ctx context.Context, id, email string, now time.Time) error {
	return mustChange(s.write(ctx).Model(&User{}).Where("id = ? AND email = ?", id, email).UpdateColumn("email_verified_at", now))
}

// VerifyPhone is VerifyEmail for the phone number.
func (s *Store) VerifyPhone(ctx context.Context, id, phone string, now time.Time) error {
	return mustChange(s.write(ctx).Model(&User{}).Where("id = ? AND phone = ?", id, phone).UpdateColumn("phone_verified_at", now))
}
