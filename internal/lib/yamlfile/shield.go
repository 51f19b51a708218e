package yamlfile

import (
	"regexp"
	"strings"
)

// Unicode noncharacters, which no file may contain, stand in for text that the lexer would take for syntax.
const (
	shieldedColon = '\ufdd0'
	shieldedOpen  = '\ufdd1'
	shieldedClose = '\ufdd2'
)

// variable matches a ${VAR} or its escape. An escape need not be closed, so it never reaches past a quote for a brace.
var variable = regexp.MustCompile(`\$\$\{(?:[A-Za-z_]\w*(?::-[^}\n'"]*)?\})?|\$\{[A-Za-z_]\w*(?::-[^}\n]*)?\}`)

func shieldBraces(match string) string {
	inner, closed := strings.CutSuffix(match, "}")
	if !closed {
		return match
	}
	return strings.Replace(inner, "{", string(shieldedOpen), 1) + string(shieldedClose)
}

// shield hides from the lexer what it gets wrong, keeping every line in place:
//
//   - Between braces it splits at any colon, so {scopes: [files:read]} would hold a mapping.
//   - It drops a tab between two words, joining them. The tab becomes a space, for good.
//   - It takes the braces of an unquoted ${VAR} for a mapping's, as YAML does and nobody means.
func shield(text string) string {
	if strings.Contains(text, "${") {
		text = variable.ReplaceAllStringFunc(text, shieldBraces)
	}
	var out strings.Builder
	out.Grow(len(text))
	indenting := true
	for i := range len(text) {
		c := text[i]
		indenting = c == '\n' || indenting && (c == ' ' || c == '\t')
		switch {
		case c == '\t' && !indenting:
			out.WriteByte(' ')
		case c == ':' && insideWord(text, i):
			out.WriteRune(shieldedColon)
		default:
			out.WriteByte(c)
		}
	}
	return out.String()
}

// insideWord reports whether the colon at i is text. After a quote it may end a key, as in JSON.
func insideWord(text string, i int) bool {
	if i+1 == len(text) || strings.ContainsRune(" \t\n,[]{}", rune(text[i+1])) {
		return false
	}
	for i--; i >= 0 && text[i] == ' '; {
		i--
	}
	return i < 0 || text[i] != '"' && text[i] != '\''
}

func unshield(text string) string {
	return strings.Map(func(r rune) rune {
		switch r {
		case shieldedColon:
			return ':'
		case shieldedOpen:
			return '{'
		case shieldedClose:
			return '}'
		}
		return r
	}, text)
}
