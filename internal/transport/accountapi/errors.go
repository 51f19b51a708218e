package accountapi

import (
	"cmp"
	"errors"
	"net/http"
	"strconv"

	"github.com/masks/masks/internal/domain/apikey"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/lib/origin"
	"github.com/masks/masks/internal/transport/web"
)

// problem is a JSON:API error. Its meta has the field at fault and a reason that programs can compare.
type problem struct {
	Status string      `json:"status"`
	Source string      `json:"source"`
	Code   string      `json:"code"`
	Title  string      `json:"title"`
	Detail string      `json:"detail"`
	Meta   problemMeta `json:"meta"`
}

type problemMeta struct {
	Reason string `json:"reason"`
	Field  string `json:"field,omitempty"`
}

// refusal is a fault that the dialect gives a status, a code or a meta of its own. Zero fields keep the usual ones.
type refusal struct {
	error
	status int
	code   string
	meta   object
}

func (r *refusal) Unwrap() error { return r.error }

// fail is the one translation of errors into this dialect.
func fail(c *web.Call, err error) {
	if c.Tenant() != nil && c.W.Header().Get("X-RateLimit-Limit") == "" {
		// It was refused before its route could count it, and that refusal stands. Only the
		// address pays, or strangers' bad tokens would use up the key of a back end that relays them.
		_ = c.Throttle("account other", origin.Of(c.Ctx()).Network(), c.Tenant().Config.RateLimits.AccountOther)
	}
	first, status := c.Explain(err)
	status, code := translate(first, status)
	var meta object
	if own, ok := errors.AsType[*refusal](err); ok {
		err, status, meta = own.error, cmp.Or(own.status, status), own.meta
		code = cmp.Or(own.code, codeOf(status))
	}
	faults := fault.All(err)
	if len(faults) == 0 {
		faults = []*fault.Error{first}
	}
	var problems []problem
	for _, f := range faults {
		problems = append(problems, problem{
			Status: strconv.Itoa(status), Source: "Authentication Service", Code: code, Title: titleOf(status), Detail: f.Message,
			Meta: problemMeta{Reason: cmp.Or(f.Reason, string(f.Code)), Field: f.Field},
		})
	}
	if status == http.StatusUnauthorized {
		c.W.Header().Set("WWW-Authenticate", `Bearer realm="masks"`)
	}
	c.AllowReadingError()
	_ = c.JSON(status, struct { // these values always marshal
		Errors []problem `json:"errors"`
		Meta   object    `json:"meta,omitempty"`
	}{problems, meta})
}

// translate tells a request that cannot be read (400) from one whose values are refused (422).
func translate(f *fault.Error, status int) (int, string) {
	switch {
	case f.Reason == apikey.Invalid:
		return http.StatusUnauthorized, "103"
	case f.Code == fault.Expired, f.Code == fault.Conflict && f.Field != "",
		status == http.StatusBadRequest && (f.Field != "" || f.Reason != ""):
		status = http.StatusUnprocessableEntity
	}
	return status, codeOf(status)
}

func codeOf(status int) string {
	switch status {
	case http.StatusUnauthorized:
		return "10002"
	case http.StatusForbidden:
		return "10003"
	case http.StatusNotFound:
		return "10004"
	case http.StatusUnprocessableEntity, http.StatusConflict:
		return "10005"
	case http.StatusTooManyRequests:
		return "10006"
	case http.StatusServiceUnavailable:
		return string(fault.Unavailable)
	default:
		return "10001"
	}
}

func titleOf(status int) string {
	if status == http.StatusUnprocessableEntity {
		return "Validation Error"
	}
	return http.StatusText(status)
}
