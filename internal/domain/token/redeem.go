package token

import (
	"context"
	"encoding/json"
	"errors"
	"time"

	"github.com/masks/masks/internal/domain/session"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/lib/origin"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/tenant/audit"
	"github.com/masks/masks/storage"
)

// Replayed is the reason of the error for a code or refresh token that was used before.
const Replayed = "token_replayed"

// StoreCode records the order's new grant with its authorization code.
func (o *Order) StoreCode(ctx context.Context, hash string) error {
	data, err := json.Marshal(o.Code)
	if err != nil {
		return err
	}
	return o.Issuer.Store.Tx(ctx, func(ctx context.Context) error {
		if err := o.StoreGrant(ctx); err != nil {
			return err
		}
		return o.Issuer.Store.AddToken(ctx, &storage.Token{
			Hash: hash, Kind: storage.CodeToken, GrantID: o.Grant.ID, Data: string(data),
			IssuedAt: o.Now, ExpiresAt: o.Now.Add(o.Client.AuthorizationCodeDuration),
		})
	})
}

// StoreGrant records a user's new grant, in a transaction and within the client's device limits. It is kept as long as a token of its
// family can live, and as long as the session, whose logout must reach the client.
func (o *Order) StoreGrant(ctx context.Context) error {
	c := o.Client
	o.Grant.ExpiresAt = o.Now.Add(c.AuthorizationCodeDuration + c.RefreshTokenDuration + c.AccessTokenDuration)
	if o.Session.ExpiresAt.After(o.Grant.ExpiresAt) {
		o.Grant.ExpiresAt = o.Session.ExpiresAt
	}
	if o.Grant.AgentID != "" { // an agent gets one short token, and is on none of the user's devices
		o.Grant.ExpiresAt = o.Now.Add(approvedLife)
	} else if err := o.limitDevices(ctx); err != nil {
		return err
	}
	if err := o.Issuer.Store.AddGrant(ctx, o.Grant); err != nil {
		return err
	}
	return o.bind(ctx)
}

// StoreRefresh records a refresh token. A rotated one inherits its parent's
// expiry, so a family ends however often it is refreshed.
func (o *Order) StoreRefresh(ctx context.Context, hash string) error {
	expiry := o.Now.Add(o.Client.RefreshTokenDuration)
	if o.presented != nil && o.presented.Kind == storage.RefreshToken {
		expiry = o.presented.ExpiresAt
	}
	if err := o.extendSession(ctx, expiry); err != nil {
		return err
	}
	return o.Issuer.Store.AddToken(ctx, &storage.Token{Hash: hash, Kind: storage.RefreshToken, GrantID: o.Grant.ID, IssuedAt: o.Now, ExpiresAt: expiry})
}

// extendSession makes an approved device's session last as long as its tokens.
func (o *Order) extendSession(ctx context.Context, expiry time.Time) error {
	if o.Session == nil || !o.Session.Approved() || !o.Session.ExpiresAt.Before(expiry) {
		return nil
	}
	return o.Issuer.Store.ExtendSession(ctx, o.Session.ID, expiry)
}

// Redeem fills the order from a code or refresh token, and checks again
// everything that could have changed since it was issued. It spends nothing yet.
func (o *Order) Redeem(ctx context.Context, kind, raw string) error {
	if err := o.present(ctx, kind, raw); err != nil {
		return err
	}
	if err := o.checkKey(); err != nil {
		return err
	}
	if spent := o.presented.SpentAt; spent != nil && !o.inGrace(*spent) {
		// One that arrived before the winner spent it has lost a race; it is no thief.
		if arrived := origin.Of(ctx).Arrived; !arrived.IsZero() && arrived.Before(*spent) {
			return LostRace()
		}
		return o.punishReplay(ctx)
	}
	if kind == storage.CodeToken {
		if err := json.Unmarshal([]byte(o.presented.Data), &o.Code); err != nil {
			return err
		}
	}
	return o.recheck(ctx)
}

// present loads a token. Ownership comes first: another client can neither use it nor set off a revocation.
func (o *Order) present(ctx context.Context, kind, raw string) (err error) {
	unknown := "the " + kind + " token is unknown, expired or another client's"
	if kind == storage.CodeToken {
		unknown = "the code is unknown, expired or another client's"
	}
	if o.presented, err = o.Issuer.Store.Token(ctx, kind, Hash(o.Issuer.Tenant, raw)); err != nil {
		return gone(err, unknown)
	}
	if o.Grant, err = o.Issuer.Store.Grant(ctx, o.presented.GrantID); err != nil {
		return gone(err, unknown)
	}
	if o.Grant.ClientKey != o.Client.Key || !o.Now.Before(o.presented.ExpiresAt) {
		return dead(unknown)
	}
	return nil
}

// Presents returns an error unless Redeem has loaded just this token.
func (o *Order) Presents(kind, raw string) error {
	if o.presented == nil || o.presented.Kind != kind || o.presented.Hash != Hash(o.Issuer.Tenant, raw) {
		return dead("the token was not redeemed")
	}
	return nil
}

func (o *Order) recheck(ctx context.Context) (err error) {
	if o.Holder, err = standingOf(ctx, o.Issuer, o.Grant); err != nil {
		return err
	}
	// A family keeps its iss, whichever of the tenant's issuers it is brought to.
	if first, err := o.Issuer.IssuerByID(ctx, o.Grant.Issuer); err == nil {
		o.Issuer = first
	} else if !errors.Is(err, fault.NotFound) {
		return err
	}
	o.Resources = o.Grant.Resources
	o.Scopes, err = o.still(o.Issuer.Tenant, o.Grant.Scopes)
	return err
}

func (o *Order) inGrace(spent time.Time) bool {
	grace := o.Client.RefreshGracePeriod
	return o.presented.Kind == storage.RefreshToken && grace > 0 && o.Now.Before(spent.Add(grace))
}

// Spend uses up what Redeem loaded, in the transaction that stores its successors.
func (o *Order) Spend(ctx context.Context) error {
	now := o.Issuer.Clock.Now()
	won, err := o.Issuer.Store.SpendToken(ctx, o.presented.Hash, now)
	if err != nil {
		return err
	}
	if !won && !o.inGrace(now) {
		return LostRace()
	}
	return gone(o.bind(ctx), "the grant is bound to another DPoP key")
}

// LostRace is the error for all but one of the requests that redeem a token at once.
func LostRace() error { return dead("another request has just used this code or token") }

// punishReplay revokes what a used token led to, since one of its two users stole it (RFC 9700 section 4.14).
func (o *Order) punishReplay(ctx context.Context) error {
	t := o.Issuer.Tenant
	if o.Grant.Revoked { // a dead token must not sign its user out again and again
		return dead("the grant was revoked")
	}
	err := t.Store.Tx(ctx, func(ctx context.Context) error {
		// The user's row is locked before any grant's, as everywhere else.
		if o.presented.Kind == storage.RefreshToken && o.Client.OnRefreshReplay == client.ReplayRevokeUser {
			if err := session.RevokeAll(ctx, t, o.Grant.UserID, ""); err != nil {
				return err
			}
		}
		if err := t.Store.RevokeGrant(ctx, o.Grant.ID); err != nil {
			return err
		}
		return audit.Record(ctx, t.Store, audit.Event{Type: audit.SuspiciousActivity, Failed: true, UserID: o.Grant.UserID,
			Client: o.Client.Key, Details: audit.Details{"reason": o.presented.Kind + "_replayed"}})
	})
	if err != nil {
		return err
	}
	return dead("this code or token was already used, so the tokens issued with it are revoked").Why(Replayed)
}
