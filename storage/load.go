package storage

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// loader is the Sink that writes: it migrates a place to the copy's version, loads it
// in one transaction, and migrates it the rest of the way.
type loader struct {
	ctx    context.Context
	engine engine

	place   string
	site    *site
	tx      *sql.Tx
	tables  []Table
	table   Table
	pending []any
}

func (l *loader) Place(p Place) (err error) {
	if err := errors.Join(p.Check(), l.finishPlace()); err != nil {
		return err
	}
	if l.site, err = l.engine.reach(l.ctx, p.Name, true); err != nil {
		return err
	}
	then := l.site.migration
	l.place, then.upTo = p.Name, p.Version
	if err := then.run(l.ctx); err != nil {
		return fmt.Errorf("%s: %w", p.Name, err)
	}
	if l.tx, err = l.site.db.BeginTx(l.ctx, nil); err != nil {
		return err
	}
	l.tables, err = l.site.tables(l.ctx, l.tx)
	return err
}

func (l *loader) Table(t Table) error {
	if err := l.flush(); err != nil {
		return err
	}
	if !slices.ContainsFunc(l.tables, func(own Table) bool { return own.Name == t.Name && slices.Equal(own.Columns, t.Columns) }) {
		return fmt.Errorf("the table %.60q of %s is not as the migrations make it", t.Name, l.place)
	}
	l.table = t
	// A migration may have put rows in, which the copy has too.
	_, err := l.tx.ExecContext(l.ctx, "DELETE FROM "+l.site.table(t.Name))
	return err
}

func (l *loader) Row(values []any) error {
	for _, value := range values {
		if text, ok := value.(string); ok && l.site.isPostgres() {
			value = strings.ReplaceAll(text, "\x00", "\ufffd") // SQLite stores it, and PostgreSQL cannot
		}
		l.pending = append(l.pending, value)
	}
	if len(l.pending) < insertSize*len(values) {
		return nil
	}
	return l.flush()
}

func (l *loader) flush() error {
	if len(l.pending) == 0 {
		return nil
	}
	var rows []string
	for row := range slices.Chunk(l.pending, len(l.table.Columns)) {
		marks := slices.Repeat([]string{"?"}, len(row))
		for i := 0; l.site.isPostgres() && i < len(row); i++ {
			marks[i] = "$" + strconv.Itoa(len(rows)*len(row)+i+1)
		}
		rows = append(rows, "("+strings.Join(marks, ",")+")")
	}
	_, err := l.tx.ExecContext(l.ctx, "INSERT INTO "+l.site.table(l.table.Name)+" ("+l.table.columnList()+") VALUES "+strings.Join(rows, ","), l.pending...)
	l.pending = l.pending[:0]
	if err != nil {
		return fmt.Errorf("%s of %s: %w", l.table.Name, l.place, err)
	}
	return nil
}

func (l *loader) finishPlace() error {
	if l.site == nil {
		return nil
	}
	err := l.flush()
	if err == nil && l.site.isPostgres() {
		err = l.advanceSequences()
	}
	if err == nil {
		err = l.tx.Commit()
	}
	if err == nil {
		err = l.site.run(l.ctx)
	}
	return errors.Join(err, l.release())
}

// advanceSequences moves each serial column's sequence past the rows that were loaded.
func (l *loader) advanceSequences() error {
	for _, t := range l.tables {
		for _, c := range t.Columns {
			if c.Kind != KindInteger {
				continue
			}
			// With no sequence or no rows, setval gets a NULL and does nothing.
			query := "SELECT setval(pg_get_serial_sequence($1, $2), max(" + quoted(c.Name) + ")) FROM " + l.site.table(t.Name) +
				" WHERE pg_get_serial_sequence($1, $2) IS NOT NULL"
			if _, err := l.tx.ExecContext(l.ctx, query, l.site.table(t.Name), c.Name); err != nil {
				return err
			}
		}
	}
	return nil
}

func (l *loader) release() (err error) {
	if l.tx != nil {
		_ = l.tx.Rollback() // unless it has committed
	}
	if l.site != nil {
		err = l.site.close()
	}
	l.site, l.tx, l.tables = nil, nil, nil
	return err
}
