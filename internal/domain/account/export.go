package account

import (
	"context"
	"errors"
	"time"

	"github.com/masks/masks/internal/domain/device"
	"github.com/masks/masks/internal/domain/factor"
	"github.com/masks/masks/internal/domain/session"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/internal/tenant/audit"
	"github.com/masks/masks/storage"
)

const maxExportedEvents = 10_000

// Data is what is kept about a user, for them to take away. Each field is copied by
// name, so a secret that is added to a stored row does not find its way in.
type Data struct {
	ExportedAt      time.Time      `json:"exportedAt"`
	Profile         profileData    `json:"profile"`
	Factors         []factorData   `json:"factors"`
	BackupCodesLeft int            `json:"backupCodesLeft"`
	Providers       []providerData `json:"linkedProviders"`
	Devices         []deviceData   `json:"devices"`
	Sessions        []sessionData  `json:"sessions"`
	Apps            []App          `json:"apps"`
	Log             []eventData    `json:"securityLog"`
	// LogTruncated says that older events were left out.
	LogTruncated bool `json:"securityLogTruncated"`
}

type profileData struct {
	ID              string     `json:"id"`
	Name            string     `json:"name,omitempty"`
	Nickname        string     `json:"nickname,omitempty"`
	Email           string     `json:"email,omitempty"`
	EmailVerifiedAt *time.Time `json:"emailVerifiedAt,omitempty"`
	Phone           string     `json:"phone,omitempty"`
	PhoneVerifiedAt *time.Time `json:"phoneVerifiedAt,omitempty"`
	Address         string     `json:"postalAddress,omitempty"`
	HasPassword     bool       `json:"hasPassword"`
	Roles           []string   `json:"roles,omitempty"`
	Scopes          []string   `json:"scopes,omitempty"`
	CreatedAt       time.Time  `json:"createdAt"`
	UpdatedAt       time.Time  `json:"updatedAt"`
}

type factorData struct {
	Kind    string     `json:"kind"`
	Name    string     `json:"name,omitempty"`
	AddedAt time.Time  `json:"addedAt"`
	UsedAt  *time.Time `json:"usedAt,omitempty"`
}

type providerData struct {
	Provider string    `json:"provider"`
	Issuer   string    `json:"issuer"`
	Subject  string    `json:"subject"`
	Label    string    `json:"label,omitempty"`
	LinkedAt time.Time `json:"linkedAt"`
}

type sighting struct {
	ID        string    `json:"id"`
	UserAgent string    `json:"userAgent"`
	Address   string    `json:"ipAddress"`
	CreatedAt time.Time `json:"createdAt"`
	SeenAt    time.Time `json:"seenAt"`
	// ClientName is set for a device that was approved from another.
	ClientName string `json:"clientName,omitempty"`
}

type deviceData struct {
	sighting
	Trust   string `json:"trustStatus"`
	Revoked bool   `json:"revoked"`
}

type sessionData struct {
	sighting
	DeviceID string         `json:"deviceId"`
	Methods  storage.Proofs `json:"methods"`
}

type eventData struct {
	At      time.Time     `json:"at"`
	Type    string        `json:"type"`
	Success bool          `json:"success"`
	Client  string        `json:"client,omitempty"`
	Address string        `json:"ipAddress,omitempty"`
	ByOther bool          `json:"byAdministrator,omitempty"`
	Details audit.Details `json:"details,omitempty"`
}

// Export gathers a user's data, and records that it was taken.
func Export(ctx context.Context, t *tenant.Tenant, u *storage.User) (*Data, error) {
	factors, factorsErr := factor.Load(ctx, t, u.ID)
	identities, identitiesErr := t.Store.Identities(ctx, u.ID)
	devices, devicesErr := device.List(ctx, t, u.ID)
	sessions, sessionsErr := session.Live(ctx, t, u.ID)
	apps, appsErr := Apps(ctx, t, u.ID)
	events, eventsErr := Events(ctx, t, storage.EventFilter{UserID: u.ID, Limit: maxExportedEvents + 1})
	if err := errors.Join(factorsErr, identitiesErr, devicesErr, sessionsErr, appsErr, eventsErr); err != nil {
		return nil, err
	}
	data := &Data{
		ExportedAt: t.Clock.Now().UTC(), Profile: profileOf(t, u), BackupCodesLeft: factors.BackupCodes, Apps: append([]App{}, apps...),
		Factors: each(factors.All, func(f storage.Factor) factorData { return factorData{f.Kind, f.Name, f.CreatedAt, f.UsedAt} }),
		Providers: each(identities, func(i storage.Identity) providerData {
			return providerData{i.Provider, i.Issuer, i.Subject, i.Label, i.CreatedAt}
		}),
		Devices: each(devices, func(d storage.Device) deviceData {
			return deviceData{sighting{d.ID, d.UserAgent, d.Address, d.CreatedAt, d.SeenAt, d.ClientName}, d.Trust, d.Revoked}
		}),
		Sessions: each(sessions, func(s storage.Session) sessionData {
			return sessionData{sighting{s.ID, s.UserAgent, s.Address, s.CreatedAt, s.SeenAt, s.ClientName}, s.DeviceID, s.Proofs}
		}),
		Log: each(events[:min(len(events), maxExportedEvents)], eventOf), LogTruncated: len(events) > maxExportedEvents,
	}
	return data, audit.Record(ctx, t.Store, audit.Event{Type: audit.UserChange, UserID: u.ID, Details: audit.Details{"action": "exported"}})
}

func profileOf(t *tenant.Tenant, u *storage.User) profileData {
	return profileData{
		ID: u.ID, Name: u.Name, Nickname: u.Nickname, Address: u.Address, HasPassword: u.PasswordHash != "",
		Email: u.Email, EmailVerifiedAt: u.EmailVerifiedAt, Phone: u.Phone, PhoneVerifiedAt: u.PhoneVerifiedAt,
		Roles: t.Roles().Names(u.RoleIDs), Scopes: u.Scopes, CreatedAt: u.CreatedAt, UpdatedAt: u.UpdatedAt,
	}
}

func eventOf(e Event) eventData {
	return eventData{e.At, string(e.Type), e.Success, e.ClientKey, e.Address, e.ByAdministrator, e.Details}
}

// each never returns nil, so that an empty list is [] in JSON.
func each[From, To any](rows []From, convert func(From) To) []To {
	converted := make([]To, len(rows))
	for i, row := range rows {
		converted[i] = convert(row)
	}
	return converted
}
