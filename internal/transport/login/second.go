package login

import (
	"net/url"
	"slices"

	"github.com/masks/masks/internal/page"
	"github.com/masks/masks/internal/policy/risk"
	"github.com/masks/masks/internal/service/guard"
)

// The forms of the second factor. A key's is useKey, and a password's is password.
var (
	secondCode = act{do: func(v *visit) error {
		return v.trusting(v.attempt.SecondFactorCode(v.Ctx(), guard.Method(v.method()), v.form.Get("code")))
	}}
	sendSecondCode = act{do: func(v *visit) error { return v.attempt.SendSecondFactor(v.Ctx(), guard.Method(v.method())) }}
)

// trusting honours "Trust this device", unless the factor was refused.
func (v *visit) trusting(refusal error) error {
	if refusal == nil && v.form.Has("trust") {
		v.attempt.TrustDevice()
	}
	return refusal
}

func (v *visit) showSecondFactor() error {
	if err := v.prompt(guard.SecondFactor); err != nil {
		return err
	}
	a, method := v.attempt, v.secondMethod()
	fields, back, ways := url.Values{"method": {string(method)}}, v.link("switch"), v.secondWays(method)
	if a.Claiming() && a.Pending.Claim.Choice != "" {
		back = v.link("dismiss")
	}
	var view page.Code
	switch {
	case method == guard.ByPassword:
		view := v.passwordView()
		if view.Ways = ways; a.CanResetNow() {
			view.ResetURL = v.link("reset")
		}
		return v.show(view)
	case isKey(method):
		view := page.Key{
			Action: v.link("key"), OptionsURL: v.link("key/options"), BackURL: back,
			Passkey: method == guard.ByPasskey, Fields: fields, Trust: a.CanTrustDevice(method), Ways: ways,
		}
		v.adviseOnLostPasskey(&view)
		return v.show(view)
	case v.unsent(method):
		return v.show(page.Ways{Ways: v.secondWays(""), BackURL: back})
	case method == a.Challenge.Method():
		view = v.codeView(a.Challenge)
	}
	view.Action, view.BackURL, view.Method = v.link("second"), back, string(method)
	view.Fields, view.Trust, view.Ways = fields, a.CanTrustDevice(method), ways
	view.Unverified = method == guard.ByEmailCode && a.Level == risk.HighRisk && a.User.EmailVerifiedAt == nil
	if a.WantsPasskey {
		view.SkipURL, view.BackURL = v.link("skip"), ""
		view.Fields.Set("step", string(guard.OfferPasskey))
	}
	return v.show(view)
}

// adviseOnLostPasskey gives the quickest way on to someone who is asked for a passkey that they may have lost.
func (v *visit) adviseOnLostPasskey(view *page.Key) {
	a := v.attempt
	switch {
	case !a.OwesPasskey():
		return
	case slices.Contains(a.Options, guard.ByPassword):
		view.Lost, view.LostURL = "password", v.methodLink(string(guard.ByPassword))
	case a.SeparateFrom().IsZero():
		view.Lost, view.LostURL = "add", v.Path+"/account/security"
	default:
		view.Lost = "wait"
	}
	if v.mistakes == nil {
		v.mistakes = a.PasskeyTooNew()
	}
}

// secondMethod is the one that the person picked, else the one whose code is on its way, else the best.
func (v *visit) secondMethod() guard.Method {
	options, picked := v.attempt.Options, guard.Method(v.method())
	if v.form.Has("password") { // which was wrong
		picked = guard.ByPassword
	}
	for _, method := range []guard.Method{picked, v.attempt.Challenge.Method()} {
		if slices.Contains(options, method) {
			return method
		}
	}
	return options[0]
}

func isKey(method guard.Method) bool { return method == guard.ByPasskey || method == guard.ByWebAuthn }

// unsent reports whether a method needs a code that has yet to be sent.
func (v *visit) unsent(method guard.Method) bool {
	return (method == guard.ByEmailCode || method == guard.BySMSCode) && method != v.attempt.Challenge.Method()
}

// secondWays lists the options other than the one on the page. One page takes keys and passkeys alike.
func (v *visit) secondWays(shown guard.Method) (ways []page.Way) {
	user := v.attempt.User
	addresses := map[guard.Method]string{guard.ByEmailCode: user.Email, guard.BySMSCode: user.Phone}
	for _, method := range v.attempt.Options {
		if method == shown || isKey(method) && isKey(shown) {
			continue
		}
		way := page.Way{Kind: string(method), URL: v.methodLink(string(method))}
		if address := addresses[method]; address != "" {
			way.Hint = guard.Mask(address)
		}
		if v.unsent(method) {
			way.URL, way.Sends = v.link("second/send?method="+way.Kind), true
		}
		ways = append(ways, way)
	}
	return ways
}
