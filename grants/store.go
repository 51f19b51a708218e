package grants

import (
	"context"
	"errors"
	"net/url"

	"github.com/ory/fosite"

	"github.com/masks/masks/internal/domain/token"
	"github.com/masks/masks/internal/tenant"
)

// orderStore is fosite's storage. The token endpoint has already loaded the code
// or refresh token into the order, once, so reads come from there and writes go through it.
type orderStore struct{ t *tenant.Tenant }

// errNotUsed answers what fosite asks only for its own replay handling,
// introspection and revocation. Package token does those for every door.
var errNotUsed = errors.New("fosite asked its storage for something that package token does")

func (s orderStore) BeginTX(ctx context.Context) (context.Context, error) {
	return s.t.Store.Begin(ctx)
}
func (s orderStore) Commit(ctx context.Context) error   { return s.t.Store.Commit(ctx) }
func (s orderStore) Rollback(ctx context.Context) error { return s.t.Store.Rollback(ctx) }

// earlier rebuilds the request that led to the code or refresh token.
func earlier(session fosite.Session) (fosite.Requester, error) {
	order := session.(Session)
	if order.Grant == nil {
		return nil, fosite.ErrNotFound
	}
	return &fosite.Request{ID: order.Grant.ID, Client: fositeClient{order.Client}, Session: session, Form: codeForm(order.Code)}, nil
}

func codeForm(code token.Code) url.Values {
	form := url.Values{"redirect_uri": {code.RedirectURI}}
	if code.Challenge != "" {
		form["code_challenge"], form["code_challenge_method"] = []string{code.Challenge}, []string{"S256"}
	}
	return form
}

func spend(ctx context.Context) error {
	return orderOf(accessRequest(ctx)).Spend(ctx)
}

func (orderStore) CreateAuthorizeCodeSession(ctx context.Context, hash string, r fosite.Requester) error {
	return orderOf(r).StoreCode(ctx, hash)
}

func (orderStore) GetAuthorizeCodeSession(_ context.Context, _ string, s fosite.Session) (fosite.Requester, error) {
	return earlier(s)
}

func (orderStore) InvalidateAuthorizeCodeSession(ctx context.Context, _ string) error {
	return spend(ctx)
}

func (orderStore) CreateAccessTokenSession(ctx context.Context, hash string, r fosite.Requester) error {
	return orderOf(r).StoreAccess(ctx, hash)
}

func (orderStore) CreateRefreshTokenSession(ctx context.Context, hash, _ string, r fosite.Requester) error {
	return orderOf(r).StoreRefresh(ctx, hash)
}

func (orderStore) GetRefreshTokenSession(_ context.Context, _ string, s fosite.Session) (fosite.Requester, error) {
	return earlier(s)
}

func (orderStore) RotateRefreshToken(ctx context.Context, _, _ string) error { return spend(ctx) }

// The challenge lives on the code's row. Were it deleted when fosite asks, which
// is before it is verified, a second try with no verifier would pass.

func (orderStore) CreatePKCERequestSession(context.Context, string, fosite.Requester) error {
	return nil
}
func (orderStore) DeletePKCERequestSession(context.Context, string) error { return nil }

func (orderStore) GetPKCERequestSession(_ context.Context, _ string, s fosite.Session) (fosite.Requester, error) {
	return earlier(s)
}

func (orderStore) GetAccessTokenSession(context.Context, string, fosite.Session) (fosite.Requester, error) {
	return nil, errNotUsed
}
func (orderStore) DeleteAccessTokenSession(context.Context, string) error  { return errNotUsed }
func (orderStore) DeleteRefreshTokenSession(context.Context, string) error { return errNotUsed }
func (orderStore) RevokeAccessToken(context.Context, string) error         { return errNotUsed }
func (orderStore) RevokeRefreshToken(context.Context, string) error        { return errNotUsed }
