package storage

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"time"
	"unicode"

	"gorm.io/gorm"
)

// Position is a row's place in a list that runs from the latest to the earliest. The zero Position is the start.
type Position struct {
	At time.Time
	ID string
}

// latestAfter pages by position and not by offset, so a late page costs what the first does.
func latestAfter(db *gorm.DB, column string, p Position, limit int) *gorm.DB {
	if p.ID != "" {
		db = db.Where(column+" <= ? AND ("+column+" < ? OR id < ?)", p.At, p.At, p.ID)
	}
	return db.Order(column + " DESC, id DESC").Limit(limit)
}

// EventSearch selects events. Zero fields select all.
type EventSearch struct {
	UserID, Address, ClientKey string
	Type                       EventType
	Success                    *bool
	Since, Until               time.Time
	After                      Position
}

// Event finds an event by id.
func (s *Store) Event(ctx context.Context, id string) (*Event, error) {
	return one[Event](s.read(ctx), "id = ?", id)
}

// SearchEvents lists up to limit events, the latest first.
func (s *Store) SearchEvents(ctx context.Context, q EventSearch, limit int) ([]Event, error) {
	db := s.read(ctx).Where(&Event{UserID: q.UserID, Address: q.Address, ClientKey: q.ClientKey, Type: q.Type})
	// Repeating a partial index's condition offers the narrowest index, and no other.
	switch {
	case q.UserID != "":
	case q.Address != "":
		db = db.Where("address <> ''")
	case q.Type != "" && q.Type != "LOGIN_ATTEMPT" && q.Type != "RISK_EVALUATION": // those two are most of a log
		db = db.Where("type <> ''")
	case q.Success != nil && !*q.Success:
	case q.ClientKey != "":
		db = db.Where("client_key <> ''")
	case q.Type != "":
		db = db.Where("type <> ''")
	}
	if q.Success != nil {
		db = db.Where(map[bool]string{true: "success", false: "NOT success"}[*q.Success])
	}
	if !q.Since.IsZero() {
		db = db.Where("at >= ?", storable(q.Since))
	}
	if !q.Until.IsZero() {
		db = db.Where("at <= ?", storable(q.Until))
	}
	return many[Event](latestAfter(db, "at", q.After, limit))
}

// NewestUsers lists up to limit users, the newest first.
func (s *Store) NewestUsers(ctx context.Context, after Position, limit int) ([]User, error) {
	return many[User](latestAfter(s.users(ctx), "created_at", after, limit))
}

// UsersByID returns those of these users who exist.
func (s *Store) UsersByID(ctx context.Context, ids []string) ([]User, error) {
	return many[User](s.users(ctx).Where("id IN ?", ids))
}

// SearchUsers lists up to limit users who have this id, or whose name, nickname, address or number starts with text.
func (s *Store) SearchUsers(ctx context.Context, text string, limit int) ([]User, error) {
	found, err := s.UsersByID(ctx, []string{text})
	if err != nil || text == "" {
		return found, err
	}
	lower, bytewise := strings.ToLower(text), ""
	if s.isPostgres() {
		bytewise = ` COLLATE "C"`
	}
	// SQLite lowers only ASCII, so a name is also tried with a capital, and as it was typed.
	capital := []rune(lower)
	capital[0] = unicode.ToUpper(capital[0])
	for _, try := range slices.Compact([][2]string{
		{"email", lower}, {"nickname", lower}, {"phone", lower}, {"name", lower}, {"name", string(capital)}, {"name", text},
	}) {
		column, value, prefix := try[0]+bytewise, "?", try[1]
		if try[0] == "name" {
			column, value = "lower(name)"+bytewise, "lower(?)"
		}
		more, err := many[User](s.users(ctx).Where(try[0]+" <> '' AND "+column+" >= "+value+" AND "+column+" < "+value,
			prefix, prefix+string(unicode.MaxRune)).Order(column).Limit(limit))
		if err != nil {
			return nil, err
		}
		found = append(found, more...)
	}
	slices.SortFunc(found, func(a, b User) int {
		return cmp.Or(cmp.Compare(a.Identifier(), b.Identifier()), cmp.Compare(a.ID, b.ID))
	})
	found = slices.CompactFunc(found, func(a, b User) bool { return a.ID == b.ID })
	return found[:min(len(found), limit)], nil
}
