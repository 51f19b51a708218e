package web

import (
	"github.com/masks/masks/internal/domain/authority"
	"github.com/masks/masks/internal/policy/assurance"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/service/access"
	"github.com/masks/masks/internal/service/signin"
)

// BeginManaging starts an attempt under the built-in management client, whose own calls are the browser's.
func (c *Call) BeginManaging() (*signin.Attempt, error) {
	app, err := c.Issuer.Client(c.Ctx(), client.ManagementKey)
	if err == nil {
		err = access.CheckIPAllowlist(c.Ctx(), app)
	}
	if err != nil {
		return nil, err
	}
	return c.Begin(app, assurance.Requirements{Local: true})
}

// Manager returns the authority of the browser's user, if they may enter the console now.
// It reports false when they must sign in first, and refuses someone who is signed in but no manager.
// A cookie alone proves no intent: the caller must also refuse requests from other sites.
func (c *Call) Manager() (authority.Authority, bool, error) {
	a, err := c.BeginManaging()
	if err != nil {
		return authority.Authority{}, false, err
	}
	return c.ManagerOf(a)
}

// ManagerOf is Manager for an attempt from BeginManaging.
func (c *Call) ManagerOf(a *signin.Attempt) (authority.Authority, bool, error) {
	if step, err := c.Decide(a); err != nil || step != assurance.Allow {
		return authority.Authority{}, false, err
	}
	reach, err := authority.OfManager(c.Tenant(), a.User)
	return reach, err == nil, err
}
