package token

import (
	"context"
	"time"

	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/storage"
)

// cookieToken is the kind of an internal client's cookie, which takes the place of a code and its exchange.
const cookieToken = "cookie"

// MakeCookie stores the token request's grant, and returns the cookie that stands for it with its expiry.
func (req *Request) MakeCookie(ctx context.Context) (string, time.Time, error) {
	t := req.Issuer.Tenant
	raw, expiry := Opaque(t, cookieToken), req.Now.Add(req.Client.InternalTokenDuration)
	err := t.Store.Tx(ctx, func(ctx context.Context) error {
		if err := req.StoreGrant(ctx); err != nil {
			return err
		}
		if err := t.Store.ExtendGrant(ctx, req.Grant.ID, expiry); err != nil {
			return err
		}
		return t.Store.AddToken(ctx, &storage.Token{Hash: Hash(t, raw), Kind: cookieToken, GrantID: req.Grant.ID, IssuedAt: req.Now, ExpiresAt: expiry})
	})
	return raw, expiry, req.RecordDenial(ctx, err)
}

// InspectCookie is Inspect for the cookie of one internal client. It is no access token, and no access token is one.
func InspectCookie(ctx context.Context, iss tenant.Issuer, c *client.Client, raw string) (*Bearer, error) {
	req := NewRequest(iss, c)
	if err := req.loadPresented(ctx, cookieToken, raw); err != nil {
		return nil, err
	}
	if err := req.recheck(ctx); err != nil {
		return nil, err
	}
	return &Bearer{Holder: req.Holder, Scopes: req.AccessScopes()}, nil
}
