package accountapi

import (
	"encoding/json"
	"math"
	"slices"
	"strings"

	"github.com/masks/masks/internal/domain/apikey"
	"github.com/masks/masks/internal/domain/token"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/lib/textform"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/service/manage"
	"github.com/masks/masks/internal/service/selfservice"
	"github.com/masks/masks/internal/transport/web"
	"github.com/masks/masks/storage"
)

// request is a call that its route's access rule has admitted. Its Tenant is the caller's.
type request struct {
	*web.Call
	// key is set under anyKey and ownUser, and elsewhere if one was sent.
	key *apikey.Key
	// client is the key's, whose profile applies; without a key, the token's, if that has one.
	client *client.Client
	// owner is set when a user calls about their own account.
	owner *selfservice.Owner
	// read is set when a manager calls.
	read manage.Reader

	bearer    *token.Bearer
	bearerErr error
	// included are the relationships that the answer has without being asked.
	included []string
	// meta goes into an answer that is one user or one role.
	meta object
}

// decode reads the JSON body, whatever its content type says. No body is an empty object. It may be called again.
func (r *request) decode(into any) error { return innermost(r.Decode(into)) }

// innermost names a member at fault without the envelope that it came in.
func innermost(err error) error {
	if f := fault.Of(err); f != nil {
		f.Field = f.Field[strings.LastIndexByte(f.Field, '.')+1:]
	}
	return err
}

// scalar is a JSON string or number, as its text: callers send ids and codes as either.
type scalar string

func (s *scalar) UnmarshalJSON(text []byte) error {
	var number json.Number
	if text[0] != '"' && json.Unmarshal(text, &number) == nil {
		*s = scalar(number)
		return nil
	}
	return json.Unmarshal(text, (*string)(s))
}

// required refuses an empty value.
func required(field, value string) error {
	if strings.TrimSpace(value) == "" {
		return fault.Field(field, "required", "%s is required", field)
	}
	return nil
}

// includes reports whether the include parameter lists a relationship.
func (r *request) includes(name string) bool {
	return slices.Contains(r.included, name) || slices.Contains(textform.ParseList(r.R.URL.Query().Get("include")), name)
}

const (
	defaultPageSize = 25
	maxPageSize     = 100
)

// page reads page, records, sort and filter[x]. More records than a page may have gives a full page.
func (r *request) page() (storage.Page, error) {
	p := storage.Page{Number: 1, Size: defaultPageSize, Filters: map[string]string{}}
	query, err := r.Query()
	if err != nil {
		return p, err
	}
	for name, into := range map[string]*int{"page": &p.Number, "records": &p.Size} {
		if !query.Has(name) {
			continue
		}
		if *into, err = textform.ParseInt(query.Get(name), 1, math.MaxInt32/maxPageSize); err != nil {
			return p, fault.Field(name, "page_invalid", "%s: %v", name, err)
		}
	}
	for name := range query {
		if inner, ok := strings.CutPrefix(name, "filter["); ok {
			p.Filters[strings.TrimSuffix(inner, "]")] = query.Get(name)
		}
	}
	p.Size, p.Sort = min(p.Size, maxPageSize), textform.ParseList(query.Get("sort"))
	return p, nil
}
