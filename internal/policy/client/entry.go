package client

import (
	"encoding/json"
	"strings"

	"github.com/masks/masks/internal/lib/textform"
	"github.com/masks/masks/internal/lib/yamlfile"
)

// entry is one mapping of settings in a YAML file.
type entry struct {
	// label starts each message about it.
	label  string
	line   int
	values Values
	lines  map[string]int
}

func readEntry(doc *yamlfile.Document, n *yamlfile.Node, label string) entry {
	e := entry{label: label, values: Values{}, lines: map[string]int{}}
	for _, pair := range doc.Entries(n, label) {
		_, section := declared().sections[pair.Key]
		switch {
		case section && pair.Value.Kind == yamlfile.Null:
		case section && pair.Value.Kind == yamlfile.Map:
			for _, inner := range pair.Value.Entries {
				inner.Key, inner.Merged = pair.Key+"."+inner.Key, inner.Merged || pair.Merged
				e.read(doc, inner)
			}
		default:
			e.read(doc, pair)
		}
	}
	return e
}

func (e entry) read(doc *yamlfile.Document, pair yamlfile.Entry) {
	if _, known := declared().byName[pair.Key]; !known && doc.Full() {
		doc.Problemf(pair.Line, "%s: unknown setting %s", e.label, textform.Quote(pair.Key))
		return
	}
	s, err := find(pair.Key)
	if err != nil {
		doc.Problemf(pair.Line, "%s: %v", e.label, err)
		return
	}
	if first, twice := e.lines[s.Name]; twice {
		if !pair.Merged {
			doc.Problemf(pair.Line, "%s: %s is already set on line %d", e.label, s.Name, first)
		}
		return
	}
	e.lines[s.Name] = pair.Line
	text, err := s.textOf(pair.Value)
	if err == nil {
		text, err = s.canonical(text)
	}
	switch {
	case err != nil:
		doc.Problemf(pair.Line, "%s: %s: %v", e.label, pair.Key, err)
	case text != "":
		e.values[s.Name] = text
	case pair.Value.Kind == yamlfile.Scalar && (s.Kind == KindList || s.Kind == KindURLs):
		// An empty string is a list of nothing, not a return to a wider default.
		e.values[s.Name] = emptyList
	}
}

func (s *Setting) textOf(n *yamlfile.Node) (string, error) {
	switch {
	case s.Kind == KindList, s.Kind == KindURLs:
		return n.Lines()
	case s.Kind == KindJSON && n.Kind == yamlfile.Map:
		text, err := json.Marshal(n.Plain())
		return string(text), err
	}
	return n.Single()
}

// lineOf is the line of a setting, or else of its section, or else of the entry.
func (e entry) lineOf(setting string) int {
	if line, ok := e.lines[setting]; ok {
		return line
	}
	section, _, _ := strings.Cut(setting, ".")
	for _, part := range declared().sections[section] {
		if line, ok := e.lines[section+"."+part]; ok {
			return line
		}
	}
	return e.line
}
