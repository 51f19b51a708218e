package client

import (
	"cmp"
	"reflect"
	"slices"
	"strings"
	"sync"
	"time"
)

// Kind is the type of a setting's value.
type Kind string

// The kinds. Text, choice and JSON are held in a string, both lists in a []string.
const (
	KindText     Kind = "text"
	KindChoice   Kind = "choice"
	KindJSON     Kind = "json"
	KindBool     Kind = "boolean"
	KindInt      Kind = "integer"
	KindDuration Kind = "duration"
	KindList     Kind = "list"
	KindURLs     Kind = "urls"
	KindTime     Kind = "time"
)

// Setting describes one setting. A nested one has a dotted name.
type Setting struct {
	Name    string
	Aliases []string
	Kind    Kind
	Help    string
	Group   string
	// Default is the built-in value as canonical text. Where the value is worked
	// out instead, Default is empty and Derived says how.
	Default string
	Derived string
	Choices []string
	// Min and Max bound an integer.
	Min, Max int
	Secret   bool
	ReadOnly bool

	own    bool
	zeroOK bool
	check  check
	index  []int
}

// catalogue is the declaration on Client, read once.
type catalogue struct {
	all []*Setting
	// byName also has the aliases.
	byName map[string]*Setting
	// sections maps the first part of dotted names to their second parts.
	sections map[string][]string
	// names is what may be written, for suggestions.
	names    []string
	defaults Client
}

var declared = sync.OnceValue(func() *catalogue {
	cat := &catalogue{byName: map[string]*Setting{}, sections: map[string][]string{}}
	cat.declare(reflect.TypeFor[Client](), "", "", nil)
	return cat
})

func (cat *catalogue) declare(t reflect.Type, section, group string, index []int) {
	for i := range t.NumField() {
		field := t.Field(i)
		names := strings.Split(field.Tag.Get("setting"), ",")
		if names[0] == "" || cmp.Or(field.Tag.Get("only"), section) != section {
			continue
		}
		group = cmp.Or(field.Tag.Get("group"), group)
		path := append(slices.Clone(index), i)
		if field.Type.Kind() == reflect.Struct && field.Type != reflect.TypeFor[time.Time]() {
			cat.declare(field.Type, names[0], group, path)
			continue
		}
		if section != "" {
			names[0] = section + "." + names[0]
		}
		s := describe(field)
		s.Name, s.Aliases, s.Group, s.index = names[0], names[1:], group, path
		cat.add(s)
	}
}

func (cat *catalogue) add(s *Setting) {
	cat.all = append(cat.all, s)
	for _, name := range append([]string{s.Name}, s.Aliases...) {
		cat.byName[name] = s
		if section, part, nested := strings.Cut(name, "."); nested {
			if cat.sections[section] == nil {
				cat.names = append(cat.names, section)
			}
			cat.sections[section] = append(cat.sections[section], part)
		}
		cat.names = append(cat.names, name)
	}
	if s.Default != "" {
		s.assign(&cat.defaults, s.Default)
	}
}

func describe(field reflect.StructField) *Setting {
	tag := field.Tag
	flags := strings.Fields(tag.Get("flags"))
	s := &Setting{
		Help:     tag.Get("help"),
		Default:  tag.Get("default"),
		Derived:  tag.Get("derived"),
		Choices:  strings.Fields(tag.Get("choices")),
		Secret:   slices.Contains(flags, "secret"),
		ReadOnly: slices.Contains(flags, "readonly"),
		own:      slices.Contains(flags, "own"),
		zeroOK:   strings.HasPrefix(tag.Get("range"), "0.."),
		check:    checkNamed(tag.Get("check")),
	}
	s.Kind = s.kindOf(field.Type)
	switch {
	case s.Kind == KindBool && s.Derived == "":
		s.Default = cmp.Or(s.Default, "false")
	case s.Kind == KindInt:
		low, high, _ := strings.Cut(tag.Get("range"), "..")
		s.Min, s.Max = atoi(low), atoi(high)
	}
	return s
}

func (s *Setting) kindOf(t reflect.Type) Kind {
	switch t {
	case reflect.TypeFor[bool]():
		return KindBool
	case reflect.TypeFor[int]():
		return KindInt
	case reflect.TypeFor[time.Duration]():
		return KindDuration
	case reflect.TypeFor[time.Time]():
		return KindTime
	case reflect.TypeFor[[]string]():
		if s.check.urls {
			return KindURLs
		}
		return KindList
	}
	switch {
	case len(s.Choices) > 0:
		return KindChoice
	case s.check.json:
		return KindJSON
	}
	return KindText
}

// Settings lists every setting, in the order and groups in which to show them.
func Settings() []Setting {
	var all []Setting
	for _, s := range declared().all {
		all = append(all, s.clone())
	}
	return all
}

// Lookup finds a setting by its name or an alias.
func Lookup(name string) (Setting, bool) {
	s, ok := declared().byName[name]
	if !ok {
		return Setting{}, false
	}
	return s.clone(), true
}

func (s *Setting) clone() Setting {
	c := *s
	c.Aliases, c.Choices = slices.Clone(s.Aliases), slices.Clone(s.Choices)
	return c
}

func (s *Setting) field(c *Client) reflect.Value {
	return reflect.ValueOf(c).Elem().FieldByIndex(s.index)
}

// Value returns a setting's value in the type of its field, or nil for an unknown name.
func (c *Client) Value(name string) any {
	s, ok := declared().byName[name]
	if !ok {
		return nil
	}
	return s.field(c).Interface()
}

// Text returns a setting's value as canonical text, which ParseValues reads back. It does not hide secrets.
func (c *Client) Text(name string) string { return format(c.Value(name)) }
