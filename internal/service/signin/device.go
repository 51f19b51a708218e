package signin

import (
	"cmp"
	"context"

	"github.com/masks/masks/internal/domain/device"
	"github.com/masks/masks/internal/domain/recovery"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/lib/vault"
	"github.com/masks/masks/internal/policy/assurance"
	"github.com/masks/masks/storage"
)

// recordDevice stores what a sign-in says of its device. It returns the secret of a new one.
func recordDevice(ctx context.Context, a *Attempt) (secret string, err error) {
	t, now, pending, isNew := a.Tenant, a.Tenant.Clock.Now(), a.Pending, a.Device == nil
	if isNew {
		// We choose the secret: one that the caller brought could be a thief's, or a revoked one.
		secret = vault.Token()
		a.Device = device.New(t, a.User.ID, cmp.Or(keySecret(a), secret))
		a.Device.ID = cmp.Or(pending.DeviceID, a.Device.ID)
	} else if a.Device, err = t.Store.Device(ctx, a.Device.ID); err != nil { // afresh, under the user's lock
		return "", err
	}
	d := a.Device
	if pending.Vouched && a.ByFingerprint && !d.Known {
		// The record may be a thief's, made earlier from the same network. Their secret and sessions must not rise with it.
		device.Rekey(t, d, vault.Token())
		if err := t.Store.DoubtSessions(ctx, a.User.ID, d.ID); err != nil {
			return "", err
		}
	}
	d.Known = d.Known || pending.Vouched
	if pending.Vouched && !a.ByFingerprint {
		if err := t.Store.EstablishAdditions(ctx, a.User.ID, d.ID, now); err != nil {
			return "", err
		}
	}
	// After a factor that is not yet established this spares the user that factor, but the device stays unknown to the risk engine.
	if pending.TrustBy != "" && !a.ByFingerprint {
		d.Trust, d.TrustedBy, d.TrustedAt = storage.DeviceTrusted, string(pending.TrustBy), now
		if err := device.Record(ctx, t, d, "trusted"); err != nil {
			return "", err
		}
	}
	if !a.ByFingerprint && a.Mode != assurance.Bearer {
		device.Describe(ctx, d, a.Fingerprint)
	}
	if err := device.Seen(ctx, t, d); err != nil || !isNew {
		return "", err
	}
	if keySecret(a) != "" {
		secret = ""
	}
	// There is no need of a notice when the account was just made on the device, or its mailbox just let it in.
	if pending.ByMail() || a.User.CreatedAt.After(a.Started) {
		return secret, nil
	}
	return secret, recovery.AnnounceDevice(ctx, t, a.User, d, appName(a.Client), a.Requirements.Locales)
}

// keySecret is the device secret that a DPoP key stands for. Nobody is ever told it.
func keySecret(a *Attempt) string {
	if a.installation.Thumbprint == "" {
		return ""
	}
	return a.Tenant.Vault.Hash("device key", a.installation.Thumbprint)
}

// familiarDevice returns a user's record of the caller's device, if it has signed in to their account before and shows its secret.
func familiarDevice(ctx context.Context, a *Attempt, userID string) (*storage.Device, error) {
	if a.Mode != assurance.Bearer || a.Session.ByFingerprint {
		return device.Recognise(ctx, a.Tenant, userID, a.DeviceSecrets)
	}
	d, err := device.FindOwned(ctx, a.Tenant, userID, a.Session.DeviceID)
	if fault.Of(err) != nil {
		return nil, nil
	}
	return d, err
}
