package storage

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"strings"
	"time"

	"github.com/masks/masks/internal/lib/clock"
)

// Database is one installation: the shared directory and every tenant's store.
type Database struct {
	*Directory
	engine engine
}

// engine is what differs between SQLite and PostgreSQL. A place is a file or a schema.
type engine interface {
	rawEngine
	open(ctx context.Context, place, set string) (*conn, error)
	drop(ctx context.Context, place string) error
	describe() string
	close() error
}

// Open connects to PostgreSQL at url or, when url is empty, to SQLite files in
// dataDir. It migrates the directory; each tenant is migrated as it is opened.
func Open(ctx context.Context, url, dataDir string, now clock.Clock) (*Database, error) {
	var e engine
	var err error
	if url == "" {
		e, err = newSQLite(dataDir)
	} else {
		e, err = newPostgres(ctx, url)
	}
	if err != nil {
		return nil, err
	}
	if err := refuseUnfinished(ctx, e); err != nil {
		return nil, errors.Join(err, e.close())
	}
	c, err := openPlace(ctx, e, directoryPlace, "directory", now)
	if err != nil {
		return nil, errors.Join(err, e.close())
	}
	return &Database{Directory: &Directory{c}, engine: e}, nil
}

func openPlace(ctx context.Context, e engine, place, set string, now clock.Clock) (*conn, error) {
	c, err := e.open(ctx, place, set)
	if err != nil {
		return nil, err
	}
	inUTC := func() time.Time { return now().UTC() }
	c.Clock, c.writer.NowFunc, c.reader.NowFunc = now, inUTC, inUTC
	return c, nil
}

// Tenant opens and migrates a tenant's store, creating it if need be.
func (d *Database) Tenant(ctx context.Context, t *TenantEntry) (*Store, error) {
	place, err := placeOf(t)
	if err != nil {
		return nil, err
	}
	c, err := openPlace(ctx, d.engine, place, "tenant", d.Clock)
	if err != nil {
		return nil, fmt.Errorf("tenant %s: %w", t.Slug, err)
	}
	return newStore(c), nil
}

// DropTenant removes a tenant and all its data.
func (d *Database) DropTenant(ctx context.Context, t *TenantEntry) error {
	place, err := placeOf(t)
	if err != nil {
		return err
	}
	if err := mustChange(d.write(ctx).Delete(t)); err != nil {
		return err
	}
	return d.engine.drop(ctx, place)
}

// Describe says where the data is, without credentials.
func (d *Database) Describe() string { return d.engine.describe() }

// Close releases the directory and the connection pool. Close stores first.
func (d *Database) Close() error { return errors.Join(d.Directory.Close(), d.engine.close()) }

var safePlace = regexp.MustCompile(`^[a-z0-9_]{1,57}$`)

// placeOf names a tenant's file or schema. The id's head is in it so that a slug
// that is deleted and used again never meets the old data.
func placeOf(t *TenantEntry) (string, error) {
	head, _, _ := strings.Cut(t.ID, "-")
	place := strings.ReplaceAll(t.Slug, "-", "_") + "_" + head
	if !safePlace.MatchString(place) {
		return "", fmt.Errorf("tenant %q cannot name a schema", t.Slug)
	}
	return place, nil
}
