package storage

import (
	"cmp"
	"context"
	"time"

	"gorm.io/gorm"
)

// EventType is one of the types that package audit declares.
type EventType string

// Event is a line of the audit log.
type Event struct {
	ID        string         `json:"ID"`
	At        time.Time      `json:"At"`
	Type      EventType      `json:"Type"`
	Success   bool           `json:"Success"`
	UserID    string         `json:"UserID"` // whom it is about
	ClientKey string         `json:"ClientKey"`
	Actor     string         `json:"Actor"` // who did it, when that is not the user
	Address   string         `json:"Address"`
	Details   map[string]any `json:"Details" gorm:"serializer:json"`
}

// EventFilter selects events. Zero fields select all.
type EventFilter struct {
	UserID        string
	Type          EventType
	Since, Until  time.Time
	Limit, Offset int
}

// AddEvent appends to the audit log.
func (s *Store) AddEvent(ctx context.Context, e *Event) error {
	return s.Tx(ctx, func(ctx context.Context) error {
		if err := s.insert(ctx, e); err != nil || s.onEvent == nil {
			return err
		}
		return s.onEvent(ctx, e)
	})
}

// OnEvent sets what runs in the transaction of each new event. Call it before the store is in use.
func (s *Store) OnEvent(fn func(context.Context, *Event) error) { s.onEvent = fn }

// PurgeEvents deletes the events from before a time.
func (s *Store) PurgeEvents(ctx context.Context, before time.Time) error {
	return s.expire(ctx, []expiry{{table: "events", column: "at"}}, before)
}

func (s *Store) events(ctx context.Context, f EventFilter) *gorm.DB {
	db := s.read(ctx).Model(&Event{}).Where(&Event{UserID: f.UserID, Type: f.Type}).Where("at >= ?", storable(f.Since))
	if !f.Until.IsZero() {
		db = db.Where("at <= ?", storable(f.Until))
	}
	return db
}

// Events lists events, the latest first.
func (s *Store) Events(ctx context.Context, f EventFilter) ([]Event, error) {
	return many[Event](s.events(ctx, f).Order("at DESC, id DESC").Limit(cmp.Or(f.Limit, -1)).Offset(f.Offset))
}

// CountEvents counts what Events would list without a limit or an offset.
func (s *Store) CountEvents(ctx context.Context, f EventFilter) (n int64, err error) {
	err = s.events(ctx, f).Count(&n).Error
	return n, translate(err)
}
