// Package secret is the one kind of single-use secret: a link, a code or both,
// with a purpose, an expiry, a count of guesses and something that it is bound to.
package secret

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"
	"time"
	"unicode"

	"github.com/google/uuid"

	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/lib/vault"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/storage"
)

// Cooldown is the reason for refusing a secret that comes too soon after the last.
const Cooldown = "code_cooldown"

// Spec describes a secret to issue. It replaces the last one with the same Purpose and Binding.
type Spec struct {
	Purpose, Binding string
	// UserID, if set, voids the secret when that user's credentials or addresses change.
	UserID string
	// Data is sealed, and comes back from Read.
	Data any
	TTL  time.Duration
	// CodeLength is the number of digits, or 0 for a link alone.
	CodeLength int
	// Cooldown is the least time since the last one.
	Cooldown time.Duration
}

// Issued is the only copy of a new secret.
type Issued struct {
	Link, Code string
	ExpiresAt  time.Time
}

// Issue makes a secret. Issuing again never gives back the guesses made at a live one.
func Issue(ctx context.Context, t *tenant.Tenant, o Spec) (Issued, error) {
	now := t.Clock.Now()
	issued := Issued{Link: vault.Token(), Code: vault.Random(vault.Digits, o.CodeLength), ExpiresAt: now.Add(o.TTL)}
	row := &storage.Secret{
		ID: uuid.NewString(), Purpose: o.Purpose, Binding: o.Binding, UserID: o.UserID,
		LinkHash: t.Vault.Hash("link", issued.Link), SentAt: now, ExpiresAt: issued.ExpiresAt,
	}
	if issued.Code != "" {
		row.CodeHash = t.Vault.Hash("code "+row.ID, issued.Code)
	}
	var err error
	if row.Data, err = t.Vault.Seal("secret "+row.ID, o.Data); err != nil {
		return Issued{}, err
	}
	stored, err := t.Store.PutSecret(ctx, row, now.Add(-o.Cooldown))
	if err == nil && !stored {
		err = fault.New(fault.RateLimited, "a code was sent a moment ago; wait before asking for another").Why(Cooldown).Until(now.Add(o.Cooldown))
	}
	if err != nil {
		return Issued{}, err
	}
	return issued, nil
}

// ByLink returns the live secret that a link names, if it has one of the purposes. It spends nothing.
func ByLink(ctx context.Context, t *tenant.Tenant, link string, purposes ...string) (*storage.Secret, error) {
	s, err := t.Store.SecretByLink(ctx, t.Vault.Hash("link", link))
	if errors.Is(err, fault.NotFound) || err == nil && (!live(t, s) || !slices.Contains(purposes, s.Purpose)) {
		return nil, BadLink()
	}
	return s, err
}

// Bound returns the live secret for a purpose and binding. It spends nothing.
func Bound(ctx context.Context, t *tenant.Tenant, purpose, binding string) (*storage.Secret, error) {
	s, err := t.Store.SecretFor(ctx, purpose, binding)
	if errors.Is(err, fault.NotFound) || err == nil && !live(t, s) {
		return nil, BadLink()
	}
	return s, err
}

// ByCode counts a guess and returns the secret if the guess was right, else nil. It spends nothing.
func ByCode(ctx context.Context, t *tenant.Tenant, purpose, binding, code string, maxAttempts int) (*storage.Secret, error) {
	s, err := Bound(ctx, t, purpose, binding)
	if errors.Is(err, fault.Expired) || err == nil && s.CodeHash == "" {
		return nil, ExpiredCode()
	}
	if err != nil {
		return nil, err
	}
	if err := CountGuess(ctx, t, s, maxAttempts); err != nil {
		return nil, err
	}
	if !vault.Equal(s.CodeHash, t.Vault.Hash("code "+s.ID, CleanCode(code))) {
		return nil, nil
	}
	return s, nil
}

// CountGuess uses up one of a secret's attempts, before the guess is looked at.
func CountGuess(ctx context.Context, t *tenant.Tenant, s *storage.Secret, maxAttempts int) error {
	allowed, err := t.Store.CountGuess(ctx, s.ID, maxAttempts)
	if err == nil && !allowed {
		return TooManyGuesses(s)
	}
	return err
}

// TooManyGuesses is the error for a secret whose attempts are used up.
func TooManyGuesses(s *storage.Secret) error {
	return fault.New(fault.RateLimited, "too many wrong codes").Why("code_attempts").On("code").Until(guessesLapse(s))
}

// KeepsGuesses reports whether a secret that is issued in place of s now would inherit its count of
// guesses. That ends when the first of them would have expired, so that nobody is locked out for good.
func KeepsGuesses(t *tenant.Tenant, s *storage.Secret) bool {
	return t.Clock.Now().Before(guessesLapse(s))
}

func guessesLapse(s *storage.Secret) time.Time { return *cmp.Or(s.AttemptsUntil, &s.ExpiresAt) }

// CleanCode drops the spaces and hyphens that people type and paste into a code.
func CleanCode(typed string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsSpace(r) || unicode.Is(unicode.Dash, r) {
			return -1
		}
		return r
	}, typed)
}

// ReadByLink is ByLink and then Read.
func ReadByLink(ctx context.Context, t *tenant.Tenant, link string, data any, purposes ...string) (*storage.Secret, error) {
	s, err := ByLink(ctx, t, link, purposes...)
	if err != nil {
		return nil, err
	}
	return s, Read(t, s, data)
}

// ReadBound is Bound and then Read.
func ReadBound(ctx context.Context, t *tenant.Tenant, purpose, binding string, data any) (*storage.Secret, error) {
	s, err := Bound(ctx, t, purpose, binding)
	if err != nil {
		return nil, err
	}
	return s, Read(t, s, data)
}

// Read unseals what was ordered with a secret.
func Read(t *tenant.Tenant, s *storage.Secret, data any) error {
	return t.Vault.Open("secret "+s.ID, s.Data, data)
}

// Spend uses a secret up. It succeeds for exactly one caller.
func Spend(ctx context.Context, t *tenant.Tenant, s *storage.Secret) error {
	spent, err := t.Store.SpendSecret(ctx, s.ID, t.Clock.Now())
	if err == nil && !spent {
		return BadLink()
	}
	return err
}

// BadLink is the error for a secret that is wrong, spent or expired.
func BadLink() error {
	return fault.New(fault.Expired, "this link or code has expired or was already used").Why("link_invalid")
}

// ExpiredCode is BadLink for a code, which the person can ask for again.
func ExpiredCode() error {
	return fault.New(fault.Expired, "the code has expired or was used; ask for a new one").Why("code_expired").On("code")
}

func live(t *tenant.Tenant, s *storage.Secret) bool {
	return !s.Spent && t.Clock.Now().Before(s.ExpiresAt)
}

// IsCooling reports whether err refuses a second secret because the first was sent a moment ago.
func IsCooling(err error) bool {
	f := fault.Of(err)
	return f != nil && f.Reason == Cooldown
}
