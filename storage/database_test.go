package storage

import (
	"context"
	"errors"
	"io/fs"
	"path"
	"slices"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"

	"github.com/masks/masks/internal/lib/clock"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/testenv"
	"github.com/masks/masks/migrations"
)

func TestTenantsNeverSeeEachOthersRows(t *testing.T) {
	eachDatabase(t, func(t *testing.T, db *Database) {
		ctx, stores := t.Context(), map[string]*Store{}
		// Each store is used before the next opens, so that a shared cache of table names would show.
		for _, slug := range []string{"acme", "acme-two", "directory"} {
			_, s := openStore(t, db, slug)
			stores[slug] = s
			check(t, s.SaveRole(ctx, &Role{ID: slug, Name: "staff"}))
			check(t, s.AddUser(ctx, &User{ID: "ada", Nickname: "ada", Name: slug, RoleIDs: Words{slug}}))
		}
		for slug, s := range stores {
			users, err := s.Users(ctx, "", 10)
			check(t, err)
			if len(users) != 1 || users[0].Name != slug || users[0].RoleIDs.String() != slug {
				t.Errorf("%s has %+v", slug, users)
			}
		}
		check(t, stores["acme"].DeleteUser(ctx, "ada"))
		check(t, errorOf(stores["acme-two"].User(ctx, "ada")))
	})
}

func TestATransactionCoversOnlyItsOwnTenant(t *testing.T) {
	eachDatabase(t, func(t *testing.T, db *Database) {
		_, a := openStore(t, db, "a")
		_, b := openStore(t, db, "b")
		wantError(t, a.Tx(t.Context(), func(ctx context.Context) error {
			check(t, a.AddUser(ctx, &User{ID: "of a"}))
			check(t, b.AddUser(ctx, &User{ID: "of b"}))
			wantError(t, errorOf(b.User(ctx, "of a")), fault.NotFound)
			wantError(t, errorOf(a.User(ctx, "of b")), fault.NotFound)
			a.AfterCommit(ctx, func() { t.Error("a rollback counted as a commit") })
			return fault.Invalid
		}), fault.Invalid)
		if inA, inB := column(t, a, "users", "id"), column(t, b, "users", "id"); len(inA) != 0 || !slices.Equal(inB, []string{"of b"}) {
			t.Errorf("a has %v and b has %v", inA, inB)
		}
	})
}

func TestReplicasCanStartTogetherOnAnEmptyDatabase(t *testing.T) {
	testenv.EachDatabase(t, func(t *testing.T, url string) {
		ctx, dir := t.Context(), t.TempDir()
		race(t, 1, func(int) (bool, error) {
			db, err := Open(ctx, url, dir, clock.System)
			if err != nil {
				return false, err
			}
			defer db.Close()
			entry, err := db.EnsureTenant(ctx, "acme")
			if err != nil {
				return false, err
			}
			s, err := db.Tenant(ctx, entry)
			if err != nil {
				return false, err
			}
			first, err := s.Mark(ctx, "here", noon())
			return first, errors.Join(err, s.Close())
		})
	})
}

func TestDataFromANewerVersionIsRefused(t *testing.T) {
	testenv.EachDatabase(t, func(t *testing.T, url string) {
		ctx, dir := t.Context(), t.TempDir()
		db := openDatabase(t, url, dir)
		entry, s := openStore(t, db, "acme")
		for _, c := range []*conn{s.conn, db.conn} {
			check(t, c.write(ctx).Exec("INSERT INTO "+c.table("goose_db_version")+" (version_id, is_applied) VALUES (9999, true)").Error)
		}
		for _, err := range []error{errorOf(db.Tenant(ctx, entry)), errorOf(Open(ctx, url, dir, clock.System))} {
			if err == nil || !strings.Contains(err.Error(), "run a newer masks") {
				t.Errorf("got %v", err)
			}
		}
	})
}

func TestAUserWhoMayNotCreateSchemasIsToldTheCure(t *testing.T) {
	ctx, owner := t.Context(), testenv.Postgres(t)
	server, err := pgx.Connect(ctx, owner)
	check(t, err)
	defer server.Close(ctx)
	config := server.Config()
	guest := "guest_of_" + config.Database
	check(t, errorOf(server.Exec(ctx, "CREATE USER "+guest+" PASSWORD '"+config.Password+"'")))

	_, err = Open(ctx, strings.Replace(owner, "//"+config.User+":", "//"+guest+":", 1), t.TempDir(), clock.System)
	if err == nil || !strings.Contains(err.Error(), "grant it CREATE") {
		t.Errorf("got %v", err)
	}
}

func TestDroppingATenantLeavesNothingOfIt(t *testing.T) {
	eachDatabase(t, func(t *testing.T, db *Database) {
		ctx := t.Context()
		entry, s := openStore(t, db, "acme")
		_, neighbour := openStore(t, db, "other")
		check(t, errors.Join(s.AddUser(ctx, &User{ID: "ada"}), neighbour.AddUser(ctx, &User{ID: "ada"}), db.AddRoute(ctx, "agent", entry.ID)))
		check(t, errorOf(db.TenantByRoute(ctx, "agent")))
		check(t, s.Close())
		check(t, db.DropTenant(ctx, entry))

		wantError(t, db.DropTenant(ctx, entry), fault.NotFound)
		wantError(t, errorOf(db.TenantBySlug(ctx, "acme")), fault.NotFound)
		wantError(t, errorOf(db.TenantByRoute(ctx, "agent")), fault.NotFound)
		check(t, errorOf(neighbour.User(ctx, "ada")))
		samePlace, err := db.Tenant(ctx, entry)
		check(t, err)
		defer samePlace.Close()
		wantError(t, errorOf(samePlace.User(ctx, "ada")), fault.NotFound)
	})
}

func TestASlugCannotLeaveItsPlace(t *testing.T) {
	for _, slug := range []string{"../up", "a.b", "a b", `a"`, "A", strings.Repeat("a", 60)} {
		if place, err := placeOf(&TenantEntry{ID: "0123abcd-0", Slug: slug}); err == nil {
			t.Errorf("%q became %q", slug, place)
		}
	}
}

// declarations returns a dialect's migrations line by line, without comments and with one name for each type.
func declarations(t *testing.T, dialect string) (lines []string) {
	names, err := fs.Glob(migrations.Files, dialect+"/*/*.sql")
	check(t, err)
	types := strings.NewReplacer("TIMESTAMPTZ", "DATETIME", "BYTEA", "BLOB", ` COLLATE "C"`, "")
	for _, name := range names {
		text, err := fs.ReadFile(migrations.Files, name)
		check(t, err)
		lines = append(lines, path.Base(name))
		for line := range strings.Lines(string(text)) {
			// The indexes for searching by prefix depend on how each database collates.
			line, _, _ = strings.Cut(line, "--")
			if strings.TrimSpace(line) != "" && !strings.Contains(line, "_prefix ON ") {
				lines = append(lines, types.Replace(strings.Join(strings.Fields(line), " ")))
			}
		}
	}
	return lines
}

func TestBothDialectsDeclareTheSameSchema(t *testing.T) {
	lite, pg := declarations(t, "sqlite"), declarations(t, "postgres")
	for i := range min(len(lite), len(pg)) {
		if lite[i] != pg[i] {
			t.Fatalf("SQLite has %q where PostgreSQL has %q", lite[i], pg[i])
		}
	}
	if len(lite) != len(pg) || len(lite) == 0 {
		t.Errorf("SQLite has %d lines and PostgreSQL %d", len(lite), len(pg))
	}
}
