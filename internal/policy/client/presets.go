package client

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/masks/masks/internal/lib/textform"
	"github.com/masks/masks/internal/lib/yamlfile"
)

// Presets are a tenant's client_defaults and client_types. The zero value, and nil, have just the built-in types.
type Presets struct {
	defaults Values
	types    map[string]Values
	around   *Surroundings
}

// Within returns p for a server that offers only so much. Files read with it warn of clients that need more.
func (p *Presets) Within(around Surroundings) *Presets {
	return &Presets{defaults: p.defaults, types: p.types, around: &around}
}

// builtInTypes is never changed. A type's "type" is the one that it builds on.
var builtInTypes = map[string]Values{
	TypePublic: {
		"public": "true", "pkce": "true", "require_approval": "true",
		"grant_types": "authorization_code refresh_token",
	},
	TypeConfidential:      {"public": "false", "grant_types": "authorization_code refresh_token client_credentials"},
	TypeClientCredentials: {"public": "false", "grant_types": "client_credentials"},
	TypeInternal:          {"internal": "true", "require_approval": "false", "allow_signup": "false"},
	TypeManagement:        {"type": TypeInternal, "required_scopes": ManageScope},
	TypeAPI: {
		"type": TypePublic, "subject_type": SubjectPublicUUID, "allow_direct_login": "true",
		"access_token_duration": "1 day", "refresh_token_duration": "30 days",
	},
	TypeMobile: {
		"type": TypePublic, "subject_type": SubjectPublicUUID, "on_refresh_replay": ReplayRevokeUser,
		"access_token_duration": "15 minutes", "refresh_token_duration": "30 days", "allow_direct_login": "true",
	},
}

// Types lists the names that a client's type may have, sorted.
func (p *Presets) Types() []string {
	names := slices.Collect(maps.Keys(builtInTypes))
	if p != nil {
		names = slices.AppendSeq(names, maps.Keys(p.types))
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// Extend returns p with the client_defaults and client_types of a YAML file laid over it, setting by setting.
// Either node may be nil. Mistakes go to doc.
func (p *Presets) Extend(doc *yamlfile.Document, defaults, types *yamlfile.Node) *Presets {
	if p == nil {
		p = &Presets{}
	}
	next := &Presets{types: map[string]Values{}}
	maps.Copy(next.types, p.types)
	shared := readShared(doc, defaults, "client_defaults")
	next.defaults = overlay(p.defaults, shared.values)
	read := []entry{shared}
	for _, e := range doc.Entries(types, "client_types") {
		if err := ValidKey(e.Key); err != nil {
			doc.Problemf(e.Line, "client_types: %s is not a valid name: use letters, digits and hyphens", textform.Quote(e.Key))
			continue
		}
		own := readShared(doc, e.Value, "client_types."+e.Key)
		inherited, _ := p.ofType(e.Key)
		next.types[e.Key] = overlay(inherited, own.values)
		read = append(read, own)
	}
	for _, e := range read {
		if _, err := next.lineage(e.values["type"]); err != nil {
			doc.Problemf(e.lines["type"], "%s: type: %v", e.label, err)
		}
	}
	return next
}

// readShared reads settings that several clients will get, which must not let one pass for another.
func readShared(doc *yamlfile.Document, n *yamlfile.Node, label string) entry {
	e := readEntry(doc, n, label)
	for name, text := range e.values {
		if declared().byName[name].own && (name != "rsa_private_key" || text != GenerateKey) {
			doc.Problemf(e.lines[name], "%s: %s cannot be shared between clients; set it on each client", label, name)
			delete(e.values, name)
		}
	}
	return e
}

func overlay(under, over Values) Values {
	merged := Values{}
	maps.Copy(merged, under)
	maps.Copy(merged, over)
	return merged
}

func (p *Presets) ofType(name string) (Values, bool) {
	if values, ok := p.types[name]; ok {
		return values, true
	}
	values, ok := builtInTypes[name]
	return values, ok
}

// lineage lists a type and those that it builds on, the most basic first.
func (p *Presets) lineage(name string) ([]string, error) {
	var names []string
	for name != "" {
		values, ok := p.ofType(name)
		if !ok {
			values, ok = p.ofType(strings.ToLower(name))
			name = strings.ToLower(name)
		}
		if !ok {
			return nil, fmt.Errorf("there is no type %s%s", textform.Quote(name), textform.Hint(name, p.Types()))
		}
		if slices.Contains(names, name) {
			return nil, fmt.Errorf("the type %q builds on itself", name)
		}
		names, name = append(names, name), values["type"]
	}
	slices.Reverse(names)
	return names, nil
}
