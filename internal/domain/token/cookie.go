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

// MakeCookie stores the order's grant, and returns the cookie that stands for it with its expiry.
func (o *Order) MakeCookie(ctx context.Context) (string, time.Time, error) {
	t := o.Issuer.Tenant
	raw, expiry := Opaque(t, cookieToken), o.Now.Add(o.Client.InternalTokenDuration)
	err := t.Store.Tx(ctx, func(ctx context.Context) error {
		if err := o.StoreGrant(ctx); err != nil {
			return err
		}
		if err := t.Store.ExtendGrant(ctx, o.Grant.ID, expiry); err != nil {
			return err
		}
		return t.Store.AddToken(ctx, &storage.Token{Hash: Hash(t, raw), Kind: cookieToken, GrantID: o.Grant.ID, IssuedAt: o.Now, ExpiresAt: expiry})
	})
	return raw, expiry, o.Denied(ctx, err)
}

// InspectCookie is Inspect for the cookie of one internal client. It is no access token, and no access token is one.
func InspectCookie(ctx context.Context, iss tenant.Issuer, c *client.Client, raw string) (*Bearer, error) {
	o := NewOrder(iss, c)
	if err := o.present(ctx, cookieToken, raw); err != nil {
		return nil, err
	}
	if err := o.recheck(ctx); err != nil {
		return nil, err
	}
	return &Bearer{Holder: o.Holder, Scopes: o.Carried()}, nil
}
