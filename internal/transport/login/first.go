package login

import (
	"errors"

	"github.com/masks/masks/internal/domain/account"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/page"
	"github.com/masks/masks/internal/policy/assurance"
	"github.com/masks/masks/internal/transport/web"
)

// The forms of the first factor.
var (
	identify = act{
		do:    func(v *visit) error { return v.attempt.Name(v.form.Get("identifier")) },
		again: (*visit).showIdentify,
	}
	password = act{do: func(v *visit) error {
		return v.attempt.Password(v.Ctx(), v.typed("identifier", v.attempt.Identifier), v.form.Get("password"))
	}}
	mailLink = act{do: func(v *visit) error {
		identifier, err := v.named()
		if err != nil {
			return err
		}
		return v.attempt.Codes().MailLink(v.Ctx(), identifier)
	}}
	useKey = act{do: func(v *visit) error {
		return v.trusting(v.attempt.Assert(v.Ctx(), []byte(v.form.Get("credential"))))
	}}
)

func assertionOptions(v *visit) (any, error) { return v.attempt.BeginAssertion(v.Ctx()) }

// named returns whom a form is about. A user whom the browser remembers is named only by Decide.
func (v *visit) named() (string, error) {
	if v.form.Has("identifier") {
		return v.form.Get("identifier"), nil
	}
	_, err := v.Decide(v.attempt)
	return v.attempt.Identifier, err
}

func (v *visit) showIdentify() error {
	a := v.attempt
	others, err := v.others()
	if err != nil {
		return err
	}
	view := page.Identify{
		Action: v.link("identify"), Identifier: v.typed("identifier", a.Requirements.LoginHint), Others: others,
		Emails: a.Accepts(account.Email), Nicknames: a.Accepts(account.Nickname), Phones: a.Accepts(account.Phone),
	}
	if a.SignUp().Offered() {
		view.SignupURL = v.link("signup")
	}
	if a.Purpose != web.LocalPurpose {
		view.CancelURL = v.link("cancel")
	}
	switch {
	case a.Client.AllowPasswords:
	case a.Codes().CanMailLink():
		view.Action, view.Mails = v.link("mail"), true
	case none(others):
		return v.finish(errNoMethod())
	default:
		view.OnlyOthers = true
	}
	return v.showFirst(view)
}

func (v *visit) showCredential() error {
	a := v.attempt
	others, err := v.others()
	if err != nil {
		return err
	}
	if a.Codes().CanMailLink() {
		others.MailURL = v.link("mail")
	}
	view := v.passwordView()
	view.Others, view.OnlyOthers = others, !a.Client.AllowPasswords
	if view.OnlyOthers && none(others) {
		return v.finish(errNoMethod())
	}
	if a.Reset().Offered() {
		view.ForgotURL = v.link("forgot")
	}
	view.Paused = v.form.Has("password") && (errors.Is(v.mistakes, fault.Locked) || errors.Is(v.mistakes, fault.RateLimited))
	return v.showFirst(view)
}

func (v *visit) passwordView() page.Password {
	return page.Password{Action: v.link("password"), Identifier: v.attempt.Identifier, ChangeURL: v.link("switch")}
}

// showFirst says why a first factor is asked for, when the person had set out to do something else.
func (v *visit) showFirst(view page.View) error {
	switch {
	case v.attempt.Joining != nil:
		v.notice = "joining"
	case v.attempt.HeldLink != "":
		v.notice = "verify_held"
	case v.attempt.Evidence().HasFirstFactor() && v.mistakes == nil:
		v.notice = "sign_in_again"
	}
	return v.show(view)
}

// others returns the ways in that need no identifier.
func (v *visit) others() (others page.Others, err error) {
	if assurance.CanUsePasskeys(&v.attempt.Facts) {
		others.PasskeyURL, others.OptionsURL = v.link("key"), v.link("key/options")
	}
	others.Providers, err = v.providers()
	return others, err
}

func none(others page.Others) bool {
	return len(others.Providers) == 0 && others.PasskeyURL == "" && others.MailURL == ""
}

func errNoMethod() error {
	return fault.New(fault.Forbidden, "this client allows no way to sign in").Why(assurance.NoMethod)
}
