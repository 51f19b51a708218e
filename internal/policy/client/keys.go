package client

import (
	"crypto/rsa"
	"crypto/x509"
	"encoding/json"
	"encoding/pem"
	"errors"
	"fmt"
	"strings"

	"github.com/go-jose/go-jose/v4"
)

const minRSABits = 2048

// canonicalJWKS accepts a JWK Set, or one JWK, of public keys. Its errors quote nothing: a private key may have been pasted.
func canonicalJWKS(text string) (string, error) {
	var set struct {
		Keys []json.RawMessage `json:"keys"`
		Type string            `json:"kty"`
	}
	if json.Unmarshal([]byte(text), &set) != nil || len(set.Keys) == 0 && set.Type == "" {
		return "", errors.New(`expected a JWK Set with at least one key, like {"keys": [{"kty": "EC", …}]}`)
	}
	if len(set.Keys) == 0 {
		set.Keys = []json.RawMessage{json.RawMessage(text)}
	}
	keys := make([]jose.JSONWebKey, len(set.Keys))
	for i, raw := range set.Keys {
		key := &keys[i]
		if key.UnmarshalJSON(raw) != nil {
			return "", fmt.Errorf("key %d is not a valid RSA, EC or Ed25519 JWK", i+1)
		}
		if !key.IsPublic() || !key.Valid() {
			return "", fmt.Errorf("key %d is not a public key; the private half stays with the client", i+1)
		}
		if public, ok := key.Key.(*rsa.PublicKey); ok && public.N.BitLen() < minRSABits {
			return "", fmt.Errorf("key %d is shorter than %d bits", i+1, minRSABits)
		}
	}
	canonical, err := json.Marshal(jose.JSONWebKeySet{Keys: keys})
	return string(canonical), err
}

func canonicalRSAKey(text string) (string, error) {
	if strings.EqualFold(text, GenerateKey) {
		return GenerateKey, nil
	}
	// A PEM kept in an environment variable often has its line ends written as \n.
	text = strings.TrimSpace(strings.ReplaceAll(text, `\n`, "\n"))
	_, err := ParseRSAKey(text)
	return text, err
}

// ParseRSAKey reads the PEM of an rsa_private_key, in PKCS #1 or PKCS #8.
func ParseRSAKey(text string) (*rsa.PrivateKey, error) {
	block, _ := pem.Decode([]byte(text))
	if block == nil {
		return nil, errors.New(`expected "generate" or a PEM private key; in YAML, put a PEM on the lines after a "|"`)
	}
	key, err := x509.ParsePKCS1PrivateKey(block.Bytes)
	if err != nil {
		parsed, _ := x509.ParsePKCS8PrivateKey(block.Bytes)
		key, _ = parsed.(*rsa.PrivateKey)
	}
	switch {
	case key == nil:
		return nil, errors.New("the PEM is not an unencrypted RSA private key")
	case key.N.BitLen() < minRSABits:
		return nil, fmt.Errorf("the key is shorter than %d bits", minRSABits)
	}
	return key, nil
}
