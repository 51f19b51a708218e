package token

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/base64"
	"maps"
	"slices"
	"time"

	"github.com/google/uuid"

	"github.com/masks/masks/internal/domain/claims"
	"github.com/masks/masks/internal/domain/session"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/internal/tenant/keys"
	"github.com/masks/masks/storage"
)

const idType = "JWT"

// Subject is what a client calls a user.
func Subject(c *client.Client, u *storage.User) string {
	identifier := u.Nickname
	if identifier == "" && u.EmailVerifiedAt != nil { // an unverified address may be someone else's
		identifier = u.Email
	}
	return c.Subject(u.ID, cmp.Or(identifier, u.ID))
}

// UserClaims returns what scopes release about the holder, and the claims named.
func (h Holder) UserClaims(t *tenant.Tenant, scopes, named storage.Words) map[string]any {
	released := claims.Resolve(t, h.User).ReleasedTo(h.Client, scopes, named)
	released["sub"] = h.Grant.Subject
	return released
}

// MakeID returns the ID token that goes with an access token.
func (req *Request) MakeID(ctx context.Context, accessToken string) (string, error) {
	expiry := req.Now.Add(req.Client.IDTokenDuration)
	key, _, err := signer(ctx, req.Issuer, req.Client.IDTokenAlg, expiry)
	if err != nil {
		return "", err
	}
	digest := sha256.Sum256([]byte(accessToken)) // both ID token algorithms hash with SHA-256
	claims := req.UserClaims(req.Issuer.Tenant, req.Scopes, req.Grant.IDClaims)
	maps.Copy(claims, map[string]any{
		"iss": issuerClaim(req.Issuer, req.Client), "aud": req.Client.Key, "iat": req.Now.Unix(), "exp": expiry.Unix(), "jti": uuid.NewString(),
		"auth_time": req.Grant.AuthTime.Unix(), "amr": req.Grant.Methods, "acr": req.Grant.ACR, "sid": req.Grant.SessionID,
		"trust_level": req.Session.TrustLevel,
		"at_hash":     base64.RawURLEncoding.EncodeToString(digest[:len(digest)/2]),
	})
	if req.Code.Nonce != "" {
		claims["nonce"] = req.Code.Nonce
	}
	return key.Sign(idType, claims)
}

// Hint is an ID token of ours that a client sent back.
type Hint struct {
	Client    *client.Client `json:"-"`
	Audience  string         `json:"aud"`
	Subject   string         `json:"sub"`
	SessionID string         `json:"sid"`
}

// ReadHint verifies an id_token_hint. An expired one is good: it only says who was here.
func ReadHint(ctx context.Context, iss tenant.Issuer, raw string) (*Hint, error) {
	bad := fault.New(fault.Invalid, "id_token_hint is not an ID token from this issuer")
	jwt, ok := keys.Parse(raw, idType)
	if !ok {
		return nil, bad
	}
	hint := &Hint{}
	own, err := iss.OwnKey()
	if err != nil {
		return nil, err
	}
	ok = own != nil && own.Verify(jwt, hint)
	if !ok {
		if ok, err = iss.Keys().VerifyHint(ctx, jwt, hint); err != nil {
			return nil, err
		}
	}
	if !ok {
		return nil, bad
	}
	if hint.Client, err = iss.Client(ctx, hint.Audience); fault.Of(err) != nil {
		return nil, bad
	}
	return hint, err
}

// MakeLogout returns an OpenID Connect back-channel logout token.
func MakeLogout(ctx context.Context, iss tenant.Issuer, c *client.Client, l session.Logout) (string, error) {
	now := iss.Clock.Now()
	expiry := now.Add(2 * time.Minute)
	key, _, err := signer(ctx, iss, c.IDTokenAlg, expiry)
	if err != nil {
		return "", err
	}
	return key.Sign("logout+jwt", map[string]any{
		"iss": issuerClaim(iss, c), "aud": c.Key, "sub": l.Subject, "sid": l.SessionID,
		"iat": now.Unix(), "exp": expiry.Unix(), "jti": uuid.NewString(),
		"events": map[string]any{"http://schemas.openid.net/event/backchannel-logout": struct{}{}},
	})
}

// SupportedClaims lists every claim that an ID token or userinfo may hold.
func SupportedClaims() []string {
	return append([]string{"iss", "sub", "aud", "exp", "iat", "auth_time", "nonce", "acr", "amr", "sid", "trust_level"},
		slices.Sorted(maps.Keys(claims.Scopes()))...)
}
