package accountpage

import (
	"cmp"
	"slices"

	"github.com/masks/masks/internal/domain/upstream"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/page"
	"github.com/masks/masks/internal/service/signin"
	"github.com/masks/masks/storage"
)

func (v *visit) providersPanel() (page.Panel, error) {
	panel := page.Panel{Key: "providers"}
	all, err := upstream.All(v.Ctx(), v.Tenant())
	if err != nil {
		return panel, err
	}
	linked, err := v.account.Links(v.Ctx())
	for _, identity := range linked {
		p := providerOf(all, identity)
		row := page.Row{
			Provider: p.Type, Title: literal(p.Name), Facts: []page.Phrase{sayAt("fact.linked", identity.CreatedAt)},
			Actions: []page.Action{risky(v.open("unlink", "/links/"+identity.ID+"/remove"))},
		}
		if identity.Label != "" {
			row.Facts = slices.Insert(row.Facts, 0, literal(identity.Label))
		}
		panel.Rows = append(panel.Rows, row)
	}
	for _, p := range all {
		if p.Serves(v.account.Client) && !slices.ContainsFunc(linked, func(i storage.Identity) bool { return i.Provider == p.Key }) {
			panel.Rows = append(panel.Rows, page.Row{
				Provider: p.Type, Title: literal(p.Name), Facts: []page.Phrase{say("fact.unlinked")},
				Actions: []page.Action{v.post("link", "/link", p.Key)},
			})
		}
	}
	return panel, err
}

// providerOf falls back on the key, since a link outlives its provider.
func providerOf(all []*upstream.Provider, link storage.Identity) *upstream.Provider {
	if i := slices.IndexFunc(all, func(p *upstream.Provider) bool { return p.Key == link.Provider }); i >= 0 {
		return all[i]
	}
	return &upstream.Provider{Name: link.Provider}
}

func beginLink(v *visit) error {
	to, err := v.account.BeginLink(v.Ctx(), v.form.Get("id"))
	if err != nil {
		return err
	}
	return v.Redirect(to)
}

// finishLink needs no form token: the state in the callback is bound to the session.
func finishLink(v *visit) error {
	callback, err := v.Query()
	if err != nil {
		return err
	}
	if len(callback) == 0 { // the person had to sign in again on the way back
		return v.backToTab()
	}
	err = v.account.FinishLink(v.Ctx(), v.Var("provider"), callback)
	if fault.Of(err) != nil && reason(err) != signin.Reauthenticate {
		return v.again(showProfile, err)
	}
	return v.done("linked", err)
}

func askToUnlink(v *visit) error {
	all, err := upstream.All(v.Ctx(), v.Tenant())
	if err != nil {
		return err
	}
	linked, err := v.account.Links(v.Ctx())
	if i := slices.IndexFunc(linked, func(i storage.Identity) bool { return i.ID == v.Var("id") }); i >= 0 {
		name := providerOf(all, linked[i]).Name
		if label := linked[i].Label; label != "" {
			name += " · " + label
		}
		return v.confirm("provider", literal(name))
	}
	return cmp.Or(err, error(fault.New(fault.NotFound, "there is no such link")))
}

func unlink(v *visit) error { return v.done("unlinked", v.account.Unlink(v.Ctx(), v.Var("id"))) }
