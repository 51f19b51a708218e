// Package keys holds a tenant's signing keys: it makes, rotates and publishes
// them, and signs and verifies JWTs with them.
package keys

import (
	"crypto"
	"crypto/ecdsa"
	"crypto/ed25519"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"encoding/base64"
	"encoding/json"
	"encoding/pem"

	"github.com/go-jose/go-jose/v4"

	"github.com/masks/masks/internal/policy/client"
)

// Algorithms lists what tokens may be signed with. A tenant has a current and a next key for each.
func Algorithms() []jose.SignatureAlgorithm {
	return []jose.SignatureAlgorithm{jose.RS256, jose.ES256, jose.EdDSA, jose.HS256}
}

// Key is a parsed private key.
type Key struct{ jwk jose.JSONWebKey }

func generate(alg jose.SignatureAlgorithm) (key any, err error) {
	switch alg {
	case jose.RS256:
		return rsa.GenerateKey(rand.Reader, 2048)
	case jose.ES256:
		return ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	case jose.EdDSA:
		_, key, err = ed25519.GenerateKey(rand.Reader)
		return key, err
	default:
		secret := make([]byte, 32)
		rand.Read(secret)
		return secret, nil
	}
}

// GeneratePEM makes an RSA key for a client that asked for one of its own.
func GeneratePEM() (string, error) {
	key, err := generate(jose.RS256)
	if err != nil {
		return "", err
	}
	der, err := x509.MarshalPKCS8PrivateKey(key)
	return string(pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: der})), err
}

// ParsePEM reads a client's own RSA key. Its id is its RFC 7638 thumbprint.
func ParsePEM(text string) (*Key, error) {
	key, err := client.ParseRSAKey(text)
	if err != nil {
		return nil, err
	}
	jwk := jose.JSONWebKey{Key: key, Algorithm: string(jose.RS256), Use: "sig"}
	thumbprint, err := jwk.Thumbprint(crypto.SHA256)
	jwk.KeyID = base64.RawURLEncoding.EncodeToString(thumbprint)
	return &Key{jwk}, err
}

// ID is the key's kid.
func (k *Key) ID() string { return k.jwk.KeyID }

// Algorithm is the only one that the key signs and verifies with.
func (k *Key) Algorithm() string { return k.jwk.Algorithm }

func (k *Key) symmetric() bool { return k.jwk.Algorithm == string(jose.HS256) }

// Public returns the key for a JWKS.
func (k *Key) Public() jose.JSONWebKey { return k.jwk.Public() }

// Sign returns claims as a compact JWT whose typ header is kind.
func (k *Key) Sign(kind string, claims any) (string, error) {
	payload, err := json.Marshal(claims)
	if err != nil {
		return "", err
	}
	options := (&jose.SignerOptions{}).WithType(jose.ContentType(kind)).WithHeader("kid", k.ID())
	signer, err := jose.NewSigner(jose.SigningKey{Algorithm: jose.SignatureAlgorithm(k.Algorithm()), Key: k.jwk.Key}, options)
	if err != nil {
		return "", err
	}
	signed, err := signer.Sign(payload)
	if err != nil {
		return "", err
	}
	return signed.CompactSerialize()
}

// JWT is a parsed token whose signature has not been checked.
type JWT struct{ jws *jose.JSONWebSignature }

// Parse reads a compact JWT whose typ header is kind, which keeps one kind of token from passing as another.
func Parse(raw, kind string) (JWT, bool) {
	jws, err := jose.ParseSignedCompact(raw, Algorithms())
	if err != nil || jws.Signatures[0].Protected.ExtraHeaders[jose.HeaderType] != kind {
		return JWT{}, false
	}
	return JWT{jws}, true
}

// KeyID is the kid that the token names.
func (t JWT) KeyID() string { return t.jws.Signatures[0].Protected.KeyID }

// Peek reads the claims unverified. They may only choose where to verify them.
func (t JWT) Peek(claims any) bool {
	return json.Unmarshal(t.jws.UnsafePayloadWithoutVerification(), claims) == nil
}

// Verify checks the signature and reads the claims. It does not check times.
func (k *Key) Verify(t JWT, claims any) bool {
	if t.jws.Signatures[0].Protected.Algorithm != k.Algorithm() {
		return false
	}
	key := k.jwk.Key
	if !k.symmetric() {
		key = k.Public().Key
	}
	payload, err := t.jws.Verify(key)
	return err == nil && json.Unmarshal(payload, claims) == nil
}
