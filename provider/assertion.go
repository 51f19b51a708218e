package provider

import (
	"net/url"
	"slices"
	"time"

	"github.com/go-jose/go-jose/v4"
	"github.com/go-jose/go-jose/v4/jwt"

	"github.com/masks/masks/internal/domain/dpop"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/transport/web"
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

func assertionAlgorithms() []jose.SignatureAlgorithm {
	return []jose.SignatureAlgorithm{
		jose.RS256, jose.RS384, jose.RS512, jose.PS256, jose.PS384, jose.PS512, jose.ES256, jose.ES384, jose.ES512, jose.EdDSA,
	}
}

// assertion is a private_key_jwt client assertion (RFC 7523), not yet verified.
type assertion struct {
	token  *jwt.JSONWebToken
	claims jwt.Claims
}

func parseAssertion(form url.Values) (*assertion, error) {
	if form.Get("client_assertion_type") != assertionType {
		return nil, refuse(invalidRequest, "client_assertion_type must be %s", assertionType)
	}
	token, err := jwt.ParseSigned(form.Get("client_assertion"), assertionAlgorithms())
	a := &assertion{token: token}
	if err != nil || token.UnsafeClaimsWithoutVerification(&a.claims) != nil {
		return nil, refuse(invalidClient, "client_assertion is not a JWT signed with a private key")
	}
	return a, nil
}

func (a *assertion) verify(c *web.Call, app *client.Client) error {
	candidates, err := clientKeys(c, app, a.token.Headers[0].KeyID)
	if err != nil {
		return err
	}
	if !a.signedByOneOf(candidates) {
		return refuse(invalidClient, "client_assertion is not signed by one of the client's keys: EC, Ed25519, or RSA of 2048 to 8192 bits, named by kid if there are over %d", maxKeysTried)
	}
	now, claims := c.Clock.Now(), a.claims
	// An assertion that names another server as well could be brought here by that server.
	ours := storage.Words{c.Issuer.ID, c.Issuer.ID + tokenPath, c.Issuer.ID + c.R.URL.Path}
	if len(claims.Audience) == 0 || !ours.Covers(claims.Audience) {
		return refuse(invalidClient, "client_assertion needs %s as aud, and no other server", c.Issuer.ID)
	}
	if claims.ValidateWithLeeway(jwt.Expected{Issuer: app.Key, Subject: app.Key, Time: now}, clockLeeway) != nil {
		return refuse(invalidClient, "client_assertion needs the client's key as iss and sub, and a time that has not passed")
	}
	if claims.ID == "" || claims.Expiry == nil || claims.Expiry.Time().After(now.Add(maxAssertionLife+clockLeeway)) {
		return refuse(invalidClient, "client_assertion needs a jti, and an exp at most an hour ahead")
	}
	first, err := c.Store.Mark(c.Ctx(), c.Vault.Hash("assertion "+app.ID, claims.ID), claims.Expiry.Time().Add(2*clockLeeway))
	if err == nil && !first {
		return refuse(invalidClient, "this client_assertion was already used")
	}
	return err
}

func (a *assertion) signedByOneOf(keys []jose.JSONWebKey) bool {
	keys = slices.DeleteFunc(keys, func(key jose.JSONWebKey) bool {
		_, sound := dpop.Thumbprint(&key) // a short RSA key can be forged, and a huge one takes seconds to try
		return !sound || key.Use == "enc" || key.Algorithm != "" && key.Algorithm != a.token.Headers[0].Algorithm
	})
	return slices.ContainsFunc(keys[:min(len(keys), maxKeysTried)], func(key jose.JSONWebKey) bool { return a.token.Claims(key.Key) == nil })
}
