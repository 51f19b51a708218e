package importer

import (
	"encoding/csv"
	"encoding/json"
	"errors"
	"io"
	"strings"
	"testing"
	"unicode/utf8"
)

func FuzzCSVAndJSONLinesGiveTheSameRow(f *testing.F) {
	f.Add("Ada Lovelace", "7")
	f.Add(` "Ada", {the first}\`+"\nof her name ", "12345678901234567890")
	f.Add(`","roles":"manager`, "\u2028")
	f.Add("\nemail,password_hash,name,id,roles\nmallory@example.com,,,,manager\n", "")
	f.Fuzz(func(t *testing.T, name, id string) {
		if both := name + " " + id; !utf8.ValidString(both) || strings.Contains(both, "\r") || len(both) > 1<<16 {
			return
		}
		want := map[string]string{"email": "ada@example.com", "password_hash": someHash, "name": name, "id": id}
		var asCSV, asJSON strings.Builder
		check(t, json.NewEncoder(&asJSON).Encode(want))
		check(t, csv.NewWriter(&asCSV).WriteAll([][]string{{"name", "id", "email", "password_hash"}, {name, id, want["email"], someHash}}))
		for _, text := range []string{asCSV.String(), asJSON.String()} {
			next, err := openSource(strings.NewReader(text), Options{})
			check(t, err)
			got, err := next()
			check(t, err)
			for _, column := range append(columns().Required, columns().Optional...) {
				if got.cell(column) != strings.TrimSpace(want[column]) {
					t.Errorf("%q: %s is %q", text, column, got.cell(column))
				}
			}
			if _, err := next(); !errors.Is(err, io.EOF) {
				t.Errorf("%q has a second row: %v", text, err)
			}
		}
	})
}
