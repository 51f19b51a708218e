package accountapi

import (
	"net/http"
	"time"

	"github.com/masks/masks/storage"
)

// object is a JSON object on its way out.
type object = map[string]any

// document is a JSON:API response. Data is a resource or a list of them.
type document struct {
	Data     any        `json:"data,omitempty"`
	Included []resource `json:"included,omitempty"`
	Meta     object     `json:"meta,omitempty"`
}

type resource struct {
	ID            string                  `json:"id"`
	Type          string                  `json:"type"`
	Attributes    object                  `json:"attributes"`
	Relationships map[string]relationship `json:"relationships,omitempty"`
}

// relationship holds a reference, a list of them, or nil.
type relationship struct {
	Data any `json:"data"`
}

type reference struct {
	ID   string `json:"id"`
	Type string `json:"type"`
}

// newResource repeats the id as unique_id, where this dialect's clients read it.
func newResource(kind, id string, attributes object) resource {
	attributes["unique_id"] = id
	return resource{ID: id, Type: kind, Attributes: attributes}
}

func (res resource) reference() reference { return reference{res.ID, res.Type} }

// ok answers 200 with one resource.
func (r *request) ok(res resource) error { return r.JSON(http.StatusOK, document{Data: res}) }

// created answers 201 with one resource.
func (r *request) created(res resource) error { return r.JSON(http.StatusCreated, document{Data: res}) }

// message answers 200 with nothing but meta.message.
func (r *request) message(text string) error {
	return r.JSON(http.StatusOK, document{Meta: object{"message": text}})
}

// noContent answers 204, unless there is an error.
func (r *request) noContent(err error) error {
	if err == nil {
		r.W.Header().Set("Cache-Control", "no-store")
		r.W.WriteHeader(http.StatusNoContent)
	}
	return err
}

// list answers with one page of a list of total resources.
func (r *request) list(p storage.Page, total int, items []resource, included ...resource) error {
	return r.JSON(http.StatusOK, document{Data: append([]resource{}, items...), Included: included, Meta: object{
		"current_page": p.Number, "per_page": p.Size, "total_count": total, "total_pages": (total + p.Size - 1) / p.Size,
	}})
}

// stamp writes a time in UTC to the second, or null for none.
func stamp(t *time.Time) any {
	if t == nil || t.IsZero() {
		return nil
	}
	return t.UTC().Format(time.RFC3339)
}

func (r *request) secondsUntil(t time.Time) int64 {
	return int64(max(0, r.Tenant().Clock.Until(t).Round(time.Second).Seconds()))
}

// daysUntil counts whole days, or is null for no time.
func (r *request) daysUntil(t *time.Time) any {
	if t == nil {
		return nil
	}
	return r.secondsUntil(*t) / (24 * 60 * 60)
}

// orNull writes a zero value as null.
func orNull[T comparable](value T) any {
	var zero T
	if value == zero {
		return nil
	}
	return value
}

// words writes no words as an empty list.
func words(list []string) []string { return append([]string{}, list...) }

// noted adds the notes with these names, null for those that are not set.
func noted(attributes object, notes storage.Notes, names []string) object {
	for _, name := range names {
		if value, ok := notes[name]; ok || attributes[name] == nil {
			attributes[name] = value
		}
	}
	return attributes
}
