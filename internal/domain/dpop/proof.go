package dpop

import (
	"crypto"
	"crypto/rsa"
	"crypto/sha256"
	"encoding/base64"
	"errors"
	"strings"
	"time"

	"github.com/go-jose/go-jose/v4"
	"github.com/go-jose/go-jose/v4/jwt"
)

const (
	proofType     = "dpop+jwt"
	maxProofBytes = 8 << 10
	maxIDBytes    = 256
	// The upper bound caps the work that a stranger's key can cause.
	minRSABits, maxRSABits = 2048, 8192
)

// proof is one whose signature holds.
type proof struct {
	jwt.Claims
	Method    string `json:"htm"`
	URL       string `json:"htu"`
	TokenHash string `json:"ath"`

	thumbprint string
}

// check makes the checks of RFC 9449, section 4.3, that need no memory.
func (r Request) check(now time.Time) (*proof, error) {
	if len(r.Proofs) != 1 {
		return nil, refuse("must come in exactly one DPoP header")
	}
	p, err := parse(r.Proofs[0])
	if err != nil {
		return nil, err
	}
	switch {
	case p.ID == "" || len(p.ID) > maxIDBytes:
		return nil, refuse("needs a jti of at most %d bytes", maxIDBytes)
	case p.Method == "" || p.Method != r.Method:
		return nil, refuse("needs the method of this request as htm")
	case !namesOneOf(p.URL, r.URLs):
		return nil, refuse("needs the URL of this endpoint as htu")
	case p.IssuedAt == nil:
		return nil, refuse("needs an iat")
	case p.IssuedAt.Time().Before(now.Add(-maxAge)) || p.IssuedAt.Time().After(now.Add(maxAhead)):
		return nil, refuse("has an iat over 5 minutes old or over 1 minute ahead; check the clock")
	case p.ValidateWithLeeway(jwt.Expected{Time: now}, maxAhead) != nil:
		return nil, refuse("is outside its own nbf and exp")
	case r.AccessToken != "" && p.TokenHash != tokenHash(r.AccessToken):
		return nil, refuse("needs the SHA-256 hash of the access token as ath")
	}
	return p, nil
}

func parse(text string) (*proof, error) {
	if len(text) > maxProofBytes {
		return nil, refuse("is longer than %d bytes", maxProofBytes)
	}
	token, err := jwt.ParseSigned(text, Algorithms())
	if _, ok := errors.AsType[*jose.ErrUnexpectedSignatureAlgorithm](err); ok {
		return nil, refuse("needs an asymmetric alg, such as ES256")
	}
	if err != nil {
		return nil, refuse("is not a single well-formed JWT whose jwk is a public key")
	}
	header, p := token.Headers[0], &proof{}
	if !HasType(header, proofType) {
		return nil, refuse("needs the typ %s", proofType)
	}
	var usable bool
	p.thumbprint, usable = Thumbprint(header.JSONWebKey)
	if !usable {
		return nil, refuse("needs a public jwk: EC, Ed25519, or RSA of %d to %d bits", minRSABits, maxRSABits)
	}
	if token.Claims(header.JSONWebKey.Key) != nil {
		return nil, refuse("has a signature that its jwk did not make")
	}
	if token.UnsafeClaimsWithoutVerification(p) != nil { // verified just above
		return nil, refuse("has a claim of the wrong type")
	}
	return p, nil
}

// HasType reports whether a JWT's typ is a media type, however that is spelt (RFC 7515, section 4.1.9).
func HasType(header jose.Header, want string) bool {
	typ, _ := header.ExtraHeaders[jose.HeaderType].(string)
	return strings.TrimPrefix(strings.ToLower(typ), "application/") == want
}

// Thumbprint returns the name under which Verify knows a key, or false if it could not sign a proof. key may be nil.
func Thumbprint(key *jose.JSONWebKey) (string, bool) {
	if key == nil || !key.IsPublic() || !key.Valid() {
		return "", false
	}
	if public, ok := key.Key.(*rsa.PublicKey); ok && (public.N.BitLen() < minRSABits || public.N.BitLen() > maxRSABits) {
		return "", false
	}
	sum, err := key.Thumbprint(crypto.SHA256)
	return base64.RawURLEncoding.EncodeToString(sum), err == nil
}

func tokenHash(token string) string {
	sum := sha256.Sum256([]byte(token))
	return base64.RawURLEncoding.EncodeToString(sum[:])
}
