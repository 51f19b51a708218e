package config

import (
	"errors"
	"slices"
	"strings"

	"github.com/masks/masks/internal/lib/textform"
	"github.com/masks/masks/internal/lib/yamlfile"
)

// key is one name in masks.yml and where its value goes. It has one of set, keys and node.
type key struct {
	name, alias string
	// set takes a value's text, and the folder that a relative path starts from.
	set    func(text, dir string) error
	isList bool
	// ifBlank makes a blank value a mistake, with this advice.
	ifBlank string
	keys    []key
	node    **yamlfile.Node
}

func value[T any](name string, into *T, parse func(string) (T, error)) key {
	return key{name: name, set: func(text, _ string) error {
		parsed, err := parse(text)
		if err == nil {
			*into = parsed
		}
		return err
	}}
}

func list[T any](name string, into *[]T, parse func(string) (T, error)) key {
	k := value(name, into, func(text string) ([]T, error) {
		var items []T
		var mistakes []string
		for _, text := range textform.ParseList(text) {
			item, err := parse(text)
			if err != nil {
				mistakes = append(mistakes, err.Error())
			}
			items = append(items, item)
		}
		if len(mistakes) > 0 {
			return nil, errors.New(strings.Join(mistakes, "; also, "))
		}
		return items, nil
	})
	k.isList = true
	return k
}

func path(name string, into *string, resolve func(text, dir string) (string, error)) key {
	return key{name: name, set: func(text, dir string) error {
		resolved, err := resolve(text, dir)
		if err == nil {
			*into = resolved
		}
		return err
	}}
}

func section(name string, keys ...key) key { return key{name: name, keys: keys} }

// deferred keeps a node to be read once the keys that it depends on are known.
func deferred(name string, into **yamlfile.Node) key { return key{name: name, node: into} }

func (k key) or(alias string) key { k.alias = alias; return k }

func (k key) needed(advice string) key { k.ifBlank = advice; return k }

func names(keys []key) []string {
	all := make([]string, len(keys))
	for i, k := range keys {
		all[i] = k.name
	}
	return all
}

// read sets keys from a mapping. where is the mapping's dotted path, empty at the top level.
func (l *loader) read(n *yamlfile.Node, where string, keys []key) {
	seen := map[string]int{}
	for _, e := range l.doc.Entries(n, where) {
		at := join(where, e.Key)
		i := slices.IndexFunc(keys, func(k key) bool { return e.Key == k.name || e.Key == k.alias && k.alias != "" })
		if i < 0 {
			if where != "" || !e.Template() {
				l.doc.Problemf(e.Line, "unknown key %s%s", textform.Quote(at), unknownHint(e.Key, where, keys))
			}
			continue
		}
		if first, twice := seen[keys[i].name]; twice {
			if !e.Merged {
				l.doc.Problemf(e.Line, "%s is already set on line %d", join(where, keys[i].name), first)
			}
			continue
		}
		seen[keys[i].name], l.lines[at] = e.Line, e.Line
		if err := l.readKey(keys[i], e.Value, at); err != nil {
			l.doc.Problemf(e.Line, "%s: %v", at, err)
		}
	}
}

func unknownHint(name, where string, keys []key) string {
	if name == "clients" {
		return "; clients go in clients.yml, or in a tenant's clients_file"
	}
	if strings.HasPrefix(where, "tenants.") && slices.Contains(names(serverKeys(&Config{}, nil)), name) {
		return "; it is set for the whole server, at the top level"
	}
	return textform.Hint(name, names(keys))
}

func (l *loader) readKey(k key, n *yamlfile.Node, at string) error {
	switch {
	case k.node != nil:
		*k.node = n
		return nil
	case k.keys != nil && n.Kind == yamlfile.Scalar && k.keys[0].name == "enabled":
		return l.readKey(k.keys[0], n, at)
	case k.keys != nil:
		l.read(n, at, k.keys)
		return nil
	case n.Kind == yamlfile.Null && k.ifBlank != "":
		return errors.New("has no value; " + k.ifBlank)
	}
	textOf := n.Single
	if k.isList {
		textOf = n.Lines
	}
	text, err := textOf()
	if err != nil || strings.TrimSpace(text) == "" {
		return err
	}
	return k.set(text, l.config.Dir)
}

func join(where, name string) string {
	if where == "" {
		return name
	}
	return where + "." + name
}
