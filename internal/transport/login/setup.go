package login

import (
	"errors"
	"net/url"

	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/policy/assurance"
	"github.com/masks/masks/internal/service/signin"
	"github.com/masks/masks/internal/transport/web"
)

// SetupPath is where a first-manager link leads, under the tenant.
func SetupPath(secret string) string { return "/setup?token=" + url.QueryEscape(secret) }

func showSetup(c *web.Call) error { return setupForm(c, nil, nil) }

func setupForm(c *web.Call, typed url.Values, mistakes error) error {
	link := c.R.URL.Query().Get("token")
	if _, err := signin.CheckSetup(c.Ctx(), c.Tenant(), link); err != nil {
		return err
	}
	a, err := beginLocal(c, assurance.Requirements{})
	if err != nil {
		return err
	}
	view, shell := signupView(a, a.SignUp().SetupForm(), typed), c.Shell(a.Client)
	view.Action, view.FirstManager, shell.CSRF = c.Tenant().Path+SetupPath(link), true, c.CSRF(link)
	return c.ShowForm(shell, view, mistakes)
}

func setup(c *web.Call) error {
	link := c.R.URL.Query().Get("token")
	if err := c.CheckCSRF(link); err != nil {
		return err
	}
	a, err := beginLocal(c, assurance.Requirements{})
	if err != nil {
		return err
	}
	err = a.SignUp().CreateFirstManager(c.Ctx(), link, newcomer(c.R.PostForm))
	if errors.Is(err, fault.Invalid) || errors.Is(err, fault.Conflict) {
		return setupForm(c, c.R.PostForm, err)
	} else if err != nil {
		return err
	}
	return c.HandOver(a, web.LocalPurpose, c.Tenant().URL+"/admin")
}
