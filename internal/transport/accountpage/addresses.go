package accountpage

import (
	"errors"

	"github.com/masks/masks/internal/domain/account"
	"github.com/masks/masks/internal/domain/notify"
	"github.com/masks/masks/internal/domain/secret"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/page"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/service/signin"
)

// address is the user's email address or phone number, named by its channel.
type address string

func (ad address) kind() account.Kind { return account.KindOf(string(ad)) }

func (v *visit) contactPanel() page.Panel {
	user, app := v.account.User, v.account.Client
	panel := page.Panel{Key: "contact"}
	if user.Email != "" || app.AllowEmails && notify.Available(v.Tenant(), client.ChannelEmail) {
		panel.Rows = append(panel.Rows, address(client.ChannelEmail).row(v, user.EmailVerifiedAt != nil))
	}
	if user.Phone != "" || app.AllowPhones && notify.Available(v.Tenant(), client.ChannelSMS) {
		row := address(client.ChannelSMS).row(v, user.PhoneVerifiedAt != nil)
		if user.Phone != "" {
			row.Actions = append(row.Actions, risky(v.open("remove", "/phone/remove")))
		}
		panel.Rows = append(panel.Rows, row)
	}
	return panel
}

func (ad address) row(v *visit, verified bool) page.Row {
	name, value := string(ad.kind()), ad.kind().Of(v.account.User)
	row := valueRow(string(ad), name, value)
	switch {
	case value == "":
		row.Actions = []page.Action{v.open("add", "/"+name)}
	case verified:
		row.Badges, row.Actions = []page.Badge{{Key: "verified", Tone: success}}, []page.Action{v.open("change", "/"+name)}
	default:
		row.Badges = []page.Badge{{Key: "unverified", Tone: warning}}
		row.Actions = []page.Action{v.post("verify", "/"+name+"/verify", ""), v.open("change", "/"+name)}
	}
	if !notify.Available(v.Tenant(), string(ad)) {
		row.Actions = nil
	}
	return row
}

func (ad address) typed(v *visit) string { return v.form.Get(string(ad.kind())) }

func (ad address) show(v *visit) error {
	return v.show(page.Address{Action: v.here(), BackURL: v.link(v.route.tab), Channel: string(ad), Value: ad.typed(v)})
}

// showEnrol asks for an address only if there is none, so that turning codes on never replaces one by surprise.
func (ad address) showEnrol(v *visit) error {
	value := ad.kind().Of(v.account.User)
	if value == "" {
		return ad.show(v)
	}
	return v.show(page.AccountConfirm{Key: "enrol", Harmless: true, Action: v.here(), Subject: literal(value), CancelURL: v.link(v.route.tab)})
}

func (ad address) propose(v *visit) error {
	return code(signin.ForAddress).await(v, v.account.Enrolment().ProposeAddress(v.Ctx(), string(ad), ad.typed(v), false))
}

func (ad address) enrol(v *visit) error {
	return code(signin.ForAddress).await(v, v.account.Enrolment().ProposeAddress(v.Ctx(), string(ad), ad.typed(v), true))
}

func (ad address) verify(v *visit) error {
	err := v.account.SendVerification(v.Ctx(), string(ad))
	if reason(err) == secret.Cooldown {
		return v.again(code(signin.ForVerify).show, err)
	}
	return code(signin.ForVerify).await(v, err)
}

func askToRemovePhone(v *visit) error { return v.confirm("phone", literal(v.account.User.Phone)) }

func removePhone(v *visit) error { return v.done("phone_removed", v.account.RemovePhone(v.Ctx())) }

// code is the page for a code that was sent to an address, named by its purpose.
type code string

func (c code) path() string { return "/code/" + string(c) }

// await leads to the page, unless sending failed.
func (c code) await(v *visit, err error) error {
	if err != nil {
		return err
	}
	return v.Redirect(v.Tenant().URL + root + c.path())
}

// sent describes the session's live code, and settles which tab the visit belongs to.
func (c code) sent(v *visit) (sent signin.Challenge, err error) {
	if sent, err = v.account.SentCode(v.Ctx(), string(c)); sent.Enrols {
		v.route.tab = securityTab
	}
	return sent, err
}

func (c code) show(v *visit) error {
	sent, err := c.sent(v)
	switch gone := errors.Is(err, fault.Expired); {
	case gone && v.mistakes != nil:
		return showProfile(v)
	case gone:
		return v.backToTab()
	case err != nil:
		return err
	}
	shell := v.shell()
	shell.Notice = v.takeFlash().Notice
	return v.ShowForm(shell, page.Code{
		Action: v.link(c.path()), ResendURL: v.link(c.path() + "/resend"), BackURL: v.link(v.route.tab),
		Purpose: sent.Purpose, Channel: sent.Channel, Hint: sent.Hint, Length: sent.Length, Linked: sent.Linked,
	}, v.mistakes)
}

func (c code) enter(v *visit) error {
	sent, err := c.sent(v)
	if err != nil {
		return err
	}
	notice := string(c)
	if sent.Enrols {
		notice = "added"
	}
	return v.done(notice+"."+sent.Channel, v.account.EnterCode(v.Ctx(), string(c), v.form.Get("code")))
}

func (c code) resend(v *visit) error {
	sent, err := c.sent(v)
	switch {
	case err != nil:
	case c == signin.ForVerify:
		err = v.account.SendVerification(v.Ctx(), sent.Channel)
	default:
		err = v.account.Enrolment().ProposeAddress(v.Ctx(), sent.Channel, sent.To, sent.Enrols)
	}
	if fault.Of(err) != nil {
		return v.again(c.show, err)
	} else if err != nil {
		return err
	}
	return v.redirectWith(c.path(), flash{Notice: "code_resent"})
}
