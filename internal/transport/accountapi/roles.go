package accountapi

import (
	"cmp"
	"encoding/json"
	"net/http"
	"slices"

	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/service/manage"
	"github.com/masks/masks/storage"
)

func roleRoutes() []route {
	return []route{
		{method: get, path: "/roles", access: management, serve: listRoles},
		{method: post, path: "/roles", access: management, serve: createRole},
		{method: get, path: "/roles/{role}", access: management, serve: onRole(getRole)},
		{method: get, path: "/roles/by_code/{code}", access: management, serve: getRoleByCode},
		{method: put, path: "/roles/{role}", access: management, serve: onRole(updateRole)},
		{method: del, path: "/roles/{role}", access: management, serve: onRole(deleteRole)},
		{method: get, path: "/roles/{role}/permissions", access: management, serve: onRole(listRolePermissions)},
		{method: put, path: "/roles/{role}/permissions", access: management, serve: onRole(setRolePermissions)},
	}
}

// roleName returns the name of the role that an input names. An empty id names none.
func (r *request) roleName(field string, id scalar) (string, error) {
	role, err := r.Tenant().Roles().ByID(string(id))
	if err != nil && id != "" {
		return "", fault.Field(field, "role_unknown", "%v", err)
	}
	return role.Name, nil
}

func onRole(serve func(*request, storage.Role) error) func(*request) error {
	return func(r *request) error {
		role, err := r.Tenant().Roles().ByID(r.Var("role"))
		if err != nil {
			return err
		}
		return serve(r, role)
	}
}

func listRoles(r *request) error {
	p, err := r.page()
	if err != nil {
		return err
	}
	var ids []string
	for _, role := range r.Tenant().Roles().All() {
		ids = append(ids, role.ID)
	}
	roles, total, err := r.read.RolePage(r.Ctx(), ids, p)
	if err != nil {
		return err
	}
	return r.list(p, total, each(roles, func(role *storage.Role) resource { return roleResource(*role) }))
}

func getRole(r *request, role storage.Role) error { return r.ok(roleResource(role)) }

func getRoleByCode(r *request) error {
	role, err := r.Tenant().Roles().ByName(r.Var("code"))
	if err != nil {
		return err
	}
	return getRole(r, role)
}

type roleAttributes struct {
	Code   *string   `json:"code"`
	Status *string   `json:"status"`
	Scopes *[]string `json:"scopes"`
}

func createRole(r *request) error {
	var a roleAttributes
	notes, err := r.attributes("role", &a, roleNotes()...)
	if err := cmp.Or(err, fixed("status", a.Status, "active")); err != nil {
		return err
	}
	if a.Code == nil {
		var title scalar
		if json.Unmarshal(notes["name"], &title) != nil || title == "" {
			return required("name", "")
		}
		a.Code = new(string(title))
		if client.ValidRole(*a.Code) != nil {
			*a.Code = client.KeyFromName(*a.Code)
		}
	}
	role, _, err := manage.ChangeRole(r.Ctx(), r.Tenant(), *a.Code, manage.RoleChanges{Scopes: a.Scopes, Notes: notes, Existence: manage.MustBeNew})
	if err != nil {
		return renamed(err, "name", "code")
	}
	return r.created(roleResource(role))
}

func updateRole(r *request, role storage.Role) error {
	var a roleAttributes
	notes, err := r.attributes("role", &a, roleNotes()...)
	if err := cmp.Or(err, fixed("code", a.Code, role.Name), fixed("status", a.Status, "active")); err != nil {
		return err
	}
	return r.saveRole(role, manage.RoleChanges{Scopes: a.Scopes, Notes: notes})
}

func (r *request) saveRole(role storage.Role, c manage.RoleChanges) error {
	c.Existence = manage.MustExist
	err := r.reportingOrphans(func() (err error) {
		role, _, err = manage.ChangeRole(r.Ctx(), r.Tenant(), role.Name, c)
		return err
	})
	if err != nil {
		return err
	}
	return r.JSON(http.StatusOK, document{Data: roleResource(role), Meta: r.meta})
}

func deleteRole(r *request, role storage.Role) error {
	return r.noContent(manage.DeleteRole(r.Ctx(), r.Tenant(), role.Name))
}

// listRolePermissions is one page, however long: callers send it back whole.
func listRolePermissions(r *request, role storage.Role) error {
	rows, err := r.read.PermissionsNamed(r.Ctx(), nil, role.Scopes)
	if err != nil {
		return err
	}
	return r.list(storage.Page{Number: 1, Size: max(1, len(rows))}, len(rows), each(rows, permissionResource))
}

const maxRolePermissions = 1000

func setRolePermissions(r *request, role storage.Role) error {
	const field = "permission_ids"
	var a struct {
		IDs []string `json:"permission_ids"`
	}
	if _, err := r.attributes("role", &a); err != nil {
		return err
	}
	if a.IDs == nil || len(a.IDs) > maxRolePermissions {
		return fault.Field(field, "required", "%s must be a list of up to %d ids", field, maxRolePermissions)
	}
	rows, err := r.read.PermissionsNamed(r.Ctx(), a.IDs, nil)
	if err != nil {
		return err
	}
	scopes := []string{}
	for _, id := range a.IDs {
		i := slices.IndexFunc(rows, func(p storage.Permission) bool { return p.ID == id })
		if i < 0 {
			return fault.Field(field, "permission_unknown", "there is no permission %.60q", id)
		}
		scopes = append(scopes, rows[i].Scope)
	}
	return renamed(r.saveRole(role, manage.RoleChanges{Scopes: &scopes}), "scopes", field)
}
