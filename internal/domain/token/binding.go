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
func (req *Request) checkKey() error {
	if req.Grant.Thumbprint != "" && req.Grant.Thumbprint != req.Evidence.Thumbprint {
		return errInvalid("the grant is bound to a DPoP key that this request does not prove")
	}
	return nil
}

// RegisterInstallation registers the installation of a client that acts for itself.
func (req *Request) RegisterInstallation(ctx context.Context) error {
	installation, err := install.Enrol(ctx, req.Issuer.Tenant, req.Client, req.Evidence)
	if installation != nil {
		req.installationID = installation.ID
	}
	return err
}

// bind ties a user's grant to the caller's key and installation, the first time that there is one. Call it in a transaction.
func (req *Request) bind(ctx context.Context) error {
	if req.Evidence.Thumbprint == "" {
		return nil
	}
	// Even a bound grant enrols again: its client may since have come to need a licence or an attestation.
	if err := req.RegisterInstallation(ctx); err != nil || req.Grant.InstallationID != "" {
		return err
	}
	t := req.Issuer.Tenant
	if limit := req.Client.MaxDevicesPerApp; limit > 0 {
		if err := t.Store.LockInstallation(ctx, req.installationID); err != nil {
			return err
		}
		others, err := t.Store.InstallationUsers(ctx, req.installationID, req.User.ID, req.Now)
		if err != nil {
			return err
		}
		err = req.makeRoom(others, limit, func(userID string) error {
			if err := t.Store.RevokeInstallationGrants(ctx, req.installationID, userID); err != nil {
				return err
			}
			return audit.Record(ctx, t.Store, audit.Event{Type: audit.DeviceChange, UserID: userID, Client: req.Client.Key,
				Details: audit.Details{"action": "replaced", "installationId": req.installationID}})
		})
		if err != nil {
			return err
		}
	}
	req.Grant.Thumbprint, req.Grant.InstallationID = req.Evidence.Thumbprint, req.installationID
	return t.Store.BindGrant(ctx, req.Grant)
}

// limitDevices holds a user to the client's number of devices. Call it in the transaction that stores their new grant.
func (req *Request) limitDevices(ctx context.Context) error {
	t, limit := req.Issuer.Tenant, req.Client.MaxDevicesPerUser
	if limit == 0 {
		return nil
	}
	if _, err := t.Store.LockUser(ctx, req.User.ID); err != nil {
		return err
	}
	// A sign-in beside this one may have replaced this very device.
	if s, err := t.Store.Session(ctx, req.Session.ID); err != nil {
		return err
	} else if s.Ending != "" {
		return errDeviceLimit()
	}
	others, err := t.Store.ClientDevices(ctx, req.User.ID, req.Client.Key, req.Session.DeviceID, req.Now)
	if err != nil {
		return err
	}
	return req.makeRoom(others, limit, func(deviceID string) error {
		_, err := device.Revoke(ctx, t, req.User.ID, deviceID)
		if errors.Is(err, fault.NotFound) { // forgotten already
			return nil
		}
		return err
	})
}

// makeRoom leaves a place for one more beside others, which are the oldest first.
func (req *Request) makeRoom(others []string, limit int, evict func(string) error) error {
	excess := len(others) + 1 - limit
	if excess > 0 && req.Client.OnDeviceLimit == client.Reject {
		return errDeviceLimit()
	}
	for _, id := range others[:max(excess, 0)] {
		if err := evict(id); err != nil {
			return err
		}
	}
	return nil
}

// RecordDenial returns err, having audited it if it turns away a user who has signed in, as a limit on devices
// or installations does. Call it outside the transaction that err undid.
func (req *Request) RecordDenial(ctx context.Context, err error) error {
	f := fault.Of(err)
	if f == nil || f.Code != fault.Forbidden || req.User == nil {
		return err
	}
	return cmp.Or(audit.Record(ctx, req.Issuer.Store, audit.Event{Type: audit.LoginDenied, Failed: true, UserID: req.User.ID, Client: req.Grant.ClientKey,
		Details: audit.Details{"check": "device", "reason": f.Reason, "deviceId": req.Session.DeviceID}}), err)
}

func errDeviceLimit() error {
	return fault.New(fault.Forbidden, "this client's limit of devices is reached; sign out on another one first").Why("device_limit")
}
