package login

import (
	"errors"
	"net/url"

	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/page"
	"github.com/masks/masks/internal/policy/assurance"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/service/signin"
)

// The forms of codes that are sent, and of the addresses that they go to.
var (
	enterCode = act{do: func(v *visit) error {
		return v.attempt.Codes().Enter(v.Ctx(), v.form.Get("purpose"), v.form.Get("code"))
	}}
	resend = act{
		do:   func(v *visit) error { return v.attempt.Codes().Resend(v.Ctx()) },
		then: func(v *visit) error { return v.saveAndGo("?resent") },
	}
	proposeAddress = act{do: func(v *visit) error {
		channel := v.form.Get("channel")
		return v.attempt.Enrolment().ProposeAddress(v.Ctx(), channel, v.form.Get(page.Address{Channel: channel}.Input()), false)
	}}
)

// codeView asks for the code that a challenge describes.
func (v *visit) codeView(c *signin.Challenge) page.Code {
	if v.R.URL.Query().Has("resent") {
		v.notice = "code_resent"
	}
	return page.Code{
		Action: v.link("code"), ResendURL: v.link("resend"), Fields: url.Values{"purpose": {c.Purpose}},
		Purpose: c.Purpose, Channel: c.Channel, Hint: c.Hint, Length: c.Length, Linked: c.Linked,
	}
}

// sentFor returns the attempt's challenge if it has this purpose.
func (v *visit) sentFor(purpose string) *signin.Challenge {
	if c := v.attempt.Challenge; c != nil && c.Purpose == purpose {
		return c
	}
	return nil
}

func (v *visit) showFirstCode() error {
	view := v.codeView(v.attempt.Challenge)
	if view.Purpose == signin.ForSignIn {
		view.OtherURL = v.link("dismiss")
	} else {
		view.BackURL = v.link("dismiss")
	}
	return v.show(view)
}

// prompt sends the code that the step needs. A refusal is shown on that step's page.
func (v *visit) prompt() error {
	before := v.attempt.Challenge
	err := v.attempt.Codes().Prompt(v.Ctx())
	v.SetCookies(v.attempt)
	switch {
	case fault.Of(err) != nil:
		v.mistakes = errors.Join(v.mistakes, err)
	case err != nil:
		return err
	case v.attempt.Challenge != before:
		return v.attempt.Save(v.Ctx())
	}
	return nil
}

func (v *visit) showVerify() error {
	if err := v.prompt(); err != nil {
		return err
	}
	channel, optional := v.attempt.Decision.Verifying, v.attempt.Decision.Optional
	skipURL, backURL, address := "", v.link("switch"), v.attempt.User.Email
	if optional {
		skipURL, backURL = v.link("skip"), ""
	}
	if channel == client.ChannelSMS {
		address = v.attempt.User.Phone
	}
	sent, correctable := v.sentFor(signin.ForVerify), v.attempt.Enrolment().CanCorrectAddress()
	switch proposed := v.sentFor(signin.ForAddress); {
	case correctable && v.method() == correctAddress:
		view := v.addressView(channel, address)
		view.BackURL = v.AttemptPath(v.attempt.ID)
		view.Fields.Set("method", correctAddress)
		return v.show(view)
	case proposed != nil:
		sent, backURL = proposed, v.link("dismiss")
	case address == "":
		view := v.addressView(channel, "")
		view.BackURL, view.SkipURL = backURL, skipURL
		return v.show(view)
	case sent == nil: // sending was refused, and asking for a new code tries again
		sent = &signin.Challenge{Purpose: signin.ForVerify, Channel: channel, Hint: address}
	}
	view := v.codeView(sent)
	view.SkipURL, view.BackURL = skipURL, backURL
	view.Fields.Set("step", string(assurance.Verify))
	if correctable {
		view.CorrectURL = v.methodLink(correctAddress)
	}
	return v.show(view)
}

// correctAddress is the method that opens the form for a newcomer's mistyped address.
const correctAddress = "correct_address"

func (v *visit) addressView(channel, initial string) page.Address {
	view := page.Address{Action: v.link("address"), Channel: channel, Fields: skipping(assurance.Verify)}
	view.Value = v.typed(view.Input(), initial)
	view.Fields.Set("channel", channel)
	return view
}
