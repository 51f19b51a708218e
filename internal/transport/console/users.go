package console

import (
	"cmp"
	"context"
	"net/url"
	"strconv"
	"strings"

	"github.com/masks/masks/internal/domain/account"
	"github.com/masks/masks/internal/page"
	"github.com/masks/masks/internal/service/manage"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/storage"
)

func users() *resource {
	return &resource{
		name: "users", heading: "identities", searchable: true, removesManagers: true, list: listUsers, find: findUser,
		blank: func(v *visit) []page.Input {
			return v.withRoles(blanks(manage.UserSettings(), "email", "nickname", "name", "password", "roles", "verified"))
		},
		create: func(v *visit, in manage.Input) (outcome, error) {
			u, _, err := manage.SaveUser(v.ctx, v.t, "", in)
			if err != nil {
				return outcome{}, err
			}
			return outcome{id: u.ID}, nil
		},
		save: func(v *visit, id string, in manage.Input) error {
			_, _, err := manage.SaveUser(v.ctx, v.t, id, in)
			return err
		},
		acts: []act{
			{name: "invite", run: linking(manage.InviteUser)},
			{name: "link", run: linking(manage.LoginLink)},
			{name: "unlock", harmless: true, run: simply(manage.UnlockUser)},
			{name: "enable", harmless: true, run: disabling(false)},
			{name: "revoke-session", destructive: true, run: revoking(manage.RevokeUserSession)},
			{name: "revoke-device", destructive: true, run: revoking(manage.RevokeUserDevice)},
			{name: "sign-out", destructive: true, run: simply(manage.RevokeUserSessions)},
			{name: "reset-mfa", destructive: true, run: simply(manage.ResetFactors)},
			{name: "disable", destructive: true, run: disabling(true)},
			deletion(manage.DeleteUser),
		},
	}
}

func linking(issue func(context.Context, *tenant.Tenant, string) (string, error)) func(*visit, string, manage.Input) (outcome, error) {
	return func(v *visit, id string, _ manage.Input) (outcome, error) {
		link, err := issue(v.ctx, v.t, id)
		return outcome{id: id, secrets: []page.Snippet{snippet("link", link)}}, err
	}
}

func disabling(disabled bool) func(*visit, string, manage.Input) (outcome, error) {
	return simply(func(ctx context.Context, t *tenant.Tenant, id string) error {
		_, err := manage.UpdateUser(ctx, t, id, account.Changes{Disabled: &disabled})
		return err
	})
}

// revoking is the run of an act on the session or device that revocation named.
func revoking(revoke func(ctx context.Context, t *tenant.Tenant, user, id string) error) func(*visit, string, manage.Input) (outcome, error) {
	return func(v *visit, id string, _ manage.Input) (outcome, error) {
		query, err := v.call.Query()
		if err == nil {
			err = revoke(v.ctx, v.t, id, query.Get("which"))
		}
		return outcome{id: id}, err
	}
}

func (v *visit) revocation(act, userID, id, of string) page.Button {
	return page.Button{Label: say("users.acts." + act + ".title"), Of: of, Danger: true, URL: v.link("users", userID, act) + "?which=" + url.QueryEscape(id)}
}

func (v *visit) roleNames() (names []string) {
	for _, r := range v.t.Roles().All() {
		names = append(names, r.Name)
	}
	return names
}

// withRoles tells the input "roles" what there is to choose from.
func (v *visit) withRoles(all []page.Input) []page.Input {
	for i := range all {
		if names := v.roleNames(); all[i].Name == "roles" {
			all[i].Help = say("users.help.roles", "roles", strings.Join(names[:min(len(names), 20)], ", "))
		}
	}
	return all
}

func nameOf(u *storage.User) string { return cmp.Or(u.Name, u.Identifier(), u.ID) }

func standingOf(u *storage.User) page.Cell {
	if u.Disabled {
		return pill("disabled")
	}
	return pill("active")
}

func listUsers(v *visit) (*page.Table, error) {
	table := &page.Table{Columns: labels("user", "nickname", "roles", "created_at", "status")}
	from, err := v.position()
	if err != nil {
		return nil, err
	}
	var found []storage.User
	if wanted := strings.TrimSpace(v.typed.Get("q")); wanted == "" {
		found, err = v.read.NewestUsers(v.ctx, from, pageSize+1)
		found = trim(v, table, found, func(u *storage.User) string { return placeOf(u.CreatedAt, u.ID) })
	} else if found, err = v.read.SearchUsers(v.ctx, wanted, pageSize+1); len(found) > pageSize {
		found, table.Note = found[:pageSize], say("users.more")
	}
	table.Rows = rows(found, func(u *storage.User) []page.Cell {
		return []page.Cell{
			v.linked(nameOf(u), u.Identifier(), "users", u.ID), text(u.Nickname), text(strings.Join(v.t.Roles().Names(u.RoleIDs), ", ")), date(u.CreatedAt), standingOf(u),
		}
	})
	return table, err
}

func findUser(v *visit, id string) (*item, error) {
	// Only by id: saving under a name that the save changes would lead nowhere.
	u, err := account.ByID(v.ctx, v.t, id)
	if err != nil {
		return nil, err
	}
	verified := manage.Verified(u)
	it := &item{
		title: nameOf(u), badges: []page.Cell{standingOf(u)}, buttons: []page.Button{{Label: say("events"), URL: v.logLink("user", u.ID)}},
		facts: []page.Fact{fact("id", code(u.ID)), fact("email", text(u.Email)), fact("created_at", date(u.CreatedAt))},
		settings: oneGroup(v.withRoles(inputs(manage.UserSettings(), values{
			"nickname": u.Nickname, "email": u.Email, "password": "", "name": u.Name, "phone": u.Phone, "address": u.Address,
			"roles": strings.Join(v.t.Roles().Names(u.RoleIDs), " "), "scopes": strings.Join(u.Scopes, " "), "verified": strconv.FormatBool(verified),
		}))...),
		acts: []string{"link", "unlock", "sign-out", "reset-mfa", "disable", "delete"},
	}
	if verified {
		it.badges = append(it.badges, pill("verified"))
	}
	if u.Disabled {
		it.acts = []string{"enable", "reset-mfa", "delete"}
	} else if u.Email != "" && u.PasswordHash == "" {
		it.acts = append(it.acts, "invite")
	}
	for _, read := range []func(*storage.User) (page.Block, error){v.sessionsOf, v.devicesOf, v.factorsOf} {
		block, err := read(u)
		if err != nil {
			return nil, err
		}
		it.blocks = append(it.blocks, block)
	}
	made, err := v.madeBy(u)
	it.blocks = append(it.blocks, made...)
	return it, err
}
