// Package token says what a token holds and when it is still good. Fosite, in
// package provider, drives the minting; Inspect authenticates every bearer.
package token

import (
	"cmp"
	"context"
	"strings"
	"time"

	"github.com/google/uuid"

	"github.com/masks/masks/internal/domain/install"
	"github.com/masks/masks/internal/lib/vault"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/policy/risk"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/internal/tenant/keys"
	"github.com/masks/masks/storage"
)

// Scopes with a meaning of their own.
const (
	OpenID        = "openid"
	OfflineAccess = "offline_access"
)

// Holder is who stands behind a token: a user through a client, an agent, or a client alone.
type Holder struct {
	Client  *client.Client   // nil for an agent
	Grant   *storage.Grant   // nil for a client alone, which needs no row
	User    *storage.User    // nil but for a user
	Session *storage.Session // likewise
	Agent   *storage.Agent   // nil but for an agent, which may act for the user
	Parent  *Holder          // nil but for a token that was got by exchange
	// Service is set, and nothing else is, for a service token.
	Service *storage.ServiceToken
}

// Request is one token request: who asks, and all that the answer will hold.
type Request struct {
	Issuer tenant.Issuer
	Holder
	// Scopes and Resources are the access token's, which may be fewer than the grant's.
	Scopes, Resources storage.Words
	Now               time.Time

	// Code is what an authorization code is bound to.
	Code Code
	// Evidence is the caller's DPoP key, if it proved one, and what it says for its installation.
	Evidence install.Evidence

	// Ceiling is the scopes of the token that an agent acts with, when it does.
	Ceiling storage.Words

	installationID string
	// notAfter, if set, caps the access token's life, and spend is what StorePrepared runs.
	notAfter time.Time
	spend    func(context.Context) error
	// presented is the code or refresh token being redeemed.
	presented *storage.Token
	// access holds the claims of the access token, once made, if it needs a row.
	access *Claims
}

// Code is what the token request must repeat or prove, and the nonce for the ID token.
type Code struct {
	RedirectURI string `json:"redirect_uri,omitempty"`
	Challenge   string `json:"challenge,omitempty"`
	Nonce       string `json:"nonce,omitempty"`
}

// NewRequest starts a token request for a client, or for an agent when c is nil.
func NewRequest(iss tenant.Issuer, c *client.Client) *Request {
	return &Request{Issuer: iss, Holder: Holder{Client: c}, Now: iss.Clock.Now()}
}

// ForAgent makes the token request an agent's, under a new grant.
func (req *Request) ForAgent(ctx context.Context, a *storage.Agent) error {
	req.Holder = Holder{Agent: a, Grant: &storage.Grant{
		ID: uuid.NewString(), AgentID: a.ID, AgentGeneration: a.Generation, Issuer: req.Issuer.ID, Subject: a.ID,
		Scopes: req.Scopes, Resources: req.Resources, AuthTime: req.Now, ExpiresAt: req.Now.Add(a.TokenLifetime),
	}}
	return req.Issuer.Store.AddGrant(ctx, req.Grant)
}

// AccessScopes returns the scopes that the access token gets.
func (req *Request) AccessScopes() storage.Words { return req.carried(req.Scopes) }

// carried takes every scope from a HIGH_RISK session.
func (h Holder) carried(scopes storage.Words) storage.Words {
	if h.Session != nil && h.Session.TrustLevel == string(risk.HighRisk) {
		return nil
	}
	return scopes
}

// AccessLifetime is how long the access token lasts.
func (req *Request) AccessLifetime() time.Duration {
	if req.notAfter.IsZero() {
		return req.usualLifetime()
	}
	return min(req.usualLifetime(), req.notAfter.Sub(req.Now))
}

func (req *Request) usualLifetime() time.Duration {
	switch {
	case req.Service != nil:
		return req.Service.Lifetime
	case req.Agent != nil && req.Agent.EndsAt != nil:
		return min(req.Agent.TokenLifetime, req.Agent.EndsAt.Sub(req.Now))
	case req.Agent != nil:
		return req.Agent.TokenLifetime
	case req.User == nil:
		return req.Client.ClientTokenDuration
	}
	return req.Client.AccessTokenDuration
}

// issuerClaim is the iss of the client's tokens.
func issuerClaim(iss tenant.Issuer, c *client.Client) string {
	if c == nil {
		return iss.ID
	}
	return cmp.Or(c.Issuer, iss.ID)
}

// signer returns the client's own key under its own issuer, else the tenant's key for alg.
func signer(ctx context.Context, iss tenant.Issuer, alg string, expiry time.Time) (key *keys.Key, own bool, err error) {
	if key, err = iss.OwnKey(); key != nil || err != nil {
		return key, true, err
	}
	key, err = iss.Keys().Signer(ctx, alg, expiry)
	return key, false, err
}

// Opaque makes a token that says only its kind and tenant: secret scanners can
// spot it, and a request that names no tenant can be routed.
func Opaque(t *tenant.Tenant, kind string) string {
	return "masks_" + kind + "_" + t.Slug + "_" + vault.Token()
}

// Hash is the key under which a token is stored.
func Hash(t *tenant.Tenant, raw string) string { return t.Vault.Hash("token", raw) }

func splitOpaque(raw string) (kind, slug string) {
	if rest, ok := strings.CutPrefix(raw, "masks_"); ok {
		kind, rest, _ = strings.Cut(rest, "_")
		slug, _, _ = strings.Cut(rest, "_")
	}
	return kind, slug
}

// KindOf returns the kind that an opaque token claims to be, or "".
func KindOf(raw string) string {
	kind, _ := splitOpaque(raw)
	return kind
}

// TenantOf returns the slug that a token names, unverified, or "".
func TenantOf(raw string) string {
	if _, slug := splitOpaque(raw); slug != "" {
		return slug
	}
	var claims Claims
	if jwt, ok := keys.Parse(raw, accessType); ok && jwt.Peek(&claims) {
		return claims.Tenant
	}
	return ""
}
