package provider

import (
	"context"

	"github.com/ory/fosite"

	"github.com/masks/masks/grants"
	"github.com/masks/masks/internal/domain/token"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/storage"
)

// MintService issues the token for a service token's record. It is a manage.Minter.
func MintService(ctx context.Context, t *tenant.Tenant, s *storage.ServiceToken) (string, error) {
	e, err := engineOf(t)
	if err != nil {
		return "", err
	}
	order := token.ServiceOrder(t, s)
	request := fosite.NewAccessRequest(grants.Session{Order: order})
	request.ID, request.GrantTypes = s.GrantID, fosite.Arguments{grants.ServiceTokenType}
	tokens, err := e.respond(ctx, order, request)
	if err != nil {
		return "", err
	}
	return tokens.AccessToken, nil
}
