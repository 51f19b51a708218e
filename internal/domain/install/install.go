// Package install knows the installations of a client: the copies of an app, each one DPoP key.
// It decides which may enrol, by attestation, licence and number, and which are still in good standing.
package install

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/lib/textform"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/internal/tenant/audit"
	"github.com/masks/masks/storage"
)

// The request headers that Evidence comes from.
const (
	AttestationHeader = "OAuth-Client-Attestation"
	LicenceHeader     = "X-License-Key"
)

// The reasons for a refusal, each with the code fault.Forbidden.
const (
	Gone                = "installation_unknown"
	Suspended           = "installation_suspended"
	Banned              = "installation_banned"
	TooMany             = "installation_limit"
	NoAttester          = "attester_missing"
	AttestationRequired = "attestation_required"
	AttestationInvalid  = "attestation_invalid"
	LicenceRequired     = "licence_required"
	LicenceInvalid      = "licence_invalid"
	LicenceExpired      = "licence_expired"
	LicenceRevoked      = "licence_revoked"
	LicenceFull         = "licence_full"
)

func refuse(reason, format string, args ...any) *fault.Error {
	return fault.New(fault.Forbidden, format, args...).Why(reason)
}

// CheckActive refuses an installation that is gone, suspended or banned, or whose licence is expired or revoked.
func CheckActive(ctx context.Context, t *tenant.Tenant, id string) error {
	i, err := t.Store.Installation(ctx, id)
	if errors.Is(err, fault.NotFound) {
		return refuse(Gone, "this installation was removed; sign in again")
	}
	if err != nil {
		return err
	}
	if err := active(i); err != nil || i.LicenceID == "" {
		return err
	}
	return checkLicenceActive(ctx, t, i.LicenceID)
}

func active(i *storage.Installation) error {
	switch i.Status {
	case storage.InstallationActive:
		return nil
	case storage.InstallationSuspended:
		return refuse(Suspended, "this installation is suspended")
	}
	return refuse(Banned, "this installation is banned")
}

// Find returns the installation with this id.
func Find(ctx context.Context, t *tenant.Tenant, id string) (*storage.Installation, error) {
	i, err := t.Store.Installation(ctx, id)
	if errors.Is(err, fault.NotFound) {
		err = fault.New(fault.NotFound, "there is no installation %s", textform.Quote(id))
	}
	return i, err
}

// Statuses lists the states of an installation.
func Statuses() []string {
	return []string{storage.InstallationActive, storage.InstallationSuspended, storage.InstallationBanned}
}

// SetStatus suspends, restores or bans an installation. A ban is final.
func SetStatus(ctx context.Context, t *tenant.Tenant, id, status string) (i *storage.Installation, err error) {
	if !slices.Contains(Statuses(), status) {
		return nil, fault.Field("status", "invalid_setting", "status: %s is not supported%s", textform.Quote(status), textform.Hint(status, Statuses()))
	}
	err = t.Store.Tx(ctx, func(ctx context.Context) error {
		done, err := t.Store.SetInstallationStatus(ctx, id, status)
		if err != nil {
			return err
		}
		switch i, err = Find(ctx, t, id); {
		case err != nil:
			return err
		case done:
			return record(ctx, t, i, status)
		case status != storage.InstallationBanned:
			return banIsFinal(id)
		}
		return nil
	})
	return i, err
}

// Delete forgets an installation, which ends its tokens and frees its seat. Its key may enrol again, so a banned one is kept.
func Delete(ctx context.Context, t *tenant.Tenant, id string) error {
	return t.Store.Tx(ctx, func(ctx context.Context) error {
		i, err := Find(ctx, t, id)
		if err != nil {
			return err
		}
		if done, err := t.Store.DeleteInstallation(ctx, id); err != nil || !done {
			return cmp.Or(err, banIsFinal(id))
		}
		return record(ctx, t, i, "deleted")
	})
}

func banIsFinal(id string) error {
	return fault.New(fault.Conflict, "installation %s is banned, and a ban is final", id).Why(Banned)
}

func record(ctx context.Context, t *tenant.Tenant, i *storage.Installation, action string) error {
	details := audit.Details{"action": action, "installation": i.ID}
	if i.Verdict != "" {
		details["attestation"] = i.Verdict
	}
	if i.LicenceID != "" {
		details["licence"] = i.LicenceID
	}
	return audit.Record(ctx, t.Store, audit.Event{Type: audit.InstallationChange, Client: i.ClientKey, Details: details})
}
