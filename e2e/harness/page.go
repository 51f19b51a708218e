package harness

import (
	"cmp"
	"fmt"
	"net/url"
	"slices"
	"strings"

	"golang.org/x/net/html"
)

// Page is where a [Browser] came to rest. A page can be used again, like one in an open tab.
type Page struct {
	*Response

	browser  *Browser
	document *html.Node
}

func (p *Page) String() string {
	return fmt.Sprintf("%s answered %d %s", excerpt(p.URL.String()), p.Status, cmp.Or(p.Header.Get("Location"), excerpt(p.Text())))
}

// Expect ends the test unless the page has this status.
func (p *Page) Expect(status int) *Page {
	p.t.Helper()
	if p.Status != status {
		p.t.Fatalf("want status %d, but %s", status, p)
	}
	return p
}

// Text returns the page's words.
func (p *Page) Text() string { return text(p.document) }

// HasButton reports whether the page has a button of this name.
func (p *Page) HasButton(name string) bool { return p.named("button", name) != nil }

// Field returns the value of the first input of this name.
func (p *Page) Field(name string) string {
	for _, input := range elements(p.document, "input") {
		if attribute(input, "name") == name {
			return attribute(input, "value")
		}
	}
	return ""
}

// Addresses returns every link, form action and asset of the page.
func (p *Page) Addresses() []string {
	var addresses []string
	for node := range p.document.Descendants() {
		for _, a := range node.Attr {
			if slices.Contains([]string{"href", "src", "action", "formaction"}, a.Key) {
				addresses = append(addresses, p.resolve(a.Val).String())
			}
		}
	}
	return addresses
}

// Follow clicks the link of this name.
func (p *Page) Follow(name string) *Page {
	p.t.Helper()
	link := p.named("a", name)
	if link == nil {
		p.t.Fatalf("want a link %q, but %s", name, p)
	}
	return p.browser.Open(p.resolve(attribute(link, "href")).String())
}

// Submit fills in the form of the named button and presses it.
func (p *Page) Submit(button string, typed ...Params) *Page {
	p.t.Helper()
	return p.browser.Do(p.Fill(button, typed...))
}

// Fill returns the request that pressing the named button would send.
func (p *Page) Fill(name string, typed ...Params) Request {
	p.t.Helper()
	button := p.named("button", name)
	form := formOf(p.document, button)
	if form == nil {
		p.t.Fatalf("want a form with the button %q, but %s", name, p)
	}
	for field := range (Params{}).With(typed...) {
		if !slices.ContainsFunc(controls(p.document, form), func(c *html.Node) bool { return attribute(c, "name") == field }) {
			p.t.Fatalf("want a field %q beside %q, but %s", field, name, p)
		}
	}
	return p.press(button, form, typed...)
}

// Forms returns the request that each of the page's buttons would send, with nothing typed.
func (p *Page) Forms() (requests []Request) {
	for _, button := range elements(p.document, "button") {
		if form := formOf(p.document, button); form != nil && attribute(button, "type") != "button" && posts(form) {
			requests = append(requests, p.press(button, form))
		}
	}
	return requests
}

func (p *Page) press(button, form *html.Node, typed ...Params) Request {
	fields := formFields(p.document, form)
	if field := attribute(button, "name"); field != "" {
		fields[field] = attribute(button, "value")
	}
	fields = fields.With(typed...)
	action := p.resolve(cmp.Or(attribute(button, "formaction"), attribute(form, "action")))
	if !posts(form) {
		action.RawQuery = fields.Encode()
		return Request{URL: action.String()}
	}
	origin := p.URL.Scheme + "://" + p.URL.Host
	return Request{URL: action.String(), Form: fields, Header: Params{"Origin": origin, "Sec-Fetch-Site": "same-origin"}}
}

func (p *Page) named(tag, name string) *html.Node {
	for _, node := range elements(p.document, tag) {
		if text(node) == name {
			return node
		}
	}
	return nil
}

func (p *Page) redirect() *url.URL {
	if p.Status/100 != 3 {
		return nil
	}
	return p.resolve(p.Header.Get("Location"))
}

func (p *Page) resolve(reference string) *url.URL {
	address, err := p.URL.Parse(reference)
	Check(p.t, err)
	return address
}

func posts(form *html.Node) bool { return strings.EqualFold(attribute(form, "method"), "post") }

// formOf returns the form that a control belongs to, by its form attribute or by nesting.
func formOf(document, control *html.Node) *html.Node {
	if control == nil {
		return nil
	}
	id := attribute(control, "form")
	for _, form := range elements(document, "form") {
		if id != "" && id == attribute(form, "id") || id == "" && slices.Contains(slices.Collect(control.Ancestors()), form) {
			return form
		}
	}
	return nil
}

func controls(document, form *html.Node) []*html.Node {
	return slices.DeleteFunc(elements(document, "input"), func(input *html.Node) bool {
		return formOf(document, input) != form || attribute(input, "name") == "" || hasAttribute(input, "disabled")
	})
}

// formFields returns what an untouched form sends.
func formFields(document, form *html.Node) Params {
	fields := Params{}
	for _, input := range controls(document, form) {
		name, value, kind := attribute(input, "name"), attribute(input, "value"), attribute(input, "type")
		if kind != "checkbox" && kind != "radio" {
			fields[name] = value
		} else if hasAttribute(input, "checked") {
			fields[name] = cmp.Or(value, "on")
		}
	}
	return fields
}

func elements(root *html.Node, tag string) []*html.Node {
	var found []*html.Node
	for node := range root.Descendants() {
		if node.Type == html.ElementNode && node.Data == tag {
			found = append(found, node)
		}
	}
	return found
}

func attribute(node *html.Node, name string) string {
	for _, a := range node.Attr {
		if a.Key == name {
			return a.Val
		}
	}
	return ""
}

func hasAttribute(node *html.Node, name string) bool {
	return slices.ContainsFunc(node.Attr, func(a html.Attribute) bool { return a.Key == name })
}

func text(root *html.Node) string {
	var words []string
	for node := range root.Descendants() {
		if node.Type == html.TextNode {
			words = append(words, strings.Fields(node.Data)...)
		}
	}
	return strings.Join(words, " ")
}
