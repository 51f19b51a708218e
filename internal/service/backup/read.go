package backup

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/storage"
)

// longestLine is far above any row, since a request's body is at most 1 MiB.
const longestLine = 64 << 20

func firstLine() string { return fmt.Sprint(magic, format, "\n") }

func damaged(why string) error { return fault.New(fault.Invalid, "the backup is damaged: %s", why) }

// archive is the packed part of a file whose checksum is right.
type archive struct{ packed *io.SectionReader }

func openArchive(file io.ReaderAt, size int64) (archive, error) {
	var version int
	if _, err := fmt.Fscanf(io.NewSectionReader(file, 0, 32), magic+"%d\n", &version); err != nil {
		return archive{}, fault.New(fault.Invalid, "this is not a file that masks backup wrote")
	} else if version != format {
		return archive{}, fault.New(fault.Invalid, "the backup is in format %d, but this masks knows only %d: restore it with a newer masks", version, format)
	}
	start, end := int64(len(firstLine())), size-sha256.Size
	if end < start {
		return archive{}, damaged("it is cut short")
	}
	sum, want := sha256.New(), make([]byte, sha256.Size)
	_, sumErr := io.Copy(sum, io.NewSectionReader(file, 0, end))
	_, wantErr := io.ReadFull(io.NewSectionReader(file, end, sha256.Size), want)
	if err := errors.Join(sumErr, wantErr); err != nil {
		return archive{}, err
	}
	if !bytes.Equal(sum.Sum(nil), want) {
		return archive{}, damaged("its checksum is wrong, so it was cut short or changed")
	}
	return archive{io.NewSectionReader(file, start, end-start)}, nil
}

// replay reads the whole backup. With no sink, it only checks that it could be restored.
func (a archive) replay(to storage.Sink) (h header, _ Summary, err error) {
	plain, err := gzip.NewReader(io.NewSectionReader(a.packed, 0, a.packed.Size()))
	if err != nil {
		return h, Summary{}, damaged(err.Error())
	}
	lines := bufio.NewScanner(plain)
	lines.Buffer(nil, longestLine)
	if !lines.Scan() || json.Unmarshal(lines.Bytes(), &h) != nil || h.KeyCheck == "" {
		return h, Summary{}, damaged("it has no header")
	}
	r := &reader{to: to, Summary: Summary{TakenAt: h.TakenAt}}
	for err == nil && lines.Scan() {
		if line := lines.Bytes(); bytes.HasPrefix(line, []byte("[")) {
			err = r.row(line)
		} else {
			err = r.heading(line)
		}
	}
	switch {
	case err != nil:
	case lines.Err() != nil:
		err = damaged(lines.Err().Error())
	case !r.place.IsDirectory():
		err = damaged("it does not end with the list of tenants")
	}
	return h, r.Summary, err
}

type reader struct {
	to    storage.Sink
	place storage.Place
	table storage.Table
	Summary
}

func (r *reader) heading(line []byte) error {
	var h heading
	switch err := json.Unmarshal(line, &h); {
	case err == nil && h.Place != nil:
		r.place, r.table = *h.Place, storage.Table{}
		if r.count(r.place); r.to == nil {
			return r.place.Check()
		}
		return r.to.Place(r.place)
	case err == nil && h.Table != nil && r.place.Name != "":
		r.table = *h.Table
		if r.to == nil {
			return nil
		}
		return r.to.Table(r.table)
	}
	return damaged("a heading cannot be read")
}

func (r *reader) row(line []byte) error {
	targets := make([]any, len(r.table.Columns))
	readers := make([]func() any, len(targets))
	for i, c := range r.table.Columns {
		targets[i], readers[i] = targetOf(c.Kind)
		if targets[i] == nil {
			return damaged("a column is of no known kind")
		}
	}
	if json.Unmarshal(line, &targets) != nil || len(targets) != len(readers) || len(targets) == 0 {
		return damaged("a row does not fit its table")
	}
	if r.Rows++; r.to == nil {
		return nil
	}
	for i, read := range readers {
		targets[i] = read()
	}
	return r.to.Row(targets)
}

// targetOf returns what to decode a value of a kind into, and how to read it from there.
func targetOf(kind storage.Kind) (any, func() any) {
	switch kind {
	case storage.KindText:
		return nullable[string]()
	case storage.KindInteger:
		return nullable[int64]()
	case storage.KindReal:
		return nullable[float64]()
	case storage.KindBoolean:
		return nullable[bool]()
	case storage.KindTime:
		return nullable[time.Time]()
	case storage.KindBytes:
		return nullable[[]byte]()
	}
	return nil, nil
}

func nullable[T any]() (any, func() any) {
	var value *T
	return &value, func() any {
		if value == nil {
			return nil
		}
		return *value
	}
}
