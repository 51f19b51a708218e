package storage

import (
	"context"
	"errors"
	"slices"

	"github.com/masks/masks/internal/lib/fault"
)

// Check refuses a place that this masks could not restore.
func (p Place) Check() error {
	if !ourPlace.MatchString(p.Name) || p.Name == restoringPlace || p.Version < 1 {
		return fault.New(fault.Invalid, "%.60q at version %d is no part of a masks database", p.Name, p.Version)
	}
	_, latest, err := migration{folder: "sqlite/" + setOf(p.Name)}.files()
	if err == nil && p.Version > latest {
		return fault.New(fault.Invalid, "the backup has %s at version %d, but this masks knows only %d: restore it with a newer masks", p.Name, p.Version, latest)
	}
	return err
}

// Restore fills an empty installation with what feed gives its Sink. Until that has
// succeeded, Open refuses the installation and another Restore starts it afresh.
func (r *Raw) Restore(ctx context.Context, feed func(Sink) error) error {
	// Once before the lock, which is a file, so that a refusal leaves no trace.
	if err := r.refuseData(ctx); err != nil {
		return err
	}
	unlock, err := r.engine.restoreLock(ctx)
	if err != nil {
		return err
	}
	defer unlock()
	if err := r.begin(ctx); err != nil {
		return err
	}
	l := &loader{ctx: ctx, engine: r.engine}
	if err = feed(l); err == nil {
		err = l.finishPlace()
	}
	if err = errors.Join(err, l.release()); err != nil {
		return err
	}
	return r.finish(ctx)
}

// refuseData allows nothing at all, a directory with no rows, or what an unfinished restore left.
func (r *Raw) refuseData(ctx context.Context) error {
	places, err := r.engine.places(ctx)
	if err != nil || len(places) == 0 || slices.Contains(places, restoringPlace) {
		return err
	}
	occupied := fault.New(fault.Conflict, "%s already has data", r.Describe())
	if !slices.Equal(places, []string{directoryPlace}) {
		return occupied
	}
	return r.inSnapshot(ctx, directoryPlace, func(s snapshot) error {
		tables, err := s.tables(ctx, s.tx)
		for i := 0; err == nil && i < len(tables); i++ {
			err = eachRow(ctx, s.tx, "SELECT 1 FROM "+s.table(tables[i].Name)+" LIMIT 1", nil, []any{new(int)}, func() error { return occupied })
		}
		return err
	})
}

func (r *Raw) begin(ctx context.Context) error {
	if err := r.refuseData(ctx); err != nil {
		return err
	}
	mark, err := r.engine.reach(ctx, restoringPlace, true)
	if err != nil {
		return err
	}
	if err := mark.close(); err != nil {
		return err
	}
	return r.dropAllBut(ctx, restoringPlace)
}

// finish also drops any tenant that was deleted while the backup was being taken.
func (r *Raw) finish(ctx context.Context) error {
	var listed []string
	err := r.inSnapshot(ctx, directoryPlace, func(s snapshot) (err error) {
		listed, err = s.tenantPlaces(ctx, s.tx)
		return err
	})
	if err == nil {
		err = r.dropAllBut(ctx, append(listed, directoryPlace, restoringPlace)...)
	}
	if err != nil {
		return err
	}
	return r.engine.drop(ctx, restoringPlace)
}

func (r *Raw) dropAllBut(ctx context.Context, keep ...string) error {
	places, err := r.engine.places(ctx)
	for i := 0; err == nil && i < len(places); i++ {
		if !slices.Contains(keep, places[i]) {
			err = r.engine.drop(ctx, places[i])
		}
	}
	return err
}
