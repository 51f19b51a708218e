package yamlfile

import (
	"errors"
	"strings"

	"github.com/goccy/go-yaml"
	"github.com/goccy/go-yaml/ast"
	"github.com/goccy/go-yaml/lexer"
	"github.com/goccy/go-yaml/token"
)

const maxDepth = 32

// Parse reads data, which came from the file called name. Mistakes are in the result's Err.
func Parse(name string, data []byte) *Document {
	d := &Document{name: name, Root: &Node{}}
	if len(data) > MaxSize {
		d.Problemf(0, tooLarge)
		return d
	}
	text := Decode(data)
	if !d.readable(text) {
		return d
	}
	body := d.syntax(text)
	if body == nil {
		return d
	}
	b := builder{doc: d, anchors: map[string]*Node{}}
	if root := b.node(body, 0); !b.overgrown {
		d.Root = root
	}
	return d
}

// syntax returns the file's one YAML document, or nil if it is empty or malformed.
func (d *Document) syntax(text string) (body ast.Node) {
	// A running server reloads files; a fault in the parser must not take it down.
	defer func() {
		if recover() != nil {
			d.Problemf(0, "this is not valid YAML")
			body = nil
		}
	}()
	tokens := lexer.Tokenize(shield(text) + "\n")
	if !d.shallow(tokens) {
		return nil
	}
	docs, err := parseInPieces(tokens)
	if err != nil {
		d.malformed(text, err)
		return nil
	}
	for _, doc := range docs {
		if doc.Body == nil || doc.Body.Type() == ast.DirectiveType {
			continue
		}
		if body != nil {
			d.Problemf(lineOf(doc.Body), `a second YAML document starts here; remove the "---" above`)
			return nil
		}
		body = doc.Body
	}
	return body
}

// shallow refuses deep nesting before the parser, which recurses, sees it.
func (d *Document) shallow(tokens token.Tokens) bool {
	brackets, dashes := 0, 0
	for _, t := range tokens {
		switch t.Type {
		case token.SequenceStartType, token.MappingStartType:
			brackets++
		case token.SequenceEndType, token.MappingEndType:
			brackets = max(0, brackets-1)
		case token.SequenceEntryType, token.MappingKeyType, token.TagType:
			if t.Prev == nil || t.Prev.Position.Line != t.Position.Line {
				dashes = 0
			}
			dashes++
		default:
			dashes = 0
		}
		if brackets+dashes > maxDepth {
			d.Problemf(t.Position.Line, "values are nested more than %d deep", maxDepth)
			return false
		}
	}
	return true
}

// malformed reports a syntax error without the source around it, which may hold a secret.
func (d *Document) malformed(text string, err error) {
	syntax, ok := errors.AsType[yaml.Error](err)
	if !ok || syntax.GetToken() == nil {
		d.Problemf(0, "this is not valid YAML")
		return
	}
	line, message := syntax.GetToken().Position.Line, unshield(syntax.GetMessage())
	hint := `check the indentation, and put quotes around a value that has ": " or starts with a symbol`
	lines := strings.Split(text, "\n")
	for n := max(1, line); n <= min(len(lines), line+1); n++ {
		if strings.HasPrefix(strings.TrimLeft(lines[n-1], " "), "\t") {
			line, message, hint = n, "a tab in the indentation", "indent with spaces"
			break
		}
	}
	d.Problemf(line, "not valid YAML (%s); %s", message, hint)
}

func lineOf(n ast.Node) int {
	if t := n.GetToken(); t != nil && t.Position != nil {
		return t.Position.Line
	}
	return 0
}
