package testenv

import (
	"errors"
	"io/fs"
	"os"
	"slices"
	"strings"
	"testing"
)

// Golden fails the test unless the file at path holds text. With update, it writes the file instead.
func Golden(t testing.TB, path, text string, update bool) {
	t.Helper()
	if update {
		must(t, "writing the golden file", os.WriteFile(path, []byte(text), 0o644))
	}
	want, got := strings.Split(readGolden(t, path), "\n"), strings.Split(text, "\n")
	if !slices.Equal(got, want) {
		t.Errorf("%s is stale; if the change is meant, run: make generate\nnew: %q\ngone: %q", path, without(got, want), without(want, got))
	}
}

// Promised is Golden for a set of things that programs rely on, one to a line. An update adds lines, and never drops one.
func Promised(t testing.TB, path string, lines []string, update bool) {
	t.Helper()
	promised := strings.FieldsFunc(readGolden(t, path), func(r rune) bool { return r == '\n' })
	if gone := without(promised, lines); len(gone) > 0 {
		t.Fatalf("%s promises what is no longer offered: %q", path, gone)
	}
	Golden(t, path, strings.Join(slices.Compact(slices.Sorted(slices.Values(lines))), "\n")+"\n", update)
}

// readGolden returns "" for a file that is yet to be written.
func readGolden(t testing.TB, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	if !errors.Is(err, fs.ErrNotExist) {
		must(t, "reading the golden file", err)
	}
	return strings.ReplaceAll(string(text), "\r\n", "\n")
}

func without(lines, others []string) []string {
	return slices.DeleteFunc(slices.Clone(lines), func(line string) bool { return slices.Contains(others, line) })
}
