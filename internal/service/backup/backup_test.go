package backup

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/masks/masks/internal/lib/clock"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/internal/tenant/config"
	"github.com/masks/masks/internal/testenv"
	"github.com/masks/masks/migrations"
	"github.com/masks/masks/storage"
)

// declaredTables reads the migrations' text, which a backup never does.
func declaredTables(t *testing.T) map[string]bool {
	statement := regexp.MustCompile(`(?im)^\s*(CREATE|DROP) (?:\w+ )?TABLE (?:IF (?:NOT )?EXISTS )?(\w+)`)
	paths, err := fs.Glob(migrations.Files, "*/*/*.sql")
	check(t, err)
	names := map[string]bool{}
	for _, path := range paths {
		text, err := fs.ReadFile(migrations.Files, path)
		check(t, err)
		for _, part := range statement.FindAllStringSubmatch(string(text), -1) {
			names[part[2]] = strings.EqualFold(part[1], "CREATE")
		}
	}
	return names
}

// rows spells out every row, in an order that no database affects.
func (c contents) rows() (all []string) {
	for _, p := range c {
		for _, table := range p.tables {
			for _, row := range table.rows {
				all = append(all, fmt.Sprintf("%v %v %#v", p.Place, table.Table, row))
			}
		}
	}
	return slices.Sorted(slices.Values(all))
}

func TestEveryTableAndValueSurvivesTheTripToPostgreSQLAndBack(t *testing.T) {
	want, missing := contentsOf(t, inUse(t, "")), declaredTables(t)
	if len(want) != 3 || len(missing) < 30 {
		t.Fatalf("want a tenant, its twin and the directory; got %d places, and %d declared tables", len(want), len(missing))
	}
	for _, p := range want {
		for i, table := range p.tables {
			p.tables[i].rows = append(table.rows, awkwardRow(table.Table))
			delete(missing, table.Name)
		}
	}
	for name, exists := range missing {
		if exists {
			t.Errorf("a backup leaves out the table %s", name)
		}
	}
	path := want.file(t)
	for _, url := range []string{"", testenv.Postgres(t), ""} {
		cfg := empty(t, url)
		check(t, errorOf(Restore(t.Context(), cfg, path)))
		got, wanted := contentsOf(t, cfg).rows(), want.rows()
		if len(got) != len(wanted) {
			t.Fatalf("got %d rows, want %d", len(got), len(wanted))
		}
		for i := range got {
			// PostgreSQL keeps microseconds, so only rows without the clock's own times compare.
			if got[i] != wanted[i] && !regexp.MustCompile(`, \d{0,6}(\d\d[1-9]|\d[1-9]\d|[1-9]\d\d), time.UTC`).MatchString(wanted[i]) {
				t.Errorf("got  %s\nwant %s", got[i], wanted[i])
			}
		}
		path = take(t, cfg)
	}
}

// meddler writes to the database once the copy of the first tenant has begun.
type meddler struct {
	contents
	meddle func()
}

func (m *meddler) Table(t storage.Table) error {
	if len(m.contents) == 1 && len(m.contents[0].tables) == 0 {
		m.meddle()
	}
	return m.contents.Table(t)
}

func TestATenantIsCopiedAsOfOneMomentAndWritersDoNotWait(t *testing.T) {
	testenv.EachDatabase(t, func(t *testing.T, url string) {
		cfg := inUse(t, url)
		visit(t, cfg, func(_ *tenant.Registry, home *tenant.Tenant) {
			m := &meddler{meddle: func() {
				check(t, home.Store.AddUser(t.Context(), &storage.User{ID: "late", Nickname: "late"}))
				check(t, home.AddRoute(t.Context(), "late"))
			}}
			dump(t, cfg, m)
			if users, routes := m.contents[0].table("users").rows, m.contents[2].table("routes").rows; len(users) != 1 || len(routes) != 1 {
				t.Errorf("want the users of before and the routes of after; got %v and %v", users, routes)
			}
		})
	})
}

func TestABadFileOrKeyIsRefusedBeforeAnythingIsTouched(t *testing.T) {
	source := inUse(t, "")
	good, err := os.ReadFile(take(t, source))
	check(t, err)
	altered := func(alter func(contents) contents) []byte {
		data, err := os.ReadFile(alter(contentsOf(t, source)).file(t))
		check(t, err)
		return data
	}
	flipped := slices.Clone(good)
	flipped[len(good)/2] ^= 1
	for _, c := range []struct {
		data      []byte
		key, want string
	}{
		{nil, theKey, "not a file that masks backup wrote"},
		{[]byte("SQLite format 3\x00"), theKey, "not a file that masks backup wrote"},
		{good[:20], theKey, "cut short"},
		{good[:len(good)-1], theKey, "checksum"},
		{flipped, theKey, "checksum"},
		{append(slices.Clone(good), 0), theKey, "checksum"},
		{bytes.Replace(good, []byte("backup 1"), []byte("backup 2"), 1), theKey, "newer masks"},
		{altered(func(c contents) contents { c[1].Version++; return c }), theKey, "newer masks"},
		{altered(func(c contents) contents { c[1].Name = "../x_0123abcd"; return c }), theKey, "no part of a masks database"},
		{altered(func(c contents) contents { return c[:2] }), theKey, "list of tenants"},
		{altered(func(c contents) contents { c[1].tables[0].rows = [][]any{{1}}; return c }), theKey, "does not fit"},
		{good, "", "there is no secret_key here"},
		{good, theKey + "!", "is not the backup's: set secret_key"},
	} {
		cfg, path := empty(t, ""), filepath.Join(t.TempDir(), "backup")
		cfg.SecretKey = c.key
		check(t, os.WriteFile(path, c.data, 0o600))
		wantError(t, errorOf(Restore(t.Context(), cfg, path)), c.want)
		if _, err := os.Stat(cfg.DataDir); !errors.Is(err, fs.ErrNotExist) {
			t.Errorf("%s: the data folder was made", c.want)
		}
	}
}

func hasAda(t *testing.T, cfg *config.Config) {
	t.Helper()
	visit(t, cfg, func(_ *tenant.Registry, home *tenant.Tenant) { check(t, errorOf(home.Store.User(t.Context(), "ada"))) })
}

func TestAFailedRestoreIsNotServedAndCanBeRunAgainButAFinishedOneCannot(t *testing.T) {
	source := inUse(t, "")
	broken, good := contentsOf(t, source), take(t, source)
	facts := broken[2].table("facts")
	facts.rows = append(facts.rows, facts.rows[0])
	testenv.EachDatabase(t, func(t *testing.T, url string) {
		cfg := empty(t, url)
		wantError(t, errorOf(Restore(t.Context(), cfg, broken.file(t))), "facts of directory")
		wantError(t, errorOf(storage.Open(t.Context(), url, cfg.DataDir, clock.System)), "run masks restore again")
		wantError(t, errorOf(Take(t.Context(), cfg, good)), "has not finished")
		check(t, errorOf(Restore(t.Context(), cfg, good)))
		wantError(t, errorOf(Restore(t.Context(), cfg, good)), "already has data")
		hasAda(t, cfg)
	})
}

func TestOneRestoreRunsAtATime(t *testing.T) {
	good := take(t, inUse(t, ""))
	testenv.EachDatabase(t, func(t *testing.T, url string) {
		cfg := empty(t, url)
		db, err := storage.OpenRaw(t.Context(), url, cfg.DataDir)
		check(t, err)
		defer db.Close()
		wantError(t, db.Restore(t.Context(), func(storage.Sink) error { return errorOf(Restore(t.Context(), cfg, good)) }), "another restore is running")
	})
}

func TestTenantFilesThatLostTheirDirectoryAreStillData(t *testing.T) {
	cfg := inUse(t, "")
	path := take(t, cfg)
	check(t, os.Remove(filepath.Join(cfg.DataDir, "directory.db")))
	wantError(t, errorOf(Restore(t.Context(), cfg, path)), "already has data")
}

func TestABackupOfTheFirstSchemaIsMigrated(t *testing.T) {
	old := contentsOf(t, inUse(t, ""))
	users := old[0].table("users")
	first := table{Table: storage.Table{Name: "users"}, rows: [][]any{nil}}
	for i, c := range users.Columns {
		if slices.Contains(strings.Fields(`id nickname email email_verified_at phone phone_verified_at name address
			password_hash scopes disabled generation created_at updated_at`), c.Name) {
			first.Columns, first.rows[0] = append(first.Columns, c), append(first.rows[0], users.rows[0][i])
		}
	}
	old[0].Version, old[0].tables = 1, []table{first}
	testenv.EachDatabase(t, func(t *testing.T, url string) {
		cfg := empty(t, url)
		check(t, errorOf(Restore(t.Context(), cfg, old.file(t))))
		if got := contentsOf(t, cfg)[0].Version; got != old[1].Version {
			t.Errorf("left at version %d", got)
		}
		hasAda(t, cfg)
	})
}
