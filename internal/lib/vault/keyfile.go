package vault

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
)

// KeyFile is where the generated secret_key is kept.
func KeyFile(dataDir string) string { return filepath.Join(dataDir, "secret_key") }

// ReadKey returns the generated secret_key, or an error that is fs.ErrNotExist.
func ReadKey(dataDir string) (string, error) {
	text, err := os.ReadFile(KeyFile(dataDir))
	key := strings.TrimSpace(string(text))
	if err == nil && key == "" {
		err = fmt.Errorf("%s is empty: restore it from a backup", KeyFile(dataDir))
	}
	return key, err
}

// GenerateKey writes a secret_key with mode 0600 and returns it. Of processes
// that race, all get the first one's.
func GenerateKey(dataDir string) (string, error) {
	if err := os.MkdirAll(dataDir, 0o700); err != nil {
		return "", err
	}
	draft, err := os.CreateTemp(dataDir, ".secret_key")
	if err != nil {
		return "", err
	}
	defer func() { _ = os.Remove(draft.Name()) }()
	_, err = draft.WriteString(Random(Base58, 64) + "\n")
	if err := errors.Join(err, draft.Sync(), draft.Close()); err != nil {
		return "", err
	}
	// A link appears whole or not at all, and never replaces a file.
	if err := os.Link(draft.Name(), KeyFile(dataDir)); err != nil && !errors.Is(err, fs.ErrExist) {
		return "", err
	}
	if dir, err := os.Open(dataDir); err == nil {
		_ = dir.Sync() // not every platform can
		dir.Close()
	}
	return ReadKey(dataDir)
}
