package login

import (
	"net/url"
	"slices"

	"github.com/masks/masks/internal/page"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/service/signin"
	"github.com/masks/masks/storage"
)

// The forms that add a factor.
var (
	enrolTOTP = act{do: func(v *visit) error { return v.attempt.Enrolment().ConfirmTOTP(v.Ctx(), v.form.Get("code")) }}
	enrolSMS  = act{do: func(v *visit) error {
		return v.attempt.Enrolment().ProposeAddress(v.Ctx(), client.ChannelSMS, v.form.Get("phone"), true)
	}}
	acceptPasskey = act{do: func(v *visit) error { return v.attempt.AcceptPasskey(v.Ctx()) }}
	enrolKey      = act{do: func(v *visit) error {
		return v.attempt.Enrolment().ConfirmKey(v.Ctx(), v.method(), v.form.Get("name"), []byte(v.form.Get("credential")))
	}}
)

func creationOptions(v *visit) (any, error) {
	return v.attempt.Enrolment().BeginKey(v.Ctx(), v.method())
}

func (v *visit) showEnrol() error {
	if sent := v.sentFor(signin.ForAddress); sent != nil && v.method() == "" {
		view := v.codeView(sent)
		view.BackURL = v.link("dismiss")
		return v.show(view)
	}
	kinds := v.attempt.Evidence().Enrollable()
	kind, back := v.method(), v.AttemptPath(v.attempt.ID)
	if len(kinds) == 1 {
		kind, back = kinds[0], v.link("switch")
	}
	fields := url.Values{"method": {kind}}
	switch {
	case !slices.Contains(kinds, kind):
		view := page.Ways{Enrol: true, BackURL: v.link("switch")}
		for _, kind := range kinds {
			view.Ways = append(view.Ways, page.Way{Kind: "add_" + kind, URL: v.methodLink(kind)})
		}
		return v.show(view)
	case kind == storage.FactorTOTP:
		return v.showTOTPSetup(page.TOTPSetup{Action: v.link("enrol/totp"), BackURL: back, Fields: fields})
	case kind == storage.FactorKey:
		view := v.createKey(kind)
		view.BackURL, view.AskName, view.Name = back, true, v.form.Get("name")
		return v.show(view)
	}
	return v.show(page.Address{
		Action: v.link("enrol/sms"), BackURL: back, Fields: fields, Channel: client.ChannelSMS, Value: v.typed("phone", v.attempt.User.Phone),
	})
}

func (v *visit) showTOTPSetup(view page.TOTPSetup) error {
	seed, err := v.attempt.Enrolment().BeginTOTP(v.Ctx())
	if v.SetCookies(v.attempt); err != nil {
		return err
	}
	if view.QR, err = seed.QR(); err != nil {
		return err
	}
	view.Secret = seed.Secret
	return v.show(view)
}

func (v *visit) createKey(kind string) page.Key {
	return page.Key{
		Action: v.link("enrol/key"), OptionsURL: v.link("enrol/key/options"),
		Create: true, Passkey: kind == storage.FactorPasskey, Fields: url.Values{"method": {kind}},
	}
}
