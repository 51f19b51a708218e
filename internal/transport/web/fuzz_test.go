package web

import (
	"bytes"
	"encoding/json"
	"errors"
	"mime/multipart"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"net/url"
	"reflect"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/tenant/config"
)

func FuzzTheVisitorIsTheLastHopThatNoProxyOwns(f *testing.F) {
	f.Add([]byte{192, 0, 2, 1}, uint8(0), "")
	f.Add([]byte{192, 0, 2, 1}, uint8(3), "10.0.0.9, 198.51.100.1")
	f.Add(netip.MustParseAddr("2001:db8::1").AsSlice(), uint8(1), "[")
	f.Add(netip.MustParseAddr("::ffff:192.0.2.1").AsSlice(), uint8(2), "unknown,")
	f.Fuzz(func(t *testing.T, raw []byte, proxies uint8, forged string) {
		own, ok := netip.AddrFromSlice(raw)
		if !ok || own.Unmap().Is4() && own.Unmap().As4()[0] == 10 {
			return
		}
		for _, written := range []string{own.String(), netip.AddrPortFrom(own, 4711).String()} {
			chain := forged + "," + written + strings.Repeat(", 10.0.0.2", int(proxies))
			if got := visitorBehindProxies("10.0.0.1:1", chain); got != own.Unmap().String() {
				t.Fatalf("%q made the visitor %s", chain, got)
			}
		}
	})
}

func FuzzAPathNamesOnlyWhatIsInIt(f *testing.F) {
	for path := range strings.FieldsSeq(`/ /id /id/ /idaho/login /id/acme/apps/web/oauth/token/ /acme-test/login /acme-test-test /oauth/token
		//acme/login /apps//x /id/id/login /acme/../other /.well-known/openid-configuration/id/acme`) {
		f.Add(path)
	}
	f.Fuzz(func(t *testing.T, path string) {
		at := locate("/id", path)
		if live := config.LiveSlug(at.slug); at.slug != "" && live != config.DefaultTenant && config.ValidSlug(live) != nil {
			t.Fatalf("%q names the tenant %q", path, at.slug)
		}
		if !strings.HasPrefix(path, "/") || strings.HasPrefix(path, "/.well-known/") || strings.Contains(path, "//") {
			return
		}
		rebuilt := at.path
		if at.app != "" {
			rebuilt = "/apps/" + at.app + rebuilt
		}
		if at.slug != "" {
			rebuilt = "/" + at.slug + rebuilt
		}
		rebuilt, path = strings.TrimSuffix(rebuilt, "/"), strings.TrimSuffix(path, "/")
		// "/apps/" names no app, and loses its own name with the slash.
		if path != rebuilt && path != "/id"+rebuilt && path != rebuilt+"/apps" && path != "/id"+rebuilt+"/apps" {
			t.Fatalf("%q was split into %+v", path, at)
		}
	})
}

func posting(contentType, body string) *Call {
	r := httptest.NewRequest(http.MethodPost, "/", strings.NewReader(body))
	r.Header.Set("Content-Type", contentType)
	return &Call{R: r}
}

func FuzzAParameterIsTheSameInEveryEncoding(f *testing.F) {
	for _, seed := range []string{"", "a b+c&d=%41;", " padded\r\n", `{"a":["b"]}`, "null", "é😀\ufeff", "nul\x00", "caf\xe9"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, value string) {
		sent := url.Values{"state": {value}, "other": {"x"}}
		var parts bytes.Buffer
		w := multipart.NewWriter(&parts)
		if err := errors.Join(w.WriteField("state", value), w.WriteField("other", "x"), w.Close()); err != nil {
			t.Fatal(err)
		}
		readers := map[string]func() (url.Values, error){
			"query":     (&Call{R: httptest.NewRequest(http.MethodGet, "/?"+sent.Encode(), nil)}).Params,
			"form":      posting("application/x-www-form-urlencoded", sent.Encode()).Params,
			"multipart": posting(w.FormDataContentType(), parts.String()).Params,
		}
		if utf8.ValidString(value) {
			object, _ := json.Marshal(map[string]string{"state": value, "other": "x"})
			readers["JSON"] = posting("application/json", string(object)).Params
			readers["JSON labelled as a form"] = posting("application/x-www-form-urlencoded", "\ufeff "+string(object)).Params
		}
		if value == "" {
			delete(sent, "state")
		}
		storable := utf8.ValidString(value) && !strings.Contains(value, "\x00")
		for name, read := range readers {
			if got, err := read(); storable && !reflect.DeepEqual(got, sent) || !storable && !errors.Is(err, fault.Invalid) {
				t.Errorf("%q as %s: got %q, %v", value, name, got, err)
			}
		}
	})
}

// measure walks JSON by the standard library's tokens.
func measure(text string) (depth int, hasNUL bool) {
	decoder := json.NewDecoder(strings.NewReader(text))
	decoder.UseNumber()
	for level := 0; ; {
		token, err := decoder.Token()
		if err != nil {
			return depth, hasNUL
		}
		switch token {
		case json.Delim('{'), json.Delim('['):
			level++
		case json.Delim('}'), json.Delim(']'):
			level--
		}
		word, _ := token.(string)
		depth, hasNUL = max(depth, level), hasNUL || strings.Contains(word, "\x00")
	}
}

func FuzzJSONIsRefusedOnlyForDepthOrNUL(f *testing.F) {
	nested := func(n int) string { return strings.Repeat("[", n) + strings.Repeat("]", n) }
	for _, seed := range []string{
		`{}`, nested(32), nested(33), `["` + nested(40) + `"]`, `["\\",` + nested(32) + `]`, `["\"]]",` + nested(32) + `]`,
		`"\u0000"`, `"\\u0000"`, `"\\\u0000"`, `{"\u0000":1}`, `{"a":`, `{}{}`,
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, body string) {
		var got json.RawMessage
		err := posting("", body).Decode(&got)
		if err != nil && !errors.Is(err, fault.Invalid) {
			t.Fatalf("%q: failed, where it should refuse: %v", body, err)
		}
		if depth, hasNUL := measure(body); json.Valid([]byte(body)) && (err != nil) != (depth > 32 || hasNUL) {
			t.Fatalf("%q is %d deep: got %v", body, depth, err)
		}
	})
}
