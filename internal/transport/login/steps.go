package login

import (
	"fmt"
	"net/url"

	"github.com/masks/masks/internal/domain/factor"
	"github.com/masks/masks/internal/page"
	"github.com/masks/masks/internal/service/guard"
)

var (
	review = act{do: func(v *visit) error { return v.attempt.ReviewProfile(v.Ctx(), v.form.Get("name")) }}
	skip   = act{do: func(v *visit) error { return v.attempt.Skip(v.Ctx(), guard.Step(v.form.Get("step"))) }}
)

func (v *visit) showStep(step guard.Step) error {
	a := v.attempt
	switch step {
	case guard.Identify:
		return v.showIdentify()
	case guard.SignUp:
		return v.showSignup()
	case guard.Credential:
		return v.showCredential()
	case guard.Code:
		return v.showFirstCode()
	case guard.Choose:
		return v.showChoose()
	case guard.Claim:
		return v.showClaim()
	case guard.SecondFactor:
		return v.showSecondFactor()
	case guard.Enrol:
		return v.showEnrol()
	case guard.NewPassword:
		return v.showNewPassword()
	case guard.Verify:
		return v.showVerify()
	case guard.SaveCodes:
		return v.show(page.BackupCodes{Action: v.link("skip"), Codes: a.BackupCodes, Fields: skipping(step)})
	case guard.Review:
		return v.show(page.Review{Action: v.link("review"), Name: v.typed("name", a.User.Name), Identifier: a.User.Identifier()})
	case guard.OfferPasskey:
		view := v.createKey(factor.Passkey)
		view.SkipURL, view.Fields["step"] = v.link("skip"), []string{string(step)}
		if a.PasskeyNeedsConfirmation() {
			view.Action, view.OptionsURL = v.link("passkey"), ""
		}
		return v.show(view)
	case guard.Consent:
		return v.showConsent()
	}
	return fmt.Errorf("there is no page for the step %q", step)
}

// skipping names the step that a form may skip, so that a stale page skips no other.
func skipping(step guard.Step) url.Values { return url.Values{"step": {string(step)}} }

// typed returns what was submitted for a field, or else its first value.
func (v *visit) typed(field, initial string) string {
	if v.form.Has(field) {
		return v.form.Get(field)
	}
	return initial
}

// method is the way that the person picked, by a link or in the form that is being shown again.
func (v *visit) method() string { return v.typed("method", v.R.URL.Query().Get("method")) }

func (v *visit) methodLink(method string) string {
	return v.AttemptPath(v.attempt.ID) + "?method=" + method
}

// switchAccount, cancel and dismiss are links. Only this browser knows their address, and they give nothing away.
func (v *visit) switchAccount() error {
	v.attempt.Switch()
	return v.advance()
}

func (v *visit) cancel() error { return v.finish(declined()) }

func (v *visit) dismiss() error {
	sent := v.attempt.Challenge
	if v.attempt.Dismiss(); sent != nil && sent.Purpose == guard.ForSignUp {
		return v.saveAndGo("/signup")
	}
	return v.advance()
}
