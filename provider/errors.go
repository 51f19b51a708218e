package provider

import (
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/masks/masks/internal/domain/agent"
	"github.com/masks/masks/internal/domain/approval"
	"github.com/masks/masks/internal/domain/dpop"
	"github.com/masks/masks/internal/domain/token"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/lib/oauth"
	"github.com/masks/masks/internal/transport/web"
)

// translate returns the OAuth code for a fault, and the status that goes with it.
func translate(f *fault.Error, status int) (string, int) {
	if code := oauth.CodeOf(f); code != "" {
		return code, status
	}
	switch {
	case f.Reason == token.InvalidScope, f.Reason == token.InvalidTarget, f.Reason == dpop.Invalid:
		return f.Reason, http.StatusBadRequest
	case slices.Contains([]string{approval.Pending, approval.SlowDown, approval.Expired, approval.Denied, agent.NotRegistered, agent.InvalidProof}, f.Reason):
		return f.Reason, http.StatusBadRequest
	case f.Code == fault.BadToken, f.Code == fault.BadCredentials:
		return oauth.InvalidGrant, http.StatusBadRequest
	case f.Code == fault.Forbidden:
		return oauth.AccessDenied, status
	case f.Code == fault.RateLimited, f.Code == fault.Unavailable:
		return oauth.TemporarilyUnavailable, status
	}
	return oauth.InvalidRequest, status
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
	case code == oauth.InvalidClient:
		h.Set("WWW-Authenticate", `Basic realm="masks"`)
	case code == oauth.InvalidToken, code == oauth.InsufficientScope, code == dpop.Invalid && status == http.StatusUnauthorized:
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
