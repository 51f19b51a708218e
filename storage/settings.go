package storage

import (
	"context"

	"gorm.io/gorm/clause"
)

// setting is a tenant setting that an admin stored, as text.
type setting struct {
	Name  string `gorm:"primaryKey"`
	Value string
}

// Settings returns the stored settings by name.
func (s *Store) Settings(ctx context.Context) (map[string]string, error) {
	rows, err := many[setting](s.read(ctx))
	values := map[string]string{}
	for _, row := range rows {
		values[row.Name] = row.Value
	}
	return values, err
}

// SaveSetting stores a setting.
func (s *Store) SaveSetting(ctx context.Context, name, value string) error {
	return translate(s.write(ctx).Clauses(clause.OnConflict{UpdateAll: true}).Create(&setting{name, value}).Error)
}
