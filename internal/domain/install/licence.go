package install

import (
	"context"
	"errors"
	"regexp"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/google/uuid"

	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/lib/textform"
	"github.com/masks/masks/internal/lib/vault"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/internal/tenant/audit"
	"github.com/masks/masks/storage"
)

// Terms are changes to a licence. A nil field stays as it is.
type Terms struct {
	// Client is the key of the client, fixed once the licence is issued.
	Client *string
	Seats  *int
	// Expires is the zero time for never.
	Expires *time.Time
	Revoked *bool
}

var licenceName = regexp.MustCompile(`^[\pL\pN_][\pL\pM\pN_.@+ -]*$`)

// FindLicence returns the licence with this name.
func FindLicence(ctx context.Context, t *tenant.Tenant, name string) (*storage.Licence, error) {
	l, err := t.Store.LicenceByName(ctx, name)
	if errors.Is(err, fault.NotFound) {
		err = fault.New(fault.NotFound, "there is no licence %s", textform.Quote(name))
	}
	return l, err
}

// SaveLicence changes a licence, or issues it. Only then is there a key, which cannot be had again.
func SaveLicence(ctx context.Context, t *tenant.Tenant, name string, terms Terms) (l *storage.Licence, key string, err error) {
	// Revise runs one at a time, so a change of seats cannot write back a revocation that it did not see.
	err = t.Store.Revise(ctx, func(ctx context.Context) error {
		action, write := "updated", t.Store.SaveLicence
		if l, err = FindLicence(ctx, t, name); errors.Is(err, fault.NotFound) {
			action, write, key = "issued", t.Store.AddLicence, newKey()
			l, err = newLicence(ctx, t, name, terms.Client, key)
		}
		if err != nil {
			return err
		}
		if err := terms.apply(l); err != nil {
			return err
		}
		if err := write(ctx, l); err != nil {
			return err
		}
		return recordLicence(ctx, t, l, action)
	})
	if err != nil {
		return nil, "", err
	}
	return l, key, nil
}

func newLicence(ctx context.Context, t *tenant.Tenant, name string, clientKey *string, key string) (*storage.Licence, error) {
	if !licenceName.MatchString(name) || utf8.RuneCountInString(name) > 128 {
		return nil, fault.Field("name", "invalid_name", "a licence needs a name of up to 128 letters, digits, spaces and _ . @ + -")
	}
	if clientKey == nil {
		return nil, fault.Field("client", "required", "there is no licence %s; to issue it, say which client it is for", textform.Quote(name))
	}
	c, err := t.Client(ctx, *clientKey)
	switch {
	case errors.Is(err, fault.NotFound):
		return nil, fault.Field("client", "unknown_client", "client: %v", err)
	case err != nil:
		return nil, err
	case c.Platform != client.PlatformLicensed:
		return nil, fault.Field("client", "not_licensed", "client: %s would never ask for the key; give it platform: licensed", c.Key)
	}
	return &storage.Licence{ID: uuid.NewString(), Name: name, ClientID: c.ID, ClientKey: c.Key, KeyHash: hashKey(t, key), Seats: 1}, nil
}

// newKey returns 150 random bits, in groups that can be read out: there is no 0, 1, I or O.
func newKey() string {
	const alphabet, groups, groupLength = "23456789ABCDEFGHJKLMNPQRSTUVWXYZ", 6, 5
	parts := make([]string, groups)
	for i := range parts {
		parts[i] = vault.Random(alphabet, groupLength)
	}
	return strings.Join(parts, "-")
}

func (terms Terms) apply(l *storage.Licence) error {
	if terms.Client != nil && *terms.Client != l.ClientKey {
		return fault.Field("client", "invalid_setting", "client: this licence is for %s; issue a new one for another client", l.ClientKey)
	}
	if terms.Seats != nil {
		l.Seats = *terms.Seats
	}
	if terms.Revoked != nil {
		l.Revoked = *terms.Revoked
	}
	if terms.Expires != nil {
		l.ExpiresAt = terms.Expires
		if terms.Expires.IsZero() {
			l.ExpiresAt = nil
		}
	}
	return nil
}

// DeleteLicence removes a licence. Its installations stop until they show the key of another.
func DeleteLicence(ctx context.Context, t *tenant.Tenant, name string) error {
	return t.Store.Tx(ctx, func(ctx context.Context) error {
		l, err := FindLicence(ctx, t, name)
		if err != nil {
			return err
		}
		if err := t.Store.DeleteLicence(ctx, l.ID); err != nil {
			return err
		}
		return recordLicence(ctx, t, l, "deleted")
	})
}

func recordLicence(ctx context.Context, t *tenant.Tenant, l *storage.Licence, action string) error {
	return audit.Record(ctx, t.Store, audit.Event{Type: audit.LicenceChange, Client: l.ClientKey, Details: audit.Details{
		"action": action, "licence": l.ID, "name": l.Name, "seats": l.Seats, "status": LicenceStatus(t, l), "expires": l.ExpiresAt,
	}})
}
