// Package oauth names OAuth's errors, for the layers that refuse a request in its terms.
package oauth

import (
	"errors"

	"github.com/masks/masks/internal/lib/fault"
)

// The error codes of RFC 6749 sections 4.1.2.1 and 5.2, RFC 6750, RFC 9449 and OpenID Connect Core 3.1.2.6.
const (
	InvalidRequest          = "invalid_request"
	InvalidClient           = "invalid_client"
	InvalidGrant            = "invalid_grant"
	InvalidToken            = "invalid_token"
	InvalidDPoPProof        = "invalid_dpop_proof"
	InsufficientScope       = "insufficient_scope"
	UnauthorizedClient      = "unauthorized_client"
	UnsupportedGrantType    = "unsupported_grant_type"
	UnsupportedResponseType = "unsupported_response_type"
	AccessDenied            = "access_denied"
	LoginRequired           = "login_required"
	UnmetAuthentication     = "unmet_authentication_requirements"
	TemporarilyUnavailable  = "temporarily_unavailable"
)

// errorCode is the cause of a fault from Refuse.
type errorCode string

func (c errorCode) Error() string { return string(c) }

// Refuse returns a fault that names its OAuth error.
func Refuse(code, format string, args ...any) error {
	kind := fault.Invalid
	switch code {
	case InvalidClient, InvalidToken, InvalidDPoPProof:
		kind = fault.BadCredentials
	case InsufficientScope:
		kind = fault.Forbidden
	}
	return fault.New(kind, format, args...).Because(errorCode(code))
}

// CodeOf returns the code that an error was refused with, or "".
func CodeOf(err error) string {
	code, _ := errors.AsType[errorCode](err)
	return string(code)
}
