package access

import (
	"context"
	"slices"
	"time"

	"github.com/go-jose/go-jose/v4"
	"github.com/go-jose/go-jose/v4/jwt"

	"github.com/masks/masks/internal/domain/dpop"
	"github.com/masks/masks/internal/lib/oauth"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/storage"
)

const (
	assertionType = "urn:ietf:params:oauth:client-assertion-type:jwt-bearer"
	clockLeeway   = time.Minute
	// maxAssertionLife bounds how long a used jti must be remembered.
	maxAssertionLife = time.Hour
	// maxKeysTried bounds the work that a stranger's key set can cause.
	maxKeysTried = 8
)

// AssertionAlgorithms are those with which a client may sign its assertions.
func AssertionAlgorithms() []jose.SignatureAlgorithm {
	return []jose.SignatureAlgorithm{
		jose.RS256, jose.RS384, jose.RS512, jose.PS256, jose.PS384, jose.PS512, jose.ES256, jose.ES384, jose.ES512, jose.EdDSA,
	}
}

// Assertion is a private_key_jwt client assertion (RFC 7523), not yet verified.
type Assertion struct {
	token  *jwt.JSONWebToken
	claims jwt.Claims
	// endpoint is the path that it was sent to, under the issuer.
	endpoint string
}

// ParseAssertion reads the parameters client_assertion_type and client_assertion of a request to an endpoint.
func ParseAssertion(kind, text, endpoint string) (*Assertion, error) {
	if kind != assertionType {
		return nil, oauth.Refuse(oauth.InvalidRequest, "client_assertion_type must be %s", assertionType)
	}
	token, err := jwt.ParseSigned(text, AssertionAlgorithms())
	a := &Assertion{token: token, endpoint: endpoint}
	if err != nil || token.UnsafeClaimsWithoutVerification(&a.claims) != nil {
		return nil, oauth.Refuse(oauth.InvalidClient, "client_assertion is not a JWT signed with a private key")
	}
	return a, nil
}

// Subject is the key of the client that the assertion claims to be from.
func (a *Assertion) Subject() string { return a.claims.Subject }

func (a *Assertion) verify(ctx context.Context, iss tenant.Issuer, app *client.Client) error {
	candidates, err := clientKeys(ctx, iss.Tenant, app, a.token.Headers[0].KeyID)
	if err != nil {
		return err
	}
	if !a.signedByOneOf(candidates) {
		return oauth.Refuse(oauth.InvalidClient, "client_assertion is not signed by one of the client's keys: EC, Ed25519, or RSA of 2048 to 8192 bits, named by kid if there are over %d", maxKeysTried)
	}
	now, claims := iss.Clock.Now(), a.claims
	// An assertion that names another server as well could be brought here by that server.
	ours := storage.Words{iss.ID, iss.ID + "/oauth/token", iss.ID + a.endpoint}
	if len(claims.Audience) == 0 || !ours.Covers(claims.Audience) {
		return oauth.Refuse(oauth.InvalidClient, "client_assertion needs %s as aud, and no other server", iss.ID)
	}
	if claims.ValidateWithLeeway(jwt.Expected{Issuer: app.Key, Subject: app.Key, Time: now}, clockLeeway) != nil {
		return oauth.Refuse(oauth.InvalidClient, "client_assertion needs the client's key as iss and sub, and a time that has not passed")
	}
	if claims.ID == "" || claims.Expiry == nil || claims.Expiry.Time().After(now.Add(maxAssertionLife+clockLeeway)) {
		return oauth.Refuse(oauth.InvalidClient, "client_assertion needs a jti, and an exp at most an hour ahead")
	}
	first, err := iss.Store.Mark(ctx, iss.Vault.Hash("assertion "+app.ID, claims.ID), claims.Expiry.Time().Add(2*clockLeeway))
	if err == nil && !first {
		return oauth.Refuse(oauth.InvalidClient, "this client_assertion was already used")
	}
	return err
}

func (a *Assertion) signedByOneOf(keys []jose.JSONWebKey) bool {
	keys = slices.DeleteFunc(keys, func(key jose.JSONWebKey) bool {
		_, sound := dpop.Thumbprint(&key) // a short RSA key can be forged, and a huge one takes seconds to try
		return !sound || key.Use == "enc" || key.Algorithm != "" && key.Algorithm != a.token.Headers[0].Algorithm
	})
	return slices.ContainsFunc(keys[:min(len(keys), maxKeysTried)], func(key jose.JSONWebKey) bool { return a.token.Claims(key.Key) == nil })
}
