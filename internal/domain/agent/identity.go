package agent

import (
	"bytes"
	"context"
	"crypto/ed25519"
	"encoding/json"
	"errors"
	"strconv"
	"time"

	"github.com/masks/masks/internal/domain/maker"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/storage"
)

// What masks speaks of the Agent Identity protocol (AID).
const (
	AIDVersion   = "1.0"
	KeyAlgorithm = "Ed25519"
)

// Reasons for refusing a token, named as in AID.
const (
	NotRegistered = "agent_not_registered"
	InvalidProof  = "invalid_proof"
	notApproved   = "authorization_pending"
)

// VerifyAID is Verify for the AID form: a self-signed identity and a proof. Of all that the
// identity says, only its key counts. Nobody learns how a key stands without holding it.
func VerifyAID(ctx context.Context, iss tenant.Issuer, identity, proof string, now time.Time) (*storage.Agent, error) {
	key, err := readIdentity(identity, now)
	if err != nil {
		return nil, err
	}
	s, err := readAIDProof(proof)
	if err != nil {
		return nil, err
	}
	if err := s.fresh(now); err != nil {
		return nil, err
	}
	if !s.by(key, iss) {
		return nil, s.refuse("the proof is not signed by the identity's key for the issuer %s", iss.ID)
	}
	a, err := iss.Store.AgentByKey(ctx, key)
	switch {
	case errors.Is(err, fault.NotFound):
		return nil, fault.New(fault.Invalid, "no agent has the key %s", Fingerprint(key)).Why(NotRegistered)
	case err != nil:
		return nil, err
	case a.Status == storage.AgentPending:
		return nil, fault.New(fault.Invalid, "a manager has yet to approve this agent").Why(notApproved)
	}
	if err := maker.OfAgent(iss.Tenant, a).Check(ctx, iss.Tenant, fault.Forbidden); err != nil {
		return nil, err
	}
	return a, s.spend(ctx, iss, a)
}

// readAIDProof takes apart a signature that is followed by Unix seconds in ASCII.
func readAIDProof(proof string) (signed, error) {
	s, raw := signed{reason: InvalidProof}, anyBase64(proof)
	seconds := string(raw[min(len(raw), ed25519.SignatureSize):])
	unix, err := strconv.ParseUint(seconds, 10, 40)
	if err != nil {
		return s, s.refuse("the proof is not base64url of a 64-byte signature followed by Unix seconds")
	}
	s.at, s.signature = time.Unix(int64(unix), 0), raw[:ed25519.SignatureSize]
	s.message = func(issuer string) []byte { return []byte("aid-token-exchange\n" + seconds + "\n" + issuer) }
	return s, nil
}

// readIdentity returns the key of an identity that this key has signed, and that has not expired.
func readIdentity(encoded string, now time.Time) (ed25519.PublicKey, error) {
	refuse := func(why string) error { return fault.New(fault.BadCredentials, "agent_identity %s", why) }
	var members map[string]string
	if json.Unmarshal(anyBase64(encoded), &members) != nil {
		return nil, refuse("is not base64url of a JSON object of strings")
	}
	key, err := ParsePublicKey(members["public_key"])
	if err != nil {
		return nil, refuse("has no Ed25519 public_key")
	}
	signature := anyBase64(members["signature"])
	delete(members, "signature")
	if !ed25519.Verify(key, marshal(members, ""), signature) && !ed25519.Verify(key, marshal(inOrder(members), "  "), signature) {
		return nil, refuse("is not signed by its public_key")
	}
	if expiry, err := time.Parse(time.RFC3339, members["expires_at"]); err != nil {
		return nil, refuse("has no expires_at in RFC 3339")
	} else if !now.Before(expiry) {
		return nil, refuse("has expired")
	}
	return key, nil
}

// inOrder lays out the members as AID's client 0.3 signs them. From 0.4 on they are sorted, as a map's are.
func inOrder(m map[string]string) any {
	return struct {
		Version     string `json:"aid_version"`
		Address     string `json:"address"`
		Alias       string `json:"alias"`
		PublicKey   string `json:"public_key"`
		Algorithm   string `json:"key_algorithm"`
		Fingerprint string `json:"fingerprint"`
		IssuedAt    string `json:"issued_at"`
		ExpiresAt   string `json:"expires_at"`
	}{m["aid_version"], m["address"], m["alias"], m["public_key"], m["key_algorithm"], m["fingerprint"], m["issued_at"], m["expires_at"]}
}

// marshal writes JSON as jq does, which leaves <, > and & alone.
func marshal(value any, indent string) []byte {
	var text bytes.Buffer
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", indent)
	_ = encoder.Encode(value) // strings always encode
	return bytes.TrimSuffix(text.Bytes(), []byte("\n"))
}
