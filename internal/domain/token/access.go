package token

import (
	"context"
	"encoding/json"

	"github.com/go-jose/go-jose/v4"
	"github.com/go-jose/go-jose/v4/jwt"
	"github.com/google/uuid"

	"github.com/masks/masks/internal/domain/claims"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/storage"
)

const accessType = "at+jwt"

// Claims are an access token's, per RFC 9068. An opaque token keeps them in its row.
type Claims struct {
	Issuer   string       `json:"iss"`
	Subject  string       `json:"sub"`
	Audience jwt.Audience `json:"aud"`
	Expiry   int64        `json:"exp"`
	IssuedAt int64        `json:"iat"`
	ID       string       `json:"jti,omitempty"`
	ClientID string       `json:"client_id"`
	Scope    string       `json:"scope"`
	Tenant   string       `json:"tenant"`
	// GrantID names the family. For a client alone it is the client's row, so that
	// a new client with an old key does not inherit its tokens.
	GrantID string `json:"grant_id"`

	SessionID string   `json:"sid,omitempty"`
	AuthTime  int64    `json:"auth_time,omitempty"`
	ACR       string   `json:"acr,omitempty"`
	AMR       []string `json:"amr,omitempty"`

	TrustLevel string `json:"trust_level,omitempty"`

	// Only a direct sign-in's tokens have these.
	UserID        string `json:"user_id,omitempty"`
	Email         string `json:"email,omitempty"`
	EmailVerified *bool  `json:"email_verified,omitempty"`
	DeviceID      string `json:"device_id,omitempty"`

	Actor        *Actor        `json:"act,omitempty"`
	Confirmation *Confirmation `json:"cnf,omitempty"`
	// InstallationID is set for a client alone. A user's is on the grant.
	InstallationID string `json:"installation_id,omitempty"`

	AgentID   string `json:"agent_id,omitempty"`
	TokenType string `json:"token_type,omitempty"`
}

// Confirmation names the DPoP key that a token is bound to (RFC 9449 section 6.1).
type Confirmation struct {
	Thumbprint string `json:"jkt"`
}

func (req *Request) claims() *Claims {
	c := &Claims{
		Issuer: issuerClaim(req.Issuer, req.Client), Audience: jwt.Audience(req.Resources), ID: uuid.NewString(),
		IssuedAt: req.Now.Unix(), Expiry: req.Now.Add(req.AccessLifetime()).Unix(), Scope: req.AccessScopes().String(), Tenant: req.Issuer.Slug,
	}
	audience := req.Issuer.ID
	switch {
	case req.Agent != nil && req.User != nil:
		c.Subject, c.GrantID, c.ClientID, c.AgentID = req.Grant.Subject, req.Grant.ID, req.Issuer.Slug, req.Agent.ID
		c.SessionID, c.AuthTime, c.ACR, c.TrustLevel = req.Grant.SessionID, req.Grant.AuthTime.Unix(), req.Grant.ACR, req.Session.TrustLevel
	case req.Service != nil:
		c.Subject, c.GrantID, c.ClientID, c.TokenType = req.Service.ID, req.Service.GrantID, req.Issuer.Slug, serviceType
	case req.Agent != nil:
		c.Subject, c.GrantID, c.ClientID = req.Agent.ID, req.Grant.ID, req.Issuer.Slug
		c.AgentID, c.TokenType = req.Agent.ID, "agent"
	case req.User != nil:
		c.Subject, c.GrantID, c.ClientID, audience = req.Grant.Subject, req.Grant.ID, req.Client.Key, req.Client.Key
		c.SessionID, c.AuthTime, c.ACR, c.AMR = req.Grant.SessionID, req.Grant.AuthTime.Unix(), req.Grant.ACR, req.Grant.Methods
		c.TrustLevel = req.Session.TrustLevel
		if req.Grant.Direct {
			about := claims.Resolve(req.Issuer.Tenant, req.User)
			c.UserID, c.DeviceID, c.Email = req.User.ID, req.Session.DeviceID, about.Text("email")
			if c.Email != "" {
				c.EmailVerified = new(about.EmailVerified())
			}
		}
	default:
		c.InstallationID = req.installationID
		c.Subject, c.GrantID, c.ClientID, audience = req.Client.Key, req.Client.ID, req.Client.Key, req.Client.Key
	}
	if req.Grant != nil {
		c.Actor = actorChain(req.Grant.Actors)
	}
	if req.Evidence.Thumbprint != "" {
		c.Confirmation = &Confirmation{Thumbprint: req.Evidence.Thumbprint}
	}
	if len(c.Audience) == 0 {
		c.Audience = jwt.Audience{audience}
	}
	return c
}

// MakeAccess returns the token request's access token and, if it needs a row, its hash. Call it outside any transaction.
func (req *Request) MakeAccess(ctx context.Context) (raw, hash string, err error) {
	claims, alg := req.claims(), string(jose.RS256)
	if req.Client != nil && req.Agent == nil {
		if req.Client.AccessTokenFormat == client.FormatOpaque {
			req.access, raw = claims, Opaque(req.Issuer.Tenant, storage.AccessToken)
			return raw, Hash(req.Issuer.Tenant, raw), nil
		}
		alg = req.Client.AccessTokenAlg
	}
	key, own, err := signer(ctx, req.Issuer, alg, req.Now.Add(req.AccessLifetime()))
	if err != nil {
		return "", "", err
	}
	raw, err = key.Sign(accessType, claims)
	if own { // the client can sign too, so only a row proves that we issued it
		req.access, hash = claims, Hash(req.Issuer.Tenant, raw)
	}
	return raw, hash, err
}

// StoreAccess records the access token, unless its signature vouches for it.
func (req *Request) StoreAccess(ctx context.Context, hash string) error {
	expiry := req.Now.Add(req.AccessLifetime())
	if req.Grant != nil && req.Grant.ExpiresAt.Before(expiry) {
		if err := req.Issuer.Store.ExtendGrant(ctx, req.Grant.ID, expiry); err != nil {
			return err
		}
	}
	if err := req.extendSession(ctx, expiry); err != nil {
		return err
	}
	if req.access == nil {
		return nil
	}
	data, err := json.Marshal(req.access)
	if err != nil {
		return err
	}
	return req.Issuer.Store.AddToken(ctx, &storage.Token{
		Hash: hash, Kind: storage.AccessToken, GrantID: req.access.GrantID, Data: string(data), IssuedAt: req.Now, ExpiresAt: expiry,
	})
}
