// Package manage is what a manager can do to clients, users, roles, agents, tenants
// and keys. Every door that manages calls it, and so gets the same validation and
// the same audit record. It knows neither HTTP nor the command line.
//
// The door authenticates the caller and puts their authority.Authority on the context.
// Every act here refuses without one, and holds it to the rule in limits.go.
package manage

import (
	"errors"
	"maps"
	"slices"
	"strings"

	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/lib/textform"
)

// Input is settings as people type them, by name. One that is absent stays as it
// is, and an empty value clears it.
type Input map[string]string

// Setting describes a name that an Input may have.
type Setting struct {
	Name, Help string
	// Choices lists the values, where there are few.
	Choices []string
}

func switchValues() []string { return []string{"true", "false"} }

// form is the declaration of the settings that are read into a T.
type form[T any] []formField[T]

type formField[T any] struct {
	Setting
	read func(into *T, text string) error
}

// field declares a setting that parse reads into the pointer that place returns.
func field[T, V any](name, help string, parse func(string) (V, error), place func(*T) **V, choices ...string) formField[T] {
	return formField[T]{Setting{name, help, choices}, func(into *T, text string) error {
		value, err := parse(text)
		*place(into) = &value
		return err
	}}
}

func (f form[T]) settings() (all []Setting) {
	for _, field := range f {
		all = append(all, field.Setting)
	}
	return all
}

// read reports every mistake in the input together.
func (f form[T]) read(in Input) (into T, err error) {
	var names []string
	for _, field := range f {
		names = append(names, field.Name)
	}
	var mistakes []error
	seen := map[int]bool{}
	for _, typed := range slices.Sorted(maps.Keys(in)) {
		i := slices.Index(names, strings.ReplaceAll(typed, "-", "_"))
		if i < 0 {
			mistakes = append(mistakes, fault.Field(typed, "unknown_setting", "unknown setting %s%s", textform.Quote(typed), textform.Hint(typed, names)))
			continue
		}
		err := f[i].read(&into, in[typed])
		if seen[i] {
			err = errors.New("given twice, under two names")
		}
		seen[i] = true
		if err != nil {
			mistakes = append(mistakes, fault.Field(names[i], "invalid_setting", "%s: %v", names[i], err))
		}
	}
	return into, errors.Join(mistakes...)
}

// locked refuses a change to what the files or masks itself declare.
func locked(format string, args ...any) error {
	return fault.New(fault.Conflict, format, args...).Why("locked")
}

func saveAction(created bool) string {
	if created {
		return "created"
	}
	return "updated"
}
