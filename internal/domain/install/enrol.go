package install

import (
	"context"
	"errors"
	"time"

	"github.com/google/uuid"

	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/storage"
)

// seenEvery is how stale SeenAt may get, which spares most requests a write.
const seenEvery = time.Minute

// Evidence is what a request shows of its installation.
type Evidence struct {
	// Thumbprint names the key of a DPoP proof that was verified.
	Thumbprint string
	// Attestation and Licence are the values of AttestationHeader and LicenceHeader.
	Attestation, Licence string
}

// Check refuses what Enrol would, and writes nothing, so it may run before any credential is checked.
// With no thumbprint there is no installation to refuse: the caller holds the request to Client.NeedsPoP.
func Check(ctx context.Context, t *tenant.Tenant, c *client.Client, e Evidence) error {
	if e.Thumbprint == "" {
		return nil
	}
	_, err := admit(ctx, t, c, e)
	return err
}

// Enrol returns the installation that has this key, storing it if it is new, or nil if there is no thumbprint.
// It is for after a credential has passed: strangers must not be able to use up the seats.
func Enrol(ctx context.Context, t *tenant.Tenant, c *client.Client, e Evidence) (*storage.Installation, error) {
	if e.Thumbprint == "" {
		return nil, nil
	}
	a, err := admit(ctx, t, c, e)
	if err != nil {
		return nil, err
	}
	if a.isNew || a.changed {
		err = t.Store.Tx(ctx, func(ctx context.Context) (err error) {
			a, err = store(ctx, t, c, e)
			return err
		})
	} else if now := t.Clock.Now(); now.Sub(a.SeenAt) > seenEvery {
		a.SeenAt = now
		err = t.Store.TouchInstallation(ctx, a.Installation)
	}
	if errors.Is(err, fault.NotFound) {
		err = refuse(Gone, "this installation or its client was just removed; try again")
	}
	if err != nil {
		return nil, err
	}
	return a.Installation, nil
}

// admission is an installation as it will be once stored.
type admission struct {
	*storage.Installation
	isNew, changed bool
}

// store decides again, now alone among the client's enrolments if there is anything to count.
func store(ctx context.Context, t *tenant.Tenant, c *client.Client, e Evidence) (admission, error) {
	if c.MaxAppsPerClient > 0 || c.Platform == client.PlatformLicensed {
		if err := t.Store.LockEnrolment(ctx, c.ID); err != nil {
			return admission{}, err
		}
	}
	a, err := admit(ctx, t, c, e)
	if err != nil || !a.isNew && !a.changed {
		return a, err
	}
	a.SeenAt = t.Clock.Now()
	if !a.isNew {
		if err := t.Store.SaveEnrolment(ctx, a.Installation); err != nil {
			return a, err
		}
		return a, record(ctx, t, a.Installation, "updated")
	}
	switch added, err := t.Store.AddInstallation(ctx, a.Installation); {
	case err != nil:
		return a, err
	case !added: // another request with this key came first
		return store(ctx, t, c, e)
	}
	return a, record(ctx, t, a.Installation, "enrolled")
}

func admit(ctx context.Context, t *tenant.Tenant, c *client.Client, e Evidence) (admission, error) {
	a, err := decide(ctx, t, c, e)
	if refusal := fault.Of(err); refusal != nil && (refusal.Reason == LicenceFull || refusal.Reason == TooMany) {
		// The last place may have gone to this very key, between looking for it and counting.
		return decide(ctx, t, c, e)
	}
	return a, err
}

func decide(ctx context.Context, t *tenant.Tenant, c *client.Client, e Evidence) (admission, error) {
	i, err := t.Store.InstallationByKey(ctx, c.ID, e.Thumbprint)
	isNew := errors.Is(err, fault.NotFound)
	if isNew {
		i = &storage.Installation{ID: uuid.NewString(), ClientID: c.ID, ClientKey: c.Key, Thumbprint: e.Thumbprint, Status: storage.InstallationActive}
	} else if err != nil {
		return admission{}, err
	}
	before := *i
	if err := active(i); err != nil {
		return admission{}, err
	}
	if err := attest(i, c, e.Attestation, t.Clock.Now()); err != nil {
		return admission{}, err
	}
	if err := seat(ctx, t, i, c, e.Licence); err != nil {
		return admission{}, err
	}
	if isNew {
		if err := checkRoom(ctx, t, c); err != nil {
			return admission{}, err
		}
	}
	return admission{Installation: i, isNew: isNew, changed: *i != before}, nil
}

func checkRoom(ctx context.Context, t *tenant.Tenant, c *client.Client) error {
	if c.MaxAppsPerClient == 0 {
		return nil
	}
	n, err := t.Store.CountInstallations(ctx, c.ID)
	if err == nil && n >= c.MaxAppsPerClient {
		return refuse(TooMany, "this app has as many installations as it may")
	}
	return err
}
