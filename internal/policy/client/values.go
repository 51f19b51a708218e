package client

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/lib/textform"
)

// Values is one layer of settings: canonical name to canonical text.
// A list is its items joined by spaces, or "[]" when it is set and has none. "" means not set.
type Values map[string]string

const emptyList = "[]"

// ParseValues turns names and values, as typed on the command line, into canonical ones.
// An empty value stays "", meaning "unset this". The error joins a *fault.Error for each mistake.
func ParseValues(pairs map[string]string) (Values, error) {
	values := make(Values, len(pairs))
	var errs []error
	for _, typed := range slices.Sorted(maps.Keys(pairs)) {
		name, text := strings.ReplaceAll(typed, "-", "_"), pairs[typed]
		if parts, section := declared().sections[name]; section && strings.TrimSpace(text) == "" {
			for _, part := range parts {
				values[declared().byName[name+"."+part].Name] = ""
			}
			continue
		}
		s, err := find(name)
		if err != nil {
			errs = append(errs, fault.Field(typed, "unknown_setting", "%v", err))
			continue
		}
		if _, twice := values[s.Name]; twice {
			errs = append(errs, invalid(s.Name, "given twice, under two names"))
		}
		if values[s.Name], err = s.canonical(text); err != nil {
			errs = append(errs, invalid(s.Name, "%v", err))
		}
	}
	if len(errs) > 0 {
		return nil, errors.Join(errs...)
	}
	return values, nil
}

func invalid(setting, format string, args ...any) error {
	return fault.Field(setting, "invalid_setting", "%s: %s", setting, fmt.Sprintf(format, args...))
}

// find returns the setting that name stands for. A section's name stands for its switch,
// as in "2fa_login: true" and "attestation: enforce".
func find(name string) (*Setting, error) {
	cat := declared()
	if s, ok := cat.byName[name]; ok {
		return s, nil
	}
	if s := cmp.Or(cat.byName[name+".enabled"], cat.byName[name+".mode"]); s != nil {
		return s, nil
	}
	if parts, ok := cat.sections[name]; ok {
		return nil, fmt.Errorf("%s is a group of settings: set %s.%s", name, name, strings.Join(parts, " or "+name+"."))
	}
	names := cat.names
	if section, _, _ := strings.Cut(name, "."); cat.sections[section] != nil {
		part := strings.TrimPrefix(name, section+".")
		near := textform.Nearest(part, cat.sections[section])
		if near == "" {
			return nil, fmt.Errorf("unknown setting %s%s", textform.Quote(name), textform.Hint(part, cat.sections[section]))
		}
		names = []string{section + "." + near}
	}
	return nil, fmt.Errorf("unknown setting %s%s", textform.Quote(name), textform.Hint(name, names))
}

// canonical validates text and returns its one spelling.
func (s *Setting) canonical(text string) (string, error) {
	if s.ReadOnly {
		return "", errors.New("is read-only")
	}
	text = strings.TrimSpace(text)
	if text == "" {
		return "", nil
	}
	var value any
	var err error
	switch s.Kind {
	case KindBool:
		value, err = textform.ParseBool(text)
	case KindInt:
		value, err = textform.ParseInt(text, s.Min, s.Max)
	case KindDuration:
		value, err = s.duration(text)
	case KindList:
		value, err = s.items(textform.ParseList(text))
	case KindURLs:
		value, err = s.items(textform.ParseURLList(text))
	default:
		value, err = s.item(text)
	}
	if err != nil {
		return "", err
	}
	return format(value), nil
}

func (s *Setting) duration(text string) (time.Duration, error) {
	d, err := textform.ParseDuration(text)
	if err == nil && d < time.Second && !s.zeroOK {
		err = errors.New("must be at least 1 second")
	}
	return d, err
}

func (s *Setting) items(items []string) ([]string, error) {
	var mistakes []string
	for i, item := range items {
		var err error
		if items[i], err = s.item(item); err != nil {
			mistakes = append(mistakes, err.Error())
		}
	}
	if len(mistakes) > 0 {
		const shown = 10
		return nil, errors.New(strings.Join(mistakes[:min(len(mistakes), shown)], "; also, "))
	}
	return textform.Unique(items), nil
}

func (s *Setting) item(text string) (string, error) {
	if len(s.Choices) == 0 {
		return s.check.apply(text)
	}
	plain := func(choice string) string { return strings.ReplaceAll(strings.ToLower(choice), "-", "_") }
	for _, choice := range s.Choices {
		if last := choice[strings.LastIndex(choice, ":")+1:]; plain(choice) == plain(text) || plain(last) == plain(text) {
			return choice, nil
		}
	}
	return "", fmt.Errorf("%s is not supported%s", textform.Quote(text), textform.Hint(text, s.Choices))
}

func format(value any) string {
	switch v := value.(type) {
	case string:
		return v
	case bool:
		return strconv.FormatBool(v)
	case int:
		return strconv.Itoa(v)
	case time.Duration:
		return textform.FormatDuration(v)
	case []string:
		if v != nil && len(v) == 0 {
			return emptyList
		}
		return strings.Join(v, " ")
	case time.Time:
		if !v.IsZero() {
			return v.UTC().Format(time.RFC3339)
		}
	}
	return ""
}

// assign sets the setting's field from text that is already canonical.
func (s *Setting) assign(c *Client, text string) {
	switch field := s.field(c).Addr().Interface().(type) {
	case *string:
		*field = text
	case *bool:
		*field = text == "true"
	case *int:
		*field = atoi(text)
	case *time.Duration:
		*field, _ = textform.ParseDuration(text)
	case *[]string:
		*field = []string{}
		if text != emptyList {
			*field = strings.Fields(text)
		}
	}
}

// atoi reads a number that this package wrote.
func atoi(text string) int {
	n, _ := strconv.Atoi(text)
	return n
}
