// Package grants is the only code that knows fosite: its engine and store, and a file for each grant type that masks
// adds. Doors call the functions in issue.go. It is not an offered API.
package grants

import (
	"net/url"
	"time"

	"github.com/ory/fosite"

	"github.com/masks/masks/internal/domain/token"
	"github.com/masks/masks/internal/lib/fault"
)

// Session carries one token.Request through fosite's handlers. It is never stored.
type Session struct{ *token.Request }

// requestOf returns the token request that a fosite request is about.
func requestOf(r fosite.Requester) *token.Request { return r.GetSession().(Session).Request }

// require refuses a request that lacks one of these parameters.
func require(form url.Values, names ...string) error {
	for _, name := range names {
		if !form.Has(name) {
			return fault.Field(name, "", "%s is missing", name)
		}
	}
	return nil
}

// SetExpiresAt ignores fosite's lifetimes, which are per provider: ours are per client.
func (Session) SetExpiresAt(fosite.TokenType, time.Time) {}

// GetExpiresAt implements fosite.Session. Fosite reads only the access token's.
func (s Session) GetExpiresAt(fosite.TokenType) time.Time { return s.Now.Add(s.AccessLifetime()) }

// GetUsername implements fosite.Session.
func (Session) GetUsername() string { return "" }

// GetSubject implements fosite.Session.
func (s Session) GetSubject() string {
	if s.Grant == nil {
		return ""
	}
	return s.Grant.Subject
}

// Clone implements fosite.Session. It is never shared, so there is nothing to protect.
func (s Session) Clone() fosite.Session { return s }
