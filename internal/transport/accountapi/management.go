package accountapi

import (
	"bytes"
	"encoding/json"
	"maps"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/transport/web"
	"github.com/masks/masks/storage"
)

// managementRoutes are the routes of back ends and managers.
func managementRoutes() []route {
	return slices.Concat(
		userRoutes(), companyRoutes(), roleRoutes(), permissionRoutes(), apiKeyRoutes(), agentRoutes(),
		serviceTokenRoutes("/service_tokens"), serviceTokenRoutes("/companies/{company}/service_tokens"),
	)
}

const maxNote = 16 << 10

// attributes reads the object that the body has under envelope, or else the body itself, into a struct.
// It returns the members that notes names, and refuses any other: a setting is never dropped in silence.
func (r *request) attributes(envelope string, into any, notes ...string) (storage.Notes, error) {
	var members map[string]json.RawMessage
	if err := r.decode(&members); err != nil {
		return nil, err
	}
	if inner, ok := members[envelope]; ok {
		for _, name := range slices.Sorted(maps.Keys(members)) {
			if name != envelope {
				return nil, fault.Field(name, "unknown_attribute", "%.60q is not read beside %s: put it inside", name, envelope)
			}
		}
		members = nil
		if json.Unmarshal(inner, &members) != nil {
			return nil, fault.Field(envelope, "wrong_type", "%s must be an object", envelope)
		}
	}
	found, err := takeNotes(members, notes)
	if err != nil {
		return nil, err
	}
	rest, err := json.Marshal(members)
	if err != nil {
		return nil, err
	}
	decoder := json.NewDecoder(bytes.NewReader(rest))
	decoder.DisallowUnknownFields()
	if err = decoder.Decode(into); err == nil {
		return found, nil
	}
	if quoted, unknown := strings.CutPrefix(err.Error(), "json: unknown field "); unknown {
		name, _ := strconv.Unquote(quoted)
		return nil, fault.Field(name, "unknown_attribute", "%.60q cannot be set here", name)
	}
	return nil, innermost(web.ExplainJSON(err))
}

// takeNotes moves the named members out. Only a payload may be more than a string or a number.
func takeNotes(members map[string]json.RawMessage, names []string) (storage.Notes, error) {
	notes := storage.Notes{}
	for _, name := range names {
		value, ok := members[name]
		switch {
		case !ok:
			continue
		case len(value) > maxNote || !utf8.Valid(value):
			return nil, fault.Field(name, "note_invalid", "%s may have at most 16 KiB of UTF-8", name)
		case !strings.HasSuffix(name, "payload") && json.Unmarshal(value, new(scalar)) != nil:
			return nil, fault.Field(name, "wrong_type", "%s must be a string", name)
		}
		notes[name] = value
	}
	maps.DeleteFunc(members, func(name string, _ json.RawMessage) bool { return slices.Contains(names, name) })
	return notes, nil
}

// fixed refuses a new value for what cannot change.
func fixed(field string, asked *string, is string) error {
	if asked != nil && *asked != is {
		return fault.Field(field, "fixed", "%s is %s, and cannot be changed", field, is)
	}
	return nil
}

// renamed gives the input at fault the name that it has in this dialect.
func renamed(err error, from, to string) error {
	for _, f := range fault.All(err) {
		if f.Field == from {
			f.Field = to
		}
	}
	return err
}

// each describes every one of rows.
func each[T any](rows []T, describe func(*T) resource) (items []resource) {
	for i := range rows {
		items = append(items, describe(&rows[i]))
	}
	return items
}

// listWhole answers with one page of a short list that is neither sorted nor filtered.
func (r *request) listWhole(items []resource) error {
	p, err := r.page()
	switch {
	case err != nil:
		return err
	case len(p.Sort) > 0:
		return fault.Field("sort", "sort_unknown", "this list cannot be sorted")
	case len(p.Filters) > 0:
		return fault.Field("filter", "filter_unknown", "this list cannot be filtered")
	}
	first := min((p.Number-1)*p.Size, len(items))
	return r.list(p, len(items), items[first:min(first+p.Size, len(items))])
}
