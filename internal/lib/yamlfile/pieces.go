package yamlfile

import (
	"github.com/goccy/go-yaml/ast"
	"github.com/goccy/go-yaml/parser"
	"github.com/goccy/go-yaml/token"
)

// keysPerPiece keeps each piece small: the parser's time grows with the square of a mapping's length.
const keysPerPiece = 200

// parseInPieces parses a long top-level mapping a few keys at a time, and joins the results.
func parseInPieces(tokens token.Tokens) ([]*ast.DocumentNode, error) {
	var docs []*ast.DocumentNode
	for _, piece := range split(tokens) {
		file, err := parser.Parse(piece, 0, parser.AllowDuplicateMapKey())
		if err != nil {
			return nil, err
		}
		next := file.Docs
		if len(docs) > 0 && len(next) > 0 {
			head, open := docs[len(docs)-1].Body.(*ast.MappingNode)
			rest, continues := next[0].Body.(*ast.MappingNode)
			if open && continues {
				head.Values, next = append(head.Values, rest.Values...), next[1:]
			}
		}
		docs = append(docs, next...)
	}
	return docs, nil
}

// split cuts tokens before unindented keys of the first document.
func split(tokens token.Tokens) []token.Tokens {
	var pieces []token.Tokens
	start, keys, brackets := 0, 0, 0
	for i, t := range tokens {
		switch t.Type {
		case token.SequenceStartType, token.MappingStartType:
			brackets++
		case token.SequenceEndType, token.MappingEndType:
			brackets--
		case token.DocumentHeaderType, token.DocumentEndType:
			if keys > 0 {
				return append(pieces, tokens[start:])
			}
		default:
			if brackets != 0 || t.Position.Column != 1 || t.NextType() != token.MappingValueType {
				continue
			}
			if keys++; keys%keysPerPiece == 0 {
				pieces, start = append(pieces, tokens[start:i:i]), i
			}
		}
	}
	return append(pieces, tokens[start:])
}
