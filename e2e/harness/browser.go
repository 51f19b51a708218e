package harness

import (
	"net/http"
	"net/http/cookiejar"
	"net/url"
	"strings"
	"sync"
	"testing"

	"golang.org/x/net/html"
)

const maxRedirects = 10

// Browser is a person's browser without JavaScript. It keeps cookies and follows the server's
// redirects, but stops at one that leads to an app.
type Browser struct {
	Header  Params         // sent with every request
	Cookies []*http.Cookie // every cookie that the server has set, in order

	t       testing.TB
	server  *Server
	client  *http.Client
	keeping sync.Mutex // its tabs may load at once
}

// Browser returns a browser that has never been here.
func (s *Server) Browser(t testing.TB) *Browser {
	t.Helper()
	jar, err := cookiejar.New(nil)
	Check(t, err)
	client := s.HTTPClient()
	client.Jar = jar
	return &Browser{Header: Params{"Accept": "text/html"}, t: t, server: s, client: client}
}

// From makes the browser's requests look as if a proxy had passed them on from this address.
func (b *Browser) From(address string) *Browser {
	b.Header["X-Forwarded-For"] = address
	return b
}

// Jar returns the cookies that the browser holds, for a test to add to.
func (b *Browser) Jar() http.CookieJar { return b.client.Jar }

// Open visits a URL.
func (b *Browser) Open(address string) *Page {
	b.t.Helper()
	return b.Do(Request{URL: address})
}

// Do sends a request and returns the page where the browser comes to rest.
func (b *Browser) Do(request Request) *Page {
	b.t.Helper()
	for range maxRedirects {
		request.Header = b.Header.With(request.Header)
		response := b.server.send(b.t, b.client, request)
		b.keep((&http.Response{Header: response.Header}).Cookies())
		document, err := html.Parse(strings.NewReader(response.Body))
		Check(b.t, err)
		page := &Page{Response: response, browser: b, document: document}
		next := page.redirect()
		if next == nil || !b.server.owns(next) {
			return page
		}
		request = Request{URL: next.String()}
	}
	b.t.Fatalf("redirect loop at %s", request.URL)
	return nil
}

func (b *Browser) keep(cookies []*http.Cookie) {
	b.keeping.Lock()
	defer b.keeping.Unlock()
	b.Cookies = append(b.Cookies, cookies...)
}

// Callback is what a browser delivers to an app.
type Callback struct {
	url.Values
	Mode   string // query, fragment or form_post
	Target string // the address, without query and fragment
}

// Leaves reports whether the page sends the browser to an app, by redirect or by a posted form.
func (p *Page) Leaves() bool { return p.callback() != nil }

// Callback returns what the page delivers to an app.
func (p *Page) Callback() *Callback {
	p.t.Helper()
	callback := p.callback()
	if callback == nil {
		p.t.Fatalf("want a return to the app, but %s", p)
	}
	return callback
}

func (p *Page) callback() *Callback {
	if next := p.redirect(); next != nil {
		callback := &Callback{Values: next.Query(), Mode: "query"}
		if next.Fragment != "" {
			values, err := url.ParseQuery(next.EscapedFragment())
			Check(p.t, err)
			callback.Values, callback.Mode = values, "fragment"
		}
		next.RawQuery, next.Fragment = "", ""
		callback.Target = next.String()
		return callback
	}
	for _, form := range elements(p.document, "form") {
		if action := p.resolve(attribute(form, "action")); !p.browser.server.owns(action) && posts(form) {
			values, err := url.ParseQuery(formFields(p.document, form).Encode())
			Check(p.t, err)
			return &Callback{Values: values, Mode: "form_post", Target: action.String()}
		}
	}
	return nil
}

// Code returns the authorization code that the page delivers.
func (p *Page) Code() string {
	p.t.Helper()
	callback := p.Callback()
	if callback.Get("code") == "" {
		p.t.Fatalf("want a code, but the app got %v", callback.Values)
	}
	return callback.Get("code")
}

// ExpectDenial ends the test unless the page delivers this error, and no code, to the app.
func (p *Page) ExpectDenial(code string) *Callback {
	p.t.Helper()
	callback := p.Callback()
	if callback.Get("error") != code || callback.Has("code") {
		p.t.Fatalf("want the error %s, but the app got %v", code, callback.Values)
	}
	return callback
}

// ExpectErrorPage ends the test unless this is a readable refusal that stays on the server.
func (p *Page) ExpectErrorPage() *Page {
	p.t.Helper()
	if p.Leaves() || p.Status/100 != 4 || !strings.HasPrefix(p.Header.Get("Content-Type"), "text/html") {
		p.t.Fatalf("want an error page, but %s", p)
	}
	return p
}

// SignIn answers the sign-in pages with [Password].
func (p *Page) SignIn(identifier string) *Page {
	p.t.Helper()
	return p.Identify(identifier).EnterPassword(Password)
}

// Identify answers the first sign-in page.
func (p *Page) Identify(identifier string) *Page {
	p.t.Helper()
	return p.Submit("Continue", Params{"identifier": identifier})
}

// EnterPassword answers the password page.
func (p *Page) EnterPassword(password string) *Page {
	p.t.Helper()
	return p.Submit("Sign in", Params{"password": password})
}

// SignInAgain is [Page.SignIn] for a browser that may remember who was here.
func (p *Page) SignInAgain(identifier string) *Page {
	p.t.Helper()
	if p.HasButton("Sign in") {
		return p.EnterPassword(Password)
	}
	return p.SignIn(identifier)
}

// SignUp answers a sign-up form with [Password], and leaves the address unverified if it may.
func (p *Page) SignUp(email string) *Page {
	p.t.Helper()
	return p.Submit("Create account", Params{"name": "New Person", "email": email, "password": Password}).SkipOffer()
}

// SkipOffer presses "Not now" if the server offers something.
func (p *Page) SkipOffer() *Page {
	p.t.Helper()
	if p.HasButton("Not now") {
		return p.Submit("Not now")
	}
	return p
}

// ConfirmSignOut presses "Sign out" if the server asks.
func (p *Page) ConfirmSignOut() *Page {
	p.t.Helper()
	if p.HasButton("Sign out") {
		return p.Submit("Sign out")
	}
	return p
}
