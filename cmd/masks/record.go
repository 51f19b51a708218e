package main

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/masks/masks/internal/lib/textform"
)

// record is one thing as it is printed, for people or as a flat JSON object.
type record struct {
	// name is an argument that finds the thing again.
	name   string
	fields []field
	// note is advice that goes to stderr.
	note string
}

type field struct {
	name  string
	value any
	// group is the heading that it goes under, and source where its value comes from.
	group, source string
	// blank is what people are shown for no value.
	blank string
	// secret keeps the value back, but for --show-secrets. minor leaves the field out of the report of a change.
	secret, minor bool
}

func fieldOf(name string, value any) field { return field{name: name, value: value} }

// secretOf is a field that holds a secret, or nothing.
func secretOf(name, value string) field {
	return field{name: name, value: value, secret: value != "", minor: true}
}

func expiryOf(at *time.Time) field {
	return field{name: "expires", value: *cmp.Or(at, &time.Time{}), blank: "never"}
}

// plain returns the value as JSON has it: null for none, times and durations as text.
func (f field) plain() any {
	switch v := f.value.(type) {
	case string:
		if v == "" {
			return nil
		}
	case []string:
		return append([]string{}, v...)
	case time.Duration:
		return textform.FormatDuration(v)
	case time.Time:
		if v.IsZero() {
			return nil
		}
		return v.UTC().Format(time.RFC3339)
	}
	return f.value
}

func (f field) text() string {
	if f.secret {
		return "(hidden)"
	}
	text := ""
	switch v := f.plain().(type) {
	case nil:
	case []string:
		text = strings.Join(v, " ")
	default:
		text = fmt.Sprint(v)
	}
	return cmp.Or(text, f.blank, "-")
}

// MarshalJSON keeps the fields in order, and leaves out the secret ones.
func (r record) MarshalJSON() ([]byte, error) {
	object := bytes.NewBufferString("{")
	encoder := json.NewEncoder(object)
	encoder.SetEscapeHTML(false)
	separator := ""
	for _, f := range r.fields {
		if f.secret {
			continue
		}
		fmt.Fprintf(object, "%s%q:", separator, f.name)
		if err := encoder.Encode(f.plain()); err != nil {
			return nil, err
		}
		separator = ","
	}
	return append(object.Bytes(), '}'), nil
}

// brief returns r without its headings and minor fields.
func (r record) brief() record {
	r.fields = slices.DeleteFunc(slices.Clone(r.fields), func(f field) bool { return f.minor })
	for i := range r.fields {
		r.fields[i].group = ""
	}
	return r
}

// secretsLast moves the secrets of a record with headings to its end, where a terminal leaves them in view.
func (r record) secretsLast() record {
	var others, secrets []field
	for _, f := range r.fields {
		if f.secret && f.group != "" {
			f.group = "Secrets"
			secrets = append(secrets, f)
		} else {
			others = append(others, f)
		}
	}
	r.fields = append(others, secrets...)
	return r
}

// revealed returns r with its secrets made printable, if they were asked for.
func (p *printer) revealed(r record) record {
	r.fields = slices.Clone(r.fields)
	for i := range r.fields {
		r.fields[i].secret = r.fields[i].secret && !p.showSecrets
	}
	return r
}

func (p *printer) printRecord(r record) (err error) {
	if p.showSecrets && !p.json {
		r = r.secretsLast()
	}
	r = p.revealed(r)
	if p.json {
		err = p.printJSON(r)
	} else {
		p.printFields(r.fields)
	}
	if r.note != "" {
		p.aside("%s", r.note)
	}
	return err
}

func (p *printer) printFields(fields []field) {
	width, group := 0, ""
	for _, f := range fields {
		width = max(width, len(f.name))
	}
	for _, f := range fields {
		if f.group != group {
			if group != "" {
				p.line("")
			}
			group = f.group
			p.line("%s", group)
		}
		if f.source == "" {
			p.line("  %-*s  %s", width, f.name, f.text())
		} else {
			// A fixed width, so that one long value does not push every source off the screen.
			p.line("  %-*s  %-32s  %s", width, f.name, f.text(), f.source)
		}
	}
}

func (p *printer) printList(all []record, columns []string) error {
	if p.json {
		return p.printJSON(records(all, func(r *record) record { return p.revealed(*r) }))
	}
	rows := [][]string{strings.Fields(strings.ToUpper(strings.Join(columns, " ")))}
	for _, r := range all {
		var row []string
		for _, column := range columns {
			cell := "-"
			if i := slices.IndexFunc(r.fields, func(f field) bool { return f.name == column }); i >= 0 {
				cell = r.fields[i].text()
			}
			row = append(row, cell)
		}
		rows = append(rows, row)
	}
	p.table(rows)
	return nil
}

// records describes each of items.
func records[T any](items []T, describe func(*T) record) []record {
	all := make([]record, len(items))
	for i := range items {
		all[i] = describe(&items[i])
	}
	return all
}
