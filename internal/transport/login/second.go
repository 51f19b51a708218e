package login

import (
	"net/url"
	"slices"

	"github.com/masks/masks/internal/domain/account"
	"github.com/masks/masks/internal/page"
	"github.com/masks/masks/internal/policy/assurance"
	"github.com/masks/masks/internal/policy/risk"
)

// The forms of the second factor. A key's is useKey, and a password's is password.
var (
	secondCode = act{do: func(v *visit) error {
		return v.trusting(v.attempt.SecondFactorCode(v.Ctx(), assurance.Method(v.method()), v.form.Get("code")))
	}}
	sendSecondCode = act{do: func(v *visit) error { return v.attempt.SendSecondFactor(v.Ctx(), assurance.Method(v.method())) }}
)

// trusting honours "Trust this device", unless the factor was refused.
func (v *visit) trusting(refusal error) error {
	if refusal == nil && v.form.Has("trust") {
		v.attempt.TrustDevice()
	}
	return refusal
}

func (v *visit) showSecondFactor() error {
	if err := v.prompt(); err != nil {
		return err
	}
	if v.attempt.Decision.Step != assurance.SecondFactor { // sending decides again, and the account may have changed meanwhile
		return v.toCurrentStep()
	}
	a, method := v.attempt, v.secondMethod()
	fields, back, ways := url.Values{"method": {string(method)}}, v.link("switch"), v.secondWays(method)
	if a.Claim().Choice() != "" {
		back = v.link("dismiss")
	}
	var view page.Code
	switch {
	case method == assurance.ByPassword:
		view := v.passwordView()
		view.Ways = ways
		if a.Evidence().CanResetNow() {
			view.ResetURL = v.link("reset")
		}
		return v.show(view)
	case method.IsKey():
		view := page.Key{
			Action: v.link("key"), OptionsURL: v.link("key/options"), BackURL: back,
			Passkey: method == assurance.ByPasskey, Fields: fields, Trust: a.Evidence().CanTrustDevice(method), Ways: ways,
		}
		v.adviseOnLostPasskey(&view)
		return v.show(view)
	case v.unsent(method):
		return v.show(page.Ways{Ways: v.secondWays(""), BackURL: back})
	case method == a.Challenge.Method():
		view = v.codeView(a.Challenge)
	}
	view.Action, view.BackURL, view.Method = v.link("second"), back, string(method)
	view.Fields, view.Trust, view.Ways = fields, a.Evidence().CanTrustDevice(method), ways
	view.Unverified = method == assurance.ByEmailCode && a.Decision.Level == risk.HighRisk && a.User.EmailVerifiedAt == nil
	if a.WantsPasskey {
		view.SkipURL, view.BackURL = v.link("skip"), ""
		view.Fields.Set("step", string(assurance.OfferPasskey))
	}
	return v.show(view)
}

// adviseOnLostPasskey gives the quickest way on to someone who is asked for a passkey that they may have lost.
func (v *visit) adviseOnLostPasskey(view *page.Key) {
	a := v.attempt
	switch {
	case !a.Decision.OwesPasskey:
		return
	case slices.Contains(a.Decision.Options, assurance.ByPassword):
		view.Lost, view.LostURL = "password", v.methodLink(string(assurance.ByPassword))
	case a.Evidence().SeparateFrom().IsZero():
		view.Lost, view.LostURL = "add", v.Tenant().Path+"/account/security"
	default:
		view.Lost = "wait"
	}
	if v.mistakes == nil {
		v.mistakes = a.Evidence().PasskeyTooNew()
	}
}

// secondMethod is the one that the person picked, else the one whose code is on its way, else the best.
func (v *visit) secondMethod() assurance.Method {
	options, picked := v.attempt.Decision.Options, assurance.Method(v.method())
	if v.form.Has("password") { // which was wrong
		picked = assurance.ByPassword
	}
	for _, method := range []assurance.Method{picked, v.attempt.Challenge.Method()} {
		if slices.Contains(options, method) {
			return method
		}
	}
	return options[0]
}

// unsent reports whether a method needs a code that has yet to be sent.
func (v *visit) unsent(method assurance.Method) bool {
	return method.Channel() != "" && method != v.attempt.Challenge.Method()
}

// secondWays lists the options other than the one on the page. One page takes keys and passkeys alike.
func (v *visit) secondWays(shown assurance.Method) (ways []page.Way) {
	user := v.attempt.User
	addresses := map[assurance.Method]string{assurance.ByEmailCode: user.Email, assurance.BySMSCode: user.Phone}
	for _, method := range v.attempt.Decision.Options {
		if method == shown || method.IsKey() && shown.IsKey() {
			continue
		}
		way := page.Way{Kind: string(method), URL: v.methodLink(string(method))}
		if address := addresses[method]; address != "" {
			way.Hint = account.Mask(address)
		}
		if v.unsent(method) {
			way.URL, way.Sends = v.link("second/send?method="+way.Kind), true
		}
		ways = append(ways, way)
	}
	return ways
}
