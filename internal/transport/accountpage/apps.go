package accountpage

import (
	"cmp"

	"github.com/masks/masks/internal/domain/account"
	"github.com/masks/masks/internal/page"
)

func showApps(v *visit) error {
	apps, err := account.Apps(v.Ctx(), v.Tenant(), v.account.User.ID)
	if err != nil {
		return err
	}
	panel := page.Panel{Key: "apps"}
	for _, app := range apps {
		row := page.Row{
			Title: literal(app.Name), Facts: []page.Phrase{sayAt("fact.authorised", app.AuthorizedAt)}, Scopes: app.Scopes,
			Actions: []page.Action{risky(v.post("withdraw", "/apps/withdraw", app.Key))},
		}
		if app.IsAgent() {
			row.Facts = append(row.Facts, say("fact.agent"))
		}
		for _, uri := range app.Resources {
			row.Facts = append(row.Facts, say("fact.resource", "name", cmp.Or(v.Tenant().Config.Resources[uri].Name, uri)))
		}
		panel.Rows = append(panel.Rows, row)
	}
	return v.showTab(page.Account{Tab: page.AppsTab, Panels: []page.Panel{panel}})
}

func withdrawApp(v *visit) error {
	return v.done("app", account.WithdrawApp(v.Ctx(), v.Tenant(), v.account.User.ID, v.form.Get("id")))
}
