package install

import (
	"encoding/json"
	"slices"
	"time"

	"github.com/go-jose/go-jose/v4"
	"github.com/go-jose/go-jose/v4/jwt"

	"github.com/masks/masks/internal/domain/dpop"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/storage"
)

const (
	attestationType     = "oauth-client-attestation+jwt"
	maxAttestationBytes = 16 << 10
	clockLeeway         = time.Minute
	// verdictValid is the one verdict that is not the message of a refusal.
	verdictValid = "valid"
)

// attest judges the attestation of an installation that has shown no valid one yet.
func attest(i *storage.Installation, c *client.Client, attestation string, now time.Time) error {
	// Apps attest once, so a later request without the header says nothing new.
	settled := attestation == "" && i.Verdict != "" && !c.RequireAttestation
	if i.Attested || c.Attestation.Mode == client.AttestationOff || settled {
		return nil
	}
	refusal := verify(c, attestation, i.Thumbprint, now)
	switch {
	case refusal == nil:
		i.Attested, i.Verdict = true, verdictValid
	case c.RequireAttestation:
		return refusal
	default:
		i.Verdict = refusal.Message
	}
	return nil
}

// verify checks a Client Attestation JWT (draft-ietf-oauth-attestation-based-client-auth).
// The DPoP proof stands in for the draft's own proof of possession, so a copied attestation is of no use.
func verify(c *client.Client, text, thumbprint string, now time.Time) *fault.Error {
	var attesters jose.JSONWebKeySet
	switch {
	case json.Unmarshal([]byte(c.Attestation.JWKS), &attesters) != nil:
		return refuse(NoAttester, "the client lists no attester, so no installation can be attested")
	case text == "":
		return refuse(AttestationRequired, "the %s header is missing", AttestationHeader)
	case len(text) > maxAttestationBytes:
		return refuse(AttestationInvalid, "the attestation is longer than %d bytes", maxAttestationBytes)
	}
	token, err := jwt.ParseSigned(text, dpop.Algorithms())
	switch {
	case err != nil:
		return refuse(AttestationInvalid, "the attestation is not a JWT signed with a private key")
	case !dpop.HasType(token.Headers[0], attestationType):
		return refuse(AttestationInvalid, "the attestation needs the typ %s", attestationType)
	case !slices.ContainsFunc(attesters.Keys, func(key jose.JSONWebKey) bool { return signedBy(token, key) }):
		return refuse(AttestationInvalid, "the attestation is not signed by one of the client's attesters")
	}
	return checkAttestationClaims(token, c.Key, thumbprint, now)
}

func signedBy(token *jwt.JSONWebToken, key jose.JSONWebKey) bool {
	usable := key.Use != "enc" && (key.Algorithm == "" || key.Algorithm == token.Headers[0].Algorithm)
	return usable && token.Claims(key.Key) == nil
}

// checkAttestationClaims reads the claims of an attestation whose signature holds.
func checkAttestationClaims(token *jwt.JSONWebToken, clientKey, thumbprint string, now time.Time) *fault.Error {
	var claims struct {
		jwt.Claims
		Confirmation struct {
			Key *jose.JSONWebKey `json:"jwk"`
		} `json:"cnf"`
	}
	err := token.UnsafeClaimsWithoutVerification(&claims)
	bound, usable := dpop.Thumbprint(claims.Confirmation.Key)
	switch {
	case err != nil:
		return refuse(AttestationInvalid, "the attestation has a malformed claim")
	case claims.Subject != clientKey:
		return refuse(AttestationInvalid, "the attestation needs the client's key as sub")
	case claims.Expiry == nil || claims.ValidateWithLeeway(jwt.Expected{Time: now}, clockLeeway) != nil:
		return refuse(AttestationInvalid, "the attestation needs an exp that has not passed, and no iat or nbf in the future")
	case !usable || bound != thumbprint:
		return refuse(AttestationInvalid, "the attestation needs the public key of the DPoP proof as cnf.jwk")
	}
	return nil
}
