package accountapi

import (
	"cmp"
	"errors"
	"net/http"
	"strings"

	"github.com/masks/masks/internal/domain/account"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/service/manage"
	"github.com/masks/masks/storage"
)

func userRoutes() []route {
	return []route{
		{method: get, path: "/users", access: management, serve: listUsers},
		{method: post, path: "/users", access: management, serve: createUser},
		{method: get, path: "/users/search", access: management, serve: listUsers},
		{method: get, path: "/users/{user}", access: ownUserOrManagement, serve: getUser},
		{method: get, path: "/users/by_unique_id/{user}", access: ownUserOrManagement, serve: getUser},
		{method: put, path: "/users/{user}", access: ownUserOrManagement, serve: updateUser},
		{method: del, path: "/users/{user}", access: management, serve: deleteUser},
		{method: post, path: "/users/{user}/activate", access: management, serve: setDisabled(false)},
		{method: post, path: "/users/{user}/deactivate", access: management, serve: setDisabled(true)},
		{method: get, path: "/users/{user}/profile", access: ownUserOrManagement, serve: getProfile},
		{method: put, path: "/users/{user}/profile", access: ownUserOrManagement, serve: updateProfile},
		{method: put, path: "/users/{user}/role", access: management, serve: changeRole},
		{method: put, path: "/users/{user}/email", access: ownUserOrManagement, serve: changeEmail},
	}
}

func listUsers(r *request) error {
	p, err := r.page()
	if err != nil {
		return err
	}
	search := strings.TrimSpace(r.R.URL.Query().Get("q"))
	users, total, err := r.read.UserPage(r.Ctx(), search, p)
	if err != nil {
		return err
	}
	items, included, err := r.userResources(users)
	if err != nil {
		return err
	}
	return r.list(p, total, items, included...)
}

func (r *request) pathUser() (*storage.User, error) {
	u, err := account.ByID(r.Ctx(), r.Tenant(), r.Var("user"))
	if errors.Is(err, fault.NotFound) {
		err = fault.New(fault.NotFound, "there is no user %.60q", r.Var("user"))
	}
	return u, err
}

func getUser(r *request) error { return r.showUser(r.pathUser()) }

type userAttributes struct {
	Name     *string `json:"name"`
	Nickname *string `json:"nickname"`
	Username *string `json:"username"`
	Email    *string `json:"email"`
	Password *string `json:"password"`
	// Confirmed vouches for the user's addresses.
	Confirmed *bool     `json:"confirmed"`
	Status    *string   `json:"status"`
	RoleID    *scalar   `json:"role_id"`
	Scopes    *[]string `json:"scopes"`
}

func (r *request) userChanges(a userAttributes, notes storage.Notes) (account.Changes, error) {
	c := account.Changes{
		Name: a.Name, Nickname: cmp.Or(a.Nickname, a.Username), Email: a.Email, Password: a.Password,
		Verified: a.Confirmed, Scopes: a.Scopes, Profile: notes,
	}
	if a.Status != nil {
		c.Disabled = new(*a.Status == "inactive")
		if *a.Status != "active" && !*c.Disabled {
			return c, fault.Field("status", "status_invalid", "status is active or inactive")
		}
	}
	if a.RoleID == nil {
		return c, nil
	}
	name, err := r.roleName("role_id", *a.RoleID)
	c.Roles = new(strings.Fields(name))
	return c, err
}

func createUser(r *request) error {
	var a userAttributes
	notes, err := r.attributes("user", &a, "bio")
	if err != nil {
		return err
	}
	c, err := r.userChanges(a, notes)
	if err != nil {
		return err
	}
	u, err := manage.CreateUser(r.Ctx(), r.Tenant(), c)
	if err != nil {
		return renamed(err, "roles", "role_id")
	}
	doc, err := r.userDocument(u)
	if err != nil {
		return err
	}
	return r.JSON(http.StatusCreated, doc)
}

func updateUser(r *request) error {
	var a userAttributes
	notes, err := r.attributes("user", &a, "bio")
	if err != nil {
		return err
	}
	return editUser(r, a, notes)
}

// editUser answers with the changed user. More than a name and a profile takes a manager.
func editUser(r *request, a userAttributes, notes storage.Notes) error {
	if r.owner != nil && a == (userAttributes{Name: a.Name}) {
		if err := r.owner.Account().EditProfile(r.Ctx(), a.Name, nil, notes); err != nil {
			return err
		}
		return getUser(r)
	}
	if err := r.asManager(); err != nil {
		return err
	}
	c, err := r.userChanges(a, notes)
	if err != nil {
		return err
	}
	return r.showUser(r.manageUser(c))
}

func (r *request) manageUser(c account.Changes) (*storage.User, error) {
	u, err := r.pathUser()
	if err != nil {
		return nil, err
	}
	err = r.reportingOrphans(func() (err error) {
		u, err = manage.UpdateUser(r.Ctx(), r.Tenant(), u.ID, c)
		return err
	})
	return u, renamed(err, "roles", "role_id")
}

func deleteUser(r *request) error {
	u, err := r.pathUser()
	if err != nil {
		return err
	}
	return r.noContent(manage.DeleteUser(r.Ctx(), r.Tenant(), u.ID))
}

func setDisabled(disabled bool) func(*request) error {
	return func(r *request) error { return r.showUser(r.manageUser(account.Changes{Disabled: &disabled})) }
}

func getProfile(r *request) error {
	u, err := r.pathUser()
	if err != nil {
		return err
	}
	profiles, err := account.Profiles(r.Ctx(), r.Tenant(), []string{u.ID})
	if err != nil {
		return err
	}
	return r.ok(profileResource(u, profiles[u.ID]))
}

// updateProfile also takes the user's name. It answers with the user, and includes the profile.
func updateProfile(r *request) error {
	var a struct {
		Name *string `json:"name"`
	}
	notes, err := r.attributes("profile", &a, append(profileNotes(), "timezone")...)
	if err != nil {
		return err
	}
	if zone, ok := notes["timezone"]; ok {
		notes["time_zone"] = zone
		delete(notes, "timezone")
	}
	r.included = []string{"user_profile"}
	return editUser(r, userAttributes{Name: a.Name}, notes)
}

func changeRole(r *request) error {
	var a struct {
		UniqueID    *scalar `json:"role_unique_id"`
		ID          *scalar `json:"role_id"`
		Reason      string  `json:"reason"`
		ForceReauth bool    `json:"force_reauth"`
	}
	if _, err := r.attributes("role", &a); err != nil {
		return err
	}
	id := cmp.Or(a.UniqueID, a.ID)
	if id == nil {
		return required("role_unique_id", "")
	}
	u, err := r.pathUser()
	name, roleErr := r.roleName("role_unique_id", *id)
	if err := cmp.Or(err, roleErr); err != nil {
		return err
	}
	err = r.reportingOrphans(func() (err error) {
		u, err = manage.SetRole(r.Ctx(), r.Tenant(), u.ID, name, a.Reason, a.ForceReauth)
		return err
	})
	return r.showUser(u, renamed(err, "roles", "role_unique_id"))
}
