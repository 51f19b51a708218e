package history

import (
	"context"
	"fmt"
	"log/slog"
	"net/netip"
	"testing"
	"time"

	"github.com/google/uuid"

	"github.com/masks/masks/internal/lib/clock"
	"github.com/masks/masks/internal/lib/origin"
	"github.com/masks/masks/internal/policy/risk"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/internal/tenant/audit"
	"github.com/masks/masks/internal/tenant/config"
	"github.com/masks/masks/storage"
)

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// from is the nth of a user's places, each with its own address and browser version.
func from(ctx context.Context, n int) context.Context {
	return origin.With(ctx, origin.Origin{
		Address:   netip.AddrFrom4([4]byte{10, byte(n / 250), byte(n % 250), 1}),
		UserAgent: fmt.Sprintf("Mozilla/5.0 (X11; Linux x86_64; rv:%d.0) Gecko/20100101 Firefox/%[1]d.0", 100+n%50),
	})
}

// withPast opens a tenant on SQLite whose one user has signed in every two hours, every other time from place 0.
func withPast(t testing.TB, signIns int) (*tenant.Tenant, string) {
	cfg, err := config.Load(t.TempDir())
	check(t, err)
	tenants, err := tenant.Open(t.Context(), cfg, slog.New(slog.DiscardHandler), clock.System)
	check(t, err)
	t.Cleanup(func() { check(t, tenants.Close()) })
	home, err := tenants.Default(t.Context())
	check(t, err)
	user := &storage.User{ID: uuid.NewString(), Nickname: "ada"}
	check(t, home.Store.AddUser(t.Context(), user))
	check(t, home.Store.Tx(t.Context(), func(ctx context.Context) error {
		for i := range signIns {
			ctx := from(ctx, i*(i%2))
			check(t, Record(ctx, home, user.ID))
			check(t, home.Store.AddEvent(ctx, &storage.Event{
				ID: uuid.NewString(), At: time.Now().Add(time.Duration(i-signIns) * 2 * time.Hour), Type: audit.LoginAttempt, Success: true,
				UserID: user.ID, Address: origin.Of(ctx).IP(), Details: audit.Details{},
			}))
		}
		return nil
	}))
	return home, user.ID
}

func TestOnlyARecordedNetworkIsUsual(t *testing.T) {
	home, userID := withPast(t, 10)
	for place, want := range map[int]risk.Level{0: risk.FullTrust, 500: risk.LimitedTrust} {
		for range 2 { // scoring records nothing
			got, err := Score(from(t.Context(), place), home, userID, risk.Trusted)
			check(t, err)
			if got.Level != want {
				t.Errorf("place %d: %+v, want %s", place, got, want)
			}
		}
	}
}
