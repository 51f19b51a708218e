package graphql

import (
	_ "embed"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/service/manage"
)

//go:embed schema.graphql
var fixedSchema string

// SDL returns the schema: the part that is written out, and the types that derive from the settings' declarations.
func SDL() string {
	var output, input, provider strings.Builder
	field := func(to *strings.Builder, help, name, kind string) {
		description, _ := json.Marshal(help) // a GraphQL string is written like a JSON one
		fmt.Fprintf(to, "  %s\n  %s: %s\n", description, camel(name), kind)
	}
	for _, s := range client.Settings() {
		if !s.Secret {
			field(&output, s.Help, s.Name, typeOf(s.Kind))
		}
		if !s.ReadOnly {
			field(&input, s.Help, s.Name, typeOf(s.Kind))
		}
	}
	for _, s := range manage.ProviderSettings() {
		kind := "String"
		if s.Name == "scopes" || s.Name == "clients" {
			kind = "[String!]"
		} else if slices.Contains(s.Choices, "true") {
			kind = "Boolean"
		}
		field(&provider, s.Help, s.Name, kind)
	}
	return fmt.Sprintf("%s\ntype Client {\n  id: ID!\n  secret: String\n  suspensionReason: String\n%s}\n\ninput ClientInput {\n  id: ID\n%s}\n\ninput ProviderInput {\n  id: ID!\n%s}\n",
		fixedSchema, &output, &input, &provider)
}

func typeOf(kind client.Kind) string {
	switch kind {
	case client.KindBool:
		return "Boolean"
	case client.KindInt:
		return "Int"
	case client.KindList, client.KindURLs:
		return "[String!]"
	}
	return "String"
}

// camel spells a setting's name for GraphQL, where none may start with a digit: 2fa_login.code_length is twoFactorLoginCodeLength.
func camel(name string) string {
	if rest, ok := strings.CutPrefix(name, "2fa"); ok {
		name = "two_factor" + rest
	}
	words := strings.FieldsFunc(name, func(r rune) bool { return r == '_' || r == '.' })
	for i, word := range words[1:] {
		words[i+1] = strings.ToUpper(word[:1]) + word[1:]
	}
	return strings.Join(words, "")
}

// fields is an input object as it was sent, in which a null differs from an absence.
type fields map[string]any

// ImplementsGraphQLType lets the library hand over any of our input objects whole.
func (fields) ImplementsGraphQLType(name string) bool { return strings.HasSuffix(name, "Input") }

// UnmarshalGraphQL takes an input that the library has already checked against the schema.
func (f *fields) UnmarshalGraphQL(input any) error {
	object, ok := input.(map[string]any)
	if !ok {
		return errors.New("the input is not an object")
	}
	*f = object
	return nil
}

func (f fields) text(name string) string { return textOf(f[name]) }

func textOf(value any) string {
	switch v := value.(type) {
	case nil:
		return ""
	case float64:
		return strconv.FormatFloat(v, 'f', -1, 64)
	case []any:
		items := make([]string, len(v))
		for i, item := range v {
			items[i] = textOf(item)
		}
		return strings.Join(items, "\n")
	}
	return fmt.Sprint(value)
}

// input returns the settings among the fields, as package manage takes them. emptyList is how it is told of a list with nothing in it.
func (f fields) input(settings []manage.Setting, emptyList string) manage.Input {
	in := manage.Input{}
	for _, s := range settings {
		value, given := f[camel(s.Name)]
		if list, isList := value.([]any); isList && len(list) == 0 {
			in[s.Name] = emptyList
		} else if given {
			in[s.Name] = textOf(value)
		}
	}
	return in
}
