package backup

import (
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/masks/masks/internal/lib/clock"
	"github.com/masks/masks/internal/lib/vault"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/internal/tenant/config"
	"github.com/masks/masks/internal/testenv"
	"github.com/masks/masks/storage"
)

func TestMain(m *testing.M) { os.Exit(testenv.Main(m)) }

const theKey = "a-secret-key-of-more-than-thirty-two-characters"

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func errorOf[T any](_ T, err error) error { return err }

func wantError(t *testing.T, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("got %v, want %q", err, want)
	}
}

func empty(t *testing.T, databaseURL string) *config.Config {
	t.Helper()
	cfg, err := config.Load(t.TempDir())
	check(t, err)
	cfg.DatabaseURL, cfg.SecretKey = databaseURL, theKey
	return cfg
}

// visit opens an installation as the server does.
func visit(t *testing.T, cfg *config.Config, job func(*tenant.Registry, *tenant.Tenant)) {
	t.Helper()
	all, err := tenant.Open(t.Context(), cfg, slog.New(slog.DiscardHandler), clock.System)
	check(t, err)
	defer func() { check(t, all.Close()) }()
	home, err := all.Default(t.Context())
	check(t, err)
	job(all, home)
}

// inUse has Ada, a staging twin, and a tenant that was never opened.
func inUse(t *testing.T, databaseURL string) *config.Config {
	t.Helper()
	cfg := empty(t, databaseURL)
	visit(t, cfg, func(all *tenant.Registry, home *tenant.Tenant) {
		check(t, home.Store.AddUser(t.Context(), &storage.User{ID: "ada", Nickname: "ada"}))
		check(t, home.EnsureStaging(t.Context()))
		check(t, errorOf(all.Get(t.Context(), home.Slug+config.StagingSuffix)))
		check(t, errorOf(all.DB.EnsureTenant(t.Context(), "unopened")))
	})
	return cfg
}

func take(t *testing.T, cfg *config.Config) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "backup")
	check(t, errorOf(Take(t.Context(), cfg, path)))
	return path
}

// contents is a Sink that keeps everything.
type contents []place

type place struct {
	storage.Place
	tables []table
}

type table struct {
	storage.Table
	rows [][]any
}

func (c *contents) Place(p storage.Place) error { *c = append(*c, place{Place: p}); return nil }

func (c *contents) Table(t storage.Table) error {
	p := &(*c)[len(*c)-1]
	p.tables = append(p.tables, table{Table: t})
	return nil
}

func (c *contents) Row(values []any) error {
	tables := (*c)[len(*c)-1].tables
	t := &tables[len(tables)-1]
	t.rows = append(t.rows, append([]any{}, values...))
	return nil
}

func dump(t *testing.T, cfg *config.Config, to storage.Sink) {
	t.Helper()
	db, err := storage.OpenRaw(t.Context(), cfg.DatabaseURL, cfg.DataDir)
	check(t, err)
	defer db.Close()
	check(t, db.Dump(t.Context(), to))
}

func contentsOf(t *testing.T, cfg *config.Config) (c contents) {
	t.Helper()
	dump(t, cfg, &c)
	return c
}

// file writes the contents as a backup with a right checksum.
func (c contents) file(t *testing.T) string {
	t.Helper()
	envelope, err := vault.NewEnvelope(theKey)
	check(t, err)
	file, err := os.Create(filepath.Join(t.TempDir(), "backup"))
	check(t, err)
	defer file.Close()
	check(t, errorOf(write(file, header{time.Now(), string(envelope)}, func(to storage.Sink) error {
		for _, p := range c {
			check(t, to.Place(p.Place))
			for _, table := range p.tables {
				check(t, to.Table(table.Table))
				for _, row := range table.rows {
					check(t, to.Row(row))
				}
			}
		}
		return nil
	})))
	return file.Name()
}

func (p *place) table(name string) *table {
	for i := range p.tables {
		if p.tables[i].Name == name {
			return &p.tables[i]
		}
	}
	return nil
}

// awkwardRow has a hard value of each kind. Every id and key is the same, so that all foreign keys hold.
func awkwardRow(t storage.Table) (row []any) {
	for i, c := range t.Columns {
		text := c.Name + ` 名 "'\ <&>` + "\n"
		if strings.HasSuffix(c.Name, "id") || strings.HasSuffix(c.Name, "key") || c.Name == "slug" {
			text = "0123abcd"
		}
		row = append(row, map[storage.Kind]any{
			storage.KindText: text, storage.KindInteger: int64(2_000_000_000), storage.KindReal: 0.125, storage.KindBoolean: i%2 == 0,
			storage.KindTime:  []time.Time{{}, time.Date(2030, 6, 1, 12, 0, i, 123456000, time.UTC)}[i%2],
			storage.KindBytes: [][]byte{{}, {0, 0xff, byte(i)}}[i%2],
		}[c.Kind])
	}
	return row
}
