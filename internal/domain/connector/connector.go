// Package connector is what a sign-in sees of whoever checks a first factor. State, nonces, PKCE and hashes stay behind it.
package connector

import (
	"cmp"
	"context"
	"errors"
	"net/url"
	"time"

	"github.com/masks/masks/internal/domain/account"
	"github.com/masks/masks/internal/domain/upstream"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/policy/assurance"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/policy/password"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/storage"
)

// Redirect is a connector to which the browser is sent, and from which it comes back.
type Redirect interface {
	// Depart returns the URL to send the browser to. Only a Return with the same binding, within life, ends the trip.
	Depart(ctx context.Context, t *tenant.Tenant, trip upstream.Trip, binding string, life time.Duration) (string, error)
	// Return takes the callback, once, and says who the person is there.
	Return(ctx context.Context, t *tenant.Tenant, callback url.Values, binding string) (upstream.Identity, upstream.Trip, error)
	// OwesAuthTime reports whether it says, when asked, when the person signed in there.
	OwesAuthTime() bool
}

// FindRedirect returns the connector that a client offers under a key.
func FindRedirect(ctx context.Context, t *tenant.Tenant, c *client.Client, key string) (Redirect, error) {
	p, err := upstream.Find(ctx, t, key)
	if errors.Is(err, fault.NotFound) || err == nil && (!c.AllowSSO || !p.Serves(c)) {
		return nil, assurance.ErrNoMethod("this client does not offer that provider")
	}
	return p, err
}

// Password is a connector that checks a password which was typed here.
type Password interface {
	// Check reports whether the password is right. An error is no wrong guess.
	Check(ctx context.Context, t *tenant.Tenant, typed string) (bool, error)
}

// FindPassword returns the connector for the account that an identifier names. user is nil if there is none.
func FindPassword(named account.Identifier, user *storage.User) Password {
	return storedHash{named, user}
}

// storedHash checks against the tenant's own hash. It does the same work for an account that does not exist.
type storedHash struct {
	named account.Identifier
	user  *storage.User
}

func (s storedHash) Check(ctx context.Context, t *tenant.Tenant, typed string) (bool, error) {
	hash := cmp.Or(s.user, &storage.User{}).PasswordHash
	right, err := account.CheckPassword(ctx, t, s.named, hash, typed)
	if !right || err != nil || !password.Weak(hash) {
		return right, err
	}
	stronger, err := t.Passwords.Hash(ctx, typed)
	if err != nil {
		return false, err
	}
	return true, t.Store.ReplacePasswordHash(ctx, s.user.ID, hash, stronger)
}
