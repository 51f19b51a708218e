package yamlfile

import (
	"maps"
	"os"
	"slices"
	"strings"

	"github.com/goccy/go-yaml/ast"
	"github.com/goccy/go-yaml/token"

	"github.com/masks/masks/internal/lib/textform"
)

// With its aliases written out, a file may come to this many bytes, counting nodeWeight for each value.
const (
	maxWeight  = 4 * MaxSize
	nodeWeight = 16
)

// builder turns the parser's tree into Nodes.
type builder struct {
	doc       *Document
	anchors   map[string]*Node
	overgrown bool
}

func (b *builder) node(source ast.Node, depth int) *Node {
	if source == nil || b.overgrown {
		return &Node{}
	}
	n := b.convert(source, depth)
	switch {
	case b.overgrown:
	case depth+n.height > maxDepth:
		b.overgrown = true
		b.doc.Problemf(lineOf(source), "values are nested more than %d deep", maxDepth)
	case n.weight > maxWeight:
		b.overgrown = true
		b.doc.Problemf(lineOf(source), "aliases expand this to more than %d MiB", maxWeight>>20)
	}
	return n
}

func (b *builder) convert(source ast.Node, depth int) *Node {
	line := lineOf(source)
	switch s := source.(type) {
	case *ast.NullNode:
		return &Node{Line: line}
	case *ast.MappingNode:
		return b.mapping(s.Values, line, depth)
	case *ast.MappingValueNode:
		return b.mapping([]*ast.MappingValueNode{s}, line, depth)
	case *ast.SequenceNode:
		n := &Node{Kind: List, Line: line}
		for _, item := range s.Values {
			n.Items = append(n.Items, n.hold(b.node(item, depth+1)))
		}
		return n
	case *ast.MappingKeyNode:
		return b.node(s.Value, depth)
	case *ast.AnchorNode:
		n := b.node(s.Value, depth)
		n.Anchored = true
		b.anchors[s.Name.GetToken().Value] = n
		return n
	case *ast.AliasNode:
		return b.alias(s.Value.GetToken().Value, line)
	case *ast.TagNode:
		return b.tagged(s, depth)
	case *ast.LiteralNode:
		return b.scalar(s.Value.Value, line)
	case *ast.StringNode:
		return b.scalar(s.Value, line)
	default:
		// Numbers and switches keep their spelling: 007 and 1e5 may be secrets.
		return b.scalar(source.GetToken().Value, line)
	}
}

// hold counts child towards n's size and returns it.
func (n *Node) hold(child *Node) *Node {
	n.weight += nodeWeight + child.weight
	n.height = max(n.height, child.height+1)
	return child
}

func (b *builder) scalar(text string, line int) *Node {
	text, err := expand(unshield(text), os.LookupEnv)
	if err != nil {
		b.doc.Problemf(line, "%v", err)
		return &Node{Line: line}
	}
	return &Node{Kind: Scalar, Line: line, Text: text, weight: len(text)}
}

// alias does not repeat an unknown name: it may be a password that starts with a star.
func (b *builder) alias(name string, line int) *Node {
	if n, ok := b.anchors[name]; ok {
		return n
	}
	hint := ""
	if !b.doc.Full() {
		if near := textform.Nearest(name, slices.Sorted(maps.Keys(b.anchors))); near != "" {
			hint = " (did you mean *" + near + "?)"
		}
	}
	b.doc.Problemf(line, "this alias has no anchor above it%s; put quotes around text that starts with *", hint)
	return &Node{Line: line}
}

func (b *builder) tagged(tag *ast.TagNode, depth int) *Node {
	if null, ok := tag.Value.(*ast.NullNode); ok && tag.Start.Value == "!!str" && null.Token.Type == token.NullType {
		return b.scalar(null.Token.Value, lineOf(tag))
	}
	switch tag.Start.Value {
	case "!!str", "!!int", "!!float", "!!bool", "!!null", "!!seq", "!!map", "!!merge":
		return b.node(tag.Value, depth)
	}
	b.doc.Problemf(lineOf(tag), "YAML tags are not supported; put quotes around text that starts with !")
	return &Node{Line: lineOf(tag)}
}

func (b *builder) mapping(pairs []*ast.MappingValueNode, line, depth int) *Node {
	n := &Node{Kind: Map, Line: line, Entries: make([]Entry, 0, len(pairs))}
	seen := make(map[string]int, len(pairs))
	var merges []*Node
	for _, pair := range pairs {
		line := lineOf(pair.Key)
		key := n.hold(b.node(pair.Key, depth+1))
		value := n.hold(b.node(pair.Value, depth+1))
		first, repeated := seen[key.Text]
		switch {
		case b.overgrown: // what follows was not read, so it has no mistakes to report
			return n
		case pair.Key.IsMergeKey() && value.Kind == List:
			merges = append(merges, value.Items...)
		case pair.Key.IsMergeKey():
			merges = append(merges, value)
		case key.Kind != Scalar:
			b.doc.Problemf(line, "expected a name before the colon; put it in quotes if it is one")
		case pair.Start.Type != token.MappingValueType && value.Kind == Null && strings.Contains(key.Text, ":"):
			name, _, _ := strings.Cut(key.Text, ":") // The rest may be a secret.
			b.doc.Problemf(line, "put a space after the colon that follows %s", textform.Quote(name))
		case repeated:
			b.doc.Problemf(line, "duplicate key %s, first written on line %d", textform.Quote(key.Text), first)
		default:
			seen[key.Text] = line
			n.Entries = append(n.Entries, Entry{Key: key.Text, Line: line, Value: value})
		}
	}
	if n.weight > maxWeight {
		return n
	}
	for _, merge := range merges {
		for _, e := range b.doc.Entries(merge, "<<") {
			if _, overridden := seen[e.Key]; !overridden {
				seen[e.Key], e.Merged = e.Line, true
				n.Entries = append(n.Entries, e)
			}
		}
	}
	return n
}
