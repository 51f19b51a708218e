package web

import (
	"cmp"
	"net/http"

	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/page"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/tenant"
)

// PageDoor is for routes whose errors a person reads.
func PageDoor() Door {
	door := CookielessDoor()
	door.Cookies = true
	return door
}

// CookielessDoor is PageDoor for pages and files that are the same for every browser.
func CookielessDoor() Door {
	return Door{Fail: func(c *Call, err error) { c.Problem(c.Shell(nil), err, page.Problem{}) }}
}

// Pages returns the renderer with the tenant's theme.
func (c *Call) Pages() *page.Renderer {
	if c.Tenant() == nil || page.Theme(c.Tenant().Config.Theme) == (page.Theme{}) {
		return c.router.pages
	}
	themed, err := tenant.Part(c.Tenant(), func(t *tenant.Tenant) (*page.Renderer, error) { return page.New(page.Theme(t.Config.Theme)) })
	if err != nil {
		c.Tenant().Log.ErrorContext(c.Ctx(), "the theme cannot be loaded, so pages use the built-in one", "tenant", c.Tenant().Slug, "error", err)
		return c.router.pages
	}
	return themed
}

// Shell returns the frame of a page shown on behalf of app, which may be nil.
func (c *Call) Shell(app *client.Client) page.Shell {
	if c.Tenant() == nil {
		return page.Shell{Base: c.router.base, Now: c.now(), Tenant: c.router.tenants.Server.Tenant("default").Name}
	}
	shell := page.Shell{Base: c.Tenant().Path, Now: c.now(), Tenant: c.Tenant().Name()}
	if app != nil {
		shell.Client = page.Client{LogoURL: app.LogoURL, StylesURL: app.StylesURL, TermsURL: app.TermsURL, PublicURL: app.PublicURL}
		if app.Key != client.AccountKey {
			shell.Client.Name = cmp.Or(app.Name, app.Key)
		}
	}
	return shell
}

// Show renders a page.
func (c *Call) Show(status int, shell page.Shell, view page.View) error {
	c.Pages().Render(c.W, c.R, status, shell, view)
	return nil
}

// ShowForm shows a form, with the mistakes of its last submission if there were any.
func (c *Call) ShowForm(shell page.Shell, view page.View, mistakes error) error {
	status := http.StatusOK
	if mistakes != nil {
		shell.Errors = fault.All(mistakes)
		_, status = c.Explain(mistakes)
		if status == http.StatusBadRequest || status == http.StatusConflict {
			status = http.StatusUnprocessableEntity
		}
	}
	return c.Show(status, shell, view)
}

// Problem shows the page that explains err. view may add to it, and set the status.
func (c *Call) Problem(shell page.Shell, err error, view page.Problem) {
	f, status := c.Explain(err)
	shell.Errors, view.Status = []*fault.Error{f}, cmp.Or(view.Status, status)
	if f.Code == fault.Invalid && f.Reason == "" {
		view.Detail = cmp.Or(view.Detail, f.Message)
	}
	if view.Status >= http.StatusInternalServerError {
		view.RequestID = c.RequestID()
	}
	c.Pages().Render(c.W, c.R, view.Status, shell, view)
}
