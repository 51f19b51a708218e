package console

import (
	"cmp"
	"errors"
	"slices"

	"github.com/masks/masks/internal/domain/authority"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/page"
	"github.com/masks/masks/internal/service/manage"
	"github.com/masks/masks/internal/transport/web"
)

// resource is a kind of thing that the console lists, shows, makes, saves and acts on. A new section fills one in.
type resource struct {
	// name is its path, its icon and its part of the catalogue. heading starts a group of the menu.
	name, heading string
	// serverWide is for the default tenant's managers alone.
	serverWide bool
	searchable bool
	// removesManagers says that a change may remove a manager, whose credentials are then listed.
	removesManagers bool

	list func(*visit) (*page.Table, error)
	find func(v *visit, id string) (*item, error)
	// blank is the form that create takes.
	blank  func(*visit) []page.Input
	create func(*visit, manage.Input) (outcome, error)
	save   func(v *visit, id string, in manage.Input) error
	acts   []act
}

// item is the page of one thing.
type item struct {
	title, lead string
	badges      []page.Cell
	buttons     []page.Button
	facts       []page.Fact
	codes       []page.Snippet
	// blocks come between the facts and the settings.
	blocks   []page.Block
	settings []page.InputGroup
	// declared says that masks.yml or masks itself sets it, so there is nothing to save.
	declared bool
	// acts names those that are offered now.
	acts []string
}

// outcome is what came of an act.
type outcome struct {
	// id is the item to show next, or "" for the list.
	id string
	// secrets are shown once, in the answer to the POST.
	secrets []page.Snippet
	// answered says that the act has written the response.
	answered bool
}

func (d *door) resource(name string) *resource {
	if i := slices.IndexFunc(d.resources, func(r *resource) bool { return r.name == name }); i >= 0 {
		return d.resources[i]
	}
	return nil
}

// resource returns the one in the path, if it has the part that the page needs.
func (v *visit) resource(has func(*resource) bool) (*resource, error) {
	r := v.door.resource(v.section)
	switch {
	case r == nil || !has(r):
		return nil, web.ErrNoRoute()
	case r.serverWide:
		return r, authority.OverTenants(v.ctx)
	}
	return r, nil
}

func showList(v *visit) error {
	r, err := v.resource(func(*resource) bool { return true })
	if err != nil {
		return err
	}
	block := page.Block{}
	if block.Table, err = r.list(v); err != nil {
		return err
	}
	block.Table.Empty = say(r.name + ".empty")
	if r.searchable {
		search := page.Input{Name: "q", Kind: "search", Label: say(r.name + ".search"), Value: v.typed.Get("q")}
		block.Form = &page.Form{Filter: true, Action: v.link(r.name), Submit: say("search"), Groups: oneGroup(search)}
		if search.Value != "" {
			block.Table.Empty, block.Form.CancelURL = say("no_match"), v.link(r.name)
		}
	}
	view := page.Console{Title: say(r.name + ".title"), Lead: say(r.name + ".lead"), Blocks: []page.Block{block}}
	if r.create != nil {
		view.Actions = []page.Button{{Label: say(r.name + ".new"), URL: v.link("new", r.name), Primary: true}}
	}
	return v.show(view)
}

func creatable(r *resource) bool { return r.create != nil }

func showBlank(v *visit) error {
	r, err := v.resource(creatable)
	if err != nil {
		return err
	}
	form := v.form(oneGroup(r.blank(v)...), say(r.name+".create"))
	form.CancelURL = v.link(r.name)
	return v.show(page.Console{Back: v.backTo(r.name), Title: say(r.name + ".new"), Lead: say(r.name + ".new_lead"), Blocks: []page.Block{{Form: form}}})
}

func create(v *visit) error {
	r, err := v.resource(creatable)
	if err != nil {
		return err
	}
	result, err := r.create(v, v.changes(oneGroup(r.blank(v)...)))
	if err != nil {
		return v.again(showBlank, err)
	}
	return v.conclude(r.name+".created", result)
}

// refuseTaken stops a form that makes something new from editing what has that name. err is what looking for it gave.
func refuseTaken(field, name string, err error) error {
	switch {
	case name == "":
		return fault.Field(field, "required", "%s is required", field)
	case err == nil:
		return fault.New(fault.Conflict, "%.100q is taken: choose another %s", name, field).Why("taken").On(field)
	case errors.Is(err, fault.NotFound):
		return nil
	}
	return err
}

// again shows a form once more, with why it was refused.
func (v *visit) again(show func(*visit) error, err error) error {
	if fault.Of(err) == nil {
		return err
	}
	v.mistakes = err
	return show(v)
}

func (v *visit) conclude(notice string, result outcome) error {
	switch {
	case result.answered:
		return nil
	case len(result.secrets) == 0:
		return v.done(notice, v.section, result.id)
	}
	next := v.link(v.section, result.id)
	return v.show(page.Console{
		Back: v.backTo(v.section), Title: say("done." + notice), Lead: say(v.section + ".keep"), SettledURL: next,
		Actions: []page.Button{{Label: say("continue"), URL: next, Primary: true}}, Blocks: []page.Block{{Codes: result.secrets}},
	})
}

// item returns the one in the path.
func (v *visit) item() (*resource, *item, error) {
	r, err := v.resource(func(r *resource) bool { return r.find != nil })
	if err != nil {
		return nil, nil, err
	}
	found, err := r.find(v, v.call.Var("id"))
	return r, found, err
}

func showItem(v *visit) error {
	r, it, err := v.item()
	if err != nil {
		return err
	}
	view := page.Console{Back: v.backTo(r.name), Title: literal(it.title), Lead: literal(it.lead), Badges: it.badges, Actions: it.buttons}
	if len(it.facts)+len(it.codes) > 0 {
		view.Blocks = append(view.Blocks, page.Block{Facts: it.facts, Codes: it.codes})
	}
	view.Blocks = append(view.Blocks, it.blocks...)
	if len(it.settings) > 0 {
		block := page.Block{Title: say("settings"), Lead: say("settings_lead"), Form: v.form(it.settings, say("save"))}
		if it.declared {
			block.Lead, block.Form.Submit = say("declared"), page.Phrase{}
		}
		view.Blocks = append(view.Blocks, block)
	}
	if tasks := v.tasks(r, it); len(tasks) > 0 {
		view.Blocks = append(view.Blocks, page.Block{Title: say("actions"), Tasks: tasks})
	}
	return v.show(view)
}

func save(v *visit) error {
	r, it, err := v.item()
	if err != nil || r.save == nil {
		return cmp.Or(err, web.ErrNoRoute())
	}
	id, changes := v.call.Var("id"), v.changes(it.settings)
	if len(changes) == 0 {
		return v.done("unchanged", r.name, id)
	}
	orphaned, err := v.change(r, func() error { return r.save(v, id, changes) })
	switch {
	case err != nil:
		return v.again(showItem, err)
	case orphaned:
		return v.done("orphans.left", orphansSection)
	}
	return v.done("saved", r.name, id)
}
