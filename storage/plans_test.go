package storage

import (
	"context"
	"regexp"
	"strings"
	"testing"

	"gorm.io/gorm"

	"github.com/masks/masks/internal/lib/fault"
)

type statement struct {
	text string
	args []any
}

// statementsOf returns what acts sends to the database, but for its inserts.
func statementsOf(t *testing.T, s *Store, acts func() []error) (sent []statement) {
	note := func(db *gorm.DB) {
		sent = append(sent, statement{db.Statement.SQL.String(), append([]any{}, db.Statement.Vars...)})
	}
	for db := range map[*gorm.DB]bool{s.reader: true, s.writer: true} {
		c := db.Callback()
		for _, register := range []func(string, func(*gorm.DB)) error{c.Query().Register, c.Row().Register, c.Update().Register, c.Delete().Register} {
			check(t, register("note", note))
		}
	}
	errs := acts()
	for _, err := range errs {
		if fault.Of(err) == nil {
			check(t, err)
		}
	}
	if len(sent) < len(errs) {
		t.Fatalf("%d acts sent only %d statements", len(errs), len(sent))
	}
	return sent
}

func TestNoQueryOfASignInOrATokenScansATable(t *testing.T) {
	scan := regexp.MustCompile(`Seq Scan on \w+|SCAN \w+`)
	eachStore(t, func(t *testing.T, s *Store) {
		ctx, now := t.Context(), noon()
		for _, sent := range statementsOf(t, s, func() []error {
			_, _, riskErr := s.RiskCounts(ctx, "u", []string{"a", "b"})
			return []error{
				errorOf(s.Token(ctx, AccessToken, "t")), errorOf(s.SpendToken(ctx, "t", now)), errorOf(s.Marked(ctx, "m")),
				errorOf(s.Grant(ctx, "g")), s.ExtendGrant(ctx, "g", now), s.RevokeGrant(ctx, "g"), errorOf(s.SessionAudience(ctx, "s")),
				errorOf(s.ClientDevices(ctx, "u", "web", "d", now)), errorOf(s.InstallationUsers(ctx, "i", "u", now)),
				errorOf(s.Session(ctx, "s")), errorOf(s.LiveSession(ctx, "c", now)), errorOf(s.UserSessions(ctx, "u")), errorOf(s.EndSession(ctx, "s", Revoked)),
				errorOf(s.User(ctx, "u")), errorOf(s.LockUser(ctx, "u")), errorOf(s.UserByEmail(ctx, "e")), errorOf(s.UserByNickname(ctx, "n")), errorOf(s.UserByPhone(ctx, "p")),
				errorOf(s.Device(ctx, "d")), errorOf(s.DeviceBySecret(ctx, "u", []string{"a", "b"})), errorOf(s.DevicesWithFingerprint(ctx, "u", "l")),
				errorOf(s.Factors(ctx, "u")), errorOf(s.SpendBackupCode(ctx, "u", "h")), s.EstablishAdditions(ctx, "u", "d", now),
				errorOf(s.Attempt(ctx, "a", now)), s.SpendAttempt(ctx, "a"), errorOf(s.Consent(ctx, "u", "web")),
				errorOf(s.SecretByLink(ctx, "l")), errorOf(s.SecretFor(ctx, "p", "b")), errorOf(s.SpendSecret(ctx, "x", now)),
				s.ChangeCounters(ctx, []string{"a", "b"}, func([]*Counter) error { return nil }),
				riskErr, errorOf(s.Sighting(ctx, "u")), errorOf(s.UserActivity(ctx, "u", now)), errorOf(s.AddressActivity(ctx, "a", now)),
				errorOf(s.Client(ctx, "web")), errorOf(s.APIKeyByHash(ctx, "h")), errorOf(s.Agent(ctx, "a")), errorOf(s.ServiceToken(ctx, "s")),
				errorOf(s.Installation(ctx, "i")), errorOf(s.InstallationByKey(ctx, "c", "k")), errorOf(s.Identity(ctx, "p", "i", "s")),
				errorOf(s.ApprovalByPoll(ctx, "h")), errorOf(s.NextMessages(ctx, "mail", now, 8)),
			}
		}) {
			// "latest" is a subquery's at most 100 rows. A walk along a whole index is a scan too.
			plan := strings.ReplaceAll(planOf(t, s, sent.text, sent.args...), "SCAN latest", "")
			if scan.MatchString(plan) || strings.Count(plan, "Index Scan")+strings.Count(plan, "Index Only Scan") > strings.Count(plan, "Index Cond") {
				t.Errorf("%s\n%s", sent.text, plan)
			}
		}
	})
}

func TestLookingForAManagerOrAnImportedHashReadsOnlySuchUsers(t *testing.T) {
	eachStore(t, func(t *testing.T, s *Store) {
		var plans string
		for _, sent := range statementsOf(t, s, func() []error {
			return []error{errorOf(s.AnyoneHolds(t.Context(), "a", []string{"r"})), errorOf(s.ImportedHashes(t.Context(), nil))}
		}) {
			plans += planOf(t, s, sent.text, sent.args...) + "\n"
		}
		if !strings.Contains(plans, "users_with_scopes") || !strings.Contains(plans, "users_imported") || regexp.MustCompile(`(?m)Seq Scan|SCAN users$`).MatchString(plans) {
			t.Error(plans)
		}
	})
}

// planOf returns how the database would run a statement, in its own placeholders, on tables too large to scan.
func planOf(t *testing.T, s *Store, text string, args ...any) string {
	var step string
	var plan []string
	explain, targets := "EXPLAIN QUERY PLAN ", []any{new(int), new(int), new(int), &step}
	check(t, s.Tx(t.Context(), func(ctx context.Context) error {
		if s.isPostgres() {
			explain, targets = "EXPLAIN ", []any{&step}
			check(t, s.write(ctx).Exec("SET LOCAL enable_seqscan = off").Error)
		}
		return eachRow(ctx, s.write(ctx).Statement.ConnPool, explain+text, args, targets, func() error {
			plan = append(plan, step)
			return nil
		})
	}))
	if len(plan) == 0 {
		t.Fatalf("no plan for %s", text)
	}
	return strings.Join(plan, "\n")
}
