package provider

import (
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/ory/fosite"

	"github.com/masks/masks/internal/domain/agent"
	"github.com/masks/masks/internal/domain/approval"
	"github.com/masks/masks/internal/domain/dpop"
	"github.com/masks/masks/internal/domain/token"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/transport/web"
)

// OAuth's error codes (RFC 6749 sections 4.1.2.1 and 5.2, RFC 6750, OpenID Connect Core 3.1.2.6).
const (
	invalidRequest          = "invalid_request"
	invalidClient           = "invalid_client"
	invalidGrant            = "invalid_grant"
	invalidToken            = "invalid_token"
	insufficientScope       = "insufficient_scope"
	unauthorizedClient      = "unauthorized_client"
	unsupportedGrantType    = "unsupported_grant_type"
	unsupportedResponseType = "unsupported_response_type"
	accessDenied            = "access_denied"
	loginRequired           = "login_required"
	unmetAuthentication     = "unmet_authentication_requirements"
	temporarilyUnavailable  = "temporarily_unavailable"
)

// oauthCode, as the cause of a fault, names its OAuth error outright.
type oauthCode string

func (c oauthCode) Error() string { return string(c) }

// refuse makes an error with a code that only this door knows.
func refuse(code, format string, args ...any) error {
	kind := fault.Invalid
	switch code {
	case invalidClient, invalidToken, dpop.Invalid:
		kind = fault.BadCredentials
	case insufficientScope:
		kind = fault.Forbidden
	}
	return fault.New(kind, format, args...).Because(oauthCode(code))
}

// fromFosite takes our own errors out of fosite's wrapping, and turns its refusals into faults.
func fromFosite(err error) error {
	if f := fault.Of(err); f != nil {
		return f
	}
	refusal, ok := errors.AsType[*fosite.RFC6749Error](err)
	if !ok {
		return err
	}
	if refusal.CodeField >= http.StatusInternalServerError {
		return fmt.Errorf("fosite: %s %s", refusal.HintField, refusal.DebugField)
	}
	return refuse(refusal.ErrorField, "%s", refusal.GetDescription())
}

// translate returns the OAuth code for a fault, and the status that goes with it.
func translate(f *fault.Error, status int) (string, int) {
	if code, ok := errors.AsType[oauthCode](f); ok {
		return string(code), status
	}
	switch {
	case f.Reason == token.InvalidScope, f.Reason == token.InvalidTarget, f.Reason == dpop.Invalid:
		return f.Reason, http.StatusBadRequest
	case slices.Contains([]string{approval.Pending, approval.SlowDown, approval.Expired, approval.Denied, agent.NotRegistered, agent.InvalidProof}, f.Reason):
		return f.Reason, http.StatusBadRequest
	case f.Code == fault.BadToken, f.Code == fault.BadCredentials:
		return invalidGrant, http.StatusBadRequest
	case f.Code == fault.Forbidden:
		return accessDenied, status
	case f.Code == fault.RateLimited, f.Code == fault.Unavailable:
		return temporarilyUnavailable, status
	}
	return invalidRequest, status
}

// describe keeps a message within the characters that error_description may hold.
func describe(f *fault.Error) string {
	return strings.Map(func(r rune) rune {
		switch {
		case r == '"':
			return '\''
		case r < ' ' || r > '~' || r == '\\':
			return '?'
		}
		return r
	}, f.Message)
}

func fail(c *web.Call, err error) {
	f, status := c.Explain(err)
	code, status := translate(f, status)
	h := c.W.Header()
	switch {
	case code == invalidClient:
		h.Set("WWW-Authenticate", `Basic realm="masks"`)
	case code == invalidToken, code == insufficientScope, code == dpop.Invalid && status == http.StatusUnauthorized:
		challenge := `Bearer realm="masks"`
		if c.Presented().Bound {
			challenge = `DPoP realm="masks"`
		}
		if f.Reason != noToken { // RFC 6750 section 3.1
			challenge += fmt.Sprintf(`, error="%s", error_description="%s"`, code, describe(f))
		}
		h.Set("WWW-Authenticate", challenge)
	}
	c.AllowReadingError()
	_ = c.JSON(status, map[string]string{"error": code, "error_description": describe(f)})
}
