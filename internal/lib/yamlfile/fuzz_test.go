package yamlfile

import (
	"reflect"
	"strconv"
	"strings"
	"testing"
	"unicode"
	"unicode/utf8"

	utf "golang.org/x/text/encoding/unicode"
)

// expectEverywhere puts a scalar in each kind of place, with a neighbour after it that it must leave alone.
func expectEverywhere(t *testing.T, written, want string) {
	text := strings.ReplaceAll("a: @\nb:\n  - @ # note\nc: {d: @, e: [@]}\nz: end\n", "@", written)
	d := Parse("f.yml", []byte(text))
	tree := map[string]any{"a": want, "b": []any{want}, "c": map[string]any{"d": want, "e": []any{want}}, "z": "end"}
	if got := d.Root.Plain(); d.Err() != nil || !reflect.DeepEqual(got, tree) {
		t.Fatalf("%q: got %q, %v", text, got, d.Err())
	}
}

func FuzzQuotedTextIsKeptAsTyped(f *testing.F) {
	for _, seed := range []string{
		"", " a  b ", "null", "007", "$argon2id$v=19$m=19456,t=2,p=1$c2FsdA$aGFzaA", "pa$$word$", "${HOME}", "$${A:-b}", "${", "${A:-",
		`it's "so" \n`, "a: b # c", "*a &b !c", "{[,]}", "http://h:1/", "---", "é😀",
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, value string) {
		if strings.ContainsFunc(value, func(r rune) bool { return !unicode.IsPrint(r) || r == utf8.RuneError }) {
			return
		}
		escaped := strings.ReplaceAll(value, "${", "$${")
		expectEverywhere(t, "'"+strings.ReplaceAll(escaped, "'", "''")+"'", value)
		expectEverywhere(t, strconv.Quote(escaped), value)
	})
}

func FuzzAVariableCannotChangeTheStructure(f *testing.F) {
	for _, seed := range []string{"plain", "x\nz: other", `", y: "`, "]}", "*a", "${HOME}", "$1", "null", "\ufdd0", "caf\xe9"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, value string) {
		if value == "" || strings.Contains(value, "\x00") {
			return
		}
		t.Setenv("VALUE", value)
		for _, written := range []string{"${VALUE}", `"${VALUE}"`, "${VALUE:-other}"} {
			expectEverywhere(t, written, value)
		}
	})
}

func FuzzAFileReadsTheSameHoweverItIsSaved(f *testing.F) {
	for _, seed := range []string{"a: é😀\nb: |\n  c\n\n  d\n", "a: &a [1]\nb: *a", "a: 1\na: 2\n", "a:\n\tb: c\n", "# nothing"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if !utf8.ValidString(text) || strings.ContainsAny(text, "\r\x00\ufeff") {
			return
		}
		want, crlf := Parse("f.yml", []byte(text)), strings.ReplaceAll(text, "\n", "\r\n")
		wide, _ := utf.UTF16(utf.BigEndian, utf.UseBOM).NewEncoder().String(crlf)
		for _, data := range []string{"\ufeff" + text, crlf, wide} {
			if got := Parse("f.yml", []byte(data)); !reflect.DeepEqual(got, want) {
				t.Fatalf("%q: got %v, %v; want %v, %v", data, got.Root.Plain(), got.Err(), want.Root.Plain(), want.Err())
			}
		}
	})
}
