package backup

import (
	"compress/gzip"
	"crypto/sha256"
	"encoding/json"
	"io"
	"time"

	"github.com/masks/masks/storage"
)

// A backup is the line "masks backup 1", gzipped JSON Lines, and the SHA-256 of those two.
// The first JSON line is the header. Of the rest, an array is a row and an object is a heading.
const (
	magic  = "masks backup "
	format = 1
)

type header struct {
	TakenAt time.Time `json:"taken_at"`
	// KeyCheck is the directory's vault.Envelope, which tells the right secret_key from a wrong one.
	KeyCheck string `json:"key_check"`
}

// heading starts a place or a table.
type heading struct {
	Place *storage.Place `json:"place,omitempty"`
	Table *storage.Table `json:"table,omitempty"`
}

// writer is the Sink that encodes.
type writer struct {
	lines *json.Encoder
	Summary
}

func (w *writer) Place(p storage.Place) error {
	w.count(p)
	return w.lines.Encode(heading{Place: &p})
}

func (w *writer) Table(t storage.Table) error { return w.lines.Encode(heading{Table: &t}) }

func (w *writer) Row(values []any) error {
	w.Rows++
	return w.lines.Encode(values)
}

func write(file io.Writer, h header, dump func(storage.Sink) error) (Summary, error) {
	sum := sha256.New()
	summed := io.MultiWriter(file, sum)
	if _, err := io.WriteString(summed, firstLine()); err != nil {
		return Summary{}, err
	}
	packed, err := gzip.NewWriterLevel(summed, gzip.BestSpeed)
	if err != nil {
		return Summary{}, err
	}
	w := &writer{lines: json.NewEncoder(packed), Summary: Summary{TakenAt: h.TakenAt}}
	if err = w.lines.Encode(h); err == nil {
		err = dump(w)
	}
	if err == nil {
		err = packed.Close()
	}
	if err == nil {
		_, err = file.Write(sum.Sum(nil))
	}
	return w.Summary, err
}
