// Package yamlfile reads a YAML file as people save it into a small tree whose
// scalars are the text that was typed. It resolves anchors, merge keys and
// ${VAR}, and collects every mistake with its line so that one run lists them all.
package yamlfile

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/masks/masks/internal/lib/fault"
)

// Kind is the shape of a Node.
type Kind int

// The shapes. Null is a value left blank, or written as null or ~.
const (
	Null Kind = iota
	Scalar
	List
	Map
)

func (k Kind) String() string {
	return [...]string{"nothing", "a single value", "a list", "a mapping"}[k]
}

// Node is one value. Aliases share the Node of their anchor, so readers must not change it.
type Node struct {
	Kind     Kind
	Line     int
	Text     string
	Items    []*Node
	Entries  []Entry
	Anchored bool

	// weight and height measure the node with its aliases written out.
	weight, height int
}

// Entry is one key of a mapping. A mapping's own entries come before the merged ones.
type Entry struct {
	Key    string
	Line   int
	Value  *Node
	Merged bool
}

// Template reports whether the entry only holds an anchor for others to use:
// its key starts with a dot, or starts with "x-" and its value has an anchor.
func (e Entry) Template() bool {
	return strings.HasPrefix(e.Key, ".") || strings.HasPrefix(e.Key, "x-") && e.Value.Anchored
}

// Document is a parsed file and the mistakes found in it so far.
type Document struct {
	// Root is never nil: it is Null for a file that is empty or could not be parsed.
	Root *Node

	name     string
	problems []problem
	unlisted int
}

type problem struct {
	line int
	text string
}

const maxProblems = 200

// Where names a line of the file, as in "clients.yml:12". Line 0 is the file as a whole.
func (d *Document) Where(line int) string {
	if line == 0 {
		return d.name
	}
	return fmt.Sprintf("%s:%d", d.name, line)
}

// Problemf records a mistake.
func (d *Document) Problemf(line int, format string, args ...any) {
	if len(d.problems) == maxProblems {
		d.unlisted++
		return
	}
	if p := (problem{line, fmt.Sprintf(format, args...)}); !slices.Contains(d.problems, p) {
		d.problems = append(d.problems, p)
	}
}

// Full reports that no further mistake will be listed, so a costly hint is not worth making.
func (d *Document) Full() bool { return len(d.problems) == maxProblems }

// Err joins the mistakes in the order of the file, one *fault.Error each. It is nil when there are none.
func (d *Document) Err() error {
	slices.SortStableFunc(d.problems, func(a, b problem) int { return cmp.Compare(a.line, b.line) })
	var errs []error
	for _, p := range d.problems {
		errs = append(errs, fault.New(fault.Invalid, "%s: %s", d.Where(p.line), p.text))
	}
	if d.unlisted > 0 {
		errs = append(errs, fault.New(fault.Invalid, "%s: and %d more mistakes", d.name, d.unlisted))
	}
	return errors.Join(errs...)
}

// Entries returns the entries of a mapping, and none for a nil or Null node.
// Anything else is a mistake, reported as one in what.
func (d *Document) Entries(n *Node, what string) []Entry {
	if n == nil {
		return nil
	}
	if n.Kind != Map && n.Kind != Null {
		d.Problemf(n.Line, `%s: expected "name: value" lines, found %s`, what, n.Kind)
	}
	return n.Entries
}

// Single returns the text of a scalar, and "" for Null.
func (n *Node) Single() (string, error) {
	if n.Kind == List || n.Kind == Map {
		return "", fmt.Errorf("expected a single value, found %s; put it in quotes if it is text", n.Kind)
	}
	return n.Text, nil
}

// Lines returns a scalar's text, or a list's items one to a line. An empty list gives "[]".
func (n *Node) Lines() (string, error) {
	if n.Kind == Map {
		return "", fmt.Errorf("expected a list, found %s", n.Kind)
	}
	if n.Kind != List {
		return n.Text, nil
	}
	var lines []string
	for _, item := range n.Items {
		// A list inside a list is how an alias extends one: [*common, extra].
		text, err := item.Lines()
		if err != nil {
			return "", fmt.Errorf("the item on line %d is %s; put it in quotes if it is text", item.Line, Map)
		}
		if text != "" && text != "[]" {
			lines = append(lines, text)
		}
	}
	return cmp.Or(strings.Join(lines, "\n"), "[]"), nil
}

// Plain returns the node as maps, slices and strings, ready for encoding as JSON.
func (n *Node) Plain() any {
	switch n.Kind {
	case Scalar:
		return n.Text
	case List:
		items := make([]any, len(n.Items))
		for i, item := range n.Items {
			items[i] = item.Plain()
		}
		return items
	case Map:
		entries := make(map[string]any, len(n.Entries))
		for _, e := range n.Entries {
			entries[e.Key] = e.Value.Plain()
		}
		return entries
	default:
		return nil
	}
}
