package manage

import (
	"cmp"
	"context"
	"errors"

	"github.com/masks/masks/internal/domain/authority"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/internal/tenant/audit"
	"github.com/masks/masks/internal/tenant/role"
	"github.com/masks/masks/storage"
)

// AddPermission puts a scope into the registry, so that only its holders get it.
func AddPermission(ctx context.Context, t *tenant.Tenant, scope string, notes storage.Notes) (p *storage.Permission, err error) {
	err = revisePermissions(ctx, t, func(ctx context.Context, r callerLimits) error {
		if err := cmp.Or(validPermission("name", scope), r.canGrant("name", nil, []string{scope})); err != nil {
			return err
		}
		if _, err := t.Store.PermissionByScope(ctx, scope); !errors.Is(err, fault.NotFound) {
			return cmp.Or[error](err, fault.New(fault.Conflict, "%s is already a permission", scope).Why("name_taken").On("name"))
		}
		if err := t.Store.AddPermissions(ctx, []string{scope}); err != nil {
			return err
		}
		if p, err = t.Store.PermissionByScope(ctx, scope); err != nil {
			return err
		}
		p.Notes = p.Notes.With(notes)
		if err := t.Store.SavePermission(ctx, p); err != nil {
			return err
		}
		return recordPermissions(ctx, t, "created", scope)
	})
	return p, err
}

func validPermission(field, scope string) error {
	if err := client.ValidScope(scope); err != nil {
		return fault.Field(field, "scope_invalid", "%v", err)
	}
	if role.AboutUser(scope) {
		return fault.Field(field, "scope_invalid", "%s describes a user, and cannot be a permission", scope)
	}
	return nil
}

// DescribePermission changes a permission's notes. Its scope never changes: tokens carry it.
func DescribePermission(ctx context.Context, t *tenant.Tenant, id string, notes storage.Notes) (p *storage.Permission, err error) {
	err = revisePermissions(ctx, t, func(ctx context.Context, r callerLimits) error {
		if p, err = t.Store.Permission(ctx, id); err != nil {
			return err
		}
		if err := r.canModify("permission", []string{p.Scope}); err != nil {
			return err
		}
		p.Notes = p.Notes.With(notes)
		if err := t.Store.SavePermission(ctx, p); err != nil {
			return err
		}
		return recordPermissions(ctx, t, "updated", p.Scope)
	})
	return p, err
}

// DeletePermission takes a scope that nobody holds out of the registry. From then on
// every user of a client that allows the scope gets it, so the caller must hold it.
func DeletePermission(ctx context.Context, t *tenant.Tenant, id string) error {
	return revisePermissions(ctx, t, func(ctx context.Context, r callerLimits) error {
		p, err := t.Store.Permission(ctx, id)
		if err != nil {
			return err
		}
		if err := r.canImpersonate("permission", []string{p.Scope}); err != nil {
			return err
		}
		if held, err := t.Store.ScopeInUse(ctx, p.Scope); held || err != nil {
			return cmp.Or[error](err, fault.New(fault.Conflict, "a role, user, agent or service token holds %s: take it from them first", p.Scope).Why("in_use"))
		}
		if err := t.Store.DeletePermission(ctx, id); err != nil {
			return err
		}
		return recordPermissions(ctx, t, "deleted", p.Scope)
	})
}

func revisePermissions(ctx context.Context, t *tenant.Tenant, change func(context.Context, callerLimits) error) error {
	if err := t.RefuseStaging("permissions"); err != nil {
		return err
	}
	return revise(ctx, t, func(ctx context.Context, r callerLimits) error {
		if !r.HasPower(authority.RolesScope) {
			return needsPower("changing a permission", authority.RolesScope)
		}
		return change(ctx, r)
	})
}

func recordPermissions(ctx context.Context, t *tenant.Tenant, action string, scopes ...string) error {
	return audit.Record(ctx, t.Store, audit.Event{Type: audit.PermissionChange, Details: audit.Details{"action": action, "scopes": scopes}})
}
