package grants

import (
	"context"
	"errors"
	"net/url"

	"github.com/ory/fosite"

	"github.com/masks/masks/internal/domain/token"
	"github.com/masks/masks/internal/tenant"
)

// requestStore is fosite's storage. The token endpoint has already loaded the code
// or refresh token into the token request, once, so reads come from there and writes go through it.
type requestStore struct{ t *tenant.Tenant }

// errNotUsed answers what fosite asks only for its own replay handling,
// introspection and revocation. Package token does those for every door.
var errNotUsed = errors.New("fosite asked its storage for something that package token does")

func (s requestStore) BeginTX(ctx context.Context) (context.Context, error) {
	return s.t.Store.Begin(ctx)
}
func (s requestStore) Commit(ctx context.Context) error   { return s.t.Store.Commit(ctx) }
func (s requestStore) Rollback(ctx context.Context) error { return s.t.Store.Rollback(ctx) }

// earlier rebuilds the request that led to the code or refresh token.
func earlier(session fosite.Session) (fosite.Requester, error) {
	req := session.(Session)
	if req.Grant == nil {
		return nil, fosite.ErrNotFound
	}
	return &fosite.Request{ID: req.Grant.ID, Client: fositeClient{req.Client}, Session: session, Form: codeForm(req.Code)}, nil
}

func codeForm(code token.Code) url.Values {
	form := url.Values{"redirect_uri": {code.RedirectURI}}
	if code.Challenge != "" {
		form["code_challenge"], form["code_challenge_method"] = []string{code.Challenge}, []string{"S256"}
	}
	return form
}

func spend(ctx context.Context) error {
	return requestOf(accessRequest(ctx)).Spend(ctx)
}

func (requestStore) CreateAuthorizeCodeSession(ctx context.Context, hash string, r fosite.Requester) error {
	return requestOf(r).StoreCode(ctx, hash)
}

func (requestStore) GetAuthorizeCodeSession(_ context.Context, _ string, s fosite.Session) (fosite.Requester, error) {
	return earlier(s)
}

func (requestStore) InvalidateAuthorizeCodeSession(ctx context.Context, _ string) error {
	return spend(ctx)
}

func (requestStore) CreateAccessTokenSession(ctx context.Context, hash string, r fosite.Requester) error {
	return requestOf(r).StoreAccess(ctx, hash)
}

func (requestStore) CreateRefreshTokenSession(ctx context.Context, hash, _ string, r fosite.Requester) error {
	return requestOf(r).StoreRefresh(ctx, hash)
}

func (requestStore) GetRefreshTokenSession(_ context.Context, _ string, s fosite.Session) (fosite.Requester, error) {
	return earlier(s)
}

func (requestStore) RotateRefreshToken(ctx context.Context, _, _ string) error { return spend(ctx) }

// The challenge lives on the code's row. Were it deleted when fosite asks, which
// is before it is verified, a second try with no verifier would pass.

func (requestStore) CreatePKCERequestSession(context.Context, string, fosite.Requester) error {
	return nil
}
func (requestStore) DeletePKCERequestSession(context.Context, string) error { return nil }

func (requestStore) GetPKCERequestSession(_ context.Context, _ string, s fosite.Session) (fosite.Requester, error) {
	return earlier(s)
}

func (requestStore) GetAccessTokenSession(context.Context, string, fosite.Session) (fosite.Requester, error) {
	return nil, errNotUsed
}
func (requestStore) DeleteAccessTokenSession(context.Context, string) error  { return errNotUsed }
func (requestStore) DeleteRefreshTokenSession(context.Context, string) error { return errNotUsed }
func (requestStore) RevokeAccessToken(context.Context, string) error         { return errNotUsed }
func (requestStore) RevokeRefreshToken(context.Context, string) error        { return errNotUsed }
