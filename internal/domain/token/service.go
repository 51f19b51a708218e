package token

import (
	"context"

	"github.com/masks/masks/internal/domain/maker"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/storage"
)

// serviceType is the token_type claim of a service token.
const serviceType = "service"

// ServiceRequest is the token request for a service token's record, which stands in for a grant.
func ServiceRequest(t *tenant.Tenant, s *storage.ServiceToken) *Request {
	return &Request{Issuer: t.Issuer(), Holder: Holder{Service: s}, Scopes: s.Scopes, Now: s.ExpiresAt.Add(-s.Lifetime)}
}

func serviceRecord(ctx context.Context, t *tenant.Tenant, claims *Claims) (*storage.ServiceToken, error) {
	s, err := t.Store.ServiceToken(ctx, claims.Subject)
	if err == nil && (s.RevokedAt != nil || s.GrantID != claims.GrantID) {
		err = errInvalid("the service token was revoked or regenerated")
	}
	return s, invalidIfMissing(err, "the service token is gone")
}

// inspectService finishes Inspect for a service token, and counts the use.
func inspectService(ctx context.Context, t *tenant.Tenant, claims *Claims) (*Bearer, error) {
	s, err := serviceRecord(ctx, t, claims)
	if err != nil {
		return nil, err
	}
	if err := maker.OfServiceToken(t, s).Check(ctx, t, fault.BadToken); err != nil {
		return nil, err
	}
	t.CountUse(s.ID)
	return &Bearer{Holder: Holder{Service: s}, Claims: *claims, Scopes: s.Scopes}, nil
}
