package agent

import (
	"crypto/ed25519"
	"crypto/sha256"
	"crypto/x509"
	"encoding/base64"
	"encoding/pem"
	"strings"

	"filippo.io/edwards25519"
	"github.com/go-jose/go-jose/v4"

	"github.com/masks/masks/internal/lib/fault"
)

// ParsePublicKey reads an Ed25519 public key as PEM, a JWK, or base64 of either
// its SubjectPublicKeyInfo or its raw 32 bytes.
func ParsePublicKey(text string) (ed25519.PublicKey, error) {
	text = strings.TrimSpace(strings.TrimPrefix(text, "\ufeff"))
	var parsed any
	var jwk jose.JSONWebKey
	if block, _ := pem.Decode([]byte(text)); block != nil {
		parsed, _ = x509.ParsePKIXPublicKey(block.Bytes)
	} else if jwk.UnmarshalJSON([]byte(text)) == nil {
		parsed = jwk.Key
	} else if raw := anyBase64(text); len(raw) == ed25519.PublicKeySize {
		parsed = ed25519.PublicKey(raw)
	} else {
		parsed, _ = x509.ParsePKIXPublicKey(raw)
	}
	key, ok := parsed.(ed25519.PublicKey)
	if !ok || !hasLargeOrder(key) {
		return nil, fault.Field("public_key", "public_key_invalid",
			"that is not an Ed25519 public key: give the public half as PEM, JWK or base64")
	}
	return key, nil
}

// hasLargeOrder refuses points of small order, for which anybody can make a signature.
func hasLargeOrder(key ed25519.PublicKey) bool {
	point, err := new(edwards25519.Point).SetBytes(key)
	return err == nil && point.MultByCofactor(point).Equal(edwards25519.NewIdentityPoint()) == 0
}

func spki(key ed25519.PublicKey) []byte {
	der, _ := x509.MarshalPKIXPublicKey(key) // cannot fail for this key type
	return der
}

// EncodePublicKey returns a key as base64 of its SubjectPublicKeyInfo.
func EncodePublicKey(key ed25519.PublicKey) string {
	return base64.StdEncoding.EncodeToString(spki(key))
}

// Fingerprint is how people compare keys.
func Fingerprint(key ed25519.PublicKey) string {
	sum := sha256.Sum256(spki(key))
	return "SHA256:" + base64.StdEncoding.EncodeToString(sum[:])
}

// anyBase64 decodes either alphabet, padded or not, wrapped or not. A space is
// a "+" that went through a form unescaped. It returns nil for anything else.
func anyBase64(text string) []byte {
	text = strings.NewReplacer("-", "+", "_", "/", " ", "+", "=", "").Replace(text)
	raw, err := base64.RawStdEncoding.DecodeString(text)
	if err != nil {
		return nil
	}
	return raw
}
