package keys

import (
	"context"
	"slices"
	"time"

	"github.com/go-jose/go-jose/v4"

	"github.com/masks/masks/internal/lib/vault"
	"github.com/masks/masks/internal/tenant/audit"
	"github.com/masks/masks/storage"
)

// List returns the stored keys, after generating the first ones for a new tenant.
func (r *Ring) List(ctx context.Context) ([]storage.SigningKey, error) {
	rows, err := r.store.SigningKeys(ctx)
	if err != nil || len(rows) > 0 {
		return rows, err
	}
	first, err := r.generate(storage.KeyCurrent, storage.KeyNext)
	if err != nil {
		return nil, err
	}
	// Of replicas that race here, the unique index keeps the first one's keys.
	if err := r.store.Tx(ctx, func(ctx context.Context) error { return r.add(ctx, first) }); err != nil {
		return nil, err
	}
	return r.store.SigningKeys(ctx)
}

// Rotate retires the current keys and promotes the next ones, which relying
// parties already know, if the current ones have signed for at least age.
func (r *Ring) Rotate(ctx context.Context, age time.Duration) error {
	due := func(ctx context.Context) (bool, error) {
		rows, err := r.store.SigningKeys(ctx)
		return slices.ContainsFunc(rows, func(k storage.SigningKey) bool {
			return k.State == storage.KeyCurrent && (age == 0 || r.store.Clock.Since(k.ChangedAt) >= age)
		}), err
	}
	if ok, err := due(ctx); !ok {
		return err
	}
	next, err := r.generate(storage.KeyNext)
	if err != nil {
		return err
	}
	return r.store.Revise(ctx, func(ctx context.Context) error {
		if ok, err := due(ctx); !ok { // another replica came first
			return err
		}
		now := r.store.Clock.Now()
		if err := r.store.MoveSigningKeys(ctx, storage.KeyCurrent, storage.KeyRetired, now); err != nil {
			return err
		}
		if err := r.store.MoveSigningKeys(ctx, storage.KeyNext, storage.KeyCurrent, now); err != nil {
			return err
		}
		if err := r.add(ctx, next); err != nil {
			return err
		}
		return audit.Record(ctx, r.store, audit.Event{Type: audit.KeyRotation})
	})
}

func (r *Ring) generate(states ...string) ([]storage.SigningKey, error) {
	var rows []storage.SigningKey
	for _, state := range states {
		for _, alg := range Algorithms() {
			key, err := generate(alg)
			if err != nil {
				return nil, err
			}
			id, now := vault.Random(vault.Base58, 16), r.store.Clock.Now()
			material, err := r.vault.Seal("signing key "+id, jose.JSONWebKey{Key: key, KeyID: id, Algorithm: string(alg), Use: "sig"})
			if err != nil {
				return nil, err
			}
			rows = append(rows, storage.SigningKey{ID: id, Algorithm: string(alg), State: state, Material: material, ChangedAt: now, NeededUntil: now})
		}
	}
	return rows, nil
}

func (r *Ring) add(ctx context.Context, rows []storage.SigningKey) error {
	for i := range rows {
		if err := r.store.AddSigningKey(ctx, &rows[i]); err != nil {
			return err
		}
	}
	return nil
}
