package client

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"os"
	"time"

	"github.com/masks/masks/internal/lib/clock"
	"github.com/masks/masks/internal/lib/yamlfile"
)

const (
	pollEvery = 200 * time.Millisecond
	// settleFor is how long content must stay the same before it counts as saved.
	settleFor = 600 * time.Millisecond
	// rereadFor outlasts the coarsest file timestamps, within which a second save leaves no trace in stat.
	rereadFor = 3 * time.Second
)

// Watch calls apply with each good new version of the file at path, until ctx ends. current is the version
// in use, or nil. A value on force reloads at once. A file that is broken, empty, missing, cut short
// or still being written is logged, once, and not applied.
//
// It polls because that sees renames, symlink swaps and network file systems alike.
func Watch(ctx context.Context, path string, p *Presets, current *File, force <-chan struct{}, log *slog.Logger, apply func(*File)) {
	current = cmp.Or(current, &File{})
	w := watcher{path: path, presets: p, current: current, log: log, apply: apply, seen: reading{data: current.data}}
	defer w.writer.close()
	ticker := time.NewTicker(pollEvery)
	defer ticker.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case _, open := <-force:
			if !open {
				force = nil
				continue
			}
			w.seen, w.pending = read(path), false
			w.reload(true)
		case <-ticker.C:
			w.poll(clock.System())
		}
	}
}

type watcher struct {
	path    string
	presets *Presets
	current *File
	log     *slog.Logger
	apply   func(*File)

	stat      fs.FileInfo
	touchedAt time.Time
	seen      reading
	seenAt    time.Time
	pending   bool
	writer    writer
	// waitedFor says that the log has been told of the pending content's writer.
	waitedFor bool
}

type reading struct {
	data []byte
	err  error
}

func read(path string) reading {
	data, err := yamlfile.Read(path)
	return reading{data, err}
}

func (w *watcher) poll(now time.Time) {
	// Asked before reading: if the writer is gone by now, what is read is whole.
	writing := w.writer.busy(w.path)
	stat, _ := os.Stat(w.path)
	if !sameStat(stat, w.stat) || w.touchedAt.IsZero() {
		w.stat, w.touchedAt = stat, now
	}
	// An unreadable file is retried: a change of owner mends it without showing in sameStat.
	if now.Sub(w.touchedAt) > rereadFor && !w.pending && (w.seen.err == nil || stat == nil || stat.Size() > yamlfile.MaxSize) {
		return
	}
	if r := read(w.path); !bytes.Equal(r.data, w.seen.data) || (r.err == nil) != (w.seen.err == nil) {
		w.seen, w.seenAt, w.pending, w.waitedFor = r, now, true, false
	}
	switch {
	case !w.pending || now.Sub(w.seenAt) < settleFor:
	case !writing:
		w.pending = false
		w.reload(false)
	case !w.waitedFor:
		w.waitedFor = true
		w.keep(w.halfWritten("its writer still has the file open"))
	}
}

func (w *watcher) halfWritten(why string) error {
	return fmt.Errorf("%s:%d: %s, as if half-written", w.path, 1+bytes.Count(w.seen.data, []byte("\n")), why)
}

func (w *watcher) keep(why error) {
	w.log.Error("clients file not reloaded; the last good one stays in use", "file", w.path, "error", why)
}

func sameStat(a, b fs.FileInfo) bool {
	if a == nil || b == nil {
		return a == nil && b == nil
	}
	return os.SameFile(a, b) && a.Size() == b.Size() && a.ModTime().Equal(b.ModTime())
}

func (w *watcher) reload(forced bool) {
	next, err := w.parse(forced)
	if err != nil {
		w.keep(err)
		return
	}
	if next == nil {
		return
	}
	w.current = next
	w.apply(next)
	w.log.Info("clients file reloaded", "file", w.path, "clients", len(next.keys))
	for _, warning := range next.warnings {
		w.log.Warn(warning)
	}
}

// parse returns the file that was last seen, or nil if there is nothing to apply.
func (w *watcher) parse(forced bool) (*File, error) {
	inUse := len(w.current.keys) > 0
	switch {
	case errors.Is(w.seen.err, fs.ErrNotExist) && !inUse:
		return nil, nil
	case w.seen.err != nil:
		return nil, w.seen.err
	case !forced && bytes.Equal(w.seen.data, w.current.data):
		return nil, nil
	case !forced && cutShort(w.seen.data, w.current.data):
		return nil, w.halfWritten("the file stops in the middle of a line")
	}
	next, err := ParseFile(w.path, w.seen.data, w.presets)
	if err == nil && next.blank && inUse {
		return nil, fmt.Errorf("%s:1: the file is empty; to remove every client, write {} in it", w.path)
	}
	return next, err
}

// cutShort reports whether data is the last good content, broken off inside a line that was not its last.
// Such a stump often parses, having lost the very settings that restrict a client.
func cutShort(data, good []byte) bool {
	rest, isPrefix := bytes.CutPrefix(good, data)
	if !isPrefix || len(data) == 0 || bytes.HasSuffix(data, []byte("\n")) {
		return false
	}
	line, later, _ := bytes.Cut(rest, []byte("\n"))
	return len(bytes.TrimSpace(line)) > 0 && len(bytes.TrimSpace(later)) > 0
}
