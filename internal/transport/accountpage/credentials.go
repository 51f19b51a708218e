package accountpage

import (
	"net/http"

	"github.com/masks/masks/internal/page"
	"github.com/masks/masks/storage"
)

const newCodesPath = "/backup-codes"

func showPassword(v *visit) error {
	a := v.account
	return v.show(page.NewPassword{
		Action: v.here(), BackURL: v.link(securityTab), Identifier: a.User.Identifier(),
		Rules: page.PasswordRules(a.Client.PasswordPolicy), First: a.User.PasswordHash == "",
	})
}

func changePassword(v *visit) error {
	return v.done("password", v.account.ChangePassword(v.Ctx(), v.form.Get("password")))
}

func showTOTP(v *visit) error {
	seed, err := v.account.Enrolment().BeginTOTP(v.Ctx())
	if reason(err) == "factor_exists" { // as after Back
		return v.backToTab()
	} else if err != nil {
		return err
	}
	qr, err := seed.QR()
	if err != nil {
		return err
	}
	return v.show(page.TOTPSetup{Action: v.here(), BackURL: v.link(securityTab), QR: qr, Secret: seed.Secret})
}

func confirmTOTP(v *visit) error {
	return v.done("added."+storage.FactorTOTP, v.account.Enrolment().ConfirmTOTP(v.Ctx(), v.form.Get("code")))
}

// keyKind is storage.FactorKey or storage.FactorPasskey.
type keyKind string

func (k keyKind) show(v *visit) error {
	return v.show(page.Key{
		Action: v.here(), OptionsURL: v.here() + "/options", BackURL: v.link(securityTab),
		Create: true, Passkey: k == storage.FactorPasskey, AskName: true, Name: v.form.Get("name"),
	})
}

func (k keyKind) options(v *visit) error {
	options, err := v.account.Enrolment().BeginKey(v.Ctx(), string(k))
	if err != nil {
		return err
	}
	return v.JSON(http.StatusOK, options)
}

func (k keyKind) confirm(v *visit) error {
	return v.done("added."+string(k), v.account.Enrolment().ConfirmKey(v.Ctx(), string(k), v.form.Get("name"), []byte(v.form.Get("credential"))))
}

// showNewCodes shows backup codes once, and passes the notice of the act that made them on to the tab.
func showNewCodes(v *visit) error {
	f := v.takeFlash()
	if len(f.Codes) == 0 {
		return v.backToTab()
	}
	if err := v.leaveFlash(flash{Notice: f.Notice}); err != nil {
		return err
	}
	return v.show(page.BackupCodes{Codes: f.Codes, BackURL: v.link(securityTab)})
}
