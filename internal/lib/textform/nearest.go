package textform

import (
	"fmt"
	"strings"
)

// Nearest returns the name that typed most resembles, or "" when none is close.
func Nearest(typed string, names []string) string {
	const longest = 80
	typed = squeeze(typed)
	if len(typed) > longest {
		return ""
	}
	best, least := "", longest
	for _, name := range names {
		plain := squeeze(name)
		limit := max(1, min(len(typed), len(plain))*2/5)
		d := distance(typed, plain)
		if d > limit && min(len(typed), len(plain)) >= 3 && (strings.Contains(plain, typed) || strings.Contains(typed, plain)) {
			limit = d
		}
		if d <= limit && d < least {
			best, least = name, d
		}
	}
	return best
}

// Hint ends a message about an unknown name: with the nearest name, or with all of them when they are few.
func Hint(typed string, names []string) string {
	const few = 12
	if near := Nearest(typed, names); near != "" {
		return fmt.Sprintf("; did you mean %q?", near)
	}
	if len(names) == 0 || len(names) > few {
		return ""
	}
	return "; choose from " + strings.Join(names, ", ")
}

// squeeze removes what differs between snake_case, kebab-case and camelCase.
func squeeze(name string) string {
	return strings.Map(func(r rune) rune {
		if strings.ContainsRune("_-. ", r) {
			return -1
		}
		return r
	}, strings.ToLower(name))
}

// distance counts the insertions, deletions, changes and swaps of neighbours that turn a into b.
func distance(a, b string) int {
	older, old, row := make([]int, len(b)+1), make([]int, len(b)+1), make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := 1; i <= len(a); i++ {
		older, old, row = old, row, older
		row[0] = i
		for j := 1; j <= len(b); j++ {
			change := 1
			if a[i-1] == b[j-1] {
				change = 0
			}
			row[j] = min(old[j]+1, row[j-1]+1, old[j-1]+change)
			if i > 1 && j > 1 && a[i-1] == b[j-2] && a[i-2] == b[j-1] {
				row[j] = min(row[j], older[j-2]+1)
			}
		}
	}
	return row[len(b)]
}
