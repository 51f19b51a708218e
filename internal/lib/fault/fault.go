// Package fault is the one error type that the domain hands to the doors.
//
// An *Error is something the caller did or may not do, and is safe to show.
// Any other error is the server's own failure: doors log it and answer 503.
package fault

import (
	"errors"
	"fmt"
	"time"
)

// Code names what went wrong. Each door translates it into its own dialect, once.
type Code string

// The codes. A Code is also an error, so errors.Is(err, fault.NotFound) works.
const (
	Invalid        Code = "invalid_input"
	NotFound       Code = "not_found"
	Conflict       Code = "conflict"
	Forbidden      Code = "access_denied"
	BadCredentials Code = "invalid_credentials"
	BadToken       Code = "invalid_token"
	Expired        Code = "expired"
	Locked         Code = "account_locked"
	RateLimited    Code = "rate_limit_exceeded"
	Unavailable    Code = "unavailable"
)

func (c Code) Error() string { return string(c) }

// Error carries a code, a message that is safe to show, and a cause that is not.
type Error struct {
	Code Code
	// Reason refines Code, as in "password_too_short". Pages look their text up by it.
	Reason string
	// Field is the input at fault, if one is.
	Field   string
	Message string
	// RetryAt is when a lockout or a rate limit ends.
	RetryAt time.Time
	cause   error
}

// New makes an Error with a formatted message.
func New(code Code, format string, args ...any) *Error {
	return &Error{Code: code, Message: fmt.Sprintf(format, args...)}
}

// Field makes an Invalid error about one input.
func Field(field, reason, format string, args ...any) *Error {
	return New(Invalid, format, args...).Why(reason).On(field)
}

// Why sets the reason.
func (e *Error) Why(reason string) *Error { e.Reason = reason; return e }

// On names the input at fault.
func (e *Error) On(field string) *Error { e.Field = field; return e }

// Until sets when the caller may try again.
func (e *Error) Until(t time.Time) *Error { e.RetryAt = t; return e }

// Because attaches a cause, for logs only.
func (e *Error) Because(cause error) *Error { e.cause = cause; return e }

func (e *Error) Error() string { return e.Message }

// Unwrap returns the private cause.
func (e *Error) Unwrap() error { return e.cause }

// Is matches the error's Code.
func (e *Error) Is(target error) bool { return target == e.Code }

// Of returns the first *Error in err, or nil when err is the server's own failure.
func Of(err error) *Error {
	e, _ := errors.AsType[*Error](err)
	return e
}

// All returns every *Error in an errors.Join, so that a form can show them together.
func All(err error) []*Error {
	joined, ok := err.(interface{ Unwrap() []error })
	if !ok {
		if e := Of(err); e != nil {
			return []*Error{e}
		}
		return nil
	}
	var all []*Error
	for _, part := range joined.Unwrap() {
		all = append(all, All(part)...)
	}
	return all
}
