package storage

import (
	"context"
	"errors"
	"time"

	"github.com/masks/masks/internal/lib/fault"
)

// mark remembers an id for a while: a proof that was used, or a token that was revoked.
type mark struct {
	ID        string
	ExpiresAt time.Time
}

// Mark records id until the given time. It reports true to exactly one caller.
func (s *Store) Mark(ctx context.Context, id string, until time.Time) (bool, error) {
	return s.insertIfAbsent(ctx, &mark{ID: id, ExpiresAt: until})
}

// Marked reports whether id is recorded.
func (s *Store) Marked(ctx context.Context, id string) (bool, error) {
	_, err := s.by.marks.find(ctx, id)
	if errors.Is(err, fault.NotFound) {
		return false, nil
	}
	return err == nil, err
}
