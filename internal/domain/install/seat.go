package install

import (
	"context"
	"errors"
	"strings"

	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/storage"
)

// seat keeps an installation on its licence while that is live, and otherwise puts it on the one whose key it shows.
func seat(ctx context.Context, t *tenant.Tenant, i *storage.Installation, c *client.Client, key string) error {
	if c.Platform != client.PlatformLicensed {
		i.LicenceID = "" // or CheckActive would go on holding it to a licence that it no longer needs
		return nil
	}
	if i.LicenceID != "" {
		if err := checkLicenceActive(ctx, t, i.LicenceID); !errors.Is(err, fault.Forbidden) || key == "" {
			return err
		}
	}
	if key == "" {
		return refuse(LicenceRequired, "a licence key is needed, in the %s header", LicenceHeader)
	}
	l, err := t.Store.LicenceByKey(ctx, c.ID, hashKey(t, key))
	if errors.Is(err, fault.NotFound) {
		return refuse(LicenceInvalid, "that is not a licence key for this app")
	}
	if err != nil {
		return err
	}
	if err := live(t, l); err != nil {
		return err
	}
	taken, err := t.Store.SeatsTaken(ctx, l.ID)
	if err == nil && taken >= l.Seats {
		return refuse(LicenceFull, "every seat of this licence is taken")
	}
	i.LicenceID = l.ID
	return err
}

func checkLicenceActive(ctx context.Context, t *tenant.Tenant, id string) error {
	l, err := t.Store.Licence(ctx, id)
	if errors.Is(err, fault.NotFound) {
		return refuse(LicenceRevoked, "the licence was deleted")
	}
	if err != nil {
		return err
	}
	return live(t, l)
}

func live(t *tenant.Tenant, l *storage.Licence) error {
	switch LicenceStatus(t, l) {
	case StatusRevoked:
		return refuse(LicenceRevoked, "the licence is revoked")
	case StatusExpired:
		return refuse(LicenceExpired, "the licence has expired")
	}
	return nil
}

// The states of a licence.
const (
	StatusActive  = "active"
	StatusExpired = "expired"
	StatusRevoked = "revoked"
)

// LicenceStatus returns the state that a licence is in now.
func LicenceStatus(t *tenant.Tenant, l *storage.Licence) string {
	switch {
	case l.Revoked:
		return StatusRevoked
	case l.ExpiresAt != nil && !t.Clock.Now().Before(*l.ExpiresAt):
		return StatusExpired
	}
	return StatusActive
}

// hashKey forgives what people do to a key that they type: case, spaces and hyphens.
func hashKey(t *tenant.Tenant, key string) string {
	return t.Vault.Hash("licence key", strings.ToUpper(strings.NewReplacer("-", "", " ", "").Replace(key)))
}
