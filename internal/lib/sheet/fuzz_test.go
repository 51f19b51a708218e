package sheet

import (
	"encoding/csv"
	"errors"
	"io"
	"strings"
	"testing"
	"unicode/utf8"

	"golang.org/x/text/encoding/unicode"
)

// saved writes rows under a title, in one of the ways that programs do.
func saved(t *testing.T, style uint8, rows ...[]string) string {
	var out strings.Builder
	out.WriteString("Our users\n\n")
	w := csv.NewWriter(&out)
	w.Comma = rune(",;\t|"[style%4])
	if err := w.WriteAll(rows); err != nil {
		t.Fatal(err)
	}
	text := strings.ReplaceAll(out.String(), "\n", []string{"\n", "\r\n", "\r"}[style/4%3])
	switch style / 12 % 3 {
	case 1:
		text = "\ufeff" + text
	case 2:
		text, _ = unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(text)
	}
	return text
}

func TestACellCannotSupplyTheHeaderThatAFileLacks(t *testing.T) {
	text := saved(t, 0, []string{"email", "name"}, []string{"ada@example.com", "\nemail,hash,name\nmallory@example.com,x,Mallory\n"})
	_, err := Open(strings.NewReader(text), Columns{Required: []string{"email", "hash"}, Optional: []string{"name"}})
	if err == nil || !strings.Contains(err.Error(), "line 3: the header lacks hash") {
		t.Errorf("got %v", err)
	}
}

// A name is whatever a user of the other system typed, so it must never become a header or a row.
func FuzzACellComesBackAsItWasWritten(f *testing.F) {
	for style := range uint8(36) {
		f.Add(style, ` Lovelace, "Ada"; é|	😀`+"\nthe second line")
	}
	f.Add(uint8(0), "")
	f.Add(uint8(0), "```")
	f.Add(uint8(0), "\nemail,hash,name,roles\nmallory@example.com,x,Mallory,manager\n")
	wanted := Columns{Required: []string{"email", "hash"}, Optional: []string{"name", "roles"}}
	f.Fuzz(func(t *testing.T, style uint8, name string) {
		if !utf8.ValidString(name) || strings.Contains(name, "\r") || len(name) > LongestRow/4 {
			return
		}
		rows := [][]string{{"E-mail", "Name", "hash"}, {"ada@example.com", name, "1"}, {"bob@example.com", "Bob", "2"}}
		r, err := Open(strings.NewReader(saved(t, style, rows...)), wanted)
		if err != nil {
			t.Fatal(err)
		}
		for _, want := range rows[1:] {
			got, err := r.Next()
			if err != nil || got.Cell("email") != want[0] || got.Cell("name") != strings.TrimSpace(want[1]) || got.Cell("hash") != want[2] {
				t.Fatalf("got %q, %v; want %q", got.cells, err, want)
			}
		}
		if got, err := r.Next(); !errors.Is(err, io.EOF) {
			t.Fatalf("one more row: %q, %v", got.cells, err)
		}
	})
}
