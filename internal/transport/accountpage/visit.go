package accountpage

import (
	"errors"
	"net/http"
	"net/url"

	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/page"
	"github.com/masks/masks/internal/policy/assurance"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/service/selfservice"
	"github.com/masks/masks/internal/service/signin"
	"github.com/masks/masks/internal/transport/web"
)

// visit is one request to the account page.
type visit struct {
	*web.Call
	route   route
	account selfservice.Account
	// form is what was posted, and mistakes are why it is being shown again.
	form     url.Values
	mistakes error
}

func (r route) serve(c *web.Call) error {
	app, err := c.Issuer.Client(c.Ctx(), client.AccountKey)
	if err != nil {
		return err
	}
	own, err := c.Account(app, assurance.Requirements{Local: true, Change: r.change, Locales: c.R.URL.Query().Get("ui_locales")})
	if err != nil {
		return err
	}
	v := &visit{Call: c, route: r, account: own}
	if err = v.run(); fault.Of(err) == nil {
		return err
	}
	if reason(err) == signin.Reauthenticate {
		return v.signIn()
	}
	view := page.Problem{BackURL: v.link(r.tab)}
	if r.path == profileTab { // which would only refuse again
		view.BackURL = c.Tenant().Path + "/oauth/logout"
	}
	c.Problem(v.shell(), err, view)
	return nil
}

func (v *visit) run() error {
	a, posted := v.account, v.R.Method == http.MethodPost
	switch open := a.Client.AllowProfiles; {
	case !open && posted:
		return fault.New(fault.Forbidden, "profiles are not edited here").Why("profiles_closed")
	case !open && v.route.path != profileTab:
		return v.Redirect(v.Tenant().URL + root)
	case !posted && v.route.show == nil:
		return v.backToTab()
	case posted && a.Session != nil:
		if err := v.CheckCSRF(a.Session.ID); err != nil {
			return err
		}
	}
	switch step, err := v.Decide(a); {
	case err != nil:
		return err
	case step != assurance.Allow:
		return v.signIn()
	case posted:
		return v.submit()
	}
	return v.route.show(v)
}

// submit does a form's act. One that is refused shows its page again, with the reason.
func (v *visit) submit() error {
	v.form = v.R.PostForm
	err := v.route.do(v)
	v.SetCookies(v.account)
	if fault.Of(err) == nil || reason(err) == signin.Reauthenticate {
		return err
	}
	if v.route.show != nil {
		return v.again(v.route.show, err)
	}
	if errors.Is(err, fault.NotFound) { // as from a page that was left open
		return v.backToTab()
	}
	return v.again(tabPage(v.route.tab), err)
}

// again shows a page with mistakes. It reads the account afresh, since an act that failed may have left it half changed.
func (v *visit) again(show func(*visit) error, mistakes error) (err error) {
	if v.account, err = v.Account(v.account.Client, v.account.Requirements); err != nil {
		return err
	}
	if step, err := v.Decide(v.account); err != nil {
		return err
	} else if step != assurance.Allow {
		return v.signIn()
	}
	v.mistakes = mistakes
	return show(v)
}

// signIn has the hosted pages ask for what is missing, and come back to this form, or else to its tab.
func (v *visit) signIn() error {
	a, err := v.Begin(v.account.Client, v.account.Requirements)
	if err != nil {
		return err
	}
	back := v.Tenant().URL + root + v.route.tab
	if v.route.show != nil {
		back = v.Tenant().URL + v.R.URL.EscapedPath()
	}
	return v.HandOver(a, web.LocalPurpose, back)
}

// done follows an act, unless it failed: Decide commits what the act proved, and a
// redirect leads to a notice, so that reloading repeats nothing.
func (v *visit) done(notice string, err error) error {
	if err != nil {
		return err
	}
	if _, err := v.Decide(v.account); err != nil {
		return err
	}
	if codes := v.account.BackupCodes; len(codes) > 0 {
		return v.redirectWith(newCodesPath, flash{Notice: notice, Codes: codes})
	}
	return v.redirectWith(v.route.tab, flash{Notice: notice})
}

func (v *visit) backToTab() error { return v.Redirect(v.Tenant().URL + root + v.route.tab) }

func (v *visit) link(path string) string { return v.Tenant().Path + root + path }

// here is the address of the page being served, where its form posts.
func (v *visit) here() string { return v.Tenant().Path + v.R.URL.EscapedPath() }

func (v *visit) shell() page.Shell {
	shell := v.Shell(v.account.Client)
	shell.Locales = v.account.Requirements.Locales
	if s := v.account.Session; s != nil {
		shell.CSRF = v.CSRF(s.ID)
	}
	return shell
}

func (v *visit) show(view page.View) error { return v.ShowForm(v.shell(), view, v.mistakes) }

// showTab fills in what every tab has.
func (v *visit) showTab(view page.Account) error {
	user := v.account.User
	view.Name, view.Identifier, view.LogoutURL = user.Name, user.Identifier(), v.Tenant().Path+"/oauth/logout"
	if v.account.Client.AllowProfiles {
		view.Root = v.link("")
	}
	if notice := v.takeFlash().Notice; notice != "" {
		view.Notice = say("done." + notice)
	}
	return v.show(view)
}

func (v *visit) confirm(key string, subject page.Phrase) error {
	return v.show(page.AccountConfirm{Key: key, Action: v.here(), Subject: subject, CancelURL: v.link(v.route.tab)})
}

func reason(err error) string {
	if f := fault.Of(err); f != nil {
		return f.Reason
	}
	return ""
}
