// Package vault keeps a database dump from signing anybody in: it hashes what only
// needs comparing and seals what must be read back, under keys derived from a root that secret_key opens.
package vault

import (
	"crypto/aes"
	"crypto/cipher"
	"crypto/hkdf"
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"crypto/subtle"
	"encoding/base64"
	"encoding/json"
	"fmt"
)

const nonceSize = 12

// Vault holds the keys of one tenant. Every method takes a purpose, so that a
// value made for one use is worthless for another.
type Vault struct {
	hashKey []byte
	aead    cipher.AEAD
}

// New derives the keys of one scope, such as a tenant's id.
func New(root, scope string) (*Vault, error) {
	material, err := hkdf.Key(sha256.New, []byte(root), nil, "masks vault "+scope, 64)
	if err != nil {
		return nil, err
	}
	block, err := aes.NewCipher(material[32:])
	if err != nil {
		return nil, err
	}
	// NewGCMWithRandomNonce would do, but it refuses the AES of a BoringCrypto build.
	aead, err := cipher.NewGCM(block)
	if err != nil {
		return nil, err
	}
	return &Vault{hashKey: material[:32], aead: aead}, nil
}

// Hash returns a keyed hash of value.
func (v *Vault) Hash(purpose, value string) string {
	mac := hmac.New(sha256.New, v.hashKey)
	mac.Write([]byte(purpose + "\x00" + value))
	return base64.RawURLEncoding.EncodeToString(mac.Sum(nil))
}

// Seal encrypts value as JSON. The result starts with a random nonce.
func (v *Vault) Seal(purpose string, value any) ([]byte, error) {
	plain, err := json.Marshal(value)
	if err != nil {
		return nil, err
	}
	nonce := make([]byte, nonceSize, nonceSize+len(plain)+v.aead.Overhead())
	rand.Read(nonce)
	return v.aead.Seal(nonce, nonce, plain, []byte(purpose)), nil
}

// Open decrypts what Seal made into value.
func (v *Vault) Open(purpose string, sealed []byte, value any) error {
	if len(sealed) < nonceSize {
		return fmt.Errorf("cannot unseal %s: it is cut short", purpose)
	}
	plain, err := v.aead.Open(nil, sealed[:nonceSize], sealed[nonceSize:], []byte(purpose))
	if err != nil {
		return fmt.Errorf("cannot unseal %s: %w", purpose, err)
	}
	return json.Unmarshal(plain, value)
}

// Equal compares two secrets in time that tells nothing of either, not even a length.
func Equal(a, b string) bool {
	x, y := sha256.Sum256([]byte(a)), sha256.Sum256([]byte(b))
	return subtle.ConstantTimeCompare(x[:], y[:]) == 1
}
