package account

import (
	"strings"
	"testing"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

func FuzzAnIdentifierHasOneSpellingAndOneOwner(f *testing.F) {
	for _, seed := range []string{
		" Ada@Example.COM\n", "E\u0301mile@example.com", "J\u030cane@example.com", "ada@gmaİl.example", `"a b"@example.com`, "Ada <ada@example.com>",
		"+1 (202) 555-0143", "(+44) 020 7946 0000", "+1 202 555 0143 ext. 7", "+8400000000000", "Ada", "ａｄａ", "İda", "a+b",
	} {
		f.Add(seed)
	}
	ascii := func(text string) bool {
		return !strings.ContainsFunc(text, func(r rune) bool { return r > unicode.MaxASCII })
	}
	f.Fuzz(func(t *testing.T, typed string) {
		id, err := ParseIdentifier(typed)
		if err != nil {
			return
		}
		if again, err := ParseIdentifier(id.Value); again != id || err != nil {
			t.Fatalf("%+q is stored as %+q, which is read as %+q, %v", typed, id, again, err)
		}
		// A provider may vouch for an address at a look-alike domain. That is not the plain address.
		if id.Kind == Email && ascii(id.Value) && !ascii(norm.NFC.String(strings.TrimSpace(typed))) {
			t.Fatalf("%+q passes for %s", typed, id.Value)
		}
	})
}
