package login

import (
	"net/url"

	"github.com/masks/masks/internal/page"
	"github.com/masks/masks/internal/service/signin"
)

var signup = act{
	do:    func(v *visit) error { return v.attempt.SignUp().Submit(v.Ctx(), newcomer(v.form)) },
	again: (*visit).showSignup,
}

func (v *visit) showSignup() (err error) {
	a := v.attempt
	if !a.SignUp().Offered() {
		return a.SignUp().Refusal()
	}
	view := signupView(a, a.SignUp().Form(), v.form)
	view.Action, view.LoginURL = v.link("signup"), v.link("switch")
	if view.Others.Providers, err = v.providers(); err != nil {
		return err
	}
	return v.show(view)
}

func signupView(a *signin.Attempt, asked signin.SignUpForm, typed url.Values) page.Signup {
	n := newcomer(typed)
	return page.Signup{
		Name: n.Name, Email: n.Email, Nickname: n.Nickname, Phone: n.Phone,
		Emails: asked.Email, Nicknames: asked.Nickname, Phones: asked.Phone, Passwordless: !asked.Password,
		Rules: page.PasswordRules(a.Client.PasswordPolicy),
	}
}

func newcomer(form url.Values) signin.Newcomer {
	return signin.Newcomer{
		Name: form.Get("name"), Email: form.Get("email"), Nickname: form.Get("nickname"), Phone: form.Get("phone"), Password: form.Get("password"),
	}
}
