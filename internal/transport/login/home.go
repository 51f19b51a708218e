package login

import (
	"errors"
	"net/http"
	"strings"

	"github.com/masks/masks/internal/domain/account"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/page"
	"github.com/masks/masks/internal/playground"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/internal/transport/web"
)

func home(c *web.Call) error {
	// The page needs no cookie, so a load balancer's health check gets it under any host name.
	if c.OnAnotherHost() && strings.Contains(c.R.Header.Get("Accept"), "text/html") {
		return c.MoveToOwnHost()
	}
	view := page.Home{Issuer: c.Issuer.ID, DiscoveryURL: c.Issuer.ID + "/.well-known/openid-configuration", LoginURL: c.Tenant().Path + "/login"}
	offered, err := hasPlayground(c)
	if err != nil {
		return err
	}
	if offered {
		view.PlaygroundURL = c.Tenant().Path + "/playground"
	}
	// Strangers have no business knowing that a server is unclaimed.
	if c.InDevelopment() && c.Tenant().IsDefault() {
		managed, err := account.HasManager(c.Ctx(), c.Tenant())
		if err != nil {
			return err
		}
		view.NeedsManager = !managed
	}
	return c.Show(http.StatusOK, c.Shell(nil), view)
}

func hasPlayground(c *web.Call) (bool, error) {
	if !c.InDevelopment() {
		return false, nil
	}
	_, err := c.Issuer.Client(c.Ctx(), "playground")
	if errors.Is(err, fault.NotFound) {
		return false, nil
	}
	return err == nil, err
}

type playgroundApp struct{ http.Handler }

func servePlayground(c *web.Call) error {
	if offered, err := hasPlayground(c); err != nil {
		return err
	} else if !offered {
		return web.ErrNoRoute()
	}
	app, err := tenant.Part(c.Tenant(), func(t *tenant.Tenant) (playgroundApp, error) {
		return playgroundApp{playground.New(playground.Options{Issuer: t.URL, Renderer: c.Pages(), Shell: c.Shell(nil), HTTP: t.TrustedHTTP})}, nil
	})
	if err == nil {
		app.ServeHTTP(c.W, c.R)
	}
	return err
}

func serveStatic(c *web.Call) error {
	c.Pages().Static().ServeHTTP(c.W, c.R)
	return nil
}
