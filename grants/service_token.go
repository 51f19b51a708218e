package grants

import (
	"context"

	"github.com/ory/fosite"
	"github.com/ory/fosite/handler/oauth2"

	"github.com/masks/masks/internal/domain/token"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/storage"
)

// serviceTokenType is the grant behind service tokens. The token endpoint does not offer it.
const serviceTokenType = "urn:masks:service-token"

// IssueServiceToken issues the token for a service token's record. It is a manage.Minter.
func IssueServiceToken(ctx context.Context, t *tenant.Tenant, s *storage.ServiceToken) (string, error) {
	e, err := engineOf(t)
	if err != nil {
		return "", err
	}
	req := token.ServiceRequest(t, s)
	request := fosite.NewAccessRequest(Session{Request: req})
	request.ID, request.GrantTypes = s.GrantID, fosite.Arguments{serviceTokenType}
	tokens, err := e.respond(ctx, req, request)
	if err != nil {
		return "", err
	}
	return tokens.AccessToken, nil
}

// ServiceToken issues the token that a manager has asked for.
type ServiceToken struct{ *oauth2.HandleHelper }

// CanHandleTokenEndpointRequest implements fosite.TokenEndpointHandler.
func (ServiceToken) CanHandleTokenEndpointRequest(_ context.Context, r fosite.AccessRequester) bool {
	return r.GetGrantTypes().ExactOne(serviceTokenType)
}

// CanSkipClientAuth implements fosite.TokenEndpointHandler.
func (ServiceToken) CanSkipClientAuth(context.Context, fosite.AccessRequester) bool { return false }

// HandleTokenEndpointRequest refuses a request that names this grant: only code that holds a record skips this step.
func (ServiceToken) HandleTokenEndpointRequest(context.Context, fosite.AccessRequester) error {
	return fosite.ErrUnsupportedGrantType
}

// PopulateTokenEndpointResponse issues the token.
func (h ServiceToken) PopulateTokenEndpointResponse(ctx context.Context, r fosite.AccessRequester, w fosite.AccessResponder) error {
	if !h.CanHandleTokenEndpointRequest(ctx, r) {
		return fosite.ErrUnknownRequest
	}
	_, err := h.IssueAccessToken(ctx, requestOf(r).AccessLifetime(), r, w)
	return err
}
