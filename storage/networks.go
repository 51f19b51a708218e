package storage

import (
	"context"
	"time"

	"gorm.io/gorm"
	"gorm.io/gorm/clause"
)

// networkUser says that a user has lately signed in from a network, which is named by a keyed hash.
type networkUser struct {
	Network   string `gorm:"primaryKey"`
	UserID    string `gorm:"primaryKey"`
	ExpiresAt time.Time
}

// NoteNetworkUser remembers until a time that a user signs in from a network. It rewrites a row once a day at most.
func (s *Store) NoteNetworkUser(ctx context.Context, network, userID string, until time.Time) error {
	return translate(s.write(ctx).Clauses(clause.OnConflict{
		Columns:   []clause.Column{{Name: "network"}, {Name: "user_id"}},
		Where:     clause.Where{Exprs: []clause.Expression{gorm.Expr("network_users.expires_at < ?", until.Add(-24*time.Hour))}},
		DoUpdates: clause.AssignmentColumns([]string{"expires_at"}),
	}).Create(&networkUser{Network: network, UserID: userID, ExpiresAt: until}).Error)
}

// CountNetworkUsers counts, up to limit, the users who sign in from a network.
func (s *Store) CountNetworkUsers(ctx context.Context, network string, now time.Time, limit int) (int, error) {
	rows, err := many[networkUser](s.read(ctx).Select("user_id").Where("network = ? AND expires_at > ?", network, now).Limit(limit))
	return len(rows), err
}
