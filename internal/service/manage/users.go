package manage

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/google/uuid"

	"github.com/masks/masks/internal/domain/account"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/lib/textform"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/storage"
)

func userForm() form[account.Changes] {
	type changes = account.Changes
	return form[changes]{
		field("nickname", "A name to sign in with.", asText, func(c *changes) **string { return &c.Nickname }),
		field("email", "An address to sign in with. A new one starts unverified.", asText, func(c *changes) **string { return &c.Email }),
		field("password", "A new one ends the user's sessions.", asText, func(c *changes) **string { return &c.Password }),
		field("name", "The full name.", asText, func(c *changes) **string { return &c.Name }),
		field("phone", "A number with its country code.", asText, func(c *changes) **string { return &c.Phone }),
		field("address", "The postal address.", asText, func(c *changes) **string { return &c.Address }),
		field("roles", "All of the user's roles.", asList, func(c *changes) **[]string { return &c.Roles }),
		field("scopes", "Scopes held besides those of the roles.", asList, func(c *changes) **[]string { return &c.Scopes }),
		field("verified", "Vouch for the email address and the phone number.", textform.ParseBool, func(c *changes) **bool { return &c.Verified }, switchValues()...),
		field("disabled", "Stop sign-ins and end the user's sessions.", textform.ParseBool, func(c *changes) **bool { return &c.Disabled }, switchValues()...),
	}
}

// UserSettings lists what SaveUser takes.
func UserSettings() []Setting { return userForm().settings() }

// Verified is the value of a user's setting "verified": that of the email address or, without one, of the phone number.
func Verified(u *storage.User) bool {
	return u.EmailVerifiedAt != nil || u.Email == "" && u.PhoneVerifiedAt != nil
}

// SaveUser edits the user with this id, nickname, email address or phone number, or creates them.
func SaveUser(ctx context.Context, t *tenant.Tenant, name string, in Input) (u *storage.User, created bool, err error) {
	if err := checkManages(ctx, t); err != nil {
		return nil, false, err
	}
	changes, err := userForm().read(in)
	if err != nil {
		return nil, false, err
	}
	u, err = account.Find(ctx, t, name)
	switch {
	case errors.Is(err, fault.NotFound):
		u, err = createUser(ctx, t, name, changes)
		return u, true, err
	case err != nil:
		return nil, false, err
	}
	u, err = UpdateUser(ctx, t, u.ID, changes)
	return u, false, err
}

// SeedUser creates a user who is absent, and leaves one who is present as they are.
func SeedUser(ctx context.Context, t *tenant.Tenant, name string, in Input) error {
	changes, err := userForm().read(in)
	if err != nil {
		return err
	}
	if err := cmp.Or(identify(&changes, name), mayCreateUser(ctx, t, changes)); err != nil {
		return err
	}
	return account.Seed(ctx, t, changes)
}

func createUser(ctx context.Context, t *tenant.Tenant, name string, c account.Changes) (*storage.User, error) {
	if name != "" {
		if err := identify(&c, name); err != nil {
			return nil, err
		}
	}
	return CreateUser(ctx, t, c)
}

// CreateUser makes a user.
func CreateUser(ctx context.Context, t *tenant.Tenant, c account.Changes) (*storage.User, error) {
	if err := mayCreateUser(ctx, t, c); err != nil {
		return nil, err
	}
	draft, err := prepare(ctx, t, c)
	if err != nil {
		return nil, err
	}
	return draft.Create(ctx)
}

func mayCreateUser(ctx context.Context, t *tenant.Tenant, c account.Changes) error {
	r, err := limitsOver(ctx, t)
	if err != nil {
		return err
	}
	return r.canGrantUser(&storage.User{}, c)
}

func (r callerLimits) canGrantUser(u *storage.User, c account.Changes) (err error) {
	held := r.roles.Held(u.Scopes, u.RoleIDs)
	if c.Roles != nil {
		ids := r.roleIDs(*c.Roles...)
		err = cmp.Or(r.canGrantRoles("roles", u.RoleIDs, ids), r.canEmpowerUser("roles", held, r.roles.Held(nil, ids)))
	}
	if c.Scopes != nil {
		err = cmp.Or(err, r.canGrant("scopes", u.Scopes, *c.Scopes), r.canEmpowerUser("scopes", u.Scopes, *c.Scopes))
	}
	return err
}

// identify gives a new user the name that they were asked for by. An id, or a name
// that the changes replace, can only have meant someone who exists.
func identify(c *account.Changes, name string) error {
	unknown := fault.New(fault.NotFound, "there is no user %.100q", name)
	id, err := account.ParseIdentifier(name)
	if err != nil {
		if uuid.Validate(name) == nil {
			return unknown
		}
		return err
	}
	place := map[account.Kind]**string{account.Nickname: &c.Nickname, account.Email: &c.Email, account.Phone: &c.Phone}[id.Kind]
	if *place != nil && !spells(id.Kind, **place, id.Value) {
		return unknown
	}
	*place = &id.Value
	return nil
}

func spells(kind account.Kind, typed, stored string) bool {
	value, err := kind.Normalize(typed)
	return err == nil && value == stored
}

// UpdateUser changes the user with this id.
func UpdateUser(ctx context.Context, t *tenant.Tenant, id string, c account.Changes) (saved *storage.User, err error) {
	if err := checkManages(ctx, t); err != nil {
		return nil, err
	}
	draft, err := prepare(ctx, t, c)
	if err != nil {
		return nil, err
	}
	apply := func(ctx context.Context) error {
		return withUser(ctx, t, id, func(ctx context.Context, r callerLimits, u *storage.User) error {
			err := r.canGrantUser(u, c)
			if replacesCredentials(u, c) {
				err = cmp.Or(err, r.canReplaceCredentials(u))
			}
			if r.restricts(u, c) {
				err = cmp.Or(err, r.canRestrictUser(u))
			}
			if c.Nickname != nil && !spells(account.Nickname, *c.Nickname, u.Nickname) {
				err = cmp.Or(err, account.RefuseDeclared(t, u))
			}
			if err != nil {
				return err
			}
			if saved, err = draft.Apply(ctx, u.ID, ""); err != nil {
				return err
			}
			return account.NotifyOfReplacements(ctx, t, u, saved)
		})
	}
	if c.Roles == nil && c.Scopes == nil && c.Disabled == nil {
		err = apply(ctx)
	} else {
		err = account.KeepingManager(ctx, t, apply)
	}
	return saved, err
}

func replacesCredentials(u *storage.User, c account.Changes) bool {
	moves := func(kind account.Kind, typed *string) bool {
		return typed != nil && *typed != kind.Of(u) && !spells(kind, *typed, kind.Of(u))
	}
	flips := func(address string, verifiedAt *time.Time) bool {
		return c.Verified != nil && address != "" && *c.Verified != (verifiedAt != nil)
	}
	return c.Password != nil || c.PasswordHash != nil || moves(account.Email, c.Email) || moves(account.Phone, c.Phone) ||
		flips(u.Email, u.EmailVerifiedAt) || flips(u.Phone, u.PhoneVerifiedAt) || c.PhoneVerified != nil
}

// restricts reports whether the changes take a role or a scope away, or alter whether or by what name the user signs in.
func (r callerLimits) restricts(u *storage.User, c account.Changes) bool {
	return c.Roles != nil && !storage.Words(r.roleIDs(*c.Roles...)).Covers(u.RoleIDs) ||
		c.Scopes != nil && !storage.Words(*c.Scopes).Covers(u.Scopes) ||
		c.Disabled != nil && *c.Disabled != u.Disabled ||
		c.Nickname != nil && *c.Nickname != u.Nickname && !spells(account.Nickname, *c.Nickname, u.Nickname)
}

// withUser runs an act on a user whom the caller may modify. It holds their row, so that they cannot be promoted meanwhile.
func withUser(ctx context.Context, t *tenant.Tenant, name string, act func(context.Context, callerLimits, *storage.User) error) error {
	if err := checkManages(ctx, t); err != nil {
		return err
	}
	u, err := account.Find(ctx, t, name)
	if err != nil {
		return err
	}
	return t.Store.Tx(ctx, func(ctx context.Context) error {
		if u, err = t.Store.LockUser(ctx, u.ID); err != nil {
			return err
		}
		r, err := limitsOver(ctx, t)
		if err == nil {
			err = r.canModifyUser(u)
		}
		if err != nil {
			return err
		}
		return act(ctx, r, u)
	})
}

func prepare(ctx context.Context, t *tenant.Tenant, c account.Changes) (*account.Draft, error) {
	policy, err := account.Policy(ctx, t)
	if err != nil {
		return nil, err
	}
	return account.Prepare(ctx, t, c, policy)
}
