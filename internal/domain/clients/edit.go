// Package clients changes the clients in a tenant's database. The tenant only reads them, and package manage says who may change one.
package clients

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"path/filepath"
	"slices"

	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/internal/tenant/audit"
	"github.com/masks/masks/storage"
)

// Save creates a client or changes its database layer. An empty value unsets a setting.
func Save(ctx context.Context, t *tenant.Tenant, key string, changes client.Values) (*client.Client, error) {
	return Edit(ctx, t, key, func(*client.Client) client.Values { return changes })
}

// Edit is Save for changes that depend on the client as it is now.
// edit gets nil for a client that is new, or whose settings conflict.
func Edit(ctx context.Context, t *tenant.Tenant, key string, edit func(*client.Client) client.Values) (*client.Client, error) {
	if err := cmp.Or(t.RefuseStaging("clients"), client.ValidKeyOrDocument(key)); err != nil {
		return nil, err
	}
	rows := t.ClientRows()
	file := rows.File()
	var saved *client.Client
	err := t.Revise(ctx, func(ctx context.Context) error {
		action, current := "updated", (*client.Client)(nil)
		row, stored, err := rows.Read(ctx, key)
		if errors.Is(err, fault.NotFound) {
			action, stored = "created", client.Values{}
			row, err = replaceRow(ctx, t, key)
		} else if err == nil {
			current, _ = client.Resolve(key, t.Config.Presets, stored, file)
		}
		if err != nil {
			return err
		}
		if row.SelfRegistered() {
			saved, err = setStatus(ctx, t, row, stored, edit)
			return err
		}
		changes := edit(current)
		if err := refuseLocked(file, key, changes); err != nil {
			return err
		}
		maps.Copy(stored, changes)
		maps.DeleteFunc(stored, func(_, value string) bool { return value == "" })
		if row.Settings, err = t.Vault.Seal("client settings "+row.ID, stored); err != nil {
			return err
		}
		if err := t.Store.SaveClient(ctx, row); err != nil {
			return err
		}
		if saved, err = rows.Resolve(ctx, row, stored); err != nil {
			return err
		}
		if current == nil || !slices.Equal(current.AllowDelegationTo, saved.AllowDelegationTo) {
			if err := t.Store.RevokeDelegates(ctx, key, saved.AllowDelegationTo); err != nil {
				return err
			}
		}
		if err := t.Store.AddPermissions(ctx, saved.RequiredScopes); err != nil {
			return err
		}
		return audit.Record(ctx, t.Store, audit.Event{Type: audit.ClientChange, Client: key,
			Details: audit.Details{"action": action, "settings": slices.Sorted(maps.Keys(changes))}})
	})
	return saved, err
}

// replaceRow starts a database client afresh. What a client once in the file
// left under this key goes: its tokens and secret must not come back to life.
func replaceRow(ctx context.Context, t *tenant.Tenant, key string) (*storage.Client, error) {
	if err := t.Store.DeleteClient(ctx, key); err != nil && !errors.Is(err, fault.NotFound) {
		return nil, err
	}
	if client.DocumentHost(key) != "" { // so that it can be suspended before anyone approves it
		return t.ClientRows().Insert(ctx, t.ClientRows().OfDocument(key))
	}
	return t.ClientRows().Add(ctx, key, false)
}

func refuseLocked(file *client.File, key string, changes client.Values) error {
	var locked []error
	for _, name := range slices.Sorted(maps.Keys(changes)) {
		if where, ok := file.Locked(key, name); ok {
			locked = append(locked, fault.New(fault.Conflict, "%s is set at %s: change it there", name, where).Why("locked").On(name))
		}
	}
	return errors.Join(locked...)
}

// Delete removes a database client and ends its tokens.
func Delete(ctx context.Context, t *tenant.Tenant, key string) error {
	if err := t.RefuseStaging("clients"); err != nil {
		return err
	}
	rows := t.ClientRows()
	file := rows.File()
	if file.Has(key) {
		return fault.New(fault.Conflict, "client %q is in %s: remove it there", key, filepath.Base(t.Config.ClientsFile)).Why("locked")
	}
	if client.BuiltIn(key) {
		return fault.New(fault.Conflict, "client %q is built in", key).Why("locked")
	}
	return t.Revise(ctx, func(ctx context.Context) error {
		if _, _, err := rows.Read(ctx, key); err != nil {
			return err
		}
		if err := t.Store.DeleteClient(ctx, key); err != nil {
			return err
		}
		if GeneratedKey(key) {
			t.DropRoutes(ctx, key)
		}
		return audit.Record(ctx, t.Store, audit.Event{Type: audit.ClientChange, Client: key, Details: audit.Details{"action": "deleted"}})
	})
}
