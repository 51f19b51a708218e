package guard

import (
	"context"

	"github.com/masks/masks/internal/domain/captcha"
	"github.com/masks/masks/storage"
)

// checkCaptcha comes before each act that a stranger can ask for: a password, a sign-up, a sign-in
// code or a reset. An app that has already shown a credential of user, who may be nil, is no stranger.
func (a *Attempt) checkCaptcha(ctx context.Context, user *storage.User) error {
	if !a.Demands.Direct {
		return captcha.Check(ctx, a.Tenant, nil, a.CaptchaToken)
	}
	if user != nil && a.holds(user) {
		return nil
	}
	return captcha.Check(ctx, a.Tenant, a.Client, a.CaptchaToken)
}
