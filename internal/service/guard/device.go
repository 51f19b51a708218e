package guard

import (
	"cmp"
	"context"
	"errors"

	"github.com/masks/masks/internal/domain/device"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/lib/vault"
	"github.com/masks/masks/storage"
)

// recogniseDevice goes by a secret. Failing that it goes by what the device says
// of itself, which can be copied, and so counts for less.
func (a *Attempt) recogniseDevice(ctx context.Context) (step Step, err error) {
	t := a.Tenant
	if a.bearer {
		a.byLikeness = a.Session.ByLikeness
		if a.Device, err = t.Store.Device(ctx, a.Session.DeviceID); errors.Is(err, fault.NotFound) {
			return Allow, nil
		}
		return Allow, err
	}
	a.byLikeness = false
	if a.Device, err = device.Recognise(ctx, t, a.User.ID, a.DeviceSecrets); a.Device != nil || err != nil || a.Evidence.Thumbprint != "" {
		return Allow, err
	}
	a.Device, err = device.Resembling(ctx, t, a.User.ID, a.Likeness)
	a.byLikeness = a.Device != nil
	return Allow, err
}

// recordDevice stores what this sign-in says of its device. It returns the secret of a new one.
func (a *Attempt) recordDevice(ctx context.Context, pending *Pending) (secret string, err error) {
	t, now, stranger := a.Tenant, a.Tenant.Clock.Now(), a.Device == nil
	if stranger {
		// We choose the secret: one that the caller brought could be a thief's, or a revoked one.
		secret = vault.Token()
		a.Device = device.New(t, a.User.ID, cmp.Or(a.keySecret(), secret))
		a.Device.ID = cmp.Or(pending.DeviceID, a.Device.ID)
	} else if a.Device, err = t.Store.Device(ctx, a.Device.ID); err != nil { // afresh, under the user's lock
		return "", err
	}
	d := a.Device
	if pending.Vouched && a.byLikeness && !d.Known {
		// The record may be a thief's, made earlier from the same network. Their secret and sessions must not rise with it.
		device.Rekey(t, d, vault.Token())
		if err := t.Store.DoubtSessions(ctx, a.User.ID, d.ID); err != nil {
			return "", err
		}
	}
	if d.Known = d.Known || pending.Vouched; pending.Vouched && !a.byLikeness {
		if err := t.Store.EstablishAdditions(ctx, a.User.ID, d.ID, now); err != nil {
			return "", err
		}
	}
	// After a factor that is not yet established this spares the user that factor, but the device stays unknown to the risk engine.
	if pending.TrustBy != "" && !a.byLikeness {
		d.Trust, d.TrustedBy, d.TrustedAt = storage.DeviceTrusted, string(pending.TrustBy), now
		if err := device.Record(ctx, t, d, "trusted"); err != nil {
			return "", err
		}
	}
	if !a.byLikeness && !a.bearer {
		device.Describe(ctx, d, a.Likeness)
	}
	if err := device.Seen(ctx, t, d); err != nil || !stranger {
		return "", err
	}
	if a.keySecret() != "" {
		secret = ""
	}
	return secret, a.announceDevice(ctx, pending)
}

// keySecret is the device secret that a DPoP key stands for. Nobody is ever told it.
func (a *Attempt) keySecret() string {
	if a.Evidence.Thumbprint == "" {
		return ""
	}
	return a.Tenant.Vault.Hash("device key", a.Evidence.Thumbprint)
}
