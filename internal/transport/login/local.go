package login

import (
	"cmp"
	"encoding/json"

	"github.com/masks/masks/internal/domain/authority"
	"github.com/masks/masks/internal/page"
	"github.com/masks/masks/internal/policy/assurance"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/service/signin"
	"github.com/masks/masks/internal/transport/web"
)

// local ends a sign-in that no app asked for.
type local struct{}

func (local) Allowed(c *web.Call, a *signin.Attempt) error {
	var to string
	if err := json.Unmarshal(a.Request, &to); err != nil {
		return err
	}
	return c.Redirect(cmp.Or(to, landing(c, a)))
}

// landing is where a sign-in ends that was on its way to nowhere else.
func landing(c *web.Call, a *signin.Attempt) string {
	if _, err := authority.OfManager(c.Tenant(), a.User); err == nil {
		return c.Tenant().URL + "/admin"
	}
	return c.Tenant().URL + "/account"
}

func (local) Denied(c *web.Call, a *signin.Attempt, denial error) error {
	c.Problem(c.Shell(a.Client), denial, page.Problem{BackURL: c.Tenant().Path + "/login?prompt=select_account"})
	return nil
}

func (local) Destination(*signin.Attempt) string { return "" }

// beginLocal starts an attempt under the built-in account client.
func beginLocal(c *web.Call, requirements assurance.Requirements) (*signin.Attempt, error) {
	app, err := c.Issuer.Client(c.Ctx(), client.AccountKey)
	if err != nil {
		return nil, err
	}
	requirements.Local, requirements.Locales = true, locales(c)
	return c.Begin(app, requirements)
}

// enter serves /login and /signup.
func enter(requirements assurance.Requirements) web.Handler {
	return func(c *web.Call) error {
		a, err := beginLocal(c, requirements)
		if err != nil {
			return err
		}
		a.Requirements.SelectAccount = c.R.URL.Query().Get("prompt") == "select_account"
		return c.HandOver(a, web.LocalPurpose, "")
	}
}
