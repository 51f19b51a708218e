package token

import (
	"cmp"
	"context"
	"errors"

	"github.com/masks/masks/internal/domain/device"
	"github.com/masks/masks/internal/domain/install"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/internal/tenant/audit"
	"github.com/masks/masks/storage"
)

// GrantOf returns the grant that a refresh token belongs to, or an empty one. It does not say that the token is good.
func GrantOf(ctx context.Context, t *tenant.Tenant, refreshToken string) (grant *storage.Grant, err error) {
	row, err := t.Store.Token(ctx, storage.RefreshToken, Hash(t, refreshToken))
	if err == nil {
		grant, err = t.Store.Grant(ctx, row.GrantID)
	}
	if errors.Is(err, fault.NotFound) {
		return &storage.Grant{}, nil
	}
	return grant, err
}

// checkKey refuses a code or refresh token that is bound to a DPoP key other than the caller's.
func (o *Order) checkKey() error {
	if o.Grant.Thumbprint != "" && o.Grant.Thumbprint != o.Evidence.Thumbprint {
		return dead("the grant is bound to a DPoP key that this request does not prove")
	}
	return nil
}

// Enrol registers the installation of a client that acts for itself.
func (o *Order) Enrol(ctx context.Context) error {
	installation, err := install.Enrol(ctx, o.Issuer.Tenant, o.Client, o.Evidence)
	if installation != nil {
		o.installationID = installation.ID
	}
	return err
}

// bind ties a user's grant to the caller's key and installation, the first time that there is one. Call it in a transaction.
func (o *Order) bind(ctx context.Context) error {
	if o.Evidence.Thumbprint == "" {
		return nil
	}
	// Even a bound grant enrols again: its client may since have come to need a licence or an attestation.
	if err := o.Enrol(ctx); err != nil || o.Grant.InstallationID != "" {
		return err
	}
	t := o.Issuer.Tenant
	if limit := o.Client.MaxDevicesPerApp; limit > 0 {
		if err := t.Store.LockInstallation(ctx, o.installationID); err != nil {
			return err
		}
		others, err := t.Store.InstallationUsers(ctx, o.installationID, o.User.ID, o.Now)
		if err != nil {
			return err
		}
		err = o.makeRoom(others, limit, func(userID string) error {
			if err := t.Store.RevokeInstallationGrants(ctx, o.installationID, userID); err != nil {
				return err
			}
			return audit.Record(ctx, t.Store, audit.Event{Type: audit.DeviceChange, UserID: userID, Client: o.Client.Key,
				Details: audit.Details{"action": "replaced", "installationId": o.installationID}})
		})
		if err != nil {
			return err
		}
	}
	o.Grant.Thumbprint, o.Grant.InstallationID = o.Evidence.Thumbprint, o.installationID
	return t.Store.BindGrant(ctx, o.Grant)
}

// limitDevices holds a user to the client's number of devices. Call it in the transaction that stores their new grant.
func (o *Order) limitDevices(ctx context.Context) error {
	t, limit := o.Issuer.Tenant, o.Client.MaxDevicesPerUser
	if limit == 0 {
		return nil
	}
	if _, err := t.Store.LockUser(ctx, o.User.ID); err != nil {
		return err
	}
	// A sign-in beside this one may have replaced this very device.
	if s, err := t.Store.Session(ctx, o.Session.ID); err != nil {
		return err
	} else if s.Ending != "" {
		return errDeviceLimit()
	}
	others, err := t.Store.ClientDevices(ctx, o.User.ID, o.Client.Key, o.Session.DeviceID, o.Now)
	if err != nil {
		return err
	}
	return o.makeRoom(others, limit, func(deviceID string) error {
		_, err := device.Revoke(ctx, t, o.User.ID, deviceID)
		if errors.Is(err, fault.NotFound) { // forgotten already
			return nil
		}
		return err
	})
}

// makeRoom leaves a place for one more beside others, which are the oldest first.
func (o *Order) makeRoom(others []string, limit int, evict func(string) error) error {
	excess := len(others) + 1 - limit
	if excess > 0 && o.Client.OnDeviceLimit == client.Reject {
		return errDeviceLimit()
	}
	for _, id := range others[:max(excess, 0)] {
		if err := evict(id); err != nil {
			return err
		}
	}
	return nil
}

// Denied returns err, having audited it if it turns away a user who has signed in, as a limit on devices
// or installations does. Call it outside the transaction that err undid.
func (o *Order) Denied(ctx context.Context, err error) error {
	f := fault.Of(err)
	if f == nil || f.Code != fault.Forbidden || o.User == nil {
		return err
	}
	return cmp.Or(audit.Record(ctx, o.Issuer.Store, audit.Event{Type: audit.LoginDenied, Failed: true, UserID: o.User.ID, Client: o.Grant.ClientKey,
		Details: audit.Details{"check": "device", "reason": f.Reason, "deviceId": o.Session.DeviceID}}), err)
}

func errDeviceLimit() error {
	return fault.New(fault.Forbidden, "this client's limit of devices is reached; sign out on another one first").Why("device_limit")
}
