package tenant

import (
	"context"
	"errors"
	"log/slog"
	"sync/atomic"

	"github.com/masks/masks/internal/lib/clock"
	"github.com/masks/masks/internal/lib/outbound"
	"github.com/masks/masks/internal/lib/vault"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/policy/password"
	"github.com/masks/masks/internal/tenant/config"
	"github.com/masks/masks/storage"
)

// Open connects to the database and checks that secret_key is the one its data was sealed with.
func Open(ctx context.Context, cfg *config.Config, log *slog.Logger, now clock.Clock) (*Registry, error) {
	db, err := storage.Open(ctx, cfg.DatabaseURL, cfg.DataDir, now)
	if err != nil {
		return nil, err
	}
	key, err := rootKey(ctx, cfg, db, log)
	if err != nil {
		return nil, errors.Join(err, db.Close())
	}
	routes, err := vault.New(key, "directory")
	if err != nil {
		return nil, errors.Join(err, db.Close())
	}
	r := &Registry{
		Shared: &Shared{
			Server: cfg, Log: log, Clock: now, Passwords: password.NewHasher(),
			TrustedHTTP: outbound.Trusted(), GuardedHTTP: outbound.Guarded(), routes: routes,
		},
		DB: db, rootKey: key,
		loaded: map[string]*Tenant{}, files: map[string]*atomic.Pointer[client.File]{}, mail: make(chan struct{}, 1),
	}
	for slug, t := range cfg.Tenants {
		r.files[slug] = new(atomic.Pointer[client.File])
		r.files[slug].Store(t.Clients)
	}
	return r, nil
}
