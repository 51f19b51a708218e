package account

import (
	"log/slog"
	"strings"
	"testing"
)

func TestSeedingWarnsOfATakenNameAndGivesItsHolderNothing(t *testing.T) {
	_, tenant := open(t)
	var log strings.Builder
	tenant.Log = slog.New(slog.NewTextHandler(&log, nil))
	first := Changes{Nickname: new("ada"), Email: new("ada@example.com"), Phone: new("+12025550143")}
	for range 2 {
		check(t, Seed(t.Context(), tenant, first))
	}
	if log.Len() > 0 {
		t.Fatalf("seeding the same user again logged %s", &log)
	}
	manager := &[]string{"manager"}
	for want, seed := range map[string]Changes{
		"differs=roles":          {Nickname: first.Nickname, Roles: manager},
		"differs=nickname,roles": {Nickname: new("boss"), Email: first.Email, Roles: manager},
		"differs=email,roles":    {Email: new("boss@example.com"), Phone: first.Phone, Roles: manager},
	} {
		log.Reset()
		check(t, Seed(t.Context(), tenant, seed))
		if !strings.Contains(log.String(), want) {
			t.Errorf("want a warning with %s, but the log has %q", want, &log)
		}
	}
	has, err := HasManager(t.Context(), tenant)
	if check(t, err); has {
		t.Error("a seed whose name was taken made a manager")
	}
}
