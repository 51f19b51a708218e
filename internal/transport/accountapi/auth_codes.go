package accountapi

import (
	"net/http"
	"strings"
	"time"

	"github.com/google/uuid"

	"github.com/masks/masks/internal/domain/account"
)

func requestSignInCode(r *request) error {
	a, body, err := r.begin()
	if err != nil {
		return err
	}
	life, err := a.Mailed().SendSignInCode(r.Ctx(), body.Email)
	return r.codeSent(body.Email, life, err)
}

// codeSent is made from the request alone, so it is the same for an unknown account.
func (r *request) codeSent(email string, life time.Duration, err error) error {
	if err != nil {
		return err
	}
	return r.JSON(http.StatusOK, document{
		Data: newResource("code_request", uuid.NewString(), object{
			"status": "sent", "email_hint": account.Mask(strings.TrimSpace(email)), "expires_in": int(life.Seconds()),
		}),
		Meta: object{"message": "If the email exists, a verification code has been sent."},
	})
}

func verifySignInCode(r *request) error {
	a, body, err := r.begin()
	if err != nil {
		return err
	}
	if err := a.Mailed().EnterSignInCode(r.Ctx(), body.Email, body.code()); err != nil {
		return err
	}
	return r.conclude(a, body.besideMailbox())
}
