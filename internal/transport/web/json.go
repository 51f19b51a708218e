package web

import (
	"bytes"
	"encoding/json"
	"errors"
	"reflect"

	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/lib/origin"
)

// Decode reads the body as a JSON object, whatever its content type. An empty
// body is an empty object. The body can be read again afterwards.
func (c *Call) Decode(into any) error {
	text, err := c.Body()
	if err != nil {
		return err
	}
	text = bytes.TrimSpace(bytes.TrimPrefix(text, []byte("\ufeff")))
	if len(text) == 0 {
		return nil
	}
	if bytes.Contains(bytes.ReplaceAll(text, []byte(`\\`), nil), []byte(`\u0000`)) {
		return fault.New(fault.Invalid, "the body holds a NUL character")
	}
	return ExplainJSON(DecodeJSON(text, into))
}

// ExplainJSON turns an error from decoding a body into a fault that names the member.
func ExplainJSON(err error) error {
	switch wrong, ok := errors.AsType[*json.UnmarshalTypeError](err); {
	case ok && wrong.Field != "":
		return fault.Field(wrong.Field, "wrong_type", "%s must be %s", wrong.Field, jsonKind(wrong.Type))
	case ok:
		return fault.New(fault.Invalid, "the body must be a JSON object")
	case err != nil:
		return fault.New(fault.Invalid, "the body is not JSON: %v", err)
	}
	return nil
}

func jsonKind(t reflect.Type) string {
	switch t.Kind() {
	case reflect.String:
		return "a string"
	case reflect.Bool:
		return "true or false"
	case reflect.Slice:
		return "a list"
	case reflect.Struct, reflect.Map:
		return "an object"
	}
	return "a number"
}

// ClaimUserAgent takes the user agent that an app reports in a body over its HTTP library's.
func (c *Call) ClaimUserAgent(agent string) {
	if from := origin.Of(c.Ctx()); agent != "" {
		from.UserAgent = clipUserAgent(agent)
		c.R = c.R.WithContext(origin.With(c.Ctx(), from))
	}
}
