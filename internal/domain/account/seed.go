package account

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/storage"
)

// Seed creates a user unless somebody has their nickname, email address or phone number.
// That one is left as they are: whoever took a seeded name gains nothing by it.
func Seed(ctx context.Context, t *tenant.Tenant, c Changes) error {
	policy, err := Policy(ctx, t)
	if err != nil {
		return err
	}
	// Hashing is slow, and only the first start needs it.
	roles := slices.DeleteFunc(slices.Clone(*cmp.Or(c.Roles, &[]string{})), func(name string) bool {
		_, err := t.Roles().ByName(name)
		return err != nil // only creating the user needs every role to exist
	})
	draft, err := Prepare(ctx, t, Changes{Nickname: c.Nickname, Email: c.Email, Phone: c.Phone, Roles: &roles, Scopes: c.Scopes}, policy)
	if err != nil {
		return err
	}
	if taken, err := warnIfTaken(ctx, t, draft.Preview()); taken || err != nil {
		return err
	}
	if draft, err = Prepare(ctx, t, c, policy); err != nil {
		return err
	}
	if _, err = draft.Create(ctx); errors.Is(err, fault.Conflict) { // another replica was quicker, or a visitor was
		_, err = warnIfTaken(ctx, t, draft.Preview())
	}
	return err
}

// warnIfTaken reports whether somebody has one of a seed's identifiers, and warns unless they are what it describes.
func warnIfTaken(ctx context.Context, t *tenant.Tenant, seed *storage.User) (bool, error) {
	for _, kind := range Kinds() {
		if kind.Of(seed) == "" {
			continue
		}
		user, err := holder(ctx, t, Identifier{kind, kind.Of(seed)}, "")
		if err != nil {
			return false, err
		} else if user == nil {
			continue
		}
		if differs := differences(seed, user); len(differs) > 0 {
			t.Log.Warn("a seeded user's "+string(kind)+" belongs to an account that differs from the seed, and that is left as it is",
				"tenant", t.Slug, "seed", kind.Of(seed), "account", user.ID, "differs", strings.Join(differs, ","))
		}
		return true, nil
	}
	return false, nil
}

// differences names what a seed gives that user lacks.
func differences(seed, user *storage.User) (fields []string) {
	for _, kind := range Kinds() {
		if value := kind.Of(seed); value != "" && value != kind.Of(user) {
			fields = append(fields, string(kind))
		}
	}
	if !user.RoleIDs.Covers(seed.RoleIDs) {
		fields = append(fields, "roles")
	}
	if !user.Scopes.Covers(seed.Scopes) {
		fields = append(fields, "scopes")
	}
	return fields
}

// RefuseDeclared keeps a user of masks.yml under their nickname. Without it,
// the next start would create them again, with the file's password and roles.
func RefuseDeclared(t *tenant.Tenant, u *storage.User) error {
	for typed := range t.Config.Users {
		if nickname, err := Nickname.Normalize(typed); err == nil && nickname == u.Nickname {
			return fault.New(fault.Conflict, "user %q is in masks.yml, which would create them again: remove them there first", typed).Why("locked")
		}
	}
	return nil
}
