package sheet

import (
	"slices"
	"strings"
	"unicode"

	"github.com/masks/masks/internal/lib/fault"
)

// Columns names what to read. At least one is required.
type Columns struct{ Required, Optional []string }

// Named returns the column that a title means, or "".
func (c Columns) Named(title string) string {
	title = Letters(title)
	for _, name := range slices.Concat(c.Required, c.Optional) {
		if title == Letters(name) {
			return name
		}
	}
	return ""
}

func (c Columns) find(titles []string) (columns map[string]int, repeated string) {
	columns = map[string]int{}
	for i, title := range titles {
		if name := c.Named(title); name != "" {
			if _, taken := columns[name]; taken {
				repeated = name
			}
			columns[name] = i
		}
	}
	return columns, repeated
}

// Letters makes "User ID", "user_id" and "userId" one name.
func Letters(name string) string {
	return strings.Map(func(r rune) rune {
		if !unicode.IsLetter(r) && !unicode.IsDigit(r) {
			return -1
		}
		return unicode.ToLower(r)
	}, name)
}

type header struct {
	// line counts from 1, and end is the offset of the next line.
	line, end int
	separator rune
	titles    []string
	columns   map[string]int
}

// Has reports whether the file has a column.
func (h header) Has(column string) bool { _, ok := h.columns[column]; return ok }

// Titles returns the header's cells as they are written.
func (h header) Titles() []string { return h.titles }

// findHeader takes the first line that names several columns, so that a title may come first. It looks no further:
// the cells below hold whatever users typed, which could be a better header with rows of their own under it.
func findHeader(head string, wanted Columns) (header, error) {
	var best header
	var twice string
	n, end := 0, 0
	for line := range strings.Lines(head) {
		n, end = n+1, end+len(line)
		for _, separator := range ",;\t|" {
			cells, _ := newCSV(strings.NewReader(line), separator).Read() // a line that is not CSV names no columns
			if columns, repeated := wanted.find(cells); len(columns) > len(best.columns) {
				best, twice = header{line: n, end: end, titles: cells, separator: separator, columns: columns}, repeated
			}
		}
		if len(best.columns) > 1 {
			break
		}
	}
	missing := slices.DeleteFunc(slices.Clone(wanted.Required), best.Has)
	switch {
	case strings.HasPrefix(head, "PK\x03\x04") || strings.HasPrefix(head, "\x1f\x8b"):
		return best, fault.New(fault.Invalid, "this is an archive or a workbook; unpack it, or save it as CSV")
	case best.line == 0 && strings.Contains(head, "\x00"):
		return best, fault.New(fault.Invalid, "this is not text, or is UTF-16 with no byte-order mark; save it as CSV in UTF-8")
	case best.line == 0:
		return best, fault.New(fault.Invalid, "there is no header with the columns %s", strings.Join(missing, ", "))
	case len(missing) > 0:
		return best, fault.New(fault.Invalid, "line %d: the header lacks %s", best.line, strings.Join(missing, ", "))
	case twice != "":
		return best, fault.New(fault.Invalid, "line %d: the header has %s twice", best.line, twice)
	}
	return best, nil
}
