package web

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"mime"
	"net/http"
	"net/url"
	"slices"

	"github.com/masks/masks/internal/lib/fault"
)

func errTooLarge() error {
	return fault.New(fault.Invalid, "the body is larger than 1 MiB").Why(tooLarge)
}

// Query returns the parameters in the URL. Here and in Form, an empty one counts as absent.
func (c *Call) Query() (url.Values, error) {
	values, err := url.ParseQuery(c.R.URL.RawQuery)
	if err != nil {
		return nil, fault.New(fault.Invalid, "the query is not URL-encoded: %v", err)
	}
	return Clean(values)
}

// Params returns the parameters of a GET's URL, or of any other request's body.
func (c *Call) Params() (url.Values, error) {
	if c.R.Method == http.MethodGet || c.R.Method == http.MethodHead {
		return c.Query()
	}
	return c.Form()
}

// Form returns the parameters in the body: a form, or a flat JSON object.
func (c *Call) Form() (values url.Values, err error) {
	if c.R.PostForm != nil {
		return c.R.PostForm, nil
	}
	if kind, _, _ := mime.ParseMediaType(c.R.Header.Get("Content-Type")); kind == "multipart/form-data" {
		err = c.R.ParseMultipartForm(maxBody)
		values = c.R.PostForm
	} else {
		values, err = parseBody(c.R.Body)
	}
	if _, ok := errors.AsType[*http.MaxBytesError](err); ok {
		return nil, errTooLarge()
	}
	if err != nil {
		return nil, fault.New(fault.Invalid, "the body is neither a form nor a JSON object: %v", err)
	}
	c.R.PostForm, err = Clean(values)
	return c.R.PostForm, err
}

// Body reads the body as it was sent. It can be read again afterwards.
func (c *Call) Body() ([]byte, error) {
	text, err := io.ReadAll(c.R.Body)
	if _, ok := errors.AsType[*http.MaxBytesError](err); ok {
		return nil, errTooLarge()
	} else if err != nil {
		return nil, fault.New(fault.Invalid, "the body cannot be read: %v", err)
	}
	c.R.Body = io.NopCloser(bytes.NewReader(text))
	return text, nil
}

// parseBody goes by content, since curl labels JSON as a form unless told otherwise.
func parseBody(body io.Reader) (url.Values, error) {
	text, err := io.ReadAll(body)
	if err != nil {
		return nil, err
	}
	text = bytes.TrimSpace(bytes.TrimPrefix(text, []byte("\ufeff")))
	if !bytes.HasPrefix(text, []byte("{")) {
		return url.ParseQuery(string(text))
	}
	var object map[string]json.RawMessage
	if err := DecodeJSON(text, &object); err != nil {
		return nil, err
	}
	values := url.Values{}
	for name, raw := range object {
		var one string
		var list []string
		switch {
		case json.Unmarshal(raw, &one) == nil:
			values.Set(name, one)
		case json.Unmarshal(raw, &list) == nil:
			values[name] = list
		default:
			values.Set(name, string(raw))
		}
	}
	return values, nil
}

// DecodeJSON is json.Unmarshal for text from outside, which may nest 32 deep.
func DecodeJSON(text []byte, into any) error {
	depth, quoted := 0, false
	for i := 0; i < len(text); i++ {
		switch b := text[i]; {
		case quoted && b == '\\':
			i++
		case b == '"':
			quoted = !quoted
		case quoted:
		case b == '}' || b == ']':
			depth--
		case b == '{' || b == '[':
			if depth++; depth > maxDepth {
				return errors.New("JSON may nest at most 32 deep")
			}
		}
	}
	return json.Unmarshal(text, into)
}

// Clean drops empty parameters, and refuses those that are not text.
func Clean(values url.Values) (url.Values, error) {
	for name, list := range values {
		if slices.ContainsFunc(list, func(v string) bool { return !isText(v) }) {
			return nil, fault.New(fault.Invalid, "the parameter %.40q is not UTF-8 text", name)
		}
		values[name] = slices.DeleteFunc(list, func(v string) bool { return v == "" })
		if len(values[name]) == 0 {
			delete(values, name)
		}
	}
	return values, nil
}
