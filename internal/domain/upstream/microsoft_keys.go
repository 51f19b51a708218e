package upstream

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"path"
	"strings"
	"sync/atomic"

	"github.com/go-jose/go-jose/v4"
)

// microsoftKeys is an oidc.KeySet that holds each key to its own issuer member. Microsoft's key set has keys that
// may sign for any directory, and others that may sign for only one. The library's key set drops that member.
type microsoftKeys struct {
	web     *http.Client
	address string
	// anyHost compares only the directories, for an issuer that is under another host than its keys name.
	anyHost bool
	cached  atomic.Pointer[[]microsoftKey]
}

type microsoftKey struct {
	public jose.JSONWebKey
	// issuer may have {tenantid} in place of a directory. A key that has none may sign for any.
	issuer string
}

var errUnknownKey = errors.New("none of the provider's keys made the signature")

// VerifySignature implements oidc.KeySet. The verifier has already checked the algorithm.
func (m *microsoftKeys) VerifySignature(ctx context.Context, raw string) ([]byte, error) {
	var algorithms []jose.SignatureAlgorithm
	for _, name := range signingAlgorithms() {
		algorithms = append(algorithms, jose.SignatureAlgorithm(name))
	}
	signed, err := jose.ParseSignedCompact(raw, algorithms)
	if err != nil {
		return nil, err
	}
	if cached := m.cached.Load(); cached != nil {
		payload, err := m.verify(signed, *cached)
		if !errors.Is(err, errUnknownKey) {
			return payload, err
		}
	}
	keys, err := m.fetch(ctx)
	if err != nil {
		return nil, fmt.Errorf("fetching keys: %w", err)
	}
	m.cached.Store(&keys)
	return m.verify(signed, keys)
}

// verify tries every key that fits, since one key may be listed for several issuers.
func (m *microsoftKeys) verify(signed *jose.JSONWebSignature, keys []microsoftKey) ([]byte, error) {
	failure, keyID := errUnknownKey, signed.Signatures[0].Header.KeyID
	for _, key := range keys {
		if keyID != "" && key.public.KeyID != keyID {
			continue
		}
		payload, err := signed.Verify(&key.public)
		if err != nil {
			continue
		}
		var token claims
		if err := json.Unmarshal(payload, &token); err != nil {
			return nil, err
		}
		if m.maySign(key, token) {
			return payload, nil
		}
		failure = fmt.Errorf("its signing key is for the issuer %q, not %q", key.issuer, token.text("iss"))
	}
	return nil, failure
}

func (m *microsoftKeys) maySign(key microsoftKey, token claims) bool {
	if key.issuer == "" {
		return true
	}
	allowed := strings.NewReplacer("{tenantid}", token.text("tid"), "{tenantId}", token.text("tid")).Replace(key.issuer)
	if m.anyHost {
		return directoryOf(allowed) == directoryOf(token.text("iss"))
	}
	return allowed == token.text("iss")
}

// directoryOf returns the directory in an issuer such as https://login.microsoftonline.com/{directory}/v2.0.
func directoryOf(issuer string) string { return path.Base(path.Dir(issuer)) }

func (m *microsoftKeys) fetch(ctx context.Context) ([]microsoftKey, error) {
	var set struct {
		Keys []json.RawMessage `json:"keys"`
	}
	if err := getJSON(ctx, m.web, m.address, "", &set); err != nil {
		return nil, err
	}
	var keys []microsoftKey
	for _, raw := range set.Keys {
		var public jose.JSONWebKey
		var members struct {
			Issuer string `json:"issuer"`
		}
		// RFC 7517, section 5: a key that is not understood is ignored.
		if json.Unmarshal(raw, &public) == nil && json.Unmarshal(raw, &members) == nil {
			keys = append(keys, microsoftKey{public: public, issuer: members.Issuer})
		}
	}
	return keys, nil
}
