// Package dpop verifies DPoP proofs (RFC 9449): a caller's evidence, good for one request,
// that it holds a private key. It knows nothing of what the key is bound to.
package dpop

import (
	"context"
	"time"

	"github.com/go-jose/go-jose/v4"

	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/lib/oauth"
	"github.com/masks/masks/internal/tenant"
)

// Invalid is the Reason of every refusal, and its OAuth error code.
const Invalid = oauth.InvalidDPoPProof

const (
	maxAge   = 5 * time.Minute
	maxAhead = time.Minute
	// replicaSkew keeps a spent proof on record while a replica with a slower clock would still take it.
	replicaSkew = 2 * time.Minute
)

// Algorithms lists those that may sign a proof.
func Algorithms() []jose.SignatureAlgorithm {
	return []jose.SignatureAlgorithm{
		jose.ES256, jose.ES384, jose.ES512, jose.EdDSA, jose.PS256, jose.PS384, jose.PS512, jose.RS256, jose.RS384, jose.RS512,
	}
}

// Request is what a proof must fit.
type Request struct {
	// Proofs has every value of the DPoP header.
	Proofs []string
	Method string
	// URLs are the acceptable values of htu. They come from the configured url, never from the Host header.
	URLs []string
	// AccessToken, if set, is the token that ath must name.
	AccessToken string
}

// Verify checks and spends a request's proof, and returns its key's thumbprint (RFC 7638), or "" if there is no proof.
// Call it outside any transaction that may roll back, which would unspend the proof.
func Verify(ctx context.Context, t *tenant.Tenant, r Request) (thumbprint string, err error) {
	if len(r.Proofs) == 0 {
		return "", nil
	}
	p, err := r.check(t.Clock.Now())
	if err != nil {
		return "", err
	}
	// The key is part of the record, so that nobody can spend another's jti.
	first, err := t.Store.Mark(ctx, t.Vault.Hash("dpop "+p.thumbprint, p.ID), p.IssuedAt.Time().Add(maxAge+replicaSkew))
	switch {
	case err != nil:
		return "", err
	case !first:
		return "", refuse("was already used; make a new one for each request")
	}
	return p.thumbprint, nil
}

// refuse completes a sentence about the proof. It may become an error_description, so it repeats nothing that was sent.
func refuse(format string, args ...any) error {
	return fault.New(fault.BadCredentials, "the DPoP proof "+format, args...).Why(Invalid)
}
