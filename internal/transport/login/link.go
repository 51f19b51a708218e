package login

import (
	"cmp"
	"net/http"
	"net/url"

	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/page"
	"github.com/masks/masks/internal/policy/assurance"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/service/signin"
	"github.com/masks/masks/internal/transport/web"
)

// mailed is one request to a link from a message.
type mailed struct {
	*web.Call
	door  *door
	token string
	link  *signin.Link
	app   *client.Client
	// waiting is the attempt that asked for the link, if this browser has it.
	waiting *signin.Attempt
}

// link serves a mailed link, or the page that says why it no longer works.
func (d *door) link(serve func(*mailed) error) web.Handler {
	return func(c *web.Call) error {
		m := &mailed{Call: c, door: d, token: c.R.URL.Query().Get("token")}
		err := m.read()
		if err == nil {
			err = serve(m)
		}
		if fault.Of(err) == nil {
			return err
		}
		view := page.Problem{BackURL: cmp.Or(homeOf(c, m.app), homeOf(c, nil))}
		if m.waiting != nil {
			view.RetryURL = c.AttemptPath(m.waiting.ID)
		}
		c.Problem(c.Shell(m.app), err, view)
		return nil
	}
}

func (m *mailed) read() (err error) {
	if id := m.Var("attempt"); id != "" {
		if m.waiting, m.app, err = m.Resume(id); err != nil && fault.Of(err) == nil {
			return err
		}
	}
	if m.link, err = signin.ReadLink(m.Ctx(), m.Tenant(), m.token); err != nil {
		return err
	}
	m.app, err = m.Issuer.Client(m.Ctx(), m.link.Client)
	return err
}

// confirm spends nothing, since mail scanners open links too.
func (m *mailed) confirm() error {
	shell, user := m.Shell(m.app), m.link.User
	shell.CSRF = m.CSRF(m.token)
	if m.waiting != nil {
		shell.Locales = m.waiting.Requirements.Locales
	}
	view := page.Link{
		Action: m.Tenant().Path + m.R.URL.EscapedPath() + "?token=" + url.QueryEscape(m.token), Purpose: m.link.Purpose,
		Name: user.Name, Identifier: user.Identifier(), Elsewhere: m.waiting == nil && m.Var("attempt") != "" && m.link.Purpose != signin.ForVerify,
	}
	view.Unverified = user.EmailVerifiedAt == nil && m.link.To != ""
	if view.Unverified {
		view.Name = "" // a stranger may have chosen it
	}
	return m.Show(http.StatusOK, shell, view)
}

// spend goes on with the waiting attempt or, in any other browser, with one of its own.
func (m *mailed) spend() (err error) {
	if err := m.CheckCSRF(m.token); err != nil {
		return err
	}
	a := m.waiting
	if a == nil {
		if a, err = m.Begin(m.app, assurance.Requirements{Local: true}); err != nil {
			return err
		}
		if err := m.Keep(a, web.LocalPurpose, cmp.Or(m.link.Return, m.app.PublicURL, m.Tenant().URL+"/account")); err != nil {
			return err
		}
	}
	return m.door.visit(m.Call, a, func(v *visit) error {
		err := a.Codes().UseLink(v.Ctx(), m.token)
		if v.SetCookies(a); err != nil {
			return err
		}
		return v.advance()
	})
}
