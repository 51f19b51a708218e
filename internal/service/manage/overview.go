package manage

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"time"

	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/storage"
)

// MostSessions is where counting sessions stops.
const MostSessions = 5000

// Overview is a tenant's activity. Reading it takes no longer for a longer log.
type Overview struct {
	Sessions int
	// Today is since midnight in UTC, and Clients is that by client, the busiest first.
	Today   storage.Tally
	Clients []ClientActivity
	// Periods are of equal length. The last one has now in it.
	Periods []storage.Tally
}

// ClientActivity is one client's share of an Overview.
type ClientActivity struct {
	storage.Tally
	Sessions int
}

// ReadOverview returns an overview with this many periods, each a whole number of hours long.
func ReadOverview(ctx context.Context, t *tenant.Tenant, periods int, each time.Duration) (o Overview, err error) {
	if err := checkManages(ctx, t); err != nil {
		return o, err
	}
	now := t.Clock.Now().UTC()
	start := now.Truncate(each).Add(-time.Duration(periods-1) * each)
	hours, err := t.Store.TalliesByHour(ctx, start)
	if err != nil {
		return o, err
	}
	for i := range periods {
		o.Periods = append(o.Periods, storage.Tally{Hour: start.Add(time.Duration(i) * each)})
	}
	for _, hour := range hours {
		// Another replica's clock may be ahead.
		o.Periods[min(int(hour.Hour.Sub(start)/each), periods-1)].Add(hour)
	}
	return o, o.readToday(ctx, t, now)
}

func (o *Overview) readToday(ctx context.Context, t *tenant.Tenant, now time.Time) error {
	today, err := t.Store.TalliesByClient(ctx, now.Truncate(24*time.Hour))
	if err != nil {
		return err
	}
	var sessions map[string]int
	if o.Sessions, sessions, err = t.Store.CountSessions(ctx, now, MostSessions); err != nil {
		return err
	}
	clients := map[string]ClientActivity{}
	for key, n := range sessions {
		clients[key] = ClientActivity{storage.Tally{ClientKey: key}, n}
	}
	for _, tally := range today {
		o.Today.Add(tally)
		clients[tally.ClientKey] = ClientActivity{tally, sessions[tally.ClientKey]}
	}
	o.Clients = slices.SortedFunc(maps.Values(clients), func(a, b ClientActivity) int {
		return cmp.Or(cmp.Compare(b.SignIns+b.Blocked, a.SignIns+a.Blocked), cmp.Compare(b.Sessions, a.Sessions), cmp.Compare(a.ClientKey, b.ClientKey))
	})
	return nil
}

// Progress is how far a tenant has been set up.
type Progress struct {
	// Client is the key of one of the tenant's own clients, or "".
	Client         string
	Mail, SignedIn bool
}

// ReadProgress looks at what has been set up. The sample playground is nobody's own client, but signing in to it counts.
func ReadProgress(ctx context.Context, t *tenant.Tenant) (p Progress, err error) {
	if err := checkManages(ctx, t); err != nil {
		return p, err
	}
	keys, err := t.ClientKeys(ctx)
	if err != nil {
		return p, err
	}
	if i := slices.IndexFunc(keys, func(key string) bool { return !client.BuiltIn(key) && key != "playground" }); i >= 0 {
		p.Client = keys[i]
	}
	p.Mail = t.Server.Mail.Configured()
	p.SignedIn, err = t.Store.SignedInBesides(ctx, []string{client.AccountKey, client.ManagementKey})
	return p, err
}
