package login

import (
	"github.com/masks/masks/internal/domain/upstream"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/page"
	"github.com/masks/masks/internal/transport/web"
)

// providers lists the buttons for upstream providers. One that waits to be connected cannot vouch for itself.
func (v *visit) providers() (buttons []page.Provider, err error) {
	offered, err := upstream.For(v.Ctx(), v.Tenant(), v.attempt.Client)
	for _, p := range offered {
		if joining := v.attempt.Joining; joining == nil || joining.Provider != p.Key {
			buttons = append(buttons, page.Provider{Name: p.Name, Type: p.Type, URL: v.link("sso/" + p.Key)})
		}
	}
	return buttons, err
}

func beginUpstream(v *visit) error {
	var to string
	return v.perform(act{
		do: func(v *visit) (err error) {
			to, err = v.attempt.Upstream().Begin(v.Ctx(), v.Var("provider"))
			return err
		},
		then: func(v *visit) error { return v.Redirect(to) },
	})
}

// routeCallback passes a provider's answer on to the path that has the attempt's cookie. The
// redirect also turns a cross-site POST, which comes without cookies, into a GET that has them.
func routeCallback(c *web.Call) error {
	params, err := c.Params()
	if err != nil {
		return err
	}
	key := c.Var("provider")
	trip, err := upstream.TripOf(c.Ctx(), c.Tenant(), key, params)
	if fault.Of(err) != nil {
		c.Problem(c.Shell(nil), err, page.Problem{BackURL: homeOf(c, nil)})
		return nil
	} else if err != nil {
		return err
	}
	under := c.AttemptURL(trip.AttemptID)
	if trip.AttemptID == "" {
		under = c.Tenant().URL + "/account"
	}
	return c.Redirect(under + "/sso/" + key + "?" + params.Encode())
}

// finishUpstream needs no form token: the state is one, and belongs to this attempt.
func finishUpstream(v *visit) error {
	params, err := v.Query()
	if err != nil {
		return err
	}
	if !params.Has("state") { // as after Back to a page that a refused button left
		return v.toCurrentStep()
	}
	return v.perform(act{do: func(v *visit) error { return v.attempt.Upstream().Finish(v.Ctx(), v.Var("provider"), params) }})
}
