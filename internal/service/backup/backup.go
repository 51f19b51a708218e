// Package backup copies a whole installation to one file and back, in a format that
// SQLite and PostgreSQL share. It knows no table by name, and the file holds no secret_key.
package backup

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"github.com/masks/masks/internal/lib/clock"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/lib/vault"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/internal/tenant/config"
	"github.com/masks/masks/storage"
)

// Summary describes a backup, and the database that it came from or went to.
type Summary struct {
	TakenAt  time.Time `json:"taken_at"`
	Tenants  int       `json:"tenants"`
	Rows     int       `json:"rows"`
	Database string    `json:"data"`
}

func (s *Summary) count(p storage.Place) {
	if !p.IsDirectory() {
		s.Tenants++
	}
}

// Take writes a backup to path, which appears whole or not at all. The server may be running.
func Take(ctx context.Context, cfg *config.Config, path string) (s Summary, err error) {
	if err := refuseOverwrite(path); err != nil {
		return s, err
	}
	db, err := storage.OpenRaw(ctx, cfg.DatabaseURL, cfg.DataDir)
	if err != nil {
		return s, err
	}
	defer db.Close()
	h := header{TakenAt: clock.System().UTC().Truncate(time.Second)}
	if h.KeyCheck, err = db.Fact(ctx, tenant.EnvelopeFact); errors.Is(err, fault.NotFound) {
		return s, fault.New(fault.NotFound, "%s has no data to back up", db.Describe())
	} else if err != nil {
		return s, err
	}
	err = replaceFile(path, func(file io.Writer) (err error) {
		s, err = write(file, h, func(to storage.Sink) error { return db.Dump(ctx, to) })
		if err != nil {
			return err
		}
		return refuseNewKey(ctx, db, h)
	})
	s.Database = db.Describe()
	return s, err
}

// refuseNewKey keeps out a backup whose header answers to one secret_key and whose rows to another.
func refuseNewKey(ctx context.Context, db *storage.Raw, h header) error {
	now, err := db.Fact(ctx, tenant.EnvelopeFact)
	if err == nil && now != h.KeyCheck {
		return fault.New(fault.Conflict, "secret_key was changed while the backup was being taken: take it again")
	}
	return err
}

// refuseOverwrite keeps a slip of the hand from replacing a database, the key or a device.
func refuseOverwrite(path string) error {
	info, err := os.Stat(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	} else if err != nil {
		return err
	}
	if info.Mode().IsRegular() {
		file, err := os.Open(path)
		if err != nil {
			return err
		}
		defer file.Close()
		if start, _ := bufio.NewReader(file).Peek(len(magic)); string(start) == magic || info.Size() == 0 {
			return nil
		}
	}
	return fault.New(fault.Conflict, "%s exists and is not a backup: choose another name", path)
}

func replaceFile(path string, fill func(io.Writer) error) error {
	draft, err := os.CreateTemp(filepath.Dir(path), ".masks-backup-") // with mode 0600
	if err != nil {
		return err
	}
	defer func() { _ = os.Remove(draft.Name()) }()
	buffered := bufio.NewWriterSize(draft, 256<<10)
	if err = fill(buffered); err == nil {
		err = buffered.Flush()
	}
	if err := errors.Join(err, draft.Sync(), draft.Close()); err != nil {
		return err
	}
	if err := os.Rename(draft.Name(), path); err != nil {
		return err
	}
	if dir, err := os.Open(filepath.Dir(path)); err == nil {
		_ = dir.Sync() // not every platform can
		dir.Close()
	}
	return nil
}

// Restore loads a backup into an empty database. It reads the whole file and checks the key before it connects.
func Restore(ctx context.Context, cfg *config.Config, path string) (Summary, error) {
	file, err := os.Open(path)
	if err != nil {
		return Summary{}, err
	}
	defer file.Close()
	a, s, err := verify(cfg, file)
	if err != nil {
		return Summary{}, err
	}
	db, err := storage.OpenRaw(ctx, cfg.DatabaseURL, cfg.DataDir)
	if err != nil {
		return Summary{}, err
	}
	defer db.Close()
	s.Database = db.Describe()
	return s, db.Restore(ctx, func(to storage.Sink) error {
		_, _, err := a.replay(to)
		return err
	})
}

func verify(cfg *config.Config, file *os.File) (a archive, s Summary, err error) {
	info, err := file.Stat()
	if err != nil {
		return a, s, err
	}
	if !info.Mode().IsRegular() {
		return a, s, fault.New(fault.Invalid, "%s is not a plain file: a backup is checked whole before it is loaded, so save it first", file.Name())
	}
	if a, err = openArchive(file, info.Size()); err != nil {
		return a, s, err
	}
	h, s, err := a.replay(nil)
	if err != nil {
		return a, s, err
	}
	return a, s, checkKey(cfg, h.KeyCheck)
}

// checkKey never generates a key: no new one could open the backup.
func checkKey(cfg *config.Config, want string) (err error) {
	supply := "set secret_key or MASKS_SECRET_KEY to that of the installation that was backed up, or copy its generated secret_key file to " + vault.KeyFile(cfg.DataDir)
	key, source := cfg.SecretKey, "the configured secret_key"
	if key == "" {
		source = "the secret_key in " + vault.KeyFile(cfg.DataDir)
		if key, err = vault.ReadKey(cfg.DataDir); errors.Is(err, fs.ErrNotExist) {
			return fault.New(fault.Forbidden, "there is no secret_key here, and a backup holds none: %s", supply)
		} else if err != nil {
			return fmt.Errorf("secret_key: %w", err)
		}
	}
	_, err = vault.Envelope(want).Open(vault.Keys{Current: key, Previous: cfg.PreviousSecretKey})
	if errors.Is(err, vault.ErrWrongKey) {
		return fault.New(fault.Forbidden, "%s is not the backup's: %s; if the key has been changed since, give the old one as previous_secret_key", source, supply)
	}
	return err
}
