package manage

import (
	"cmp"
	"context"
	"errors"
	"math"

	"github.com/masks/masks/internal/domain/account"
	"github.com/masks/masks/internal/domain/authority"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/lib/textform"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/internal/tenant/audit"
	"github.com/masks/masks/internal/tenant/config"
	"github.com/masks/masks/internal/tenant/role"
	"github.com/masks/masks/storage"
)

// RoleChanges lists what to set on a role. A nil field stays as it is.
type RoleChanges struct {
	Scopes    *[]string
	Number    *int
	Notes     storage.Notes
	Existence Existence
}

// Existence says whether a change may create its subject, edit it, or with the zero value either.
type Existence int

// The demands.
const (
	MustBeNew Existence = iota + 1
	MustExist
)

func roleForm() form[RoleChanges] {
	scopes := func(text string) ([]string, error) {
		list := textform.ParseList(text)
		return list, role.ValidScopes(list)
	}
	// The top half stays free for the roles that are numbered after this one.
	number := func(text string) (int, error) { return textform.ParseInt(text, 1, math.MaxInt32/2) }
	return form[RoleChanges]{
		field("scopes", "The scopes that its holders get.", scopes, func(c *RoleChanges) **[]string { return &c.Scopes }),
		field("id", "Its number in the JSON APIs. A new role gets the next.", number, func(c *RoleChanges) **int { return &c.Number }),
	}
}

// RoleSettings lists what SaveRole takes.
func RoleSettings() []Setting { return roleForm().settings() }

// SaveRole creates or edits a role that masks.yml does not declare.
func SaveRole(ctx context.Context, t *tenant.Tenant, name string, in Input) (r storage.Role, created bool, err error) {
	changes, err := roleForm().read(in)
	if err != nil {
		return r, false, errors.Join(refuseRole(t, name), err)
	}
	return ChangeRole(ctx, t, name, changes)
}

// ChangeRole is SaveRole for changes that are already read.
func ChangeRole(ctx context.Context, t *tenant.Tenant, name string, c RoleChanges) (r storage.Role, created bool, err error) {
	err = reviseRole(ctx, t, name, func(ctx context.Context, caller callerLimits) (err error) {
		if r, err = roleToEdit(ctx, t, name, c.Number); err != nil {
			return err
		}
		switch created = r.ID == ""; {
		case created && c.Existence == MustExist:
			return fault.New(fault.NotFound, "there is no role %q", name)
		case !created && c.Existence == MustBeNew:
			return fault.New(fault.Conflict, "there is already a role %s", name).Why("code_taken").On("code")
		}
		if c.Scopes != nil {
			err := cmp.Or(role.ValidScopes(*c.Scopes), caller.canGrant("scopes", r.Scopes, *c.Scopes), caller.canEmpowerUser("scopes", r.Scopes, *c.Scopes))
			if err != nil {
				return err
			}
			r.Scopes = storage.Words{}.With(*c.Scopes...)
		}
		if c.Number != nil {
			r.Number = *c.Number
		}
		r.Notes = r.Notes.With(c.Notes)
		if err := role.Save(ctx, t.Store, &r); err != nil {
			return err
		}
		return recordRole(ctx, t, r, saveAction(created))
	})
	return r, created, err
}

// reviseRole runs a change to a role that the caller may modify, unless it leaves the tenant without a manager.
func reviseRole(ctx context.Context, t *tenant.Tenant, name string, change func(context.Context, callerLimits) error) error {
	return revise(ctx, t, func(ctx context.Context, caller callerLimits) error {
		if err := cmp.Or(t.RefuseStaging("roles"), caller.canChangeRole(name), refuseRole(t, name)); err != nil {
			return err
		}
		return account.KeepingManager(ctx, t, func(ctx context.Context) error { return change(ctx, caller) })
	})
}

// canChangeRole needs the power over roles. A limited key must hold the role's scopes too, or it could demote those above it.
func (r callerLimits) canChangeRole(name string) error {
	held := r.roles.Held(nil, r.roleIDs(name))
	switch {
	case !r.HasPower(authority.RolesScope):
		return needsPower("changing a role", authority.RolesScope)
	case r.IsLimited():
		return r.canImpersonate("role", held)
	}
	return r.canModify("role", held)
}

// roleToEdit returns the stored role or a blank one, having made sure that number is free for it.
func roleToEdit(ctx context.Context, t *tenant.Tenant, name string, number *int) (storage.Role, error) {
	found := storage.Role{Name: name}
	rows, err := t.Store.Roles(ctx)
	for _, row := range rows {
		switch {
		case row.Name != name && number != nil && row.Number == *number:
			return found, fault.New(fault.Conflict, "the role %s already has the id %d", row.Name, row.Number).Why("id_taken").On("id")
		case row.Name == name && row.FromFile:
			// masks.yml once had this role. Its holders must not get what a new one of that name holds.
			err = t.Store.DeleteRole(ctx, row.ID)
		case row.Name == name:
			found = row
		}
	}
	return found, err
}

// DeleteRole removes a role from the tenant and from its holders.
func DeleteRole(ctx context.Context, t *tenant.Tenant, name string) error {
	return reviseRole(ctx, t, name, func(ctx context.Context, caller callerLimits) error {
		r, err := caller.roles.ByName(name)
		if err != nil {
			return err
		}
		if err := t.Store.DeleteRole(ctx, r.ID); err != nil {
			return err
		}
		return recordRole(ctx, t, r, "deleted")
	})
}

// refuseRole refuses a name that no role can have, or whose role cannot be changed from here.
func refuseRole(t *tenant.Tenant, name string) error {
	if err := client.ValidRole(name); err != nil {
		return fault.Field("name", "role_invalid", "%v", err)
	}
	if _, declared := t.Config.Roles[name]; declared {
		return locked("role %q is in masks.yml: change it there", name)
	}
	if name == config.ManagerRole {
		return locked("role %q is built in", name)
	}
	return nil
}

func recordRole(ctx context.Context, t *tenant.Tenant, r storage.Role, action string) error {
	return audit.Record(ctx, t.Store, audit.Event{Type: audit.RoleChange,
		Details: audit.Details{"action": action, "name": r.Name, "scopes": r.Scopes}})
}
