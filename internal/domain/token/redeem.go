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

// StoreCode records the token request's new grant with its authorization code.
func (req *Request) StoreCode(ctx context.Context, hash string) error {
	data, err := json.Marshal(req.Code)
	if err != nil {
		return err
	}
	return req.Issuer.Store.Tx(ctx, func(ctx context.Context) error {
		if err := req.StoreGrant(ctx); err != nil {
			return err
		}
		return req.Issuer.Store.AddToken(ctx, &storage.Token{
			Hash: hash, Kind: storage.CodeToken, GrantID: req.Grant.ID, Data: string(data),
			IssuedAt: req.Now, ExpiresAt: req.Now.Add(req.Client.AuthorizationCodeDuration),
		})
	})
}

// StoreGrant records a user's new grant, in a transaction and within the client's device limits. It is kept as long as a token of its
// family can live, and as long as the session, whose logout must reach the client.
func (req *Request) StoreGrant(ctx context.Context) error {
	c := req.Client
	req.Grant.ExpiresAt = req.Now.Add(c.AuthorizationCodeDuration + c.RefreshTokenDuration + c.AccessTokenDuration)
	if req.Session.ExpiresAt.After(req.Grant.ExpiresAt) {
		req.Grant.ExpiresAt = req.Session.ExpiresAt
	}
	if req.Grant.AgentID != "" { // an agent gets one short token, and is on none of the user's devices
		req.Grant.ExpiresAt = req.Now.Add(approvedLife)
	} else if err := req.limitDevices(ctx); err != nil {
		return err
	}
	if err := req.Issuer.Store.AddGrant(ctx, req.Grant); err != nil {
		return err
	}
	return req.bind(ctx)
}

// StoreRefresh records a refresh token. A rotated one inherits its parent's
// expiry, so a family ends however often it is refreshed.
func (req *Request) StoreRefresh(ctx context.Context, hash string) error {
	expiry := req.Now.Add(req.Client.RefreshTokenDuration)
	if req.presented != nil && req.presented.Kind == storage.RefreshToken {
		expiry = req.presented.ExpiresAt
	}
	if err := req.extendSession(ctx, expiry); err != nil {
		return err
	}
	return req.Issuer.Store.AddToken(ctx, &storage.Token{Hash: hash, Kind: storage.RefreshToken, GrantID: req.Grant.ID, IssuedAt: req.Now, ExpiresAt: expiry})
}

// extendSession makes an approved device's session last as long as its tokens.
func (req *Request) extendSession(ctx context.Context, expiry time.Time) error {
	if req.Session == nil || !req.Session.Approved() || !req.Session.ExpiresAt.Before(expiry) {
		return nil
	}
	return req.Issuer.Store.ExtendSession(ctx, req.Session.ID, expiry)
}

// Redeem fills the token request from a code or refresh token, and checks again
// everything that could have changed since it was issued. It spends nothing yet.
func (req *Request) Redeem(ctx context.Context, kind, raw string) error {
	if err := req.loadPresented(ctx, kind, raw); err != nil {
		return err
	}
	if err := req.checkKey(); err != nil {
		return err
	}
	if spent := req.presented.SpentAt; spent != nil && !req.inGrace(*spent) {
		// One that arrived before the winner spent it has lost a race; it is no thief.
		if arrived := origin.Of(ctx).Arrived; !arrived.IsZero() && arrived.Before(*spent) {
			return ErrAlreadyUsed()
		}
		return req.revokeAfterReplay(ctx)
	}
	if kind == storage.CodeToken {
		if err := json.Unmarshal([]byte(req.presented.Data), &req.Code); err != nil {
			return err
		}
	}
	return req.recheck(ctx)
}

// loadPresented loads a token. Ownership comes first: another client can neither use it nor set off a revocation.
func (req *Request) loadPresented(ctx context.Context, kind, raw string) (err error) {
	unknown := "the " + kind + " token is unknown, expired or another client's"
	if kind == storage.CodeToken {
		unknown = "the code is unknown, expired or another client's"
	}
	if req.presented, err = req.Issuer.Store.Token(ctx, kind, Hash(req.Issuer.Tenant, raw)); err != nil {
		return invalidIfMissing(err, unknown)
	}
	if req.Grant, err = req.Issuer.Store.Grant(ctx, req.presented.GrantID); err != nil {
		return invalidIfMissing(err, unknown)
	}
	if req.Grant.ClientKey != req.Client.Key || !req.Now.Before(req.presented.ExpiresAt) {
		return errInvalid(unknown)
	}
	return nil
}

// CheckRedeemed returns an error unless Redeem has loaded just this token.
func (req *Request) CheckRedeemed(kind, raw string) error {
	if req.presented == nil || req.presented.Kind != kind || req.presented.Hash != Hash(req.Issuer.Tenant, raw) {
		return errInvalid("the token was not redeemed")
	}
	return nil
}

func (req *Request) recheck(ctx context.Context) (err error) {
	if req.Holder, err = activeHolderOf(ctx, req.Issuer, req.Grant); err != nil {
		return err
	}
	// A family keeps its iss, whichever of the tenant's issuers it is brought to.
	if first, err := req.Issuer.IssuerByID(ctx, req.Grant.Issuer); err == nil {
		req.Issuer = first
	} else if !errors.Is(err, fault.NotFound) {
		return err
	}
	req.Resources = req.Grant.Resources
	req.Scopes, err = req.heldScopes(req.Issuer.Tenant, req.Grant.Scopes)
	return err
}

func (req *Request) inGrace(spent time.Time) bool {
	grace := req.Client.RefreshGracePeriod
	return req.presented.Kind == storage.RefreshToken && grace > 0 && req.Now.Before(spent.Add(grace))
}

// Spend uses up what Redeem loaded, in the transaction that stores its successors.
func (req *Request) Spend(ctx context.Context) error {
	now := req.Issuer.Clock.Now()
	won, err := req.Issuer.Store.SpendToken(ctx, req.presented.Hash, now)
	if err != nil {
		return err
	}
	if !won && !req.inGrace(now) {
		return ErrAlreadyUsed()
	}
	return invalidIfMissing(req.bind(ctx), "the grant is bound to another DPoP key")
}

// ErrAlreadyUsed is the error for all but one of the requests that redeem a token at once.
func ErrAlreadyUsed() error { return errInvalid("another request has just used this code or token") }

// revokeAfterReplay revokes what a used token led to, since one of its two users stole it (RFC 9700 section 4.14).
func (req *Request) revokeAfterReplay(ctx context.Context) error {
	t := req.Issuer.Tenant
	if req.Grant.Revoked { // a dead token must not sign its user out again and again
		return errInvalid("the grant was revoked")
	}
	err := t.Store.Tx(ctx, func(ctx context.Context) error {
		// The user's row is locked before any grant's, as everywhere else.
		if req.presented.Kind == storage.RefreshToken && req.Client.OnRefreshReplay == client.ReplayRevokeUser {
			if err := session.RevokeAll(ctx, t, req.Grant.UserID, ""); err != nil {
				return err
			}
		}
		if err := t.Store.RevokeGrant(ctx, req.Grant.ID); err != nil {
			return err
		}
		return audit.Record(ctx, t.Store, audit.Event{Type: audit.SuspiciousActivity, Failed: true, UserID: req.Grant.UserID,
			Client: req.Client.Key, Details: audit.Details{"reason": req.presented.Kind + "_replayed"}})
	})
	if err != nil {
		return err
	}
	return errInvalid("this code or token was already used, so the tokens issued with it are revoked").Why(Replayed)
}
