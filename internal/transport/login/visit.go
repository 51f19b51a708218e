package login

import (
	"errors"
	"fmt"
	"net/url"
	"strings"

	"golang.org/x/text/language"

	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/page"
	"github.com/masks/masks/internal/policy/assurance"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/service/signin"
	"github.com/masks/masks/internal/transport/web"
)

// visit is one request to an attempt's pages.
type visit struct {
	*web.Call
	attempt  *signin.Attempt
	finisher web.Finisher
	// form and mistakes are those of a submission that is being shown again.
	form     url.Values
	mistakes error
	// notice is the catalogue key of a line above the form.
	notice string
}

// during serves a page of the attempt in the path.
func (d *door) during(serve func(*visit) error) web.Handler {
	return func(c *web.Call) error {
		a, app, err := c.Resume(c.Var("attempt"))
		if err == nil {
			err = d.visit(c, a, serve)
		}
		if fault.Of(err) == nil {
			return err
		}
		view := page.Problem{BackURL: homeOf(c, app)}
		if a != nil && !errors.Is(err, fault.Expired) {
			view.RetryURL = c.AttemptPath(a.ID)
		}
		c.Problem(c.Shell(app), err, view)
		return nil
	}
}

func (d *door) visit(c *web.Call, a *signin.Attempt, serve func(*visit) error) error {
	v := &visit{Call: c, attempt: a, finisher: d.finishers[a.Purpose]}
	if v.finisher == nil {
		return fmt.Errorf("an attempt has the unknown purpose %q", a.Purpose)
	}
	if a.Requirements.Locales == "" {
		a.Requirements.Locales = locales(c)
	}
	return serve(v)
}

// locales lists the visitor's languages, best first, for mail that is written after the request is gone.
func locales(c *web.Call) string {
	const most = 256
	asked, accept := c.R.URL.Query().Get("ui_locales"), c.R.Header.Get("Accept-Language")
	list := strings.Fields(asked[:min(len(asked), most)])
	// A header that does not parse states no preference.
	tags, _, _ := language.ParseAcceptLanguage(accept[:min(len(accept), most)])
	for _, tag := range tags {
		list = append(list, tag.String())
	}
	return strings.Join(list, " ")
}

// homeOf is where a person can start again with an app.
func homeOf(c *web.Call, app *client.Client) string {
	if app == nil || app.Key == client.AccountKey {
		return c.Tenant().Path + "/login"
	}
	if app.PublicURL != "" {
		return app.PublicURL
	}
	// A loopback redirect is registered without the port that the app listens on.
	uri, _ := app.Redirect("", c.Tenant().URL)
	if u, err := url.Parse(uri); err == nil && u.Scheme == "https" {
		return "https://" + u.Host + "/"
	}
	return ""
}

// advance follows an act: to the end, or by a redirect to the next page, so that reloading repeats nothing.
func (v *visit) advance() error {
	step, err := v.Decide(v.attempt)
	if err != nil || step == assurance.Allow {
		return v.finish(err)
	}
	return v.saveAndGo("")
}

// saveAndGo redirects to a path or query under the attempt.
func (v *visit) saveAndGo(rest string) error {
	if err := v.attempt.Save(v.Ctx()); err != nil {
		return err
	}
	return v.Redirect(v.AttemptURL(v.attempt.ID) + rest)
}

// proceed shows the page of the next step, or ends the attempt.
func (v *visit) proceed() error {
	step, err := v.Decide(v.attempt)
	if err != nil || step == assurance.Allow {
		return v.finish(err)
	}
	return v.showStep(step)
}

// finish ends the attempt as allowed, or as denied if denial is a refusal.
func (v *visit) finish(denial error) error {
	if denial != nil && !errors.Is(denial, fault.Forbidden) {
		return denial
	}
	if err := v.attempt.Close(v.Ctx()); err != nil {
		return err
	}
	if denial != nil {
		return v.finisher.Denied(v.Call, v.attempt, denial)
	}
	return v.finisher.Allowed(v.Call, v.attempt)
}

func (v *visit) link(page string) string { return v.AttemptPath(v.attempt.ID) + "/" + page }

func (v *visit) show(view page.View) error {
	shell := v.Shell(v.attempt.Client)
	shell.CSRF, shell.Locales = v.CSRF(v.attempt.ID), v.attempt.Requirements.Locales
	shell.Notice, shell.StepUp = v.notice, v.attempt.Decision.SteppingUp
	shell.ForChange = v.attempt.Requirements.Change != "" || v.attempt.WantsPasskey
	var err error
	if shell.Captcha, err = v.captchaFor(view); err != nil {
		return err
	}
	return v.ShowForm(shell, view, v.mistakes)
}
