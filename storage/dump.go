package storage

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/masks/masks/internal/lib/fault"
)

// Place is a tenant's file or schema, or the directory's, and the migration that it is at.
type Place struct {
	Name    string `json:"name"`
	Version int64  `json:"version"`
}

// IsDirectory reports whether this is the directory.
func (p Place) IsDirectory() bool { return p.Name == directoryPlace }

// Sink takes a copy of an installation: each place, then each of its tables, then that table's rows.
type Sink interface {
	Place(Place) error
	Table(Table) error
	// Row must not keep the slice.
	Row([]any) error
}

// snapshot is one place at one moment. Holding it keeps no writer waiting.
type snapshot struct {
	*site
	name string
	tx   *sql.Tx
}

func (r *Raw) inSnapshot(ctx context.Context, place string, read func(snapshot) error) error {
	s, err := r.engine.reach(ctx, place, false)
	if err != nil {
		return err
	}
	var options sql.TxOptions // SQLite's are snapshots as they are
	if s.isPostgres() {
		options = sql.TxOptions{Isolation: sql.LevelRepeatableRead, ReadOnly: true}
	}
	tx, err := s.db.BeginTx(ctx, &options)
	if err == nil {
		err = read(snapshot{s, place, tx})
		_ = tx.Rollback() // it wrote nothing
	}
	return errors.Join(err, s.close())
}

// Fact is Directory.Fact. With no directory at all, it too is fault.NotFound.
func (r *Raw) Fact(ctx context.Context, name string) (value string, err error) {
	if err := refuseUnfinished(ctx, r.engine); err != nil {
		return "", err
	}
	places, err := r.engine.places(ctx)
	if slices.Contains(places, directoryPlace) {
		err = r.inSnapshot(ctx, directoryPlace, func(s snapshot) error {
			return s.tx.QueryRowContext(ctx, "SELECT value FROM "+s.table("facts")+" WHERE name = $1", name).Scan(&value)
		})
	}
	if err == nil && value == "" || errors.Is(err, sql.ErrNoRows) {
		return "", fault.New(fault.NotFound, "not found")
	}
	return value, err
}

// Dump copies every tenant, each as of one moment, and last the directory. Being the
// latest, the directory has the route to every agent and key that a tenant's copy has.
func (r *Raw) Dump(ctx context.Context, to Sink) error {
	done := map[string]bool{}
	for {
		var due []string
		err := r.inSnapshot(ctx, directoryPlace, func(s snapshot) error {
			listed, err := s.tenantPlaces(ctx, s.tx)
			due = slices.DeleteFunc(listed, func(place string) bool { return done[place] })
			if err != nil || len(due) > 0 {
				return err
			}
			return s.dump(ctx, to)
		})
		if err != nil || len(due) == 0 {
			return err
		}
		// A tenant that was never opened has no place yet.
		present, err := r.engine.places(ctx)
		for i := 0; err == nil && i < len(due); i++ {
			done[due[i]] = true
			if slices.Contains(present, due[i]) {
				err = r.inSnapshot(ctx, due[i], func(s snapshot) error { return s.dump(ctx, to) })
			}
		}
		if err != nil {
			return err
		}
	}
}

// tenantPlaces reads the directory's list of tenants.
func (s *site) tenantPlaces(ctx context.Context, q querier) (places []string, err error) {
	var t TenantEntry
	err = eachRow(ctx, q, "SELECT id, slug FROM "+s.table("tenant_entries")+" ORDER BY slug", nil, []any{&t.ID, &t.Slug}, func() error {
		place, err := placeOf(&t)
		places = append(places, place)
		return err
	})
	return places, err
}

func (s snapshot) dump(ctx context.Context, to Sink) error {
	tables, err := s.tables(ctx, s.tx)
	if err != nil || len(tables) == 0 { // it is being created this moment
		return err
	}
	place := Place{Name: s.name}
	if err = s.tx.QueryRowContext(ctx, "SELECT max(version_id) FROM "+s.table(versionTable)).Scan(&place.Version); err == nil {
		err = to.Place(place)
	}
	for i := 0; err == nil && i < len(tables); i++ {
		if err = s.dumpTable(ctx, tables[i], to); err != nil {
			err = fmt.Errorf("%s of %s: %w", tables[i].Name, s.name, err)
		}
	}
	return err
}

func (s snapshot) dumpTable(ctx context.Context, t Table, to Sink) error {
	if err := to.Table(t); err != nil {
		return err
	}
	targets, readers, values := make([]any, len(t.Columns)), make([]func() any, len(t.Columns)), make([]any, len(t.Columns))
	for i, c := range t.Columns {
		targets[i], readers[i] = c.Kind.target()
	}
	return eachRow(ctx, s.tx, "SELECT "+t.columnList()+" FROM "+s.table(t.Name), nil, targets, func() error {
		for i, read := range readers {
			values[i] = read()
		}
		return to.Row(values)
	})
}

// target returns what to scan a value of this kind into, and how to read it from there.
func (k Kind) target() (any, func() any) {
	switch k {
	case KindInteger:
		return nullable(func(n int64) any { return n })
	case KindReal:
		return nullable(func(x float64) any { return x })
	case KindBoolean:
		return nullable(func(b bool) any { return b })
	case KindTime:
		return nullable(func(t time.Time) any { return t.UTC() })
	case KindBytes:
		return nullable(func(b []byte) any { return append([]byte{}, b...) }) // empty is not NULL
	default:
		return nullable(func(text string) any { return text })
	}
}

func nullable[T any](value func(T) any) (any, func() any) {
	var cell sql.Null[T]
	return &cell, func() any {
		if !cell.Valid {
			return nil
		}
		return value(cell.V)
	}
}
