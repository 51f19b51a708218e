package notify

import (
	"errors"
	"os"
	"path/filepath"

	"github.com/masks/masks/internal/tenant"
)

// keep is the development outbox: it writes a message under data_dir, and logs its link and code.
// Names sort by time, and a file appears whole or not at all.
func keep(t *tenant.Tenant, q queued, name, content string) error {
	dir := filepath.Join(t.Server.DataDir, "outbox")
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return err
	}
	draft, err := os.CreateTemp(dir, ".draft-") // mode 0600
	if err != nil {
		return err
	}
	file := filepath.Join(dir, q.At.UTC().Format("20060102-150405.000000-")+name)
	_, err = draft.WriteString(content)
	if err = errors.Join(err, draft.Close()); err == nil {
		err = os.Rename(draft.Name(), file)
	}
	if err != nil {
		return errors.Join(err, os.Remove(draft.Name()))
	}
	attrs := []any{"tenant", t.Slug, "kind", q.Kind, "to", q.To, "file", file}
	if q.Code != "" {
		attrs = append(attrs, "code", q.Code)
	}
	if q.Link != "" {
		attrs = append(attrs, "link", q.Link)
	}
	t.Log.Info("a message went to the development outbox", attrs...)
	return nil
}
