package login

import (
	"cmp"

	"github.com/masks/masks/internal/domain/captcha"
	"github.com/masks/masks/internal/page"
)

// captchaFor returns nil unless the view has a form that needs a token. No other page loads Google's script.
func (v *visit) captchaFor(view page.View) (*page.Captcha, error) {
	switch view := view.(type) {
	case page.Password, page.Signup, page.Forgot, page.Whose:
	case page.Identify:
		if !view.Mails {
			return nil, nil
		}
	default:
		return nil, nil
	}
	if on, err := captcha.Enforced(v.Ctx(), v.Tenant()); err != nil || !on {
		return nil, err
	}
	return &page.Captcha{SiteKey: v.Tenant().Config.Recaptcha.SiteKey, Action: cmp.Or(v.Tenant().Config.Recaptcha.Action, "sign_in")}, nil
}
