package login

import (
	"github.com/masks/masks/internal/page"
	"github.com/masks/masks/internal/policy/assurance"
)

// The forms of a forgotten password.
var (
	sendReset = act{do: func(v *visit) error {
		identifier, err := v.named()
		if err != nil {
			return err
		}
		return v.attempt.Reset().Send(v.Ctx(), identifier)
	}}
	resetNow    = act{do: func(v *visit) error { return v.attempt.Reset().Now(v.Ctx()) }}
	setPassword = act{
		do: func(v *visit) error { return v.attempt.Reset().SetPassword(v.Ctx(), v.form.Get("password")) },
		then: func(v *visit) error {
			// The session opens now, in case the person stops at the confirmation.
			if _, err := v.Decide(v.attempt); err != nil {
				return v.finish(err)
			}
			return v.saveAndGo("/new-password/saved")
		},
	}
)

func (v *visit) showForgot() error {
	identifier, err := v.named()
	if err != nil || identifier == "" || !v.attempt.Reset().Offered() {
		return v.toCurrentStep() // which explains a refusal too
	}
	return v.show(page.Forgot{Action: v.link("forgot"), Identifier: identifier, BackURL: v.AttemptPath(v.attempt.ID)})
}

func (v *visit) showNewPassword() error {
	a := v.attempt
	view := page.NewPassword{
		Action: v.link("new-password"), Identifier: a.User.Identifier(),
		Rules: page.PasswordRules(a.Client.PasswordPolicy), First: a.User.PasswordHash == "",
	}
	if a.Claim().Choice() == assurance.ClaimTakeOver {
		view.BackURL = v.link("dismiss")
	}
	return v.show(view)
}

func (v *visit) showPasswordSaved() error {
	return v.show(page.PasswordSaved{ContinueURL: v.AttemptPath(v.attempt.ID)})
}
