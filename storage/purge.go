package storage

import (
	"context"
	"fmt"
	"slices"
	"time"
)

const (
	purgeBatch = 500
	// hintLife is how long a retired key outlives its tokens, so that an expired id_token_hint still verifies.
	hintLife = 90 * 24 * time.Hour
	// routeGrace covers the moment between adding a route and storing what it leads to.
	routeGrace = time.Hour
)

// expiry says which rows of a table are deleted: those whose column is more than keep in the past.
type expiry struct {
	table, column string
	keep          time.Duration
	// only narrows that, if it is set.
	only string
}

func expiries() []expiry {
	const at = "expires_at"
	return []expiry{
		{table: "attempts", column: at},
		{table: "tokens", column: at},
		{table: "grants", column: at},
		{table: "marks", column: at},
		{table: "secrets", column: at},
		{table: "counters", column: at},
		{table: "approvals", column: at, keep: time.Hour}, // a late poll is told that it expired
		{table: "agents", column: at},                     // only a request expires
		{table: "messages", column: at},
		{table: "registration_tokens", column: at},
	}
}

// slowExpiries are counted in days, or must pass over rows that are old but still needed.
func (s *Store) slowExpiries() []expiry {
	const at = "expires_at"
	noGrant := func(where string) string {
		return "NOT EXISTS (SELECT 1 FROM " + s.table("grants") + " WHERE " + where + ")"
	}
	return []expiry{
		{table: "magic_links", column: at, keep: MagicLinkLife},
		{table: "network_users", column: at},
		{table: "tallies", column: "hour", keep: tallyLife},
		{table: "devices", column: "seen_at", keep: DeviceLife},
		// A grant reads its session to learn whether it was signed out.
		{table: "sessions", column: at, only: noGrant("session_id = sessions.id")},
		// A suspension, a ban and a seat of a licence last until a manager ends them.
		{table: "installations", column: "seen_at", keep: DeviceLife, only: "status = '" + InstallationActive + "'" +
			" AND licence_id NOT IN (SELECT id FROM " + s.table("licences") + ")" +
			" AND " + noGrant("installation_id <> '' AND installation_id = installations.id")},
		// An expired service token is listed, and can be regenerated, for a while.
		{table: "service_tokens", column: at, keep: hintLife},
		{table: "signing_keys", column: "needed_until", keep: hintLife, only: "state = '" + KeyRetired + "'"},
	}
}

// Purge deletes what ordinary traffic leaves behind. It costs one index look-up a table when there is nothing.
func (s *Store) Purge(ctx context.Context, now time.Time) error {
	return s.expire(ctx, expiries(), now)
}

// Sweep deletes what Purge leaves. It reads more, and a few times a day is enough.
func (s *Store) Sweep(ctx context.Context, now time.Time) error {
	owned := "owner IN (SELECT id FROM " + s.table("service_tokens") + " WHERE expires_at < ?)"
	if err := s.purge(ctx, s.batchDelete("usages", owned, "owner"), now.Add(-hintLife)); err != nil {
		return err
	}
	if err := s.foldUsage(ctx, now); err != nil {
		return err
	}
	return s.expire(ctx, s.slowExpiries(), now)
}

func (s *Store) expire(ctx context.Context, tables []expiry, now time.Time) error {
	for _, e := range tables {
		if err := s.purge(ctx, s.expiryQuery(e), now.Add(-e.keep)); err != nil {
			return fmt.Errorf("purging %s: %w", e.table, err)
		}
	}
	return nil
}

func (s *Store) expiryQuery(e expiry) string {
	where := e.column + " < ?"
	if e.only != "" {
		where += " AND " + e.only
	}
	return s.batchDelete(e.table, where, e.column)
}

// batchDelete returns a statement that deletes few enough rows to let other writers in. The order holds
// the planner to the index, and the latest come first so that old rows that stay are passed over only once.
func (s *Store) batchDelete(table, where, order string) string {
	batch := fmt.Sprintf("FROM %s WHERE %s ORDER BY %s DESC LIMIT %d", s.table(table), where, order, purgeBatch)
	if s.prefix == "" {
		return "DELETE FROM " + s.table(table) + " WHERE rowid IN (SELECT rowid " + batch + ")"
	}
	// Waiting for a row that a request holds could deadlock with it.
	return "DELETE FROM " + s.table(table) + " WHERE ctid = ANY (ARRAY (SELECT ctid " + batch + " FOR UPDATE SKIP LOCKED))"
}

func (s *Store) purge(ctx context.Context, batchDelete string, before time.Time) error {
	for {
		if result := s.write(ctx).Exec(batchDelete, before); result.Error != nil || result.RowsAffected < purgeBatch {
			return translate(result.Error)
		}
	}
}

// SweepRoutes deletes the routes to a tenant whose API key, agent or client is no longer in its store.
func (d *Directory) SweepRoutes(ctx context.Context, tenantID string, s *Store, now time.Time) error {
	for after := ""; ; {
		var ids []string
		err := d.read(ctx).Model(&route{}).Where("tenant_id = ? AND id > ? AND created_at < ?", tenantID, after, now.Add(-routeGrace)).
			Order("id").Limit(purgeBatch).Pluck("id", &ids).Error
		if err != nil || len(ids) == 0 {
			return translate(err)
		}
		after = ids[len(ids)-1]
		if ids, err = s.deadEnds(ctx, ids); err == nil && len(ids) > 0 {
			err = d.DeleteRoutes(ctx, tenantID, ids)
		}
		if err != nil {
			return err
		}
	}
}

// deadEnds returns those of the routes that name nothing here.
func (s *Store) deadEnds(ctx context.Context, ids []string) ([]string, error) {
	var used []string
	err := s.read(ctx).Raw(fmt.Sprintf(`SELECT publishable_hash FROM %[1]s WHERE publishable_hash IN ?
		UNION ALL SELECT secret_hash FROM %[1]s WHERE secret_hash IN ?
		UNION ALL SELECT id FROM %[2]s WHERE id IN ? AND status <> ?
		UNION ALL SELECT key FROM %[3]s WHERE key IN ?`, s.table("api_keys"), s.table("agents"), s.table("clients")),
		ids, ids, ids, AgentDeleted, ids).Scan(&used).Error
	if err != nil {
		return nil, translate(err)
	}
	return slices.DeleteFunc(ids, func(id string) bool { return slices.Contains(used, id) }), nil
}
