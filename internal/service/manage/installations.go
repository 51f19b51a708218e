package manage

import (
	"context"
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/masks/masks/internal/domain/install"
	"github.com/masks/masks/internal/lib/clock"
	"github.com/masks/masks/internal/lib/textform"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/storage"
)

type installationChanges struct{ status *string }

func installationForm() form[installationChanges] {
	return form[installationChanges]{
		field("status", "active; suspended, which stops it and its tokens for now; or banned, which is final.", asText,
			func(c *installationChanges) **string { return &c.status }, install.Statuses()...),
	}
}

// InstallationSettings lists what SaveInstallation takes.
func InstallationSettings() []Setting { return installationForm().settings() }

// SaveInstallation edits an installation. Only an app can create one, by enrolling.
func SaveInstallation(ctx context.Context, t *tenant.Tenant, id string, in Input) (*storage.Installation, error) {
	if err := checkManages(ctx, t); err != nil {
		return nil, err
	}
	changes, err := installationForm().read(in)
	if err != nil {
		return nil, err
	}
	if changes.status == nil {
		return install.Find(ctx, t, id)
	}
	return install.SetStatus(ctx, t, id, *changes.status)
}

// DeleteInstallation ends an installation's tokens and frees its seat. A banned one is refused.
func DeleteInstallation(ctx context.Context, t *tenant.Tenant, id string) error {
	if err := checkManages(ctx, t); err != nil {
		return err
	}
	return install.Delete(ctx, t, id)
}

func licenceForm(now clock.Clock) form[install.Terms] {
	type terms = install.Terms
	return form[terms]{
		field("client", "The client that it is for, which has platform: licensed.", asText, func(c *terms) **string { return &c.Client }),
		field("seats", "How many installations may enrol with it: 1 unless set.", asSeats, func(c *terms) **int { return &c.Seats }),
		field("expires", "Its last day in UTC (2030-12-31), a time in RFC 3339, a duration from now, or never.", expiryBy(now), func(c *terms) **time.Time { return &c.Expires }),
		field("status", "active, or revoked, which stops its installations and their tokens.", asRevoked, func(c *terms) **bool { return &c.Revoked }, install.StatusActive, install.StatusRevoked),
	}
}

func asSeats(text string) (int, error) { return textform.ParseInt(text, 1, math.MaxInt32) }

func asRevoked(text string) (bool, error) {
	if text != install.StatusActive && text != install.StatusRevoked {
		return false, fmt.Errorf("%s is neither active nor revoked", textform.Quote(text))
	}
	return text == install.StatusRevoked, nil
}

// expiryBy returns a reader of expiries, which counts a duration from the clock's time.
func expiryBy(now clock.Clock) func(string) (time.Time, error) {
	return func(text string) (time.Time, error) { return parseExpiry(text, now()) }
}

func parseExpiry(text string, now time.Time) (time.Time, error) {
	text = strings.TrimSpace(text)
	if text == "" || text == "never" {
		return time.Time{}, nil
	}
	if day, err := time.Parse(time.DateOnly, text); err == nil {
		return day.AddDate(0, 0, 1).Add(-time.Second), nil
	}
	if at, err := time.Parse(time.RFC3339, text); err == nil {
		return at.UTC(), nil
	}
	// A bare number is more likely a year, or days, than the seconds that it means elsewhere.
	if d, err := textform.ParseDuration(text); err == nil && strings.Trim(text, "0123456789") != "" {
		return now.Add(d).UTC(), nil
	}
	return time.Time{}, fmt.Errorf("%s is not a date like 2030-12-31, a duration like 1 year, or never", textform.Quote(text))
}

// LicenceSettings lists what SaveLicence takes.
func LicenceSettings() []Setting { return licenceForm(clock.System).settings() }

// SaveLicence edits the licence with this name, or issues it. Only then is there a key.
func SaveLicence(ctx context.Context, t *tenant.Tenant, name string, in Input) (l *storage.Licence, key string, err error) {
	if err := checkManages(ctx, t); err != nil {
		return nil, "", err
	}
	terms, err := licenceForm(t.Clock).read(in)
	if err != nil {
		return nil, "", err
	}
	return install.SaveLicence(ctx, t, name, terms)
}

// DeleteLicence removes a licence, and so stops its installations.
func DeleteLicence(ctx context.Context, t *tenant.Tenant, name string) error {
	if err := checkManages(ctx, t); err != nil {
		return err
	}
	return install.DeleteLicence(ctx, t, name)
}
