// Package sheet reads CSV as programs and spreadsheets save it: with a byte-order mark or in UTF-16,
// any usual separator and line ending, a title above the header, and empty rows. It streams.
package sheet

import (
	"bufio"
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/masks/masks/internal/lib/fault"
)

const (
	// headSize is how far into a file the header may be.
	headSize = 64 << 10
	// LongestRow is how many bytes one row may take.
	LongestRow = 1 << 20
)

// Decode returns a file as UTF-8. A byte-order mark decides, then the named encoding; with neither, the bytes pass as they are.
func Decode(file io.Reader, encoding string) (*bufio.Reader, error) {
	var unmarked transform.Transformer = transform.Nop
	if encoding != "" {
		named, err := htmlindex.Get(encoding)
		if err != nil {
			return nil, fault.New(fault.Invalid, "%.40q is not an encoding such as windows-1252, macintosh, shift_jis or utf-16le", encoding)
		}
		unmarked = named.NewDecoder()
	}
	return bufio.NewReaderSize(transform.NewReader(file, unicode.BOMOverride(unmarked)), headSize), nil
}

// Reader reads the rows under a header.
type Reader struct {
	header
	csv       *csv.Reader
	allowance *io.LimitedReader
	input     *tail
	// telltale is a column whose title is never a value.
	telltale string
}

// Open finds the header.
func Open(file io.Reader, wanted Columns) (*Reader, error) {
	text, err := Decode(file, "")
	if err != nil {
		return nil, err
	}
	head, err := text.Peek(headSize)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	var rest io.Reader = text
	if bytes.Count(head, []byte("\r")) > 2*bytes.Count(head, []byte("\n")) {
		head, rest = bytes.ReplaceAll(head, []byte("\r"), []byte("\n")), returnsAsNewlines{text}
	}
	h, err := findHeader(string(head), wanted)
	if err != nil {
		return nil, err
	}
	if _, err := text.Discard(h.end); err != nil {
		return nil, err
	}
	input := &tail{Reader: rest}
	r := &Reader{header: h, input: input, allowance: &io.LimitedReader{R: input}, telltale: wanted.Required[len(wanted.Required)-1]}
	r.csv = newCSV(r.allowance, h.separator)
	return r, nil
}

// returnsAsNewlines works on bytes, so that text in a code page stays recognisable as that.
type returnsAsNewlines struct{ io.Reader }

func (r returnsAsNewlines) Read(p []byte) (int, error) {
	n, err := r.Reader.Read(p)
	copy(p, bytes.ReplaceAll(p[:n], []byte("\r"), []byte("\n")))
	return n, err
}

// tail remembers how far a reader has come, and its last byte.
type tail struct {
	io.Reader
	offset int64
	last   byte
}

func (t *tail) Read(p []byte) (int, error) {
	n, err := t.Reader.Read(p)
	if n > 0 {
		t.offset, t.last = t.offset+int64(n), p[n-1]
	}
	return n, err
}

func newCSV(text io.Reader, separator rune) *csv.Reader {
	r := csv.NewReader(text)
	r.Comma, r.FieldsPerRecord, r.ReuseRecord, r.TrimLeadingSpace = separator, -1, true, separator != '\t'
	return r
}

// Row is good until the next one is read.
type Row struct {
	Line    int
	cells   []string
	columns map[string]int
}

// Cell returns a column's text, trimmed, or "".
func (r Row) Cell(column string) string {
	if i, ok := r.columns[column]; ok && i < len(r.cells) {
		return strings.TrimSpace(r.cells[i])
	}
	return ""
}

// BadRow is a mistake that spoils one row only.
type BadRow struct {
	Line int
	Why  error
}

func (b BadRow) Error() string { return fmt.Sprintf("line %d: %v", b.Line, b.Why) }

// Next returns a row, a BadRow, io.EOF, or an error after which nothing more can be read. No error quotes a cell.
func (r *Reader) Next() (Row, error) {
	for {
		r.allowance.N = LongestRow
		cells, err := r.csv.Read()
		row := Row{cells: cells, columns: r.columns}
		malformed, isMalformed := errors.AsType[*csv.ParseError](err)
		switch {
		case r.allowance.N == 0 && isMalformed:
			return Row{}, fault.New(fault.Invalid, "line %d: a quote is not closed within 1 MiB", r.line+malformed.StartLine)
		case r.allowance.N == 0:
			return Row{}, fault.New(fault.Invalid, "a row is longer than 1 MiB")
		case isMalformed && malformed.Line > malformed.StartLine:
			return Row{}, BadRow{r.line + malformed.StartLine, fmt.Errorf("%w, which takes in the lines up to %d", malformed.Err, r.line+malformed.Line)}
		case isMalformed:
			return Row{}, BadRow{r.line + malformed.StartLine, malformed.Err}
		case err != nil:
			return Row{}, err
		case r.isFiller(row):
			continue
		}
		line, _ := r.csv.FieldPos(0)
		row.Line = r.line + line
		if width := len(r.titles); len(cells) > width && slices.ContainsFunc(cells[width:], filled) {
			return Row{}, BadRow{row.Line, fmt.Errorf("has %d cells under a header of %d; put quotes around a cell that has %q in it", len(cells), width, r.separator)}
		}
		return row, nil
	}
}

// BreaksOff reports whether the latest row lacks cells and ends the file with no line break. Any other row
// may leave off its last cells, as some programs do with empty ones.
func (r *Reader) BreaksOff(row Row) bool {
	lacking := r.titles[min(len(row.cells), len(r.titles)):]
	return slices.ContainsFunc(lacking, filled) && r.csv.InputOffset() == r.input.offset && r.input.last != '\n'
}

// isFiller reports an empty row, the fence of a pasted block, or the header again where two files were joined.
func (r *Reader) isFiller(row Row) bool {
	if len(row.cells) == 1 && row.cells[0] == "```" {
		return true
	}
	if cell := row.Cell(r.telltale); len(cell) > len("false") && Letters(cell) == Letters(r.telltale) {
		return true
	}
	return !slices.ContainsFunc(row.cells, filled)
}

func filled(cell string) bool { return strings.TrimSpace(cell) != "" }
