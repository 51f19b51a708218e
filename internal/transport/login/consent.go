package login

import (
	"cmp"
	"errors"

	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/page"
	"github.com/masks/masks/internal/policy/assurance"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/service/signin"
)

var errDeclined = errors.New("declined")

func declined() error { return fault.New(fault.Forbidden, "the user declined").Why(signin.Declined) }

var (
	choose = act{do: func(v *visit) error {
		v.attempt.ChooseAccount()
		return nil
	}}
	consent = act{do: func(v *visit) error {
		if v.form.Get("decision") != "allow" {
			return errDeclined
		}
		return v.attempt.Approve(v.Ctx(), v.form.Get("user"))
	}}
)

func (v *visit) showChoose() error {
	user := v.attempt.User
	return v.show(page.Choose{Action: v.link("choose"), Name: user.Name, Identifier: user.Identifier(), OtherURL: v.link("switch")})
}

func (v *visit) showConsent() error {
	a := v.attempt
	return v.show(page.Consent{
		Action: v.link("consent"), UserID: a.User.ID, Name: a.User.Name, Identifier: a.User.Identifier(), OtherURL: v.link("switch"),
		RedirectHost: v.finisher.Destination(a), Scopes: assurance.ScopesToConsent(&a.Facts), Resources: v.resourceNames(), Ask: (*page.Ask)(a.Requirements.Approval),
		Unvetted: a.Client.SelfRegistered, Publisher: client.DocumentHost(a.Client.Key),
	})
}

func (v *visit) resourceNames() (names []string) {
	for _, uri := range v.attempt.Requirements.Resources {
		names = append(names, cmp.Or(v.Tenant().Config.Resources[uri].Name, uri))
	}
	return names
}
