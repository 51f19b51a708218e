package token

import (
	"context"
	"encoding/json"

	"github.com/go-jose/go-jose/v4"
	"github.com/go-jose/go-jose/v4/jwt"
	"github.com/google/uuid"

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

func (o *Order) claims() *Claims {
	c := &Claims{
		Issuer: issuerClaim(o.Issuer, o.Client), Audience: jwt.Audience(o.Resources), ID: uuid.NewString(),
		IssuedAt: o.Now.Unix(), Expiry: o.Now.Add(o.AccessLifetime()).Unix(), Scope: o.Carried().String(), Tenant: o.Issuer.Slug,
	}
	audience := o.Issuer.ID
	switch {
	case o.Agent != nil && o.User != nil:
		c.Subject, c.GrantID, c.ClientID, c.AgentID = o.Grant.Subject, o.Grant.ID, o.Issuer.Slug, o.Agent.ID
		c.SessionID, c.AuthTime, c.ACR, c.TrustLevel = o.Grant.SessionID, o.Grant.AuthTime.Unix(), o.Grant.ACR, o.Session.TrustLevel
	case o.Service != nil:
		c.Subject, c.GrantID, c.ClientID, c.TokenType = o.Service.ID, o.Service.GrantID, o.Issuer.Slug, serviceType
	case o.Agent != nil:
		c.Subject, c.GrantID, c.ClientID = o.Agent.ID, o.Grant.ID, o.Issuer.Slug
		c.AgentID, c.TokenType = o.Agent.ID, "agent"
	case o.User != nil:
		c.Subject, c.GrantID, c.ClientID, audience = o.Grant.Subject, o.Grant.ID, o.Client.Key, o.Client.Key
		c.SessionID, c.AuthTime, c.ACR, c.AMR = o.Grant.SessionID, o.Grant.AuthTime.Unix(), o.Grant.ACR, o.Grant.Methods
		if c.TrustLevel = o.Session.TrustLevel; o.Grant.Direct {
			c.UserID, c.DeviceID = o.User.ID, o.Session.DeviceID
			if c.Email = o.User.Email; c.Email != "" {
				c.EmailVerified = new(o.User.EmailVerifiedAt != nil)
			}
		}
	default:
		c.InstallationID = o.installationID
		c.Subject, c.GrantID, c.ClientID, audience = o.Client.Key, o.Client.ID, o.Client.Key, o.Client.Key
	}
	if o.Grant != nil {
		c.Actor = actorChain(o.Grant.Actors)
	}
	if o.Evidence.Thumbprint != "" {
		c.Confirmation = &Confirmation{Thumbprint: o.Evidence.Thumbprint}
	}
	if len(c.Audience) == 0 {
		c.Audience = jwt.Audience{audience}
	}
	return c
}

// MakeAccess returns the order's access token and, if it needs a row, its hash. Call it outside any transaction.
func (o *Order) MakeAccess(ctx context.Context) (raw, hash string, err error) {
	claims, alg := o.claims(), string(jose.RS256)
	if o.Client != nil && o.Agent == nil {
		if o.Client.AccessTokenFormat == client.FormatOpaque {
			o.access, raw = claims, Opaque(o.Issuer.Tenant, storage.AccessToken)
			return raw, Hash(o.Issuer.Tenant, raw), nil
		}
		alg = o.Client.AccessTokenAlg
	}
	key, own, err := signer(ctx, o.Issuer, alg, o.Now.Add(o.AccessLifetime()))
	if err != nil {
		return "", "", err
	}
	raw, err = key.Sign(accessType, claims)
	if own { // the client can sign too, so only a row proves that we issued it
		o.access, hash = claims, Hash(o.Issuer.Tenant, raw)
	}
	return raw, hash, err
}

// StoreAccess records the access token, unless its signature vouches for it.
func (o *Order) StoreAccess(ctx context.Context, hash string) error {
	expiry := o.Now.Add(o.AccessLifetime())
	if o.Grant != nil && o.Grant.ExpiresAt.Before(expiry) {
		if err := o.Issuer.Store.ExtendGrant(ctx, o.Grant.ID, expiry); err != nil {
			return err
		}
	}
	if err := o.extendSession(ctx, expiry); err != nil {
		return err
	}
	if o.access == nil {
		return nil
	}
	data, err := json.Marshal(o.access)
	if err != nil {
		return err
	}
	return o.Issuer.Store.AddToken(ctx, &storage.Token{
		Hash: hash, Kind: storage.AccessToken, GrantID: o.access.GrantID, Data: string(data), IssuedAt: o.Now, ExpiresAt: expiry,
	})
}
