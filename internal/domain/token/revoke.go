package token

import (
	"context"
	"errors"
	"time"

	"github.com/masks/masks/internal/domain/servicetoken"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/internal/tenant/audit"
	"github.com/masks/masks/storage"
)

func revocationID(tokenID string) string { return "revoked " + tokenID }

// Revoke ends one of owner's tokens: an access token alone, or a refresh token
// with its whole family (RFC 7009 section 2.1). An unknown token is no error.
func Revoke(ctx context.Context, iss tenant.Issuer, owner *client.Client, raw string) error {
	if KindOf(raw) == storage.RefreshToken {
		return unlessInvalid(revokeFamily(ctx, iss, owner, raw))
	}
	claims, err := readAccess(ctx, iss, raw)
	// An agent's and a service token's client_id is the tenant's slug, which a client's key may equal.
	if err == nil && claims.ClientID == owner.Key && claims.AgentID == "" && claims.TokenType != serviceType {
		err = revokeClaims(ctx, iss.Tenant, claims)
	}
	return unlessInvalid(err)
}

// RevokeAccess ends an access token, whoever's it is. An unknown token is no error.
func RevokeAccess(ctx context.Context, iss tenant.Issuer, raw string) error {
	claims, err := readAccess(ctx, iss, raw)
	if err == nil {
		err = revokeClaims(ctx, iss.Tenant, claims)
	}
	return unlessInvalid(err)
}

func unlessInvalid(err error) error {
	if errors.Is(err, fault.BadToken) {
		return nil
	}
	return err
}

func revokeFamily(ctx context.Context, iss tenant.Issuer, owner *client.Client, raw string) error {
	req := NewRequest(iss, owner)
	if err := req.loadPresented(ctx, storage.RefreshToken, raw); err != nil || req.Grant.Revoked {
		return err
	}
	return iss.Store.Tx(ctx, func(ctx context.Context) error {
		if err := iss.Store.RevokeGrant(ctx, req.Grant.ID); err != nil {
			return err
		}
		return audit.Record(ctx, iss.Store, audit.Event{Type: audit.TokenRevoked, Client: owner.Key, UserID: req.Grant.UserID})
	})
}

func revokeClaims(ctx context.Context, t *tenant.Tenant, claims *Claims) error {
	if claims.TokenType == serviceType {
		s, err := serviceRecord(ctx, t, claims)
		if err != nil {
			return err
		}
		return servicetoken.Revoke(ctx, t, s)
	}
	return t.Store.Tx(ctx, func(ctx context.Context) error {
		if first, err := t.Store.Mark(ctx, revocationID(claims.ID), time.Unix(claims.Expiry, 0).Add(time.Minute)); !first || err != nil {
			return err
		}
		return audit.Record(ctx, t.Store, audit.Event{Type: audit.TokenRevoked, Client: claims.ClientID})
	})
}
