package e2e

import (
	"net/http"
	"regexp"
	"strings"
	"testing"

	h "github.com/masks/masks/e2e/harness"
)

// consoleConfig has a manager in each of two tenants, and a user who manages nothing.
var consoleConfig = h.Config{
	Masks: unlimited + `
audit_retention: 90 days
agent_requests: true
roles: {staff: [files:read]}
users:
  boss: ` + h.User("boss", "roles: [manager]") + `
  ada: ` + h.User("ada") + `
tenants:
  acme:
    name: Acme
    users:
      chief: ` + h.User("chief", "roles: [manager]") + `
`,
	Clients: h.Client("web", "name: Notebook") + h.Client("studio", "platform: licensed", "require_pop: true") +
		h.Client("desk", "type: client-credentials", "require_pop: true"),
}

var consoleServer = &h.Shared{Config: consoleConfig}

// consoleSections are the lists that every manager has.
const consoleSections = "audit users roles agents clients installations licences providers api-keys service-tokens orphans keys"

// atConsole is someone at the console of the tenant at root.
type atConsole struct {
	t       *testing.T
	site    *h.Server
	browser *h.Browser
	root    string
	csrf    string
}

func enterConsole(t *testing.T, s *h.Server, tenant, name string) atConsole {
	t.Helper()
	c := atConsole{t: t, site: s, browser: s.Browser(t), root: s.URL + tenant + "/admin"}
	c.browser.Open(s.URL + tenant + "/login").SignIn(name)
	c.csrf = c.browser.Open(s.URL + tenant + "/account/profile").Field("csrf")
	return c
}

func (c atConsole) open(path string) *h.Page {
	c.t.Helper()
	return c.browser.Open(c.root + path)
}

func (c atConsole) post(path string, form h.Params) *h.Page {
	c.t.Helper()
	return c.browser.Do(h.Request{URL: c.root + path, Form: h.Params{"csrf": c.csrf}.With(form)})
}

var consoleKey = regexp.MustCompile(`console\.[a-z_-]+\.[\w.-]+|✓`)

// sees checks a page's status and words, and that the catalogue had all that the page asked for.
func (c atConsole) sees(page *h.Page, status int, words ...string) *h.Page {
	c.t.Helper()
	h.Contains(c.t, page.URL.Path, page.Expect(status).Text(), words...)
	h.Equal(c.t, "text missing from the catalogue", consoleKey.FindString(page.Text()), "")
	return page
}

func (c atConsole) ok(page *h.Page, words ...string) *h.Page {
	c.t.Helper()
	return c.sees(page, http.StatusOK, words...)
}

// refused checks that a form came back with an error beside the field.
func (c atConsole) refused(page *h.Page, field string, words ...string) *h.Page {
	c.t.Helper()
	h.Contains(c.t, "the form", c.sees(page, http.StatusUnprocessableEntity, words...).Body, `id="`+field+`-error"`)
	return page
}

// confirm opens an act's page, and presses its button there.
func (c atConsole) confirm(item *h.Page, act string, words ...string) *h.Page {
	c.t.Helper()
	return c.ok(c.ok(item.Follow(act)).Submit(act), words...)
}

func (c atConsole) pathOf(page *h.Page) string { return strings.TrimPrefix(page.URL.String(), c.root) }

// shown returns the text to copy under a label.
func (c atConsole) shown(page *h.Page, label string) string {
	c.t.Helper()
	found := regexp.MustCompile(`(?s)<span>` + label + `</span>.*?<code>(.*?)</code>`).FindStringSubmatch(page.Body)
	if found == nil {
		c.t.Fatalf("want %s to copy, but %s", label, page)
	}
	return found[1]
}

func consoleLacks(t *testing.T, page *h.Page, unwanted string) {
	t.Helper()
	if strings.Contains(page.Body, unwanted) {
		t.Errorf("%s has %q", page.URL, unwanted)
	}
}
