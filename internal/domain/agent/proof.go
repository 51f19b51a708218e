package agent

import (
	"context"
	"crypto/ed25519"
	"errors"
	"strings"
	"time"

	"github.com/masks/masks/internal/domain/maker"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/storage"
)

// GrantType is the OAuth grant by which an agent gets a token.
const GrantType = "urn:aid:agent-identity"

const (
	maxAge  = 300 * time.Second
	maxLead = 60 * time.Second
)

// Proof is an agent's signed claim to be itself, now.
type Proof struct{ AgentID, Timestamp, Nonce, Signature string }

// Message returns the bytes that are signed for an issuer.
func (p Proof) Message(issuer string) []byte {
	lines := []string{GrantType, issuer, p.AgentID, p.Timestamp}
	if p.Nonce != "" {
		lines = append(lines, p.Nonce)
	}
	return []byte(strings.Join(lines, "\n"))
}

// Verify checks a proof against the registered key, and spends it on every replica.
func Verify(ctx context.Context, iss tenant.Issuer, p Proof, now time.Time) (*storage.Agent, error) {
	at, err := time.Parse(time.RFC3339, p.Timestamp)
	if err != nil {
		return nil, fault.New(fault.BadCredentials, "the timestamp is not RFC 3339, such as 2026-05-19T12:00:00Z")
	}
	s := signed{at: at, message: p.Message, signature: anyBase64(p.Signature)}
	if err := s.fresh(now); err != nil {
		return nil, err
	}
	a, err := iss.Store.Agent(ctx, p.AgentID)
	if err != nil && !errors.Is(err, fault.NotFound) {
		return nil, err
	}
	if a == nil || !s.by(a.PublicKey, iss) {
		return nil, fault.New(fault.BadCredentials, "the agent is unknown or the signature is wrong")
	}
	if err := maker.OfAgent(iss.Tenant, a).Check(ctx, iss.Tenant, fault.BadCredentials); err != nil {
		return nil, err
	}
	return a, s.spend(ctx, iss, a)
}

// signed is what both forms of proof come to: a time, and a signature over a message that names it and the issuer.
type signed struct {
	at        time.Time
	message   func(issuer string) []byte
	signature []byte
	// reason is the form's own name for a bad proof, if it has one.
	reason string
}

func (s signed) refuse(format string, args ...any) error {
	return fault.New(fault.BadCredentials, format, args...).Why(s.reason)
}

func (s signed) fresh(now time.Time) error {
	if now.Sub(s.at) > maxAge || s.at.Sub(now) > maxLead {
		return s.refuse("the timestamp may be 300 seconds old or 60 ahead; the time here is %s", now.UTC().Format(time.RFC3339))
	}
	return nil
}

// by takes either of the default tenant's two issuers.
func (s signed) by(key ed25519.PublicKey, iss tenant.Issuer) bool {
	return ed25519.Verify(key, s.message(iss.URL), s.signature) || ed25519.Verify(key, s.message(iss.ID), s.signature)
}

// spend goes by key and message, so that another encoding of the signature is the same proof.
func (s signed) spend(ctx context.Context, iss tenant.Issuer, a *storage.Agent) error {
	id := iss.Vault.Hash("agent proof", Fingerprint(a.PublicKey)+string(s.message(iss.URL)))
	first, err := iss.Store.Mark(ctx, id, s.at.Add(maxAge+time.Minute))
	if err == nil && !first {
		err = s.refuse("this proof was already used: sign a new timestamp")
	}
	return err
}
