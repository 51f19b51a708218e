package login

import (
	"slices"

	"github.com/masks/masks/internal/domain/account"
	"github.com/masks/masks/internal/domain/upstream"
	"github.com/masks/masks/internal/page"
	"github.com/masks/masks/internal/policy/assurance"
)

// answerClaim is the form of each choice at the step Claim. The password's is password.
var answerClaim = act{do: func(v *visit) error { return v.attempt.Claim().Answer(v.Ctx(), v.form.Get("choice")) }}

// showClaim asks whose account it is, and on a page of its own asks again before the address leaves it.
func (v *visit) showClaim() (err error) {
	a := v.attempt
	releases, makesAccount := a.Claim().CanReleaseAddress()
	if releases && v.method() == assurance.ClaimNewAccount {
		return v.show(page.Release{Action: v.link("claim"), Email: a.User.Email, MakesAccount: makesAccount, BackURL: v.AttemptPath(a.ID)})
	}
	view := page.Whose{
		Action: v.link("claim"), Email: a.User.Email, Created: a.User.CreatedAt, BackURL: v.link("switch"),
		Protected: a.Holdings.Protected, HasFactor: a.Holdings.Protected && len(a.Decision.Options) > 0,
		Password: a.Holdings.Password, SetsPassword: a.Claim().TakeOverSetsPassword(), Phone: a.Holdings.Phone,
	}
	if a.Holdings.Password && a.Client.AllowPasswords {
		view.PasswordURL = v.link("password")
	}
	if releases {
		view.ReleaseURL = v.methodLink(assurance.ClaimNewAccount)
	}
	if err := v.describeHoldings(&view); err != nil {
		return err
	}
	return v.show(view)
}

// describeHoldings names the providers and apps that the account would lose. A linked provider is also a way to keep it.
func (v *visit) describeHoldings(view *page.Whose) error {
	a := v.attempt
	providers, err := upstream.All(v.Ctx(), v.Tenant())
	if err != nil {
		return err
	}
	for _, key := range a.Holdings.Providers {
		i := slices.IndexFunc(providers, func(p *upstream.Provider) bool { return p.Key == key })
		if i < 0 { // a link outlives its provider
			view.Providers = append(view.Providers, key)
			continue
		}
		p := providers[i]
		view.Providers = append(view.Providers, p.Name)
		if p.Serves(a.Client) && a.Client.AllowSSO {
			view.Others.Providers = append(view.Others.Providers, page.Provider{Name: p.Name, Type: p.Type, URL: v.link("sso/" + p.Key)})
		}
	}
	for _, key := range a.Holdings.Apps {
		name, err := account.AppName(v.Ctx(), v.Tenant(), key)
		if err != nil {
			return err
		}
		view.Apps = append(view.Apps, name)
	}
	return nil
}
