package accountapi

import (
	"errors"
	"net/http"

	"github.com/masks/masks/internal/domain/captcha"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/policy/assurance"
	"github.com/masks/masks/internal/service/signin"
	"github.com/masks/masks/storage"
)

const mfaRequired = "mfa_required"

// errMFARequired asks for the request again, with a second factor. pendingToken may be empty.
func errMFARequired(a signin.Direct, pendingToken string) error {
	meta := object{mfaRequired: true, "mfa_channel": channelName(a.Method())}
	if assurance.Claiming(&a.Facts) {
		meta[signin.UnverifiedAccount] = true
	}
	if pendingToken != "" {
		meta["pending_token"] = pendingToken
	}
	cause := fault.New(fault.BadCredentials, "repeat the request with mfa_code or backup_code").Why(mfaRequired)
	return &refusal{error: cause, code: mfaRequired, meta: meta}
}

func channelName(method assurance.Method) string {
	switch method {
	case assurance.ByOTP:
		return storage.FactorTOTP
	case assurance.ByEmailCode:
		return storage.FactorEmail
	case assurance.BySMSCode:
		return storage.FactorSMS
	}
	return string(method)
}

// explain gives a sign-in's refusals the names, codes and statuses that they have in this dialect.
func (r *request) explain(err error) error {
	f := fault.Of(err)
	if _, done := errors.AsType[*refusal](err); f == nil || done {
		return err
	}
	if f.Field == "identifier" {
		f.Field = "email"
	}
	if code, ok := map[string]string{captcha.Required: "GW-RC-001", captcha.Failed: "GW-RC-003", captcha.LowScore: "GW-RC-004"}[f.Reason]; ok {
		return &refusal{error: err, code: code}
	}
	// Clients take any 401 in a session to mean that their token has expired.
	if r.owner != nil && f.Code == fault.BadCredentials {
		return &refusal{error: err, status: http.StatusUnprocessableEntity}
	}
	return err
}

func confirmed(password string, confirmation *string) error {
	if confirmation != nil && *confirmation != password {
		return fault.Field("password_confirmation", "password_mismatch", "password_confirmation differs from password")
	}
	return nil
}
