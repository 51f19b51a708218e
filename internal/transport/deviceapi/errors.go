package deviceapi

import (
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/masks/masks/internal/domain/captcha"
	"github.com/masks/masks/internal/domain/dpop"
	"github.com/masks/masks/internal/domain/token"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/policy/assurance"
	"github.com/masks/masks/internal/transport/web"
)

// Reasons that this door gives to faults. All but missing are error codes too.
const (
	missing       = "missing"
	invalidClient = "invalid_client"
	invalidMFA    = "invalid_mfa"
	invalidOTP    = "invalid_otp"
	malformed     = "validation_error"
)

type problem struct {
	Code    string  `json:"error"`
	Message string  `json:"message"`
	Details details `json:"details,omitzero"`
}

type details struct {
	Field        string    `json:"field,omitempty"`
	Reason       string    `json:"reason,omitempty"`
	RetryAfter   int       `json:"retryAfter,omitempty"`
	LockoutUntil time.Time `json:"lockoutUntil,omitzero"`
}

func fail(c *web.Call, err error) {
	h := c.W.Header()
	if c.Tenant() != nil && h.Get("X-RateLimit-Limit") == "" {
		_ = throttle(c) // the router refused it before any route could count it, and that refusal stands
	}
	f, status := c.Explain(err)
	p := problem{Details: details{Field: f.Field}}
	p.Code, status = translate(f, status)
	if p.Code != f.Reason {
		p.Details.Reason = f.Reason
	}
	p.Message = message(p.Code, f)
	switch {
	case f.Code == fault.Locked:
		p.Details.LockoutUntil = stamp(f.RetryAt)
	case f.Code == fault.RateLimited:
		p.Details.RetryAfter, _ = strconv.Atoi(h.Get("Retry-After"))
	case f.Reason == dpop.Invalid:
		h.Set("WWW-Authenticate", `DPoP realm="masks", error="invalid_dpop_proof"`)
	case f.Code == fault.BadToken && status == http.StatusUnauthorized:
		h.Set("WWW-Authenticate", `Bearer realm="masks", error="invalid_token"`)
	}
	c.AllowReadingError()
	_ = c.JSON(status, p) // a problem always encodes
}

// translate returns this API's code for a fault, and the status that goes with it.
func translate(f *fault.Error, status int) (string, int) {
	switch f.Reason {
	case invalidClient, invalidMFA, invalidOTP, malformed, dpop.Invalid, "token_expired":
		return f.Reason, status
	case captcha.Required, captcha.Failed, captcha.LowScore:
		return f.Reason, status
	case token.Replayed:
		return string(fault.Forbidden), http.StatusForbidden
	case assurance.InsufficientTrust:
		if f.Code == fault.Forbidden {
			return f.Reason, status
		}
	}
	switch f.Code {
	case fault.NotFound:
		return "resource_not_found", status
	case fault.Unavailable:
		return "internal_error", status
	case fault.Expired, fault.Conflict:
		return string(fault.Invalid), http.StatusBadRequest
	}
	return string(f.Code), status
}

func message(code string, f *fault.Error) string {
	switch {
	case code == string(fault.BadCredentials):
		return "Invalid email or password"
	case f.Code == fault.Locked:
		return "Account locked due to multiple failed login attempts"
	case f.Code == fault.RateLimited && f.Reason == "":
		return "Too many requests, please try again later"
	case f.Message == "", f.Field != "" && strings.HasPrefix(f.Message, f.Field):
		return f.Message
	}
	return strings.ToUpper(f.Message[:1]) + f.Message[1:]
}

// need refuses an input that is absent or blank.
func need(field, value string) error {
	if strings.TrimSpace(value) == "" {
		return fault.Field(field, missing, "%s is required", field)
	}
	return nil
}

// renamed gives the input at fault the name that it has in this API.
func renamed(err error, from, to string) error {
	if f := fault.Of(err); f != nil && f.Field == from {
		f.Field = to
	}
	return err
}

// stamp is a time as this API shows it.
func stamp(t time.Time) time.Time { return t.UTC().Truncate(time.Second) }
