package accountapi

import (
	"net/http"

	"github.com/masks/masks/internal/policy/assurance"
	"github.com/masks/masks/internal/service/signin"
)

const passwordUpdated = "The password has been updated."

func requestReset(r *request) error {
	a, body, err := r.begin()
	if err != nil {
		return err
	}
	returnTo, err := r.returnTo("redirect_url", body.RedirectURL)
	if err == nil {
		_, err = a.Mailed().SendResetLink(r.Ctx(), body.Email, returnTo)
	}
	if err != nil {
		return err
	}
	return r.message("If the email exists, instructions to reset the password have been sent.")
}

func requestResetCode(r *request) error {
	a, body, err := r.begin()
	if err != nil {
		return err
	}
	life, err := a.Mailed().SendResetCode(r.Ctx(), body.Email)
	return r.codeSent(body.Email, life, err)
}

// verifyResetCode says no more of the user than who they are: their second factor is yet to come.
func verifyResetCode(r *request) error {
	a, body, err := r.begin()
	if err != nil {
		return err
	}
	user, token, err := a.Mailed().TradeResetCode(r.Ctx(), body.Email, body.code())
	if err != nil {
		return err
	}
	meta := tokenMeta(token.Link, "", "Bearer", r.secondsUntil(token.ExpiresAt))
	meta["reset_password_token"] = token.Link
	return r.JSON(http.StatusOK, document{Data: newResource("user", user.ID, object{"email": orNull(user.Email)}), Meta: meta})
}

type passwordUpdate struct {
	credentials
	Confirmation *string `json:"password_confirmation"`
	ResetToken   string  `json:"reset_password_token"`
	Current      string  `json:"current_password"`
}

// updatePassword takes a reset token, in the body or as the bearer, or else a user's own token.
func updatePassword(r *request) error {
	var body passwordUpdate
	if err := r.decode(&body); err != nil {
		return err
	}
	if err := confirmed(body.Password, body.Confirmation); err != nil {
		return err
	}
	if bearer := r.Presented().Token; body.ResetToken == "" && bearer != "" {
		if traded, err := signin.IsTradedToken(r.Ctx(), r.Tenant(), bearer); err != nil {
			return err
		} else if traded {
			body.ResetToken = bearer
		}
	}
	if body.ResetToken == "" {
		return changePassword(r, body)
	}
	a, _, err := r.begin()
	if err != nil {
		return err
	}
	switch step, err := a.Mailed().ResetPassword(r.Ctx(), body.ResetToken, body.Password, body.secondFactor()); {
	case err != nil:
		return err
	case step == assurance.SecondFactor:
		return errMFARequired(a, "")
	}
	return r.message(passwordUpdated)
}

func changePassword(r *request, body passwordUpdate) error {
	if err := r.asOwner(); err != nil {
		return err
	}
	answer := body.secondFactor()
	answer.Password = body.Current
	a, err := r.owner.Reprove(r.Ctx(), assurance.ChangePassword, answer)
	if err == nil {
		err = a.ChangePassword(r.Ctx(), body.Password)
	}
	if err != nil {
		return err
	}
	return r.message(passwordUpdated)
}
