package accountpage

import (
	"strconv"

	"github.com/masks/masks/internal/page"
	"github.com/masks/masks/internal/policy/assurance"
	"github.com/masks/masks/storage"
)

// fewCodes is how many backup codes are worth a warning.
const fewCodes = 2

func showSecurity(v *visit) error {
	return v.showTab(page.Account{Tab: page.SecurityTab, Panels: filled(v.passwordPanel(), v.passkeysPanel(), v.factorsPanel())})
}

func (v *visit) passwordPanel() page.Panel {
	if !v.account.Client.AllowPasswords {
		return page.Panel{}
	}
	fact, action := "fact.password_set", "change"
	if v.account.User.PasswordHash == "" {
		fact, action = "fact.unset", "set"
	}
	return page.Panel{Key: "password", Rows: []page.Row{
		{Icon: "password", Title: say("row.password"), Facts: []page.Phrase{say(fact)}, Actions: []page.Action{v.open(action, "/password")}},
	}}
}

func (v *visit) passkeysPanel() page.Panel {
	panel := page.Panel{Key: "passkeys", Rows: v.factorRows(storage.FactorPasskey)}
	if assurance.CanUsePasskeys(v.account.Facts) {
		panel.Actions = []page.Action{v.open("add_passkey", "/add/passkey")}
	}
	return panel
}

func (v *visit) factorsPanel() page.Panel {
	a := v.account
	panel := page.Panel{Key: "factors", Badge: page.Badge{Key: "disabled"}, Rows: v.factorRows(storage.FactorTOTP, storage.FactorKey, storage.FactorSMS, storage.FactorEmail)}
	if a.Factors.Enrolled() {
		panel.Badge = page.Badge{Key: "enabled", Tone: success}
		if a.Client.AllowBackupCodes {
			panel.Rows = append(panel.Rows, v.backupCodesRow())
		}
	}
	for _, kind := range a.Evidence().Enrollable() {
		panel.Rows = append(panel.Rows, page.Row{
			Icon: kind, Title: say("factor." + kind), Facts: []page.Phrase{say("offer." + kind)}, Actions: []page.Action{v.open("set_up", "/add/"+kind)},
		})
	}
	return panel
}

func (v *visit) factorRows(kinds ...string) (rows []page.Row) {
	for _, f := range v.account.Factors.Of(kinds...) {
		row := page.Row{Icon: f.Kind, Tone: success, Title: factorName(f), Actions: []page.Action{risky(v.open("remove", "/factors/"+f.ID+"/remove"))}}
		switch {
		case f.Kind == storage.FactorSMS || f.Kind == storage.FactorEmail:
			row.Facts = append(row.Facts, literal(address(f.Kind).kind().Of(v.account.User)))
		case f.Kind == storage.FactorKey && f.Name != "":
			row.Facts = append(row.Facts, say("factor."+f.Kind))
		}
		row.Facts = append(row.Facts, sayAt("fact.added", f.CreatedAt))
		if f.UsedAt != nil {
			row.Facts = append(row.Facts, sayAt("fact.used", *f.UsedAt))
		}
		rows = append(rows, row)
	}
	return rows
}

func factorName(f storage.Factor) page.Phrase {
	if f.Name != "" {
		return literal(f.Name)
	}
	return say("factor." + f.Kind)
}

func (v *visit) backupCodesRow() page.Row {
	left := v.account.Factors.BackupCodes
	row := page.Row{
		Icon: "codes", Tone: success, Title: say("row.backup_codes"), Facts: []page.Phrase{say("fact.codes_left", "count", strconv.Itoa(left))},
		Actions: []page.Action{v.open("renew", "/backup-codes/renew")},
	}
	if left <= fewCodes {
		row.Tone, row.Badges = warning, []page.Badge{{Key: "low", Tone: warning}}
	}
	return row
}

func askToRemoveFactor(v *visit) error {
	f, err := v.account.Factor(v.Var("id"))
	if err != nil {
		return err
	}
	if f.Kind == storage.FactorPasskey {
		return v.confirm("passkey", factorName(f))
	}
	return v.confirm("factor", factorName(f))
}

func removeFactor(v *visit) error {
	f, err := v.account.Factor(v.Var("id"))
	if err != nil {
		return err
	}
	return v.done("removed."+f.Kind, v.account.RemoveFactor(v.Ctx(), f.ID))
}

func askToRenewCodes(v *visit) error { return v.confirm("backup_codes", page.Phrase{}) }

func renewCodes(v *visit) error { return v.done("backup_codes", v.account.RenewBackupCodes(v.Ctx())) }
