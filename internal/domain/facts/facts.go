// Package facts reads what package assurance decides on.
package facts

import (
	"context"
	"errors"

	"github.com/masks/masks/internal/domain/device"
	"github.com/masks/masks/internal/domain/factor"
	"github.com/masks/masks/internal/domain/notify"
	"github.com/masks/masks/internal/domain/upstream"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/policy/assurance"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/internal/tenant/config"
	"github.com/masks/masks/storage"
)

// New returns the facts of a sign-in that starts now, and is about nobody yet. session may be nil.
func New(t *tenant.Tenant, mode assurance.Mode, c *client.Client, session *storage.Session, r assurance.Requirements) assurance.Facts {
	r.Direct = mode.OverAPI()
	f := assurance.Facts{Mode: mode, Client: c, Session: session, Progress: assurance.Progress{Requirements: r, Started: t.Clock.Now()}}
	f.Server = assurance.Server{WebAuthn: factor.WebAuthnWorks(t), VerifiesSignups: t.Signup().Effective() == config.SignupVerified}
	for _, channel := range []string{client.ChannelEmail, client.ChannelSMS} {
		if notify.Available(t, channel) {
			f.Server.Channels = append(f.Server.Channels, channel)
		}
	}
	return f
}

// OfBearer is New for a session that an access token continues.
func OfBearer(t *tenant.Tenant, c *client.Client, session *storage.Session) assurance.Facts {
	return New(t, assurance.Bearer, c, session, assurance.Requirements{AnyTrust: true})
}

// LoadProviders notes whose word the client takes, so that a session from another client's provider does not open this one.
func LoadProviders(ctx context.Context, t *tenant.Tenant, f *assurance.Facts) error {
	f.Providers = nil
	came := func(proofs storage.Proofs) bool { return !proofs[string(assurance.BySSO)].IsZero() }
	if (f.Pending == nil || !came(f.Pending.Proofs)) && (f.Session == nil || !came(f.Session.Proofs)) {
		return nil
	}
	offered, err := upstream.For(ctx, t, f.Client)
	for _, p := range offered {
		f.Providers = append(f.Providers, p.Key)
	}
	return err
}

// DeviceClaims is how a caller without a token says which device it is.
type DeviceClaims struct {
	Secrets []string
	// Fingerprint is what the device says of itself. It can be copied, so it is tried last and counts for less.
	Fingerprint string
}

// LoadCredentials reads the device and the factors of f.User.
func LoadCredentials(ctx context.Context, t *tenant.Tenant, f *assurance.Facts, claims DeviceClaims) (err error) {
	f.Device, f.ByFingerprint, err = recogniseDevice(ctx, t, f, claims)
	if err != nil {
		return err
	}
	f.Factors, err = factor.Load(ctx, t, f.User.ID)
	return err
}

func recogniseDevice(ctx context.Context, t *tenant.Tenant, f *assurance.Facts, claims DeviceClaims) (d *storage.Device, byFingerprint bool, err error) {
	if f.Mode == assurance.Bearer {
		d, err = t.Store.Device(ctx, f.Session.DeviceID)
		if errors.Is(err, fault.NotFound) {
			err = nil
		}
		return d, f.Session.ByFingerprint, err
	}
	d, err = device.Recognise(ctx, t, f.User.ID, claims.Secrets)
	if d != nil || err != nil {
		return d, false, err
	}
	d, err = device.FindByFingerprint(ctx, t, f.User.ID, claims.Fingerprint)
	return d, d != nil, err
}
