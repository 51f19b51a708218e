package accountapi

import (
	"cmp"
	"net/http"
	"slices"

	"github.com/masks/masks/internal/domain/account"
	"github.com/masks/masks/internal/domain/factor"
	"github.com/masks/masks/storage"
)

// userDocument describes a user, with what the include parameter asks for.
func (r *request) userDocument(u *storage.User) (document, error) {
	users, included, err := r.userResources([]storage.User{*u})
	if err != nil {
		return document{}, err
	}
	return document{Data: users[0], Included: included, Meta: r.meta}, nil
}

// showUser answers 200 with a user, unless there is an error.
func (r *request) showUser(u *storage.User, err error) error {
	if err != nil {
		return err
	}
	doc, err := r.userDocument(u)
	if err != nil {
		return err
	}
	return r.JSON(http.StatusOK, doc)
}

// userResources describes any number of users in two queries.
func (r *request) userResources(users []storage.User) (items, included []resource, err error) {
	var ids []string
	for _, u := range users {
		ids = append(ids, u.ID)
	}
	kinds, err := factor.KindsOf(r.Ctx(), r.Tenant(), ids)
	if err != nil {
		return nil, nil, err
	}
	profiles, err := account.Profiles(r.Ctx(), r.Tenant(), ids)
	if err != nil {
		return nil, nil, err
	}
	withRole, withProfile := r.includes("role"), r.includes("user_profile")
	include := func(item resource, name string, related resource) {
		item.Relationships[name] = relationship{related.reference()}
		if !slices.ContainsFunc(included, func(have resource) bool { return have.reference() == related.reference() }) {
			included = append(included, related)
		}
	}
	for _, u := range users {
		item := r.userResource(&u, kinds[u.ID])
		noted(item.Attributes, profiles[u.ID].Notes, []string{"bio"})
		item.Relationships = map[string]relationship{}
		if role := r.firstRole(&u); withRole && role.ID != "" {
			include(item, "role", roleResource(role))
		}
		if withProfile {
			include(item, "user_profile", profileResource(&u, profiles[u.ID]))
		}
		items = append(items, item)
	}
	return items, included, nil
}

// userResource describes a user who has factors of these kinds.
func (r *request) userResource(u *storage.User, factorKinds storage.Words) resource {
	status, channel := "active", mfaChannel(factorKinds)
	if u.Disabled {
		status = "inactive"
	}
	return newResource("user", u.ID, object{
		"email": orNull(u.Email), "name": orNull(u.Name), "nickname": orNull(u.Nickname), "username": orNull(u.Nickname),
		"provider": "email", "uid": u.Identifier(), "status": status,
		"confirmed": u.EmailVerifiedAt != nil, "confirmed_at": stamp(u.EmailVerifiedAt),
		"role_id": orNull(r.firstRole(u).Number), "roles": r.Tenant().Roles().Names(u.RoleIDs),
		"mfa_enabled": channel != "", "mfa_channel": orNull(channel),
		"created_at": stamp(&u.CreatedAt), "updated_at": stamp(&u.UpdatedAt),
	})
}

// mfaChannel is the second factor that is asked for first, or "".
func mfaChannel(kinds storage.Words) string {
	for _, kind := range []string{storage.FactorTOTP, storage.FactorEmail, storage.FactorSMS, storage.FactorKey} {
		if kinds.Has(kind) {
			return kind
		}
	}
	return ""
}

// firstRole is the one that role_id shows: of a user's roles, the first by name. It is zero if they have none.
func (r *request) firstRole(u *storage.User) storage.Role {
	for _, role := range r.Tenant().Roles().All() {
		if u.RoleIDs.Has(role.ID) {
			return role
		}
	}
	return storage.Role{}
}

func roleNotes() []string {
	return []string{"name", "description", "payload", "on_boarding_unique_id", "on_boarding_url", "on_boarding_payload"}
}

// roleResource has the role's name as code. name is a title for people, which defaults to that.
func roleResource(role storage.Role) resource {
	return newResource("role", role.ID, noted(object{
		"role_id": role.Number, "code": role.Name, "name": role.Name, "scopes": words(role.Scopes), "status": "active", "locked": role.FromFile,
	}, role.Notes, roleNotes()))
}

func profileNotes() []string {
	return []string{
		"first_name", "middle_name", "last_name", "bio", "gender", "ethnicity", "zipcode", "marital_status", "birthdate", "hhi", "children",
		"source", "email", "phone_number", "preferred_device", "preferred_language", "web_site", "twitter", "fb", "instagram", "linkedin",
		"youtube", "blog", "network_a", "network_b", "time_zone", "payload",
	}
}

// profileResource is contact details and the like. Its email and phone_number are text: nobody signs in with them.
func profileResource(u *storage.User, p storage.Profile) resource {
	return newResource("user_profile", u.ID, noted(object{
		"user_id": u.ID, "user_unique_id": u.ID, "status": "active",
		"created_at": stamp(&u.CreatedAt), "updated_at": cmp.Or(stamp(&p.UpdatedAt), stamp(&u.CreatedAt)),
	}, p.Notes, profileNotes()))
}
