package yamlfile

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

func asJSON(t *testing.T, text string) string {
	t.Helper()
	d := Parse("f.yml", []byte(text))
	if err := d.Err(); err != nil {
		t.Fatalf("%q: %v", text, err)
	}
	out, err := json.Marshal(d.Root.Plain())
	if err != nil {
		t.Fatal(err)
	}
	return string(out)
}

func TestEveryWayOfSavingReadsTheSame(t *testing.T) {
	const text = "# note\napp:\n  name: Café 😀\n  text: |\n    a\n    b\n"
	saved := map[string]string{
		"BOM":               "\ufeff" + text,
		"CRLF":              strings.ReplaceAll(text, "\n", "\r\n"),
		"CR":                strings.ReplaceAll(text, "\n", "\r"),
		"no final newline":  strings.TrimSpace(text),
		"document markers":  "%YAML 1.2\n---\n" + text + "...\n",
		"trailing marker":   text + "---\n",
		"code page comment": "# caf\xe9\n" + text,
		"JSON":              `{"app":{"name":"Café 😀","text" :"a\nb\n"}}`,
	}
	for name, e := range map[string]encoding.Encoding{
		"UTF-16LE":        unicode.UTF16(unicode.LittleEndian, unicode.UseBOM),
		"UTF-16BE":        unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
		"unmarked UTF-16": unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
		"UTF-32":          utf32.UTF32(utf32.LittleEndian, utf32.UseBOM),
	} {
		saved[name], _ = e.NewEncoder().String(saved["CRLF"])
	}
	for name, data := range saved {
		if got, want := asJSON(t, data), `{"app":{"name":"Café 😀","text":"a\nb\n"}}`; got != want {
			t.Errorf("%s: got %s", name, got)
		}
	}
}

func TestScalarsStayAsTyped(t *testing.T) {
	for _, value := range []string{
		"007", "0x1F", "1e5", "1.10", "1_000", "+15551234", "123456789012345678901234567890", ".inf", "NO", "True", "2024-01-01",
		"$argon2id$v=19$m=19456,t=2,p=1$c2FsdA$aGFzaA", "pa$$word$", "$HOME", "a#b", "12:30:45",
	} {
		if got, want := asJSON(t, value+": "+value), fmt.Sprintf(`{%q:%[1]q}`, value); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestStructure(t *testing.T) {
	t.Setenv("SET", "x: [1 # ${SET}")
	t.Setenv("EMPTY", "")
	for text, want := range map[string]string{
		"":                                       `null`,
		"# nothing\n":                            `null`,
		"a:\nb: ~\nc: 'null'\nd: !!str null":     `{"a":null,"b":null,"c":"null","d":"null"}`,
		"a: {scopes: [files:read, http://a:80]}": `{"a":{"scopes":["files:read","http://a:80"]}}`,
		"a: {https://a:8443/x: {b: c}}":          `{"a":{"https://a:8443/x":{"b":"c"}}}`,
		"a:\tb\tc":                               `{"a":"b c"}`,
		"a: ${SET}":                              `{"a":"x: [1 # ${SET}"}`,
		"a: {b: ${EMPTY:-c}, d: [${UNSET:-e}]}":  `{"a":{"b":"c","d":["e"]}}`,
		"a: x${EMPTY}y${UNSET:-}z # ${UNSET}":    `{"a":"xyz"}`,
		"a: ${UNSET:-http://h:1/$x}":             `{"a":"http://h:1/$x"}`,
		"a: $${SET}":                             `{"a":"${SET}"}`,
		"a: &a {x: 1, y: 1}\nb: &b {y: 2, z: 2}\nc:\n  x: 3\n  <<: [*a, *b]": `{"a":{"x":"1","y":"1"},"b":{"y":"2","z":"2"},"c":{"x":"3","y":"1","z":"2"}}`,
	} {
		if got := asJSON(t, text); got != want {
			t.Errorf("%q: got %s, want %s", text, got, want)
		}
	}
}

func TestMistakesNameTheirLineAndNoSecret(t *testing.T) {
	laughs := "a0: &a0 [x, x]\n"
	for i := 1; i < 25; i++ {
		laughs += fmt.Sprintf("a%d: &a%[1]d [*a%d, *a%[2]d, *a%[2]d]\n", i, i-1)
	}
	for text, want := range map[string]string{
		"a: 1\nb: 2\na: 3":                  `f.yml:3: duplicate key "a", first written on line 1`,
		"a:\n\tb: hunter2":                  "f.yml:2: not valid YAML (a tab",
		"a: 1\nb: \"hunter2":                "f.yml:2: not valid YAML",
		"a: 1\nb: ${UNSET}":                 "f.yml:2: the environment variable UNSET is not set",
		"a: ${hunter2":                      `f.yml:1: "${" must start`,
		"a: *hunter2":                       "f.yml:1: this alias has no anchor",
		"a: &a [*a]":                        "f.yml:1: this alias has no anchor",
		"a: !hunter2 x":                     "f.yml:1: YAML tags are not supported",
		"a: {secret:hunter2}":               `f.yml:1: put a space after the colon that follows "secret"`,
		"a: 1\n---\nb: 2":                   "f.yml:3: a second YAML document",
		"a: 1\nb: caf\xe9":                  "f.yml:2: this line is not valid UTF-8",
		"a: 1\nb: 2\x00\x00":                "f.yml:2: this line has a control character",
		"a:\n\u00a0\u00a0b: 1":              "f.yml:2: this line is indented with the character U+00A0",
		"a:\n  b:\u00a0c":                   "f.yml:2: the colon is followed by a no-break",
		"a:\n  <<: text":                    "f.yml:2: <<: expected",
		"a: " + strings.Repeat("[", 10_000): "f.yml:1: values are nested more than 32 deep",
		strings.Repeat("- ", 10_000):        "f.yml:1: values are nested more than 32 deep",
		laughs:                              "aliases expand this to more than 64 MiB",
	} {
		err := Parse("f.yml", []byte(text)).Err()
		if err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%.40q: got %v, want %s", text, err, want)
		}
	}
}

func TestALongFileIsOneMapping(t *testing.T) {
	text := "---\nbase: &base {x: 1}\n"
	for i := range 3 * keysPerPiece {
		text += fmt.Sprintf("# client\nc%d:\n  <<: *base\n  blank:\n", i)
	}
	d := Parse("f.yml", []byte(text))
	last := d.Root.Entries[len(d.Root.Entries)-1]
	if d.Err() != nil || len(d.Root.Entries) != 3*keysPerPiece+1 || last.Line != 12*keysPerPiece || len(last.Value.Entries) != 2 {
		t.Fatalf("%d entries, the last %+v: %v", len(d.Root.Entries), last, d.Err())
	}
	for tail, want := range map[string]string{"c0: {}\n": "duplicate key", "---\nc: {}\n": "second YAML document"} {
		if err := Parse("f.yml", []byte(text+tail)).Err(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v", tail, err)
		}
	}
}

func TestAnOversizedFileIsRefused(t *testing.T) {
	path, data := filepath.Join(t.TempDir(), "big.yml"), make([]byte, MaxSize+1)
	if err := os.WriteFile(path, data, 0o600); err != nil {
		t.Fatal(err)
	}
	_, err := Read(path)
	for _, err := range []error{err, Parse(path, data).Err()} {
		if err == nil || !strings.Contains(err.Error(), "16 MiB") {
			t.Errorf("got %v", err)
		}
	}
}

func FuzzParseLeaksNoStandIn(f *testing.F) {
	for _, seed := range []string{"a: &a {b: [c:d]}\ne: {<<: *a}", "? a\n: ${A:-b}", "a: !!str |\n b", "- {a}"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		d := Parse("f.yml", []byte(text))
		if out := fmt.Sprint(d.Root.Plain(), d.Err()); out != unshield(out) {
			t.Fatalf("%q gave %q", text, out)
		}
	})
}
