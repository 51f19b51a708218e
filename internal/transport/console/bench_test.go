package console_test

import (
	"context"
	"database/sql"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"strconv"
	"testing"
	"time"

	"github.com/libtnb/sqlite"

	"github.com/masks/masks/internal/service/manage"
	"github.com/masks/masks/storage"
)

// bulk is 100,000 users, 20,000 live sessions, and 1,000,000 events of 20 clients over 30 days with their tallies.
const bulk = `
PRAGMA synchronous = OFF;
PRAGMA cache_size = -400000;
CREATE TEMP TABLE n AS WITH RECURSIVE c(i) AS (SELECT 0 UNION ALL SELECT i + 1 FROM c WHERE i < 999999) SELECT i FROM c;
INSERT INTO users (id, nickname, email, phone, name, address, password_hash, scopes, disabled, generation, created_at, updated_at)
	SELECT 'u' || i, 'user' || i, 'user' || i || '@example.com', '', 'Person ' || i, '', '', '', 0, 0,
		datetime('now', -i || ' minutes') || '+00:00', datetime('now') || '+00:00' FROM n WHERE i < 100000;
INSERT INTO sessions (id, user_id, cookie_hash, proofs, address, user_agent, ending, created_at, seen_at, expires_at)
	SELECT 's' || i, 'u' || i, 'h' || i, '{}', '192.0.2.1', '', '', datetime('now') || '+00:00', datetime('now') || '+00:00',
		datetime('now', '+1 day') || '+00:00' FROM n WHERE i < 20000;
INSERT INTO events (id, at, type, success, user_id, client_key, actor, address, details)
	SELECT printf('e%07d', i), datetime('now', ((i - 1000000) * 2.592) || ' seconds') || '+00:00',
		iif(i % 2, 'LOGIN_ATTEMPT', 'RISK_EVALUATION'), i % 50 <> 1, 'u' || (i / 2 % 100000), 'app' || (i / 2 % 20), '',
		'192.0.2.' || (i / 2 % 250), '{"riskScore":30,"trustLevel":"UNVERIFIED"}' FROM n;
INSERT INTO tallies SELECT substr(at, 1, 13) || ':00:00+00:00', client_key, 0, sum(type = 'LOGIN_ATTEMPT' AND success), sum(NOT success),
	sum(type = 'RISK_EVALUATION'), 30 * sum(type = 'RISK_EVALUATION'), 0 FROM events GROUP BY 1, 2;
`

// fill runs bulk on the tenant's file, which is the one with users.
func fill(b *testing.B, dir string) {
	files, err := filepath.Glob(filepath.Join(dir, "*.db"))
	check(b, err)
	for _, file := range files {
		db, err := sql.Open(sqlite.DriverName, file)
		check(b, err)
		if _, absent := db.Exec("SELECT 1 FROM users"); absent == nil {
			_, err = db.Exec(bulk)
		}
		check(b, err)
		check(b, db.Close())
	}
}

// crowded returns a server with a great deal in it.
func crowded(b *testing.B) site {
	s := start(b)
	ctx, t := s.operator, s.home
	fill(b, t.Server.DataDir)
	for i := range 20 {
		_, _, err := manage.SaveClient(ctx, t, "app"+strconv.Itoa(i), manage.Input{"type": "confidential"})
		check(b, err)
	}
	check(b, t.Store.Tx(ctx, func(ctx context.Context) error {
		for i := range 20_000 {
			n := strconv.Itoa(i)
			check(b, t.Store.AddGrant(ctx, &storage.Grant{ID: "g" + n, UserID: "u" + n, SessionID: "s" + n, ClientKey: "app" + strconv.Itoa(i%20)}))
		}
		return nil
	}))
	return s
}

func BenchmarkPages(b *testing.B) {
	s := crowded(b)
	late := "?after=" + strconv.FormatInt(time.Now().AddDate(0, 0, -29).UnixNano(), 10) + "_x"
	for _, path := range []string{
		"", "?span=week", "/live", "/audit", "/audit" + late, "/audit?type=KEY_ROTATION", "/audit?client=app7", "/audit?outcome=failed",
		"/audit?user=user7", "/audit?ip=192.0.2.7", "/audit?client=app7&type=ROLE_CHANGE", "/audit?client=account&type=LOGIN_ATTEMPT",
		"/audit?type=RISK_EVALUATION&outcome=failed", "/audit/e0500003",
		"/users", "/users" + late, "/users?q=user", "/users?q=Person+9999", "/users?q=nobody", "/users/u7",
		"/clients", "/clients/app7", "/new/clients", "/roles", "/agents", "/installations", "/licences", "/providers",
		"/api-keys", "/service-tokens", "/keys", "/tenants",
	} {
		b.Run("admin"+path, func(b *testing.B) {
			get := func() {
				w := httptest.NewRecorder()
				if s.get(w, "/admin"+path); w.Code != http.StatusOK {
					b.Fatalf("status %d: %.300s", w.Code, w.Body)
				}
			}
			get() // parses the template, and makes the first signing keys
			for b.Loop() {
				get()
			}
		})
	}
}
