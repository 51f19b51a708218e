package accountapi

import (
	"cmp"
	"errors"
	"net/http"

	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/service/manage"
	"github.com/masks/masks/storage"
)

func permissionRoutes() []route {
	return []route{
		{method: get, path: "/permissions", access: management, serve: listPermissions},
		{method: post, path: "/permissions", access: management, serve: createPermission},
		{method: get, path: "/permissions/{permission}", access: management, serve: onPermission(getPermission)},
		{method: put, path: "/permissions/{permission}", access: management, serve: onPermission(updatePermission)},
		{method: del, path: "/permissions/{permission}", access: management, serve: onPermission(deletePermission)},
		{method: post, path: "/block_permissions/provision", access: anyone, serve: provision},
	}
}

func permissionNotes() []string {
	return []string{"description", "category", "level", "parent_id", "risk_level"}
}

// permissionResource has the scope as its name.
func permissionResource(p *storage.Permission) resource {
	return newResource("permission", p.ID, noted(object{"name": p.Scope, "status": "active"}, p.Notes, permissionNotes()))
}

func onPermission(serve func(*request, *storage.Permission) error) func(*request) error {
	return func(r *request) error {
		p, err := r.read.Permission(r.Ctx(), r.Var("permission"))
		if errors.Is(err, fault.NotFound) {
			return fault.New(fault.NotFound, "there is no permission %.60q", r.Var("permission"))
		} else if err != nil {
			return err
		}
		return serve(r, p)
	}
}

func listPermissions(r *request) error {
	p, err := r.page()
	if err != nil {
		return err
	}
	rows, total, err := r.read.PermissionPage(r.Ctx(), p)
	if err != nil {
		return err
	}
	return r.list(p, total, each(rows, permissionResource))
}

func getPermission(r *request, p *storage.Permission) error { return r.ok(permissionResource(p)) }

func createPermission(r *request) error {
	var a struct {
		Name string `json:"name"`
	}
	notes, err := r.attributes("permission", &a, permissionNotes()...)
	if err := cmp.Or(err, required("name", a.Name)); err != nil {
		return err
	}
	p, err := manage.AddPermission(r.Ctx(), r.Tenant(), a.Name, notes)
	if err != nil {
		return err
	}
	return r.created(permissionResource(p))
}

func updatePermission(r *request, p *storage.Permission) error {
	var a struct {
		Name   *string `json:"name"`
		Status *string `json:"status"`
	}
	notes, err := r.attributes("permission", &a, permissionNotes()...)
	if err := cmp.Or(err, fixed("name", a.Name, p.Scope), fixed("status", a.Status, "active")); err != nil {
		return err
	}
	if p, err = manage.DescribePermission(r.Ctx(), r.Tenant(), p.ID, notes); err != nil {
		return err
	}
	return r.ok(permissionResource(p))
}

func deletePermission(r *request, p *storage.Permission) error {
	return r.noContent(manage.DeletePermission(r.Ctx(), r.Tenant(), p.ID))
}

func provision(r *request) error {
	text, err := r.Body()
	if err != nil {
		return err
	}
	provisioner, err := manage.VerifyProvisioner(r.Tenant(), text, r.R.Header.Get("X-HMAC-Signature"))
	if err != nil {
		return err
	}
	var body struct {
		Block  string   `json:"block"`
		Scopes []string `json:"scopes"`
	}
	if err := r.decode(&body); err != nil {
		return err
	}
	rows, added, err := provisioner.Provision(r.Ctx(), body.Block, body.Scopes)
	if err != nil {
		return err
	}
	return r.JSON(http.StatusOK, document{Data: each(rows, permissionResource), Meta: object{"block": body.Block, "added": words(added)}})
}
