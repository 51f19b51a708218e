package client

import (
	"cmp"
	"fmt"
	"path/filepath"
	"slices"

	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/lib/textform"
	"github.com/masks/masks/internal/lib/yamlfile"
)

// File is a parsed clients.yml. It never changes. The zero value, and nil, have no clients.
type File struct {
	path     string
	data     []byte
	blank    bool
	keys     []string
	entries  map[string]entry
	required []string
	warnings []string
}

// ParseFile reads and validates every client in data. The error lists all mistakes, a line each.
func ParseFile(path string, data []byte, p *Presets) (*File, error) {
	doc := yamlfile.Parse(path, data)
	f := &File{path: path, data: slices.Clone(data), blank: doc.Root.Kind == yamlfile.Null, entries: map[string]entry{}}
	for _, pair := range doc.Entries(doc.Root, "the file maps client keys to their settings") {
		if pair.Template() {
			continue
		}
		if key, ok := f.add(doc, pair); ok {
			f.verify(doc, key, p)
		}
	}
	if err := doc.Err(); err != nil {
		return nil, err
	}
	slices.Sort(f.required)
	f.required = slices.Compact(f.required)
	return f, nil
}

func (f *File) add(doc *yamlfile.Document, pair yamlfile.Entry) (key string, ok bool) {
	if misplaced(pair) {
		doc.Problemf(pair.Line, "%s is a setting, not a client; indent it under a client's key", pair.Key)
		return "", false
	}
	label := pair.Key
	if ValidKey(label) != nil {
		label = textform.Quote(label)
	}
	e := readEntry(doc, pair.Value, label)
	e.line = pair.Line
	key = cmp.Or(e.values["key"], pair.Key)
	if err := ValidKey(key); err != nil {
		doc.Problemf(e.line, "%v", err)
		return "", false
	}
	if first, twice := f.entries[key]; twice {
		doc.Problemf(e.lineOf("key"), "duplicate client %q, first written on line %d", key, first.line)
		return "", false
	}
	f.keys, f.entries[key] = append(f.keys, key), e
	return key, true
}

// misplaced spots a setting that lost its indentation. "public:" and "internal:" over settings are ordinary clients.
func misplaced(pair yamlfile.Entry) bool {
	_, setting := declared().byName[pair.Key]
	return setting && (pair.Value.Kind == yamlfile.Scalar || pair.Value.Kind == yamlfile.List)
}

func (f *File) verify(doc *yamlfile.Document, key string, p *Presets) {
	e := f.entries[key]
	c, err := Resolve(key, p, nil, f)
	if err != nil {
		for _, mistake := range fault.All(err) {
			doc.Problemf(e.lineOf(mistake.Field), "%s: %s", e.label, mistake.Message)
		}
		return
	}
	f.required = append(f.required, c.RequiredScopes...)
	for _, w := range p.Warnings(c) {
		f.warnings = append(f.warnings, fmt.Sprintf("%s: %s: %s: %s", doc.Where(e.lineOf(w.Setting)), e.label, w.Setting, w.Text))
	}
}

func (f *File) entry(key string) entry {
	if f == nil {
		return entry{}
	}
	return f.entries[key]
}

// Keys lists the clients in the order of the file.
func (f *File) Keys() []string { return slices.Clone(cmp.Or(f, &File{}).keys) }

// Has reports whether the file declares a client.
func (f *File) Has(key string) bool { return f.entry(key).values != nil }

// Locked reports whether the file sets a client's setting, and where, as in "clients.yml:12".
// The setting "key" is locked for every client in the file, at its first line.
func (f *File) Locked(key, setting string) (where string, ok bool) {
	s, known := declared().byName[setting]
	e := f.entry(key)
	if !known || !f.Has(key) || e.values[s.Name] == "" && s.Name != "key" {
		return "", false
	}
	return fmt.Sprintf("%s:%d", filepath.Base(f.path), e.lineOf(s.Name)), true
}

// RequiredScopes lists, sorted, every scope that one of the file's clients requires.
func (f *File) RequiredScopes() []string { return slices.Clone(cmp.Or(f, &File{}).required) }

// Warnings lists settings that are valid but probably not meant, each with its line.
func (f *File) Warnings() []string { return slices.Clone(cmp.Or(f, &File{}).warnings) }
