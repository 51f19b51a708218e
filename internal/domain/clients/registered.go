package clients

import (
	"context"
	"errors"
	"maps"
	"strings"
	"time"

	"github.com/google/uuid"

	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/lib/vault"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/internal/tenant/audit"
	"github.com/masks/masks/storage"
)

const (
	generatedPrefix = "dyn_"

	// A client that nobody wants yet lasts unwantedLife or, once the tenant is full, shelteredFor.
	unwantedLife = 24 * time.Hour
	shelteredFor = 15 * time.Minute
	// idleLife is how long any other lasts after its last token. It is longer than any token of theirs.
	idleLife  = 90 * 24 * time.Hour
	dropBatch = 200
)

// GeneratedKey reports whether key looks like one that Register made, which the directory may know.
func GeneratedKey(key string) bool { return strings.HasPrefix(key, generatedPrefix) }

// Register stores a client under a new key. admit runs in the same transaction, and may refuse.
func Register(ctx context.Context, t *tenant.Tenant, r storage.Registration, admit func(context.Context, *client.Client) error) (c *client.Client, err error) {
	row := &storage.Client{ID: uuid.NewString(), Key: generatedPrefix + vault.Random(vault.Base58, 24), Registration: r}
	if err := makeRoom(ctx, t); err != nil {
		return nil, err
	}
	if !t.IsDefault() {
		if err := t.AddRoute(ctx, row.Key); err != nil {
			return nil, err
		}
	}
	err = t.Store.Tx(ctx, func(ctx context.Context) error {
		if err := addRegistration(ctx, t, row); err != nil {
			return err
		}
		if c, err = t.ClientRows().Resolve(ctx, row, nil); err != nil {
			return err
		}
		return admit(ctx, c)
	})
	if err != nil {
		t.DropRoutes(ctx, row.Key)
		return nil, err
	}
	return c, nil
}

// SaveMetadata returns a self-registered client as it would be with other metadata, and stores that if it can be.
func SaveMetadata(ctx context.Context, t *tenant.Tenant, key, metadata string) (*client.Client, error) {
	row, stored, err := t.ClientRows().Read(ctx, key)
	if err != nil {
		return nil, err
	}
	row.Metadata = metadata
	c, err := t.ClientRows().Resolve(ctx, row, stored)
	if err != nil {
		return nil, err
	}
	return c, t.Store.SaveMetadata(ctx, row)
}

// Keep puts off the expiry of a self-registered client that a user approves, or that gets a token.
// One with a metadata document gets its row here, so none is stored on a stranger's word alone.
func Keep(ctx context.Context, t *tenant.Tenant, c *client.Client) error {
	if c == nil || !c.SelfRegistered || t.Clock.Until(c.ExpiresAt) > idleLife-24*time.Hour {
		return nil
	}
	if !c.CreatedAt.IsZero() {
		return t.Store.KeepRegistration(ctx, c.ID, t.Clock.Now().Add(idleLife))
	}
	if err := makeRoom(ctx, t); err != nil {
		return err
	}
	row := t.ClientRows().OfDocument(c.Key)
	row.Metadata, row.Wanted = c.Metadata, true
	return t.Store.Tx(ctx, func(ctx context.Context) error { return addRegistration(ctx, t, row) })
}

// addRegistration needs a transaction, in which the cap holds across replicas.
func addRegistration(ctx context.Context, t *tenant.Tenant, row *storage.Client) error {
	if n, err := t.Store.CountRegistrations(ctx); err != nil {
		return err
	} else if n >= t.Config.MaxRegisteredClients {
		return fault.New(fault.RateLimited, "this server holds all the self-registered clients that it may; try again later").Until(t.Clock.Now().Add(shelteredFor))
	}
	row.ExpiresAt = new(t.Clock.Now().Add(unwantedLife))
	if row.Wanted {
		row.ExpiresAt = new(t.Clock.Now().Add(idleLife))
	}
	_, err := t.ClientRows().Insert(ctx, row)
	return err
}

// makeRoom drops the oldest client that nobody wanted, so that a past flood does not keep others out.
func makeRoom(ctx context.Context, t *tenant.Tenant) error {
	if n, err := t.Store.CountRegistrations(ctx); err != nil || n < t.Config.MaxRegisteredClients {
		return err
	}
	keys, err := t.Store.DropRegistrations(ctx, false, t.Clock.Now().Add(unwantedLife-shelteredFor), 1)
	t.DropRoutes(ctx, keys...)
	return err
}

// Expire deletes the self-registered clients that have gone unused.
func Expire(ctx context.Context, t *tenant.Tenant, now time.Time) error {
	for _, wanted := range []bool{false, true} {
		for more := true; more; {
			keys, err := t.Store.DropRegistrations(ctx, wanted, now, dropBatch)
			if err != nil {
				return err
			}
			t.DropRoutes(ctx, keys...)
			more = len(keys) == dropBatch
		}
	}
	return nil
}

// Unregister deletes a self-registered client and ends its tokens.
func Unregister(ctx context.Context, t *tenant.Tenant, key string) error {
	err := t.Store.DeleteClient(ctx, key)
	if err == nil {
		t.DropRoutes(ctx, key)
	}
	return err
}

// setStatus is Edit for a self-registered client. Its owner can change where it leads
// at any time, so an admin can stop it but give it nothing.
func setStatus(ctx context.Context, t *tenant.Tenant, row *storage.Client, stored client.Values, edit func(*client.Client) client.Values) (*client.Client, error) {
	current, _ := t.ClientRows().Resolve(ctx, row, stored)
	changes := edit(current)
	for name := range changes {
		if name != "status" {
			return nil, fault.New(fault.Conflict, "client %q registered itself, so only its status can be changed", row.Key).Why("locked").On(name)
		}
	}
	maps.Copy(stored, changes)
	// A stopped client does not expire, or its document would bring it back.
	row.Wanted, row.ExpiresAt = true, nil
	if !tenant.IsStopped(stored) {
		row.ExpiresAt = new(t.Clock.Now().Add(idleLife))
	}
	var err error
	if row.Settings, err = t.Vault.Seal("client settings "+row.ID, stored); err != nil {
		return nil, err
	}
	if err := t.Store.SaveRuling(ctx, row); err != nil {
		return nil, err
	}
	saved, err := t.ClientRows().Resolve(ctx, row, stored)
	return saved, errors.Join(err, audit.Record(ctx, t.Store, audit.Event{Type: audit.ClientChange, Client: row.Key,
		Details: audit.Details{"action": "updated", "settings": []string{"status"}}}))
}
