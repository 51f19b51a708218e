package tenant

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"

	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/lib/vault"
	"github.com/masks/masks/internal/tenant/config"
	"github.com/masks/masks/storage"
)

// EnvelopeFact is the directory's fact that holds the vault.Envelope.
const EnvelopeFact = "secret_key_check"

// rootKey opens the installation's envelope, and stores the change of secret_key that the settings may ask for.
func rootKey(ctx context.Context, cfg *config.Config, db *storage.Database, log *slog.Logger) (string, error) {
	key, source, err := secretKey(ctx, cfg, db)
	if err != nil {
		return "", err
	}
	fresh, err := vault.NewEnvelope(key)
	if err != nil {
		return "", err
	}
	for { // until no other process has changed the envelope under us
		stored, err := db.EnsureFact(ctx, EnvelopeFact, string(fresh))
		if err != nil {
			return "", err
		}
		opened, err := vault.Envelope(stored).Open(vault.Keys{Current: key, Previous: cfg.PreviousSecretKey})
		switch {
		case errors.Is(err, vault.ErrWrongKey):
			return "", wrongKey(source, cfg)
		case err != nil:
			return "", err
		case opened.Outgoing:
			log.Warn("secret_key is being replaced: give this replica the new one")
		}
		if string(opened.Next) == stored {
			return opened.Root, nil
		}
		switch won, err := db.ReplaceFact(ctx, EnvelopeFact, stored, string(opened.Next)); {
		case err != nil:
			return "", err
		case won && cfg.PreviousSecretKey != "":
			log.Warn("secret_key has been changed: remove previous_secret_key once every replica has the new one")
		case won:
			log.Warn("the previous secret_key no longer opens this database")
		}
	}
}

func wrongKey(source string, cfg *config.Config) error {
	if cfg.PreviousSecretKey != "" {
		return fmt.Errorf("neither %s nor previous_secret_key opens this database: one of them must be the key that it has now", source)
	}
	return fmt.Errorf("%s is not the one that this database was set up with: use the same value on every replica, or, to change it, give the old one as previous_secret_key", source)
}

// secretKey returns the configured key or the generated one, which it makes only for a new database.
func secretKey(ctx context.Context, cfg *config.Config, db *storage.Database) (key, source string, err error) {
	if cfg.SecretKey != "" {
		return cfg.SecretKey, "secret_key", nil
	}
	_, err = db.Fact(ctx, EnvelopeFact)
	virgin := errors.Is(err, fault.NotFound)
	if err != nil && !virgin {
		return "", "", err
	}
	file := vault.KeyFile(cfg.DataDir)
	if key, err = vault.ReadKey(cfg.DataDir); errors.Is(err, fs.ErrNotExist) {
		if !virgin {
			return "", "", fmt.Errorf("this database was set up with a secret_key, but none is configured and %s is missing: set secret_key to the original value", file)
		}
		key, err = vault.GenerateKey(cfg.DataDir)
	}
	if err != nil {
		return "", "", fmt.Errorf("secret_key: %w", err)
	}
	return key, "the secret_key in " + file, nil
}
