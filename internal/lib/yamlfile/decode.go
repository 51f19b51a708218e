package yamlfile

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	utf "golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// MaxSize is the largest file that is read.
const MaxSize = 16 << 20

// Read returns a file's bytes, refusing one over MaxSize without loading the rest.
func Read(path string) ([]byte, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = f.Close() }()
	data, err := io.ReadAll(io.LimitReader(f, MaxSize+1))
	if err != nil {
		return nil, err
	}
	if len(data) > MaxSize {
		return nil, fmt.Errorf("%s: %s", path, tooLarge)
	}
	return data, nil
}

const tooLarge = "the file is larger than 16 MiB"

// Decode returns data as UTF-8 with LF line ends and no byte-order mark.
// Bytes that are not valid in the detected encoding stay invalid or become U+FFFD.
func Decode(data []byte) string {
	if wide := wideEncoding(data); wide != nil {
		if decoded, err := wide.NewDecoder().Bytes(data); err == nil {
			data = decoded
		}
	}
	// Files joined with cat carry a mark at the start of a line; DOS tools end a file with Ctrl-Z.
	text := strings.TrimSuffix(strings.TrimLeft(string(data), "\ufeff"), "\x1a")
	text = strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n").Replace(text)
	return strings.ReplaceAll(text, "\n\ufeff", "\n")
}

// wideEncoding detects UTF-16 and UTF-32 by their mark or their zero bytes (YAML 1.2, section 5.2).
func wideEncoding(data []byte) encoding.Encoding {
	at := func(offset int, prefix string) bool {
		return len(data) > offset && bytes.HasPrefix(data[offset:], []byte(prefix))
	}
	switch {
	case at(0, "\x00\x00\xfe\xff"), at(0, "\x00\x00\x00"):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case at(0, "\xff\xfe\x00\x00"), at(1, "\x00\x00\x00"):
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case at(0, "\xfe\xff"), at(0, "\x00"):
		return utf.UTF16(utf.BigEndian, utf.IgnoreBOM)
	case at(0, "\xff\xfe"), at(1, "\x00"):
		return utf.UTF16(utf.LittleEndian, utf.IgnoreBOM)
	}
	return nil
}

// oddSpaceAfterKey matches what a line copied from a web page may have where YAML needs a space.
var oddSpaceAfterKey = regexp.MustCompile(`^[\w.-]+:[^\P{Zs} ]`)

// readable reports the first line that is not plain text. A legacy code page cannot be
// told from another, so it is refused, except in a comment line, where it changes nothing.
func (d *Document) readable(text string) bool {
	number := 0
	for line := range strings.Lines(text) {
		number++
		content := strings.TrimLeft(line, " \t")
		first, _ := utf8.DecodeRuneInString(content)
		switch {
		case strings.ContainsFunc(line, notText):
			d.Problemf(number, "this line has a control character; save the file as UTF-8 text")
		case first == '#':
			continue
		case strings.ContainsRune(line, utf8.RuneError):
			d.Problemf(number, "this line is not valid UTF-8; save the file as UTF-8")
		case first != '\n' && unicode.IsSpace(first):
			d.Problemf(number, "this line is indented with the character %U; use ordinary spaces", first)
		case oddSpaceAfterKey.MatchString(content):
			d.Problemf(number, "the colon is followed by a no-break or wide space; use an ordinary one")
		default:
			continue
		}
		return false
	}
	return true
}

func notText(r rune) bool {
	return r < ' ' && r != '\t' && r != '\n' || r >= shieldedColon && r <= shieldedClose
}
