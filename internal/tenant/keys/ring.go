package keys

import (
	"context"
	"crypto/rsa"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/go-jose/go-jose/v4"

	"github.com/masks/masks/internal/lib/vault"
	"github.com/masks/masks/storage"
)

const (
	// needStep rounds up how long a key is needed, so that signing seldom writes.
	needStep = time.Hour
	// handover is how long after its retirement a key may still sign on a replica that has yet to hear of it.
	handover = time.Minute
)

// Ring is a tenant's keys as they were when it was first used. The tenant makes
// a new Ring whenever they may have changed. Do not use it inside a transaction.
type Ring struct {
	store *storage.Store
	vault *vault.Vault

	mu   sync.Mutex
	held []*heldKey
}

type heldKey struct {
	Key
	state  string
	since  time.Time
	needed atomic.Int64 // Unix seconds; never later than what is stored
}

// NewRing makes a ring that loads, and if need be generates, its keys on first use.
func NewRing(store *storage.Store, v *vault.Vault) *Ring { return &Ring{store: store, vault: v} }

func (r *Ring) load(ctx context.Context) ([]*heldKey, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.held != nil {
		return r.held, nil
	}
	rows, err := r.List(ctx)
	if err != nil {
		return nil, err
	}
	held := make([]*heldKey, len(rows))
	for i, row := range rows {
		held[i] = &heldKey{state: row.State, since: row.ChangedAt}
		held[i].needed.Store(row.NeededUntil.Unix())
		if err := r.vault.Open("signing key "+row.ID, row.Material, &held[i].jwk); err != nil {
			return nil, err
		}
		if key, ok := held[i].jwk.Key.(*rsa.PrivateKey); ok {
			key.Precompute()
		}
	}
	r.held = held
	return held, nil
}

// Signer returns the current key for alg, having made sure that it stays published until expiry.
func (r *Ring) Signer(ctx context.Context, alg string, expiry time.Time) (*Key, error) {
	held, err := r.load(ctx)
	if err != nil {
		return nil, err
	}
	i := slices.IndexFunc(held, func(k *heldKey) bool { return k.state == storage.KeyCurrent && k.Algorithm() == alg })
	if i < 0 {
		return nil, fmt.Errorf("no signing key for %q", alg)
	}
	key := held[i]
	if expiry.Unix() >= key.needed.Load() {
		until := expiry.Add(needStep)
		// As a revision, since another replica may have retired the key a moment ago.
		if err := r.store.Revise(ctx, func(ctx context.Context) error { return r.store.NeedSigningKey(ctx, key.ID(), until) }); err != nil {
			return nil, err
		}
		key.needed.Store(until.Unix())
	}
	return &key.Key, nil
}

// Verify reports whether t was signed by a key whose tokens may be alive, and reads its claims.
// So a key that has leaked stops opening anything some time after a rotation.
func (r *Ring) Verify(ctx context.Context, t JWT, claims any) (bool, error) {
	key, err := r.named(ctx, t)
	return key != nil && (key.alive(r.store.Clock.Now()) || r.store.Clock.Since(key.since) < handover) && key.Verify(t, claims), err
}

// VerifyHint is Verify with the keys of long-expired tokens too, for a token that opens nothing.
func (r *Ring) VerifyHint(ctx context.Context, t JWT, claims any) (bool, error) {
	key, err := r.named(ctx, t)
	return key != nil && key.Verify(t, claims), err
}

// named returns the key that t names, or nil.
func (r *Ring) named(ctx context.Context, t JWT) (*heldKey, error) {
	held, err := r.load(ctx)
	if i := slices.IndexFunc(held, func(k *heldKey) bool { return k.ID() == t.KeyID() }); i >= 0 {
		return held[i], nil
	}
	return nil, err
}

func (k *heldKey) alive(now time.Time) bool {
	return k.state != storage.KeyRetired || now.Unix() < k.needed.Load()
}

// Published returns the public keys: current, next, and retired ones whose tokens may be alive.
func (r *Ring) Published(ctx context.Context, now time.Time) ([]jose.JSONWebKey, error) {
	held, err := r.load(ctx)
	if err != nil {
		return nil, err
	}
	var published []jose.JSONWebKey
	// The current RS256 key comes first, for clients that read no further.
	for _, state := range []string{storage.KeyCurrent, storage.KeyNext, storage.KeyRetired} {
		for _, alg := range Algorithms() {
			for _, k := range held {
				if k.state != state || k.Algorithm() != string(alg) || k.symmetric() {
					continue
				}
				if k.alive(now) {
					published = append(published, k.Public())
				}
			}
		}
	}
	return published, nil
}
