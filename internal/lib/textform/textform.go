// Package textform reads values as people type them: switches, numbers, lists
// and durations. YAML files, the environment and the command line share it, so
// a form that works in one works in all.
package textform

import (
	"encoding/json"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"unicode"
)

// ParseBool reads true/false, yes/no, on/off, y/n and 1/0, in any case.
func ParseBool(text string) (bool, error) {
	switch strings.ToLower(strings.TrimSpace(text)) {
	case "true", "yes", "on", "y", "1":
		return true, nil
	case "false", "no", "off", "n", "0":
		return false, nil
	}
	return false, fmt.Errorf("%s is not true or false", Quote(text))
}

var wholeNumber = regexp.MustCompile(`^([+-]?\d+(?:_\d+)*)(?:\.0{1,2})?$`)

// ParseInt reads a decimal whole number from low to high. A leading zero is not octal.
func ParseInt(text string, low, high int) (int, error) {
	if m := wholeNumber.FindStringSubmatch(strings.TrimSpace(text)); m != nil {
		n, err := strconv.Atoi(strings.ReplaceAll(m[1], "_", ""))
		if err == nil && n >= low && n <= high {
			return n, nil
		}
	}
	return 0, fmt.Errorf("%s is not a whole number from %d to %d", Quote(text), low, high)
}

// ParseList splits text on white space and commas, and drops repeats.
// It also takes a list in brackets, as in [a, b] or ["a", "b"].
func ParseList(text string) []string {
	return Unique(strings.FieldsFunc(unbracket(text), func(r rune) bool { return r == ',' || unicode.IsSpace(r) }))
}

// ParseURLList is ParseList for URLs, which may contain commas: it splits on
// white space only, and takes a comma at the end of an item for punctuation.
func ParseURLList(text string) []string {
	items := strings.Fields(unbracket(text))
	for i, item := range items {
		items[i] = strings.TrimRight(item, ",")
	}
	return Unique(items)
}

func unbracket(text string) string {
	text = strings.TrimSpace(text)
	if !strings.HasPrefix(text, "[") || !strings.HasSuffix(text, "]") {
		return text
	}
	var items []string
	if json.Unmarshal([]byte(text), &items) == nil {
		return strings.Join(items, " ")
	}
	return text[1 : len(text)-1]
}

// Unique returns the non-empty items, each once, in their first order. The result is never nil.
func Unique(items []string) []string {
	seen := make(map[string]bool, len(items))
	unique := make([]string, 0, len(items))
	for _, item := range items {
		if item != "" && !seen[item] {
			seen[item] = true
			unique = append(unique, item)
		}
	}
	return unique
}

// Lower is strings.ToLower for hosts and addresses. That function makes a plain i of İ, and so
// one name of two that are registered apart. Here the letter keeps its dot, as it does in a browser.
func Lower(text string) string { return strings.ToLower(strings.ReplaceAll(text, "İ", "i\u0307")) }

// Quote makes text fit for a message: quoted, escaped and cut short.
func Quote(text string) string {
	const longest = 120
	if len(text) > longest {
		text = strings.ToValidUTF8(text[:longest], "") + "…"
	}
	return strconv.Quote(text)
}
