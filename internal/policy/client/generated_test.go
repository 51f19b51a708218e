package client

import (
	"bytes"
	"encoding/json"
	"flag"
	"fmt"
	"os"
	"strings"
	"testing"
)

var update = flag.Bool("update", false, "rewrite the generated files in docs/")

func TestGeneratedDocsAreFresh(t *testing.T) {
	for path, want := range map[string][]byte{
		"../../../docs/client-settings.md":  referencePage(),
		"../../../docs/clients.schema.json": append(must(json.MarshalIndent(fileSchema(), "", "  ")), '\n'),
	} {
		if *update {
			if err := os.WriteFile(path, want, 0o644); err != nil {
				t.Fatal(err)
			}
		}
		if got, _ := os.ReadFile(path); !bytes.Equal(got, want) {
			t.Errorf("%s is stale; run: go test ./internal/policy/client -update", path)
		}
	}
}

func referencePage() []byte {
	page := []byte("<!-- Generated from internal/policy/client/client.go by `go test ./internal/policy/client -update`. -->\n\n" +
		"# Client settings\n\n" +
		"Every setting of a client. [Clients](clients.md) says where to put them and how to write lists and durations.\n" +
		"A dotted name is nested in YAML and written whole on the command line.\n")
	group := ""
	for _, s := range Settings() {
		if s.Group != group {
			group = s.Group
			page = fmt.Appendf(page, "\n## %s\n\n| Setting | Value | Default | Meaning |\n|---|---|---|---|\n", group)
		}
		fallback, help := s.Derived, strings.ReplaceAll(s.Help, "*", "`*`")
		if s.Default != "" {
			fallback = code(s.Default)
		}
		if len(s.Aliases) > 0 {
			help += " Also written " + code(s.Aliases...) + "."
		}
		page = fmt.Appendf(page, "| `%s` | %s | %s | %s |\n", s.Name, valueColumn(s), fallback, help)
	}
	return page
}

func code(words ...string) string { return "`" + strings.Join(words, "`, `") + "`" }

func valueColumn(s Setting) string {
	switch {
	case s.ReadOnly:
		return "read-only"
	case s.Secret:
		return "secret text"
	case s.Kind == KindChoice:
		return code(s.Choices...)
	case len(s.Choices) > 0:
		return "list of " + code(s.Choices...)
	case s.Kind == KindInt:
		return fmt.Sprintf("%d to %d", s.Min, s.Max)
	case s.Kind == KindURLs:
		return "list of URLs"
	}
	return string(s.Kind)
}

type object = map[string]any

func mapping() object {
	return object{"type": []string{"object", "null"}, "additionalProperties": false, "properties": object{}}
}

func fileSchema() object {
	client := mapping()
	properties := client["properties"].(object)
	properties["<<"] = object{"description": "Takes the settings of an anchor."}
	for _, s := range Settings() {
		for _, name := range append([]string{s.Name}, s.Aliases...) {
			section, part, nested := strings.Cut(name, ".")
			switch {
			case s.ReadOnly:
				continue
			case !nested:
				properties[name] = settingSchema(s)
				continue
			case properties[section] == nil:
				properties[section] = mapping()
			}
			group := properties[section].(object)
			group["properties"].(object)[part] = settingSchema(s)
			if part == "enabled" {
				group["type"] = []string{"object", "boolean", "null"}
			}
			if part == "mode" {
				group["type"] = []string{"object", "string", "null"}
			}
		}
	}
	return object{
		"$schema": "http://json-schema.org/draft-07/schema#", "title": "masks clients.yml",
		"type": []string{"object", "null"}, "additionalProperties": client, "patternProperties": object{`^\.`: true},
	}
}

func settingSchema(s Setting) object {
	schema := object{"description": s.Help}
	if s.Default != "" {
		schema["description"] = s.Help + " Default: " + s.Default + "."
	}
	variable := object{"type": "string", "pattern": `\$\{`}
	switch s.Kind {
	case KindBool:
		schema["anyOf"] = []object{{"enum": []any{true, false, "yes", "no", "on", "off"}}, variable}
	case KindChoice:
		schema["anyOf"] = []object{{"enum": s.Choices}, variable}
	case KindInt:
		schema["anyOf"] = []object{{"type": "integer", "minimum": s.Min, "maximum": s.Max}, variable}
	case KindList, KindURLs:
		schema["type"] = []string{"array", "string"}
		if len(s.Choices) > 0 {
			schema["items"] = object{"enum": s.Choices}
		}
	case KindJSON:
		schema["type"] = []string{"object", "string"}
	default:
		schema["type"] = []string{"string", "number"}
	}
	if s.Name == "type" {
		schema["examples"] = new(Presets).Types()
	}
	return schema
}
