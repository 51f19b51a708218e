package role

import (
	"context"
	"maps"
	"slices"

	"github.com/google/uuid"

	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/tenant/config"
	"github.com/masks/masks/storage"
)

// declared returns the roles of masks.yml and the built-in one.
func declared(cfg *config.Tenant) map[string]config.Role {
	roles := map[string]config.Role{}
	maps.Copy(roles, cfg.Roles)
	manager := roles[config.ManagerRole]
	manager.Scopes = storage.Words{client.ManageScope}.With(manager.Scopes...)
	roles[config.ManagerRole] = manager
	return roles
}

// Load reads the catalog. required are the scopes that the clients file requires of users.
func Load(ctx context.Context, store *storage.Store, cfg *config.Tenant, required []string) (*Catalog, error) {
	rows, err := store.Roles(ctx)
	if err != nil {
		return nil, err
	}
	permissions, err := store.Permissions(ctx)
	if err != nil {
		return nil, err
	}
	c := &Catalog{restricted: map[string]bool{}}
	restrict := func(scopes ...string) {
		for _, scope := range scopes {
			c.restricted[scope] = true
		}
	}
	inFile := declared(cfg)
	for _, r := range rows {
		// A role taken out of the file keeps its holders, for when it is put back.
		if _, listed := inFile[r.Name]; listed || !r.FromFile {
			c.roles = append(c.roles, r)
		}
	}
	for _, p := range permissions {
		restrict(p.Scope)
	}
	for _, resource := range cfg.Resources {
		if !resource.Open {
			restrict(resource.Scopes...)
		}
	}
	restrict(required...)
	return c, nil
}

// Sync copies the roles of masks.yml into the database, and removes the managers whom the
// file no longer makes one. It writes only when something has changed.
func Sync(ctx context.Context, store *storage.Store, cfg *config.Tenant) error {
	if err := copyDeclared(ctx, store, cfg); err != nil {
		return err
	}
	return EndLapsedTerms(ctx, store, cfg)
}

func copyDeclared(ctx context.Context, store *storage.Store, cfg *config.Tenant) error {
	if stale, err := outdated(ctx, store, cfg); len(stale) == 0 {
		return err
	}
	return store.Revise(ctx, func(ctx context.Context) error {
		stale, err := outdated(ctx, store, cfg)
		if err != nil {
			return err
		}
		for i := range stale {
			if err := Save(ctx, store, &stale[i]); err != nil {
				return err
			}
		}
		return nil
	})
}

// outdated returns the rows to write, those with a chosen number first.
func outdated(ctx context.Context, store *storage.Store, cfg *config.Tenant) ([]storage.Role, error) {
	rows, err := store.Roles(ctx)
	if err != nil {
		return nil, err
	}
	var stale []storage.Role
	want := declared(cfg)
	for _, name := range slices.Sorted(maps.Keys(want)) {
		row := storage.Role{Name: name}
		if i := slices.IndexFunc(rows, func(r storage.Role) bool { return r.Name == name }); i >= 0 {
			row = rows[i]
		}
		number := want[name].ID
		if row.FromFile && slices.Equal(row.Scopes, want[name].Scopes) && (number == 0 || number == row.Number) {
			continue
		}
		row.FromFile, row.Scopes, row.Number = true, want[name].Scopes, number
		if number == 0 {
			stale = append(stale, row)
		} else {
			stale = slices.Insert(stale, 0, row)
		}
	}
	return stale, nil
}

// Save stores a role and registers its scopes. A role without a number keeps the
// one it has or gets the next; another role with the same number gets the next.
// Call it inside Store.Revise.
func Save(ctx context.Context, store *storage.Store, r *storage.Role) error {
	rows, err := store.Roles(ctx)
	if err != nil {
		return err
	}
	next := r.Number + 1
	for _, row := range rows {
		next = max(next, row.Number+1)
	}
	for _, row := range rows {
		switch {
		case row.Name == r.Name:
			r.ID = row.ID
			if r.Number == 0 {
				r.Number = row.Number
			}
		case row.Number == r.Number:
			row.Number = next
			if err := store.SaveRole(ctx, &row); err != nil {
				return err
			}
		}
	}
	if r.ID == "" {
		r.ID = uuid.NewString()
	}
	if r.Number == 0 {
		r.Number = next
	}
	if err := store.SaveRole(ctx, r); err != nil {
		return err
	}
	return store.AddPermissions(ctx, r.Scopes)
}
