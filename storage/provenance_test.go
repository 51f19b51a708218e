package storage

import (
	"fmt"
	"testing"
	"time"
)

func TestACaveatsSourceLapsesAndItsDoubtDoesNot(t *testing.T) {
	tomorrow := noon().Add(24 * time.Hour)
	reset := Caveat{Source: "email", Until: tomorrow, First: true}
	doubted := Caveat{Source: "email", Until: tomorrow, Unconfirmed: true}
	p := Provenance(nil).With(PasswordCredential, reset, noon()).With("otp", doubted, noon())
	for _, c := range []struct {
		credential string
		at         time.Time
		want       Caveat
	}{
		{PasswordCredential, tomorrow.Add(-time.Second), reset},
		{PasswordCredential, tomorrow, Caveat{}},
		{"otp", tomorrow.AddDate(1, 0, 0), Caveat{Unconfirmed: true}},
		{"sms", noon(), Caveat{}},
	} {
		if got := p.Of(c.credential, c.at); got != c.want {
			t.Errorf("%s at %v: got %+v, want %+v", c.credential, c.at, got, c.want)
		}
	}
	if left := p.With("otp", Caveat{}, tomorrow); len(left) != 0 || len(p) != 2 {
		t.Errorf("lifting the last caveat left %v, and the original is %v", left, p)
	}
}

func TestAUserCountsOnceTowardANetworkUntilTheyLapse(t *testing.T) {
	eachStore(t, func(t *testing.T, s *Store) {
		ctx, week := t.Context(), 7*24*time.Hour
		for i := range 3 {
			id := fmt.Sprint("user", i)
			check(t, s.AddUser(ctx, &User{ID: id}))
			check(t, s.NoteNetworkUser(ctx, "office", id, noon().Add(week)))
		}
		check(t, s.NoteNetworkUser(ctx, "office", "user0", noon().Add(2*week)))
		for _, c := range []struct {
			network     string
			at          time.Time
			limit, want int
		}{{"office", noon(), 9, 3}, {"office", noon(), 2, 2}, {"office", noon().Add(week), 9, 1}, {"home", noon(), 9, 0}} {
			got, err := s.CountNetworkUsers(ctx, c.network, c.at, c.limit)
			if check(t, err); got != c.want {
				t.Errorf("%+v: got %d", c, got)
			}
		}
		check(t, s.Sweep(ctx, noon().Add(week+time.Hour)))
		check(t, s.Purge(ctx, noon().Add(week+time.Hour)))
		if left := column(t, s, "network_users", "user_id"); len(left) != 1 {
			t.Errorf("left %v", left)
		}
	})
}
