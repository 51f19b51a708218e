package tenant

import (
	"context"
	"errors"
	"reflect"
	"slices"

	"github.com/google/uuid"

	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/tenant/config"
	"github.com/masks/masks/storage"
)

// IsStaging reports whether this is another tenant's staging twin, which reads that one's clients and roles.
func (t *Tenant) IsStaging() bool { return t.live != nil }

// RefuseStaging keeps a twin from changing what it only mirrors.
func (t *Tenant) RefuseStaging(what string) error {
	if !t.IsStaging() {
		return nil
	}
	return fault.New(fault.Forbidden, "staging follows the %s of tenant %s: change them there", what, config.LiveSlug(t.Slug)).Why("staging")
}

// EnsureStaging makes the tenant's staging twin, unless it exists.
func (t *Tenant) EnsureStaging(ctx context.Context) error {
	if err := t.RefuseStaging("API keys"); err != nil {
		return err
	}
	_, err := t.directory.EnsureTenant(ctx, t.Slug+config.StagingSuffix)
	return err
}

// followed returns the cache of a twin's live tenant, and nil for any other tenant.
func (t *Tenant) followed(ctx context.Context) (*cache, error) {
	if !t.IsStaging() {
		return nil, nil
	}
	live, err := t.live(ctx)
	if err != nil {
		return nil, err
	}
	return live.cache.Load(), nil
}

// mirrorRoles copies the live roles, under their own ids, and registry. It writes only when they differ.
func (t *Tenant) mirrorRoles(ctx context.Context) error {
	live, err := t.live(ctx)
	if err != nil {
		return err
	}
	if writes, err := roleWrites(ctx, live.Store, t.Store); len(writes) == 0 {
		return err
	}
	return t.Store.Revise(ctx, func(ctx context.Context) error {
		// Read again, now that it is our turn: an older copy must not replace a newer.
		writes, err := roleWrites(ctx, live.Store, t.Store)
		for i := 0; err == nil && i < len(writes); i++ {
			err = writes[i]()
		}
		return err
	})
}

func roleWrites(ctx context.Context, live, twin *storage.Store) (writes []func() error, err error) {
	want, err1 := live.Roles(ctx)
	have, err2 := twin.Roles(ctx)
	wantScopes, err3 := live.Permissions(ctx)
	haveScopes, err4 := twin.Permissions(ctx)
	if err := errors.Join(err1, err2, err3, err4); err != nil {
		return nil, err
	}
	for _, r := range have {
		if !slices.ContainsFunc(want, func(w storage.Role) bool { return w.ID == r.ID }) {
			writes = append(writes, func() error { return twin.DeleteRole(ctx, r.ID) })
		}
	}
	for _, r := range want {
		if !slices.ContainsFunc(have, func(h storage.Role) bool { return reflect.DeepEqual(h, r) }) {
			writes = append(writes, func() error { return twin.SaveRole(ctx, &r) })
		}
	}
	known := map[string]bool{}
	for _, p := range haveScopes {
		known[p.Scope] = true
	}
	for _, p := range wantScopes {
		if !known[p.Scope] {
			writes = append(writes, func() error { return twin.AddPermissions(ctx, []string{p.Scope}) })
		}
	}
	return writes, nil
}

// mirrored is Read for a twin: the live settings, and a row of its own for the secrets.
func (r ClientRows) mirrored(ctx context.Context, key string) (*storage.Client, client.Values, error) {
	t := r.t
	live, err := t.live(ctx)
	if err != nil {
		return nil, nil, err
	}
	original, stored, err := ClientRows{live, r.file}.Read(ctx, key)
	if err != nil {
		return nil, nil, err
	}
	if original.SelfRegistered() {
		return nil, nil, unknownClient(key)
	}
	// The id follows the live one, so that a client made anew there is new here too.
	id := uuid.NewSHA1(uuid.NameSpaceOID, []byte(t.ID+original.ID)).String()
	row, err := t.Store.Client(ctx, key)
	if err == nil && row.ID == id {
		return row, stored, nil
	} else if err == nil {
		err = t.Store.DeleteClient(ctx, key)
	}
	if err == nil || errors.Is(err, fault.NotFound) {
		row, err = r.Insert(ctx, &storage.Client{ID: id, Key: key, FromFile: true})
	}
	return row, stored, err
}

// dropLiveSecrets drops what would let a twin pass for the live tenant, or show its secrets. Generated values take their place.
func dropLiveSecrets(c *client.Client) {
	c.Secret, c.PairwiseSalt, c.Issuer = "", "", ""
	if c.RSAPrivateKey != "" {
		c.RSAPrivateKey = client.GenerateKey
	}
}
