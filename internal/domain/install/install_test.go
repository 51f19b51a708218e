package install

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/masks/masks/internal/domain/clients"
	"github.com/masks/masks/internal/lib/clock"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/internal/tenant/config"
	"github.com/masks/masks/internal/testenv"
	"github.com/masks/masks/storage"
)

func TestMain(m *testing.M) { os.Exit(testenv.Main(m)) }

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// world is one tenant as two replicas see it.
type world struct {
	*testing.T
	ctx         context.Context
	here, there *tenant.Tenant
}

func eachWorld(t *testing.T, test func(world)) {
	testenv.EachDatabase(t, func(t *testing.T, url string) {
		ctx, cfg := t.Context(), must(config.Load(t.TempDir()))
		cfg.DatabaseURL = url
		replica := func() *tenant.Tenant {
			r := must(tenant.Open(ctx, cfg, slog.New(slog.DiscardHandler), clock.System))
			t.Cleanup(func() { r.Close() })
			must(r.DB.EnsureTenant(ctx, config.DefaultTenant))
			return must(r.Get(ctx, config.DefaultTenant))
		}
		test(world{t, ctx, replica(), replica()})
	})
}

func (w world) client(key string, settings client.Values) *client.Client {
	return must(clients.Save(w.ctx, w.here, key, must(client.ParseValues(settings))))
}

// want expects a refusal with this reason or, given "", none.
func (w world) want(err error, reason string) {
	w.Helper()
	if reason == "" && err != nil || reason != "" && (!errors.Is(err, fault.Forbidden) || fault.Of(err).Reason != reason) {
		w.Fatalf("got %v, want %q", err, reason)
	}
}

// enrol expects the same of Check and Enrol.
func (w world) enrol(c *client.Client, e Evidence, reason string) *storage.Installation {
	w.Helper()
	w.want(Check(w.ctx, w.there, c, e), reason)
	i, err := Enrol(w.ctx, w.there, c, e)
	w.want(err, reason)
	return i
}

func (w world) licence(name string, terms Terms) string {
	w.Helper()
	_, key, err := SaveLicence(w.ctx, w.here, name, terms)
	w.want(err, "")
	return key
}

func (w world) stored() []storage.Installation {
	return must(w.here.Store.Installations(w.ctx, "", 100))
}

// race enrols 16 at once over both replicas, and counts those that got in. The rest must be refused for reason.
func (w world) race(c *client.Client, reason string, evidence func(int) Evidence) (admitted int) {
	w.Helper()
	errs := make([]error, 16)
	var racers sync.WaitGroup
	for i := range errs {
		racers.Go(func() { _, errs[i] = Enrol(w.ctx, []*tenant.Tenant{w.here, w.there}[i%2], c, evidence(i)) })
	}
	racers.Wait()
	for _, err := range errs {
		if err == nil {
			admitted++
		} else {
			w.want(err, reason)
		}
	}
	return admitted
}

func TestAKeyEnrolsOncePerClient(t *testing.T) {
	eachWorld(t, func(w world) {
		app, e := w.client("app", nil), Evidence{Thumbprint: "a"}
		w.want(Check(w.ctx, w.here, app, e), "")
		undone := errors.New("the caller failed")
		err := w.here.Store.Tx(w.ctx, func(ctx context.Context) error {
			return errors.Join(w.here.Store.LockInstallation(ctx, must(Enrol(ctx, w.here, app, e)).ID), undone)
		})
		if err.Error() != undone.Error() || w.enrol(app, Evidence{}, "") != nil || len(w.stored()) != 0 {
			w.Fatalf("a check, a rollback (%v) or no key left %+v", err, w.stored())
		}
		first := w.enrol(app, e, "")
		if w.enrol(app, e, "").ID != first.ID || w.enrol(w.client("other", nil), e, "").ID == first.ID {
			w.Errorf("stored %+v", w.stored())
		}
		w.want(clients.Delete(w.ctx, w.here, "app"), "")
		w.want(CheckActive(w.ctx, w.there, first.ID), Gone)
	})
}

func TestSuspensionLiftsButABanIsFinal(t *testing.T) {
	eachWorld(t, func(w world) {
		app, e := w.client("app", client.Values{"max_apps_per_client": "1"}), Evidence{Thumbprint: "a"}
		id := w.enrol(app, e, "").ID
		for _, step := range [][3]string{{"suspended", Suspended, TooMany}, {"active", "", TooMany}, {"banned", Banned, ""}} {
			must(SetStatus(w.ctx, w.here, id, step[0]))
			w.want(CheckActive(w.ctx, w.there, id), step[1])
			w.enrol(app, e, step[1])
			w.enrol(app, Evidence{Thumbprint: "b"}, step[2])
		}
		_, err := SetStatus(w.ctx, w.here, id, storage.InstallationActive)
		if deleted := Delete(w.ctx, w.here, id); !errors.Is(err, fault.Conflict) || !errors.Is(deleted, fault.Conflict) {
			w.Errorf("lifting the ban: %v; deleting it: %v", err, deleted)
		}
		second := w.enrol(app, Evidence{Thumbprint: "b"}, "").ID
		w.want(Delete(w.ctx, w.here, second), "")
		w.enrol(app, Evidence{Thumbprint: "b"}, "")
		w.want(CheckActive(w.ctx, w.there, second), Gone)
	})
}

func TestLimitsHoldUnderConcurrentEnrolment(t *testing.T) {
	eachWorld(t, func(w world) {
		capped := w.client("capped", client.Values{"max_apps_per_client": "3"})
		if n := w.race(capped, TooMany, func(i int) Evidence { return Evidence{Thumbprint: fmt.Sprint(i)} }); n != 3 {
			w.Errorf("%d took 3 places", n)
		}
		sold := w.client("sold", client.Values{"platform": "licensed"})
		key := w.licence("acme", Terms{Client: &sold.Key, Seats: new(2)})
		if n := w.race(sold, LicenceFull, func(i int) Evidence { return Evidence{Thumbprint: fmt.Sprint(i), Licence: key} }); n != 2 {
			w.Errorf("%d took 2 seats", n)
		}
		for _, limit := range []string{"0", "1"} {
			w.race(w.client("same"+limit, client.Values{"max_apps_per_client": limit}), "", func(int) Evidence { return Evidence{Thumbprint: "a"} })
		}
		if n := len(w.stored()); n != 3+2+1+1 {
			w.Errorf("%d are stored", n)
		}
	})
}

func TestALicenceAdmitsItsSeatsWhileItIsLive(t *testing.T) {
	eachWorld(t, func(w world) {
		early := Evidence{Thumbprint: "early"}
		w.enrol(w.client("app", nil), early, "")
		app, other := w.client("app", client.Values{"platform": "licensed"}), w.client("other", client.Values{"platform": "licensed"})
		key, e := w.licence("acme", Terms{Client: &app.Key}), Evidence{Thumbprint: "a"}
		w.enrol(app, early, LicenceRequired)
		w.enrol(app, e, LicenceRequired)
		w.enrol(app, Evidence{Thumbprint: "a", Licence: key + "2"}, LicenceInvalid)
		w.enrol(other, Evidence{Thumbprint: "a", Licence: key}, LicenceInvalid)
		id := w.enrol(app, Evidence{Thumbprint: "a", Licence: strings.ToLower(key)}, "").ID
		w.enrol(app, Evidence{Thumbprint: "b", Licence: key}, LicenceFull)
		for _, step := range []struct {
			terms  Terms
			reason string
		}{
			{Terms{Expires: new(time.Now().Add(-time.Second))}, LicenceExpired},
			{Terms{Expires: new(time.Now().Add(time.Hour))}, ""},
			{Terms{Revoked: new(true), Seats: new(2)}, LicenceRevoked},
		} {
			if w.licence("acme", step.terms) != "" {
				w.Error("the key was shown again")
			}
			w.want(CheckActive(w.ctx, w.there, id), step.reason)
			w.enrol(app, e, step.reason)
			w.enrol(app, Evidence{Thumbprint: "a", Licence: key}, step.reason)
		}
		w.enrol(app, Evidence{Thumbprint: "a", Licence: w.licence("renewal", Terms{Client: &app.Key})}, "")
		w.want(CheckActive(w.ctx, w.there, id), "")
		w.want(DeleteLicence(w.ctx, w.here, "renewal"), "")
		w.want(CheckActive(w.ctx, w.there, id), LicenceRevoked)
		w.enrol(w.client("app", client.Values{"platform": "desktop"}), e, "")
		w.want(CheckActive(w.ctx, w.there, id), "")
	})
}
