package deviceapi

import (
	"cmp"
	"errors"
	"net/http"
	"time"

	"github.com/google/uuid"

	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/policy/assurance"
	"github.com/masks/masks/internal/policy/risk"
	"github.com/masks/masks/internal/service/selfservice"
	"github.com/masks/masks/internal/service/signin"
	"github.com/masks/masks/internal/transport/web"
)

func stepUpMethods() map[string]assurance.Method {
	return map[string]assurance.Method{"EMAIL_OTP": assurance.ByEmailCode, "SMS_OTP": assurance.BySMSCode, "AUTHENTICATOR_APP": assurance.ByOTP}
}

// methodName names a method that a direct sign-in can ask for.
func methodName(method assurance.Method) string {
	for name, m := range stepUpMethods() {
		if m == method {
			return name
		}
	}
	return "BACKUP_CODE"
}

func beginStepUp(c *web.Call, owner *selfservice.Owner) error {
	var body struct {
		Method string `json:"method"`
	}
	if err := c.Decode(&body); err != nil {
		return err
	}
	method, ok := stepUpMethods()[body.Method]
	if !ok {
		return fault.Field("method", "method_invalid", "method is EMAIL_OTP, SMS_OTP or AUTHENTICATOR_APP")
	}
	challenge, err := owner.BeginStepUp(c.Ctx(), method)
	if err != nil {
		return err
	}
	return c.JSON(http.StatusOK, struct {
		ID           string    `json:"challengeId"`
		Method       string    `json:"method"`
		ExpiresAt    time.Time `json:"expiresAt"`
		AttemptsLeft int       `json:"attemptsRemaining"`
	}{challenge.ID, body.Method, stamp(challenge.ExpiresAt), challenge.AttemptsLeft})
}

type stepUpAnswer struct {
	ID   string `json:"challengeId"`
	Code string `json:"otp"`
}

// openStepUp reads the body, and finds the challenge that it names.
func openStepUp(c *web.Call, body *stepUpAnswer) (*signin.OpenStepUp, error) {
	if err := c.Decode(body); err != nil {
		return nil, err
	}
	if uuid.Validate(body.ID) != nil {
		return nil, cmp.Or[error](need("challengeId", body.ID), fault.Field("challengeId", malformed, "challengeId is not a UUID"))
	}
	challenge, err := signin.ResumeStepUp(c.Ctx(), c.Tenant(), body.ID)
	if err == nil {
		c.AllowClientOrigin(challenge.Client())
	}
	return challenge, err
}

func verifyStepUp(c *web.Call) error {
	var body stepUpAnswer
	challenge, err := openStepUp(c, &body)
	if err == nil {
		err = need("otp", body.Code)
	}
	if err != nil {
		return err
	}
	level, err := challenge.Verify(c.Ctx(), body.Code)
	if errors.Is(err, fault.BadCredentials) {
		return fault.New(fault.BadCredentials, "%v", err).Why(invalidOTP)
	} else if err != nil {
		return renamed(err, "code", "otp")
	}
	return c.JSON(http.StatusOK, struct {
		Success bool       `json:"success"`
		Level   risk.Level `json:"newTrustLevel"`
		Message string     `json:"message"`
	}{true, level, "Verification successful"})
}

func resendStepUp(c *web.Call) error {
	challenge, err := openStepUp(c, &stepUpAnswer{})
	if errors.Is(err, fault.Expired) {
		return fault.New(fault.NotFound, "%v", err).On("challengeId")
	} else if err != nil {
		return err
	}
	expiry, err := challenge.Resend(c.Ctx())
	if err != nil {
		return renamed(err, "code", "challengeId")
	}
	return c.JSON(http.StatusOK, struct {
		Message   string    `json:"message"`
		ExpiresAt time.Time `json:"expiresAt"`
	}{"OTP resent successfully", stamp(expiry)})
}
