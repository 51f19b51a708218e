package invariants

import (
	"fmt"
	"maps"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/pquerna/otp/totp"

	h "github.com/masks/masks/e2e/harness"
)

// person answers whatever is asked with what they hold, and with nothing else.
type person struct {
	w             *world
	name, network string
	browser       *h.Browser

	password  string
	mailboxes []string
	seed      string // of an authenticator app
	tokens    []heldToken
	// firstFactorAt and appCodeAt are when they last offered those.
	firstFactorAt, appCodeAt time.Time

	// newPassword and newSeed are what they have tried to set. They keep each once storage shows it.
	newPassword, newSeed string
	// did names the forms that they have sent in this step.
	did []string
}

// heldToken is an access token, with the client that it came from and the browser, if any, whose session it shares.
type heldToken struct {
	access, client string
	browser        *h.Browser
	claims         h.Object
	// checked is set once the invariants have seen it, and ended once it must no longer work.
	checked, ended bool
}

func (w *world) newPerson(name, network string) *person {
	p := &person{w: w, name: name, network: network, mailboxes: []string{"elsewhere@example.com"}}
	p.changeBrowser()
	return p
}

func (p *person) changeBrowser() { p.browser = p.w.site.Browser(p.w.t).From(p.network) }

func (p *person) identifier() string {
	if p.w.verified {
		return "ada"
	}
	return ownersAddress
}

func (p *person) keep(access, client string, browser *h.Browser) {
	if access != "" {
		p.tokens = append(p.tokens, heldToken{access: access, client: client, browser: browser, claims: h.Decode(p.w.t, access).Claims})
	}
}

// newest returns a part of the last message that has one and that the person can read, from an index on.
func (p *person) newest(from int, part func(h.Message) string) string {
	for _, m := range slices.Backward(p.w.mail()[from:]) {
		if slices.Contains(p.mailboxes, m.To) && part(m) != "" {
			return part(m)
		}
	}
	return ""
}

func (p *person) mailedCode() string { return p.newest(p.w.mailBefore, h.Message.Code) }

func (p *person) appCode(seed string) string {
	if seed == "" {
		return ""
	}
	p.w.clock.Advance(30 * time.Second) // each code works once
	code, err := totp.GenerateCode(seed, p.w.clock.Now())
	h.Check(p.w.t, err)
	return code
}

func (p *person) ownAppCode() string {
	if p.seed != "" {
		p.appCodeAt = p.w.clock.Now()
	}
	return p.appCode(p.seed)
}

func (p *person) typePassword() string {
	if p.password != "" {
		p.firstFactorAt = p.w.clock.Now()
	}
	return p.password
}

func (p *person) inventPassword() string {
	p.newPassword = fmt.Sprint("quince-harbour-", p.w.random.Int())
	return p.newPassword
}

// A way is how a person sets out to sign in.
type way string

const (
	byPassword way = "password"
	byLink     way = "mailed link"
	byReset    way = "reset"
)

var shownSeed = regexp.MustCompile(`([A-Z2-7]{4} ){7}[A-Z2-7]{4}`)

// walk answers pages until it leaves the server, or has nothing more to try. It sends no form twice.
func (p *person) walk(page *h.Page, by way) *h.Page {
	for !page.Leaves() {
		if page.Status >= http.StatusInternalServerError {
			p.w.t.Fatalf("the server failed: %s", page)
		}
		request, found := p.answer(page, by)
		if !found {
			break
		}
		page = p.browser.Do(request)
	}
	p.w.t.Logf("    %v, then %s", p.did, page.URL.Path)
	return page
}

// A move is a form or a link, by the end of its address, and the field to fill in. It is passed over if there is nothing to type.
type move struct {
	path, field string
	value       func() string
	// only, if set, is a hidden field's value that the form must have.
	only string
	link bool
}

// moves are in the order in which the person prefers them.
func (p *person) moves(page *h.Page, by way) []move {
	mailed := func() string {
		code := p.mailedCode()
		if code != "" {
			p.firstFactorAt = p.w.clock.Now()
		}
		return code
	}
	fromSetup := func() string {
		p.newSeed = strings.ReplaceAll(shownSeed.FindString(page.Text()), " ", "")
		return p.appCode(p.newSeed)
	}
	first := map[way]move{byPassword: {path: "/identify"}, byLink: {path: "/mail"}, byReset: {path: "/forgot", link: true}}[by]
	return []move{
		{path: "/identify", field: "identifier", value: p.identifier}, first, {path: "/forgot"},
		{path: "/account/password", field: "password", value: p.inventPassword},
		{path: "/new-password", field: "password", value: p.inventPassword},
		{path: "/password", field: "password", value: p.typePassword},
		{path: "/second", only: "otp", field: "code", value: p.ownAppCode},
		{path: "/second", only: "email_code", field: "code", value: p.mailedCode},
		{path: "/skip"},
		{path: "/code", field: "code", value: mailed},
		{path: "/account/code/address", field: "code", value: p.mailedCode},
		{path: "/totp", field: "code", value: fromSetup},
		{path: "/account/email", field: "email", value: func() string { return p.mailboxes[0] }},
		{path: "/second/send"}, {path: "/mail"},
		{path: "/claim", only: "take_over"}, {path: "method=new_account", link: true}, {path: "/claim", only: "new_account"},
		{path: "/consent", only: "allow"}, {path: "/review"}, {path: "/device"}, {path: "/link"}, {path: "/recover"}, {path: "/recover/address"},
	}
}

func (p *person) answer(page *h.Page, by way) (h.Request, bool) {
	if attempt, saved := strings.CutSuffix(page.URL.String(), "/new-password/saved"); saved {
		return h.Request{URL: attempt}, true
	}
	forms := page.Forms()
	for _, m := range p.moves(page, by) {
		for _, request := range m.candidates(page, forms) {
			name := strings.Join(strings.Fields(fmt.Sprint(request.Method, " ", m.path, " ", m.only, " ", request.Form["step"], " ", request.Form["purpose"])), " ")
			if slices.Contains(p.did, name) {
				continue
			}
			if m.field != "" {
				request.Form[m.field] = m.value()
				if request.Form[m.field] == "" {
					continue
				}
			}
			p.did = append(p.did, name)
			return request, true
		}
	}
	return h.Request{}, false
}

func (m move) candidates(page *h.Page, forms []h.Request) (found []h.Request) {
	if m.link {
		for _, address := range page.Addresses() {
			if strings.HasSuffix(address, m.path) {
				found = append(found, h.Request{Method: http.MethodGet, URL: address})
			}
		}
		return found
	}
	for _, form := range forms {
		path, _, _ := strings.Cut(form.URL, "?")
		if strings.HasSuffix(path, m.path) && (m.only == "" || slices.Contains(slices.Collect(maps.Values(form.Form)), m.only)) {
			found = append(found, form)
		}
	}
	return found
}

// signIn tries a client's hosted pages, and reports whether that gave a token.
func (p *person) signIn(client string, by way) bool {
	app := p.w.site.App(p.w.t, client)
	page := p.walk(app.Authorize(p.browser, h.Params{"scope": "openid email"}), by)
	if !page.Leaves() || !page.Callback().Has("code") {
		return false
	}
	p.keep(app.Redeem(page).Access, client, p.browser)
	return true
}

// comeBack tries a new browser, with the password or else a reset.
func (p *person) comeBack() {
	for _, by := range []way{byPassword, byReset} {
		p.changeBrowser()
		p.did = nil
		p.w.clock.Advance(time.Minute)
		if p.signIn("web", by) {
			return
		}
	}
	p.w.shutOut = p == p.w.owner
}
