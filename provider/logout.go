package provider

import (
	"errors"
	"net/http"
	"net/url"
	"strings"

	"github.com/masks/masks/internal/domain/account"
	"github.com/masks/masks/internal/domain/session"
	"github.com/masks/masks/internal/domain/token"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/lib/oauth"
	"github.com/masks/masks/internal/page"
	"github.com/masks/masks/internal/policy/assurance"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/transport/web"
	"github.com/masks/masks/storage"
)

// logoutRequest is a checked request for OpenID Connect RP-Initiated Logout.
type logoutRequest struct {
	params   url.Values
	app      *client.Client // nil if none was named
	hint     *token.Hint
	redirect string
	session  *storage.Session // the browser's, or nil
}

func readLogout(c *web.Call) (*logoutRequest, error) {
	params, err := c.Params()
	if err != nil {
		return nil, err
	}
	r := &logoutRequest{params: params, redirect: params.Get("post_logout_redirect_uri")}
	if r.session, err = c.Session(); err != nil {
		return nil, err
	}
	if params.Has("id_token_hint") {
		if r.hint, err = token.ReadHint(c.Ctx(), c.Issuer, params.Get("id_token_hint")); err != nil {
			return nil, badLogout(err)
		}
		r.app = r.hint.Client
	}
	if key := params.Get("client_id"); r.app != nil && key != "" && key != r.app.Key {
		return nil, badLogout(oauth.Refuse(oauth.InvalidRequest, "id_token_hint was issued to another client"))
	} else if key != "" {
		if r.app, err = c.Issuer.Client(c.Ctx(), key); err != nil {
			return nil, badLogout(err)
		}
	}
	switch {
	case r.app == nil || assurance.CheckActive(r.app) != nil:
		r.redirect = ""
	case r.redirect != "" && !r.app.AllowsPostLogout(r.redirect):
		return nil, badLogout(oauth.Refuse(oauth.InvalidRequest, "post_logout_redirect_uri is not registered for this client"))
	case r.app.SelfRegistered && (r.hint == nil || r.session == nil || r.session.ID != r.hint.SessionID):
		r.redirect = "" // only someone who approved it in this session is sent to a stranger's address
	}
	return r, nil
}

// needsNoConfirmation reports whether the user need not be asked. Without a hint for this very session, any site could have
// sent the browser here. And the session is every app's, so a stranger's app or a stopped one does not end it alone.
func (r *logoutRequest) needsNoConfirmation() bool {
	return r.hint != nil && (r.session == nil || r.session.ID == r.hint.SessionID) && !r.app.SelfRegistered && assurance.CheckActive(r.app) == nil
}

func badLogout(err error) error {
	if fault.Of(err) == nil {
		return err
	}
	return fault.New(fault.Invalid, "%v", err).Why("bad_logout")
}

func logout(c *web.Call) error {
	r, err := readLogout(c)
	if err != nil {
		return explainLogout(c, err)
	}
	if r.needsNoConfirmation() || r.session == nil && r.redirect == "" {
		return r.finish(c)
	}
	return r.ask(c)
}

func postLogout(c *web.Call) error {
	form, err := c.Form()
	if err != nil {
		return err
	}
	if !form.Has("csrf") { // an app's POST, which carries no cookie; the GET will
		return c.Redirect(c.Issuer.ID + logoutPath + "?" + form.Encode())
	}
	r, err := readLogout(c)
	if err != nil {
		return explainLogout(c, err)
	}
	if err := c.CheckCSRF(r.formID()); errors.Is(err, fault.Forbidden) {
		return r.ask(c) // the session changed under the page, or the form is forged
	} else if err != nil {
		return err
	}
	return r.finish(c)
}

// explainLogout never redirects, but lets the person sign out all the same.
func explainLogout(c *web.Call, err error) error {
	if fault.Of(err) == nil {
		return err
	}
	c.Problem(c.Shell(nil), err, page.Problem{Detail: err.Error(), RetryURL: c.Tenant().Path + logoutPath})
	return nil
}

func (r *logoutRequest) formID() string {
	if r.session == nil {
		return "no session"
	}
	return r.session.ID
}

func (r *logoutRequest) shell(c *web.Call) page.Shell {
	shell := c.Shell(r.app)
	shell.CSRF, shell.Locales = c.CSRF(r.formID()), r.params.Get("ui_locales")
	return shell
}

func (r *logoutRequest) ask(c *web.Call) error {
	view := page.Logout{Action: c.Tenant().Path + strings.TrimPrefix(c.Issuer.ID, c.Tenant().URL) + logoutPath, StayURL: c.Tenant().Path + "/account", Fields: url.Values{}}
	for _, name := range []string{"id_token_hint", "client_id", "post_logout_redirect_uri", "state", "ui_locales"} {
		if r.params.Has(name) {
			view.Fields.Set(name, r.params.Get(name))
		}
	}
	if r.session != nil {
		user, err := account.ByID(c.Ctx(), c.Tenant(), r.session.UserID)
		if err != nil {
			return err
		}
		view.Identifier = user.Identifier()
	}
	return c.Show(http.StatusOK, r.shell(c), view)
}

func (r *logoutRequest) finish(c *web.Call) error {
	ending, err := r.session, error(nil)
	if ending == nil && r.needsNoConfirmation() {
		// The cookie may be gone while the session's tokens live on.
		ending, err = session.KnownTo(c.Ctx(), c.Tenant(), r.app.Key, r.hint.SessionID)
	}
	if ending != nil {
		err = session.End(c.Ctx(), c.Tenant(), ending, storage.SignedOut)
	}
	if err != nil {
		return err
	}
	c.Cookies().ForgetSession()
	if r.redirect == "" {
		return c.Show(http.StatusOK, r.shell(c), page.SignedOut{LoginURL: c.Tenant().Path + "/login"})
	}
	fields := url.Values{}
	if r.params.Has("state") {
		fields.Set("state", r.params.Get("state"))
	}
	return c.Redirect(withQuery(r.redirect, fields))
}
