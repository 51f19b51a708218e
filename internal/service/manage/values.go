package manage

import (
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/lib/textform"
)

func asText(text string) (string, error) { return text, nil }

func asList(text string) ([]string, error) { return textform.ParseList(text), nil }

func validName(name string) error {
	if strings.TrimSpace(name) == "" {
		return fault.Field("name", "required", "name is required")
	}
	return validLine("name", name, 100)
}

func validLine(field, text string, limit int) error {
	if !utf8.ValidString(text) || utf8.RuneCountInString(text) > limit || strings.ContainsFunc(text, unicode.IsControl) {
		return fault.Field(field, field+"_invalid", "%s must be one line of up to %d characters", field, limit)
	}
	return nil
}

func orZero[T any](value *T) (zero T) {
	if value == nil {
		return zero
	}
	return *value
}
