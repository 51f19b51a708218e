package importer

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"
	"unicode/utf8"

	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/lib/sheet"
)

func columns() sheet.Columns {
	return sheet.Columns{
		Required: []string{"email", "password_hash"},
		Optional: []string{"id", "nickname", "name", "phone", "verified", "phone_verified", "disabled", "roles", "totp_secret"},
	}
}

// row is one user's text, by column.
type row struct {
	line int
	cell func(column string) string
}

// source returns a row, a sheet.BadRow, io.EOF, or an error after which nothing more can be read.
type source func() (row, error)

// openSource tells the format from the content, since a pipe has no file name.
func openSource(file io.Reader, o Options) (source, error) {
	text, err := sheet.Decode(file, o.Encoding)
	if err != nil {
		return nil, err
	}
	ignore := ignoring(o.Ignored)
	head, _ := text.Peek(512) // reading on meets the same error
	switch head = bytes.Join(bytes.Fields(head), nil); {
	case bytes.HasPrefix(head, []byte("{")):
		lines := &jsonLines{scanner: bufio.NewScanner(text), ignore: ignore}
		lines.scanner.Buffer(nil, sheet.LongestRow)
		return lines.next, nil
	case bytes.HasPrefix(head, []byte("[{")):
		return nil, fault.New(fault.Invalid, "this is a JSON array; write one object a line, as jq -c '.[]' does")
	}
	rows, err := sheet.Open(text, columns())
	if err != nil {
		return nil, err
	}
	for _, title := range rows.Titles() {
		if columns().Named(title) == "" {
			ignore(strings.TrimSpace(title))
		}
	}
	return func() (row, error) {
		r, err := rows.Next()
		if err == nil && rows.BreaksOff(r) { // disabled or totp_secret may be what is missing
			err = sheet.BadRow{Line: r.Line, Why: errors.New("lacks cells, and the file stops there as if cut short; if it is whole, end it with a line break")}
		}
		return row{r.Line, r.Cell}, err
	}, nil
}

// ignoring tells of each column once, up to a number that someone would read.
func ignoring(tell func(string)) func(string) {
	told := map[string]bool{"": true}
	return func(column string) {
		if tell != nil && !told[column] && len(told) <= 50 {
			told[column] = true
			tell(column)
		}
	}
}

type jsonLines struct {
	scanner *bufio.Scanner
	line    int
	ignore  func(column string)
}

func (j *jsonLines) next() (row, error) {
	for j.scanner.Scan() {
		j.line++
		text := bytes.TrimSpace(bytes.TrimPrefix(j.scanner.Bytes(), []byte("\ufeff"))) // where two files were joined
		if len(text) == 0 {
			continue
		}
		cells, err := j.parse(text)
		if err != nil {
			return row{}, sheet.BadRow{Line: j.line, Why: err}
		}
		return row{j.line, func(column string) string { return cells[column] }}, nil
	}
	if err := j.scanner.Err(); errors.Is(err, bufio.ErrTooLong) {
		return row{}, fault.New(fault.Invalid, "line %d is longer than 1 MiB", j.line+1)
	} else if err != nil {
		return row{}, err
	}
	return row{}, io.EOF
}

// parse walks the object itself, to see a field that comes twice. The decoder's own errors may quote the line.
func (j *jsonLines) parse(text []byte) (map[string]string, error) {
	if !utf8.Valid(text) {
		return nil, notUTF8("the line")
	}
	if text[0] != '{' || !json.Valid(text) {
		return nil, errors.New("is not one whole JSON object; write each user on a single line")
	}
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.UseNumber() // a long id keeps its digits
	cells, otherPassword := map[string]string{}, false
	for _, err := decoder.Token(); err == nil && decoder.More(); {
		token, _ := decoder.Token() // the text is valid
		title, _ := token.(string)
		var value any
		err = decoder.Decode(&value)
		name := columns().Named(title)
		if _, twice := cells[name]; twice {
			return nil, fmt.Errorf("has %s twice", name)
		} else if name == "" {
			j.ignore(title)
			otherPassword = otherPassword || sheet.Letters(title) == "password" || strings.Contains(sheet.Letters(title), "hash")
		} else if cell, err := cellOf(value, name == "roles"); err == nil {
			cells[name] = cell
		} else {
			return nil, fmt.Errorf("%s %w", name, err)
		}
	}
	if _, has := cells["password_hash"]; !has && otherPassword {
		return nil, errors.New("has a password or a hash, but not under the name password_hash")
	}
	return cells, nil
}

func cellOf(value any, mayBeList bool) (string, error) {
	switch value := value.(type) {
	case nil:
		return "", nil
	case string, bool, json.Number:
		return strings.TrimSpace(fmt.Sprint(value)), nil
	case []any:
		if mayBeList {
			return listCell(value)
		}
	}
	return "", errors.New("is not a plain value")
}

// listCell refuses an item that would be read back as several: "sales manager" is not the role manager.
func listCell(values []any) (_ string, err error) {
	items := make([]string, len(values))
	for i, value := range values {
		if items[i], err = cellOf(value, false); err != nil {
			return "", err
		}
		if len(splitNames(items[i])) > 1 {
			return "", errors.New("has a name with a space, comma, ; or | in it")
		}
	}
	return strings.Join(items, " "), nil
}

func notUTF8(what string) error {
	return fmt.Errorf("%s is not UTF-8; save the file in UTF-8, or name its code page, as in --encoding windows-1252", what)
}
