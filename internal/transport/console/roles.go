package console

import (
	"strconv"
	"strings"

	"github.com/masks/masks/internal/page"
	"github.com/masks/masks/internal/service/manage"
	"github.com/masks/masks/internal/tenant/config"
	"github.com/masks/masks/storage"
)

func roles() *resource {
	save := func(v *visit, name string, in manage.Input) error {
		_, _, err := manage.SaveRole(v.ctx, v.t, name, in)
		return err
	}
	return &resource{
		name: "roles", removesManagers: true, find: findRole, save: save, acts: []act{deletion(manage.DeleteRole)},
		list: func(v *visit) (*page.Table, error) {
			return tableOf(v, v.t.Roles().All(), nil, labels("role", "scopes", "defined_in"), func(r *storage.Role) []page.Cell {
				return []page.Cell{v.linked(r.Name, "", "roles", r.Name), code(r.Scopes...), homeOfRole(r)}
			})
		},
		blank: func(v *visit) []page.Input {
			return append([]page.Input{v.extra("name")}, blanks(manage.RoleSettings(), "scopes")...)
		},
		create: func(v *visit, in manage.Input) (outcome, error) {
			name := take(in, "name")
			_, err := v.t.Roles().ByName(name)
			if err == nil || name == "" {
				return outcome{}, refuseTaken("name", name, nil)
			}
			return outcome{id: name}, save(v, name, in)
		},
	}
}

func homeOfRole(r *storage.Role) page.Cell {
	if r.Name == config.ManagerRole {
		return page.Cell{Text: say("home.built_in")}
	}
	return homeOf(r.FromFile)
}

func homeOf(declared bool) page.Cell {
	if declared {
		return page.Cell{Text: say("home.masks")}
	}
	return page.Cell{Text: say("home.database")}
}

func findRole(v *visit, name string) (*item, error) {
	r, err := v.t.Roles().ByName(name)
	if err != nil {
		return nil, err
	}
	form := inputs(manage.RoleSettings(), values{"scopes": strings.Join(r.Scopes, " "), "id": strconv.Itoa(r.Number)})
	if r.FromFile || r.Name == config.ManagerRole {
		return &item{title: r.Name, declared: true, settings: oneGroup(lock(form)...)}, nil
	}
	return &item{title: r.Name, settings: oneGroup(form...), acts: []string{"delete"}}, nil
}
