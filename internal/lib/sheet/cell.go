package sheet

import (
	"errors"
	"regexp"
	"slices"
	"strings"
)

// Missing reports whether a cell is one of the ways to write no value. "NA" is not: it is Namibia.
func Missing(cell string) bool {
	return slices.Contains([]string{"", "-", "n/a", "#n/a", "null", "nan", "none", `\n`}, strings.ToLower(cell))
}

var roundedNumber = regexp.MustCompile(`^-?\d[.,]\d+[Ee]\+\d+$`)

// ParseID refuses an id that a spreadsheet took for a number and spoilt.
func ParseID(text string) (string, error) {
	if strings.Contains(text, "+") && roundedNumber.MatchString(text) {
		return "", errors.New("was rounded by a spreadsheet, which merges different ids; import the column as text")
	}
	return text, nil
}

// ParseBool also knows the words that spreadsheets write in other languages.
func ParseBool(text string) (bool, error) {
	switch strings.ToLower(strings.TrimSuffix(text, ".")) {
	case "true", "t", "yes", "y", "1", "1.0", "wahr", "vrai", "verdadero", "verdadeiro", "vero", "waar":
		return true, nil
	case "false", "f", "no", "n", "0", "0.0", "falsch", "faux", "falso", "onwaar":
		return false, nil
	}
	return false, errors.New("is neither true nor false")
}
