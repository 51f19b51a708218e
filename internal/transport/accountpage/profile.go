package accountpage

import (
	"encoding/json"
	"net/http"
	"strings"

	"github.com/masks/masks/internal/domain/account"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/page"
)

func showProfile(v *visit) error {
	if !v.account.Client.AllowProfiles {
		return v.showTab(page.Account{})
	}
	providers, err := v.providersPanel()
	if err != nil {
		return err
	}
	return v.showTab(page.Account{Tab: page.ProfileTab, Panels: filled(v.detailsPanel(), v.contactPanel(), providers, v.dataPanel())})
}

func (v *visit) detailsPanel() page.Panel {
	user := v.account.User
	rows := []page.Row{valueRow("profile", "name", user.Name)}
	if user.Nickname != "" {
		rows = append(rows, valueRow("nickname", "nickname", user.Nickname))
	}
	rows = append(rows, valueRow("home", "address", user.Address))
	if roles := v.Tenant().Roles().Names(user.RoleIDs); len(roles) > 0 {
		rows = append(rows, valueRow("security", "roles", strings.Join(roles, ", ")))
	}
	return page.Panel{Key: "profile", Rows: rows, Actions: []page.Action{v.open("edit", "/profile")}}
}

func (v *visit) dataPanel() page.Panel {
	return page.Panel{Key: "data", Rows: []page.Row{
		{Icon: "download", Title: say("row.export"), Facts: []page.Phrase{say("fact.export")}, Actions: []page.Action{v.post("download", "/export", "")}},
		{Icon: "delete", Tone: danger, Title: say("row.delete"), Facts: []page.Phrase{say("fact.delete")}, Actions: []page.Action{risky(v.open("delete", "/delete"))}},
	}}
}

func showProfileForm(v *visit) error {
	view := page.AccountProfile{Action: v.here(), Name: v.account.User.Name, Address: v.account.User.Address, CancelURL: v.link(profileTab)}
	if v.mistakes != nil {
		view.Name, view.Address = v.form.Get("name"), v.form.Get("address")
	}
	return v.show(view)
}

func editProfile(v *visit) error {
	return v.done("profile", v.account.EditProfile(v.Ctx(), new(v.form.Get("name")), new(v.form.Get("address")), nil))
}

func export(v *visit) error {
	data, err := account.Export(v.Ctx(), v.Tenant(), v.account.User)
	if err != nil {
		return err
	}
	text, err := json.MarshalIndent(data, "", "  ")
	if err != nil {
		return err
	}
	h := v.W.Header()
	h.Set("Content-Type", "application/json")
	h.Set("Content-Disposition", `attachment; filename="account.json"`)
	h.Set("X-Content-Type-Options", "nosniff")
	h.Set("Cache-Control", "no-store")
	_, _ = v.W.Write(append(text, '\n')) // a caller who hung up is not our error
	return nil
}

func askToDelete(v *visit) error {
	return v.show(page.AccountConfirm{Key: "delete", Action: v.here(), Repeat: v.account.User.Identifier(), CancelURL: v.link(profileTab)})
}

func deleteAccount(v *visit) error {
	if !strings.EqualFold(strings.TrimSpace(v.form.Get("confirm")), v.account.User.Identifier()) {
		return fault.Field("confirm", "confirm_mismatch", "that is not the name of this account")
	}
	if err := v.account.Delete(v.Ctx()); err != nil {
		return err
	}
	v.Cookies().ForgetSession()
	return v.Show(http.StatusOK, v.shell(), page.AccountDeleted{})
}
