package storage

import (
	"encoding/json"
	"errors"
	"fmt"
	"testing"
	"time"

	"github.com/masks/masks/internal/lib/fault"
)

// roundTrip returns a check that what was read is want. Times are compared as instants.
func roundTrip[T any](t *testing.T, want *T) func(*T, error) {
	return func(got *T, err error) {
		t.Helper()
		check(t, err)
		if a, b := fields(t, got), fields(t, want); a != b {
			t.Errorf("read  %s\nwrote %s", a, b)
		}
	}
}

func fields(t *testing.T, row any) string {
	text, err := json.Marshal(row)
	check(t, err)
	var values map[string]any
	check(t, json.Unmarshal(text, &values))
	for name, value := range values {
		if at, err := time.Parse(time.RFC3339, fmt.Sprint(value)); err == nil {
			values[name] = at.UTC()
		}
	}
	return fmt.Sprint(values)
}

func TestRowsComeBackAsWritten(t *testing.T) {
	eachStore(t, func(t *testing.T, s *Store) {
		const text = `Zoë'); "名前" ? $1 \ %`
		ctx, at, blob := t.Context(), noon().Add(123456*time.Microsecond), []byte{0, 255, '\''}
		user := &User{ID: "ada", Email: "ada@example.com", EmailVerifiedAt: &at, Name: text, Scopes: Words{"a", "b"},
			Disabled: true, Generation: 2, CreatedAt: at, UpdatedAt: at, RoleIDs: Words{"staff"}}
		session := &Session{ID: "s", UserID: "ada", CookieHash: "c", Proofs: Proofs{"password": at}, UserAgent: text, CreatedAt: at, ExpiresAt: at}
		grant := &Grant{ID: "g", UserID: "ada", Scopes: Words{"openid"}, Resources: Words{"https://api.example.com/?a=b"},
			Actors: Words{"bot"}, IDClaims: Words{"name"}, UserinfoClaims: Words{"email"}, Methods: Words{"pwd"}, ACR: "x", AuthTime: at, CreatedAt: at}
		token := &Token{Hash: "h", Kind: RefreshToken, GrantID: "g", Data: text, IssuedAt: at, ExpiresAt: at}
		agent := &Agent{ID: "bot", Name: text, PublicKey: blob, Scopes: Words{"a"}, Status: AgentActive,
			TokenLifetime: 90 * 24 * time.Hour, CreatedAt: at, UpdatedAt: at}
		client := &Client{ID: "c", Key: "web", Settings: blob, Generated: blob, CreatedAt: at, UpdatedAt: at}
		consent := &Consent{UserID: "ada", ClientKey: "web", Scopes: Words{"a"}, Resources: Words{"r"}, UpdatedAt: at}
		check(t, errors.Join(s.SaveRole(ctx, &Role{ID: "staff", Name: "staff"}), s.AddUser(ctx, user), s.AddSession(ctx, session),
			s.AddGrant(ctx, grant), s.AddToken(ctx, token), s.AddAgent(ctx, agent), s.SaveConsent(ctx, consent)))

		roundTrip(t, user)(s.UserByEmail(ctx, user.Email))
		roundTrip(t, session)(s.LiveSession(ctx, "c", noon()))
		roundTrip(t, grant)(s.Grant(ctx, "g"))
		roundTrip(t, token)(s.Token(ctx, RefreshToken, "h"))
		roundTrip(t, agent)(s.AgentByKey(ctx, blob))
		roundTrip(t, client)(s.EnsureClient(ctx, client))
		roundTrip(t, consent)(s.Consent(ctx, "ada", "web"))

		wantError(t, errorOf(s.Token(ctx, AccessToken, "h")), fault.NotFound)
		wantError(t, errorOf(s.UserByPhone(ctx, "")), fault.NotFound)
		wantError(t, errorOf(s.UserByNickname(ctx, "")), fault.NotFound)
	})
}

func TestAnEndedSessionNeverComesBack(t *testing.T) {
	eachStore(t, func(t *testing.T, s *Store) {
		ctx, session := t.Context(), newSession("s", noon().Add(time.Hour))
		check(t, errors.Join(s.AddUser(ctx, &User{ID: "ada"}), s.AddSession(ctx, session), s.RenewSession(ctx, session)))
		for i, ending := range []string{SignedOut, Revoked, SignedOut} {
			if ended, err := s.EndSession(ctx, "s", ending); ended != (i < 2) || err != nil {
				t.Errorf("step %d, %s: %v, %v", i, ending, ended, err)
			}
			wantError(t, s.RenewSession(ctx, session), fault.NotFound)
			wantError(t, errorOf(s.LiveSession(ctx, "s", noon())), fault.NotFound)
		}
	})
}

func TestTimesCompareAsInstantsInAnyZoneAndPrecision(t *testing.T) {
	eachStore(t, func(t *testing.T, s *Store) {
		var times []time.Time
		for _, zone := range []*time.Location{time.UTC, time.FixedZone("east", 5*3600), time.FixedZone("west", -8*3600)} {
			for _, offset := range []time.Duration{-time.Microsecond, 0, time.Microsecond, 500 * time.Millisecond, 550 * time.Millisecond, time.Second} {
				times = append(times, noon().Add(offset).In(zone))
			}
		}
		for i, expiry := range times {
			id := fmt.Sprint(i)
			check(t, s.AddAttempt(t.Context(), &Attempt{ID: id, State: []byte{1}, ExpiresAt: expiry}))
			for _, now := range times {
				live, err := lostWith(fault.NotFound, errorOf(s.Attempt(t.Context(), id, now)))
				if live != expiry.After(now) || err != nil {
					t.Fatalf("expiring at %v, asked at %v: live is %v, %v", expiry, now, live, err)
				}
			}
		}
	})
}
