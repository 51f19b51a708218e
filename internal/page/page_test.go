package page

import (
	"io/fs"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/templates"
)

func renderer(t *testing.T, theme Theme) *Renderer {
	t.Helper()
	rd, err := New(theme)
	if err != nil {
		t.Fatal(err)
	}
	return rd
}

func draw(t *testing.T, rd *Renderer, shell Shell, view View, accept ...string) (string, http.Header) {
	t.Helper()
	w, r := httptest.NewRecorder(), httptest.NewRequest(http.MethodGet, "/", nil)
	r.Header["Accept-Language"] = accept
	rd.Render(w, r, http.StatusTeapot, shell, view)
	if w.Code != http.StatusTeapot {
		t.Fatalf("%T: status %d: %s", view, w.Code, w.Body)
	}
	return w.Body.String(), w.Header()
}

func folder(t *testing.T, files map[string]string) string {
	t.Helper()
	dir := t.TempDir()
	if err := os.Mkdir(filepath.Join(dir, "locales"), 0o700); err != nil {
		t.Fatal(err)
	}
	for name, body := range files {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(body), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}

func has(t *testing.T, text string, wanted ...string) {
	t.Helper()
	for _, want := range wanted {
		if !strings.Contains(text, want) {
			t.Errorf("missing %q in:\n%s", want, text)
		}
	}
}

func lacks(t *testing.T, text string, unwanted ...string) {
	t.Helper()
	for _, bad := range unwanted {
		if strings.Contains(text, bad) {
			t.Errorf("found %q in:\n%s", bad, text)
		}
	}
}

// filled returns a copy of example with text in every string and every switch on, so that a new field is covered too.
func filled[T any](example T, text string) T {
	v := reflect.New(reflect.TypeOf(example)).Elem()
	populate(v, text)
	return v.Interface().(T)
}

func populate(v reflect.Value, text string) {
	switch v.Kind() {
	case reflect.String:
		v.SetString(text)
	case reflect.Bool:
		v.SetBool(true)
	case reflect.Int:
		v.SetInt(8)
	case reflect.Map:
		v.Set(reflect.ValueOf(url.Values{text: {text}}))
	case reflect.Slice:
		v.Set(reflect.MakeSlice(v.Type(), 1, 1))
		populate(v.Index(0), text)
	case reflect.Struct:
		for i := range v.NumField() {
			populate(v.Field(i), text)
		}
	}
}

func TestTextStaysTextOnEveryPage(t *testing.T) {
	rd := renderer(t, Theme{})
	for _, text := range []string{`/"'><marquee>`, `javascript:alert(1)`, ` JavaScript:alert(1)`} {
		shell := Shell{Tenant: text, CSRF: text, Client: filled(Client{}, text), Errors: []*fault.Error{{Field: "password", Message: text}}}
		for _, view := range views() {
			body, _ := draw(t, rd, shell, filled(view, text))
			lacks(t, body, "<marquee", `"'>`)
			if link := regexp.MustCompile(`(?i)(href|action|src)="(\s|%20)*javascript:`).FindString(body); link != "" {
				t.Errorf("%T has %s", view, link)
			}
		}
	}
}

func TestEveryPageIsLockedDown(t *testing.T) {
	rd := renderer(t, Theme{})
	inline := regexp.MustCompile(`<style|<script>|\sstyle=|\son[a-z]+=`)
	for _, view := range views() {
		body, h := draw(t, rd, Shell{CSRF: "token"}, filled(view, "/x"))
		has(t, h.Get("Content-Security-Policy"), "default-src 'none'", "script-src 'self';", "frame-ancestors 'none'", "base-uri 'none'")
		lacks(t, h.Get("Content-Security-Policy"), "unsafe", "form-action")
		has(t, h.Get("Cache-Control"), "no-store")
		has(t, h.Get("X-Content-Type-Options"), "nosniff")
		referrers := "same-origin"
		if _, leaving := view.(FormPost); leaving {
			referrers = "origin"
		}
		if got := h.Get("Referrer-Policy"); got != referrers {
			t.Errorf("%T has the referrer policy %q", view, got)
		}
		if found := inline.FindString(body); found != "" {
			t.Errorf("%T has inline code: %s", view, found)
		}
		switch view.(type) {
		case FormPost, Playground:
			lacks(t, body, `name="csrf"`)
		default:
			if strings.Count(body, "<form") != strings.Count(body, `name="csrf" value="token"`) {
				t.Errorf("%T has a form without the CSRF token", view)
			}
		}
	}
}

func TestPolicyAdmitsTheLogosAndStylesheetsOfThemeAndClient(t *testing.T) {
	rd := renderer(t, Theme{Logo: "https://a.example/logo", Stylesheet: "https://b.example/s.css"})
	client := Client{LogoURL: "https://c.example:8443/l.png?x=1", StylesURL: "https://d.example/s.css"}
	body, h := draw(t, rd, Shell{Base: "/id", Client: client}, Identify{})
	has(t, h.Get("Content-Security-Policy"), "script-src 'self';",
		"style-src 'self' https://b.example https://d.example;", "img-src 'self' https://a.example https://c.example:8443 ")
	has(t, body, `src="https://a.example/logo"`, `href="https://b.example/s.css"`, `src="`+client.LogoURL, `href="`+client.StylesURL)
}

func TestAClientURLCannotRewriteThePolicy(t *testing.T) {
	rd := renderer(t, Theme{})
	_, plain := draw(t, rd, Shell{}, Identify{})
	for _, address := range []string{"https://odd;script-src/x", "https://*.odd/x", "https://odd,b/x", "//odd/x", `/\odd/x`, "data:text/css,odd"} {
		body, h := draw(t, rd, Shell{Client: Client{LogoURL: address, StylesURL: address}}, Identify{})
		if got := h.Get("Content-Security-Policy"); got != plain.Get("Content-Security-Policy") {
			t.Errorf("%s gave the policy %s", address, got)
		}
		lacks(t, body, "odd/x", "odd;", "odd,", ",odd")
	}
}

func TestEveryLinkAndAssetKeepsThePrefix(t *testing.T) {
	dir := folder(t, map[string]string{"logo.png": "png", "style.css": "a{}"})
	rd := renderer(t, Theme{Logo: filepath.Join(dir, "logo.png"), Stylesheet: filepath.Join(dir, "style.css"), Color: "#0f766e"})
	for _, view := range views() {
		body, _ := draw(t, rd, Shell{Base: "/id/acme"}, view)
		has(t, body, "/theme/logo.png?v=", "/theme/style.css?v=", "/theme/color.css?v=")
		for _, link := range regexp.MustCompile(`(?:href|src)="([^"]*)"`).FindAllStringSubmatch(body, -1) {
			path, ok := strings.CutPrefix(link[1], "/id/acme")
			if !ok || path != "/" && fetch(rd, http.MethodGet, path).Code != http.StatusOK {
				t.Errorf("%T links to %s", view, link[1])
			}
		}
	}
}

func TestFormPostReachesANativeApp(t *testing.T) {
	view := FormPost{Action: "com.example.app:/done?a=1", Fields: url.Values{"state": {"a&b"}}}
	body, _ := draw(t, renderer(t, Theme{}), Shell{}, view)
	has(t, body, `action="com.example.app:/done?a=1"`, `name="state" value="a&amp;b"`, ">Continue</button>")
}

func TestAnErrorUsesItsMostSpecificText(t *testing.T) {
	rd := renderer(t, Theme{})
	for want, e := range map[string]*fault.Error{
		"Choose a longer password.":          fault.Field("password", "password_too_short", "raw"),
		"own words for a reason":             fault.New(fault.NotFound, "own words for a reason").Why("unheard_of"),
		"own words for a field":              fault.New(fault.NotFound, "own words for a field").On("elsewhere"),
		"Those sign-in details":              fault.New(fault.BadCredentials, "raw"),
		"own words for a code":               fault.New(fault.Invalid, "own words for a code"),
		"attempts. Try again in 15 minutes.": fault.New(fault.Locked, "raw").Until(time.Now().Add(15 * time.Minute)),
		"requests. Try again in 1 minute.":   fault.New(fault.RateLimited, "raw").Until(time.Now()),
	} {
		body, _ := draw(t, rd, Shell{Now: time.Now(), Errors: []*fault.Error{e}}, Password{})
		has(t, body, want)
		lacks(t, body, "raw", `href="#elsewhere"`)
	}
}

func TestErrorsTakeTheFocusAndMarkTheirField(t *testing.T) {
	rd, view := renderer(t, Theme{}), Signup{Emails: true, Nicknames: true, Email: "ada@", Rules: PasswordRules{MinLength: 8, MaxLength: 128}}
	body, _ := draw(t, rd, Shell{}, view)
	has(t, body, `name="name" autofocus`, "8 to 128 characters")
	lacks(t, body, "aria-invalid", `name="nickname"`)

	body, _ = draw(t, rd, Shell{Errors: []*fault.Error{fault.Field("email", "email_invalid", "")}}, view)
	has(t, body, `tabindex="-1" autofocus`, `href="#email"`, `aria-invalid="true" aria-describedby="email-error`, `id="email-error"`, `value="ada@"`)
	if strings.Count(body, "autofocus") != 1 || strings.Count(body, "aria-invalid") != 1 {
		t.Errorf("want one focus and one invalid field in:\n%s", body)
	}
}

func TestConsentPutsScopesInPlainWords(t *testing.T) {
	body, _ := draw(t, renderer(t, Theme{}), Shell{}, Consent{UserID: "u1", Scopes: []string{"email", "files:read"}})
	has(t, body, "See your email address", "<code>files:read</code>", `name="user" value="u1"`, `value="allow">Allow<`, `value="deny">Deny<`)
}

func TestAProblemAlwaysOffersAWayOn(t *testing.T) {
	rd, app := renderer(t, Theme{}), Client{PublicURL: "https://app.example"}
	body, _ := draw(t, rd, Shell{Base: "/id"}, Problem{Status: http.StatusNotFound})
	has(t, body, "<h1>Page not found", "nothing at this address", `href="/id/"`)
	body, _ = draw(t, rd, Shell{Client: app, Errors: []*fault.Error{{Code: fault.Invalid, Reason: "login_closed"}}}, Problem{})
	has(t, body, "<h1>Sign-in is closed", `href="https://app.example"`)
	body, _ = draw(t, rd, Shell{Client: app}, Problem{RetryURL: "/again", BackURL: "/back"})
	has(t, body, `href="/again"`, `href="/back"`)
}

func TestEveryKeyThatIsUsedHasText(t *testing.T) {
	var keys []string
	collect := func(files fs.FS, glob, pattern string) {
		names, _ := fs.Glob(files, glob)
		before := len(keys)
		for _, name := range names {
			source, _ := fs.ReadFile(files, name)
			for _, match := range regexp.MustCompile(pattern).FindAllSubmatch(source, -1) {
				keys = append(keys, string(match[1]))
			}
		}
		if len(keys) == before {
			t.Fatalf("found no key in %s", glob)
		}
	}
	collect(templates.Files, "*.html", `\.(?:T|Spans) "([^"]+)"`)
	collect(os.DirFS("."), "errors.go", `"((?:error|retry|problem)\.[a-z_.]*[a-z])"`)
	for kinds := range 8 {
		keys = append(keys, Identify{Emails: kinds&1 != 0, Nicknames: kinds&2 != 0, Phones: kinds&4 != 0}.LabelKey())
	}
	rd := renderer(t, Theme{})
	for _, key := range keys {
		if rd.Text("", key) == key {
			t.Errorf("the catalogue lacks %s", key)
		}
	}
}
