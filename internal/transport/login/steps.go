package login

import (
	"fmt"
	"net/url"

	"github.com/masks/masks/internal/page"
	"github.com/masks/masks/internal/policy/assurance"
	"github.com/masks/masks/internal/service/signin"
	"github.com/masks/masks/storage"
)

var (
	review = act{do: func(v *visit) error { return v.attempt.ReviewProfile(v.Ctx(), v.form.Get("name")) }}
	skip   = act{do: func(v *visit) error { return v.attempt.Skip(v.Ctx(), assurance.Step(v.form.Get("step"))) }}
)

func (v *visit) showStep(step assurance.Step) error {
	a := v.attempt
	switch step {
	case assurance.Identify:
		return v.showIdentify()
	case assurance.SignUp:
		return v.showSignup()
	case assurance.Credential:
		return v.showCredential()
	case assurance.Code:
		return v.showFirstCode()
	case assurance.Choose:
		return v.showChoose()
	case assurance.Claim:
		return v.showClaim()
	case assurance.SecondFactor:
		return v.showSecondFactor()
	case assurance.Enrol:
		return v.showEnrol()
	case assurance.NewPassword:
		return v.showNewPassword()
	case assurance.Verify:
		return v.showVerify()
	case assurance.SaveCodes:
		return v.show(page.BackupCodes{Action: v.link("skip"), Codes: a.BackupCodes, Fields: skipping(step)})
	case assurance.Review:
		return v.show(page.Review{Action: v.link("review"), Name: v.typed("name", a.User.Name), Identifier: a.User.Identifier()})
	case assurance.OfferPasskey:
		view := v.createKey(storage.FactorPasskey)
		view.SkipURL, view.Fields["step"] = v.link("skip"), []string{string(step)}
		if a.Evidence().OwesConfirmation() {
			view.Action, view.OptionsURL = v.link("passkey"), ""
		}
		return v.show(view)
	case assurance.Consent:
		return v.showConsent()
	}
	return fmt.Errorf("there is no page for the step %q", step)
}

// skipping names the step that a form may skip, so that a stale page skips no other.
func skipping(step assurance.Step) url.Values { return url.Values{"step": {string(step)}} }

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
	if v.attempt.Codes().Dismiss(); sent != nil && sent.Purpose == signin.ForSignUp {
		return v.saveAndGo("/signup")
	}
	return v.advance()
}
