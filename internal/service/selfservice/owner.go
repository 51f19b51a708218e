package selfservice

import (
	"context"
	"slices"

	"github.com/masks/masks/internal/domain/device"
	"github.com/masks/masks/internal/domain/session"
	"github.com/masks/masks/internal/domain/token"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/policy/assurance"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/policy/risk"
	"github.com/masks/masks/internal/service/signin"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/storage"
)

// Owner is a user who calls a JSON API about their own account, with a token that was made for that.
type Owner struct {
	*token.Bearer
	Tenant *tenant.Tenant
}

// AsOwner refuses any token but a user's from a client with allow_direct_login, meant for
// that client: signing in to someone's app never hands that app the account.
func AsOwner(t *tenant.Tenant, b *token.Bearer) (*Owner, error) {
	if b.User == nil || b.Actor != nil || !b.Client.AllowDirectLogin || !slices.Equal(b.Audience, []string{b.Client.Key}) {
		return nil, fault.New(fault.Forbidden, "this token was not made for managing an account")
	}
	return &Owner{Bearer: b, Tenant: t}, nil
}

// AsOwnerThrough is AsOwner for a call that names its client. It refuses the token of any other, whose
// profile may ask less: an app that has a token checked takes the answer to mean that the user got into it.
func AsOwnerThrough(t *tenant.Tenant, c *client.Client, b *token.Bearer) (*Owner, error) {
	o, err := AsOwner(t, b)
	if err == nil && o.Client.Key != c.Key {
		return nil, fault.New(fault.Forbidden, "this token was made for another client").Why("client_mismatch")
	}
	return o, err
}

// Trusted refuses an owner whose live session is below a level.
func (o *Owner) Trusted(level risk.Level) error {
	if !risk.Level(o.Session.TrustLevel).AtLeast(level) {
		return fault.New(fault.Forbidden, "this needs a session at %s or above, and this one is at %s", level, o.Session.TrustLevel).Why(assurance.InsufficientTrust)
	}
	return nil
}

// Account returns the acts of the owner's session.
func (o *Owner) Account() Account { return Account{signin.OfBearer(o.Tenant, o.Client, o.Session)} }

// Reprove returns the account once the owner may make a change, counting answer as fresh proof.
func (o *Owner) Reprove(ctx context.Context, change assurance.Change, answer signin.Answer) (Account, error) {
	if err := o.Trusted(risk.Unverified); err != nil {
		return Account{}, err
	}
	own := o.Account()
	return own, own.Reprove(ctx, o.User, change, answer)
}

// CheckFactor is [signin.LiveSession.CheckFactor] for a session that is not at HIGH_RISK.
func (o *Owner) CheckFactor(ctx context.Context, answer signin.Answer) (assurance.Step, error) {
	if err := o.Trusted(risk.Unverified); err != nil {
		return "", err
	}
	return o.Account().CheckFactor(ctx, answer)
}

// BeginStepUp is [signin.LiveSession.BeginStepUp] for a session that is not at HIGH_RISK.
func (o *Owner) BeginStepUp(ctx context.Context, method assurance.Method) (signin.StepUp, error) {
	if err := o.Trusted(risk.Unverified); err != nil {
		return signin.StepUp{}, err
	}
	return o.Account().BeginStepUp(ctx, method)
}

// AuthenticatorUnconfirmed reports whether the owner's latest authenticator app was added with the password alone, and is still not confirmed.
func (o *Owner) AuthenticatorUnconfirmed(ctx context.Context) (bool, error) {
	user, err := o.Tenant.Store.User(ctx, o.User.ID) // this request may have changed it
	if err != nil {
		return false, err
	}
	return user.Provenance.Of(assurance.CredentialOf(assurance.ByOTP), o.Tenant.Clock.Now()).Unconfirmed, nil
}

// Logout revokes one of the owner's sessions and, if it showed its device's secret, the others
// that did. One that only resembled the device may be on another. HIGH_RISK can end only itself.
func (o *Owner) Logout(ctx context.Context, sessionID string) error {
	t, distrusted := o.Tenant, o.Trusted(risk.Unverified)
	if distrusted != nil && sessionID != o.Session.ID {
		return distrusted
	}
	return t.Store.Tx(ctx, func(ctx context.Context) error {
		sessions, err := t.Store.UserSessions(ctx, o.User.ID)
		if err != nil {
			return err
		}
		i := slices.IndexFunc(sessions, func(s storage.Session) bool { return s.ID == sessionID })
		if i < 0 {
			return fault.New(fault.NotFound, "there is no such session")
		}
		named := sessions[i]
		for _, s := range sessions {
			sibling := s.DeviceID == named.DeviceID && !s.ByFingerprint && !named.ByFingerprint && distrusted == nil
			if err == nil && (s.ID == named.ID || sibling) {
				err = session.End(ctx, t, &s, storage.Revoked)
			}
		}
		return err
	})
}

// SetDeviceTrust records what the owner says of one of their devices. Trusting
// one needs FULL_TRUST, or a stolen password would trust itself.
func (o *Owner) SetDeviceTrust(ctx context.Context, id, trust string) (d *storage.Device, err error) {
	if !slices.Contains([]string{storage.DeviceTrusted, storage.DeviceUntrusted, storage.DevicePending}, trust) {
		return nil, fault.Field("trustStatus", "trust_invalid", "trustStatus is TRUSTED, UNTRUSTED or PENDING")
	}
	t := o.Tenant
	err = t.Store.Tx(ctx, func(ctx context.Context) error {
		if _, err := t.Store.LockUser(ctx, o.User.ID); err != nil {
			return err
		}
		d, err = device.FindOwned(ctx, t, o.User.ID, id)
		if err != nil {
			return err
		}
		d.Trust = trust
		if trust == storage.DeviceTrusted {
			if err := o.Trusted(risk.FullTrust); err != nil {
				return err
			}
			if d.Approved || o.Session.Approved() {
				return fault.New(fault.Forbidden, "a device that was approved from another cannot be trusted, or make one trusted")
			}
			d.Known = true
		} else {
			d.TrustedBy = ""
		}
		if err := t.Store.SaveDevice(ctx, d); err != nil {
			return err
		}
		return device.Record(ctx, t, d, "trust_changed")
	})
	return d, err
}
