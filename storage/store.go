// Package storage holds the GORM models and queries, a file per aggregate. It is
// the only code that knows SQL, and it is not an offered API.
//
// A Store reaches one tenant: a SQLite file or a PostgreSQL schema. Methods join
// the transaction in their context, if it is this Store's. A missing row is
// fault.NotFound and a taken unique value is fault.Conflict.
package storage

import (
	"context"
	"errors"
	"fmt"

	"github.com/jackc/pgx/v5/pgconn"
	"gorm.io/gorm"
	"gorm.io/gorm/clause"
	"gorm.io/gorm/logger"
	"gorm.io/gorm/schema"

	"github.com/masks/masks/internal/lib/clock"
	"github.com/masks/masks/internal/lib/fault"
)

// Store is one tenant's data.
type Store struct {
	*conn
	onEvent   func(context.Context, *Event) error
	by        lookups
	newTokens batcher[*Token, struct{}]
}

// conn is one SQLite file or PostgreSQL schema.
type conn struct {
	// Clock dates the rows.
	Clock clock.Clock

	writer, reader *gorm.DB
	prefix         string        // "schema." on PostgreSQL
	turns          chan struct{} // bounds the open transactions of a shared pool, or is nil
	close          func() error
}

// gormConfig must be fresh for each handle: GORM caches table names in it, so a
// shared one would read another tenant's rows.
func gormConfig(prefix string) *gorm.Config {
	return &gorm.Config{
		NamingStrategy:         schema.NamingStrategy{TablePrefix: prefix},
		DisableAutomaticPing:   true, // a failed ping closes the shared pool
		SkipDefaultTransaction: true,
		QueryFields:            true, // with *, a column that a newer replica adds would break this one's prepared statements
		TranslateError:         true,
		Logger:                 logger.Discard, // its lines would hold query values
	}
}

// Close releases the files of a SQLite store. A PostgreSQL store owns nothing.
func (c *conn) Close() error { return c.close() }

func (c *conn) write(ctx context.Context) *gorm.DB {
	if tx := c.tx(ctx); tx != nil {
		return tx.db
	}
	return c.writer.WithContext(ctx)
}

func (c *conn) read(ctx context.Context) *gorm.DB {
	if tx := c.tx(ctx); tx != nil {
		return tx.db
	}
	return c.reader.WithContext(ctx)
}

// table names a table in SQL text, which GORM's prefix does not reach.
func (c *conn) table(name string) string { return c.prefix + name }

func (c *conn) insert(ctx context.Context, row any) error {
	return translate(c.write(ctx).Create(row).Error)
}

// insertIfAbsent reports whether the row was added.
func (c *conn) insertIfAbsent(ctx context.Context, row any) (bool, error) {
	return changed(c.write(ctx).Clauses(clause.OnConflict{DoNothing: true}).Create(row))
}

// update writes the named columns of a row, found by its primary key.
func (c *conn) update(ctx context.Context, row any, columns ...string) error {
	return mustChange(c.write(ctx).Model(row).Select(columns).Updates(row))
}

func one[T any](db *gorm.DB, where string, args ...any) (*T, error) {
	row := new(T)
	if err := db.Where(where, args...).Take(row).Error; err != nil {
		return nil, translate(err)
	}
	return row, nil
}

func many[T any](db *gorm.DB) ([]T, error) {
	var rows []T
	err := db.Find(&rows).Error
	return rows, translate(err)
}

// changed reports whether a conditional write took effect.
func changed(result *gorm.DB) (bool, error) {
	return result.Error == nil && result.RowsAffected > 0, translate(result.Error)
}

func mustChange(result *gorm.DB) error {
	ok, err := changed(result)
	if err == nil && !ok {
		return translate(gorm.ErrRecordNotFound)
	}
	return err
}

func translate(err error) error {
	const notText = "22021" // a NUL byte or broken UTF-8
	pg, _ := errors.AsType[*pgconn.PgError](err)
	switch {
	case err == nil:
		return nil
	case errors.Is(err, gorm.ErrRecordNotFound):
		return fault.New(fault.NotFound, "not found")
	case errors.Is(err, gorm.ErrDuplicatedKey):
		return fault.New(fault.Conflict, "that value is already in use").Because(err)
	case errors.Is(err, gorm.ErrForeignKeyViolated): // its owner was deleted meanwhile
		return fault.New(fault.NotFound, "not found").Because(err)
	case pg != nil && pg.Code == notText:
		return fault.New(fault.Invalid, "a value is not valid text").Because(err)
	}
	return fmt.Errorf("database: %w", err)
}
