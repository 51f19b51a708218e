package console

import (
	"cmp"
	"context"
	"slices"

	"github.com/masks/masks/internal/page"
	"github.com/masks/masks/internal/service/manage"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/internal/transport/web"
)

// act is something done to an item. Its texts are under SECTION.acts.NAME in the catalogue.
type act struct {
	name string
	// texts is the section that has its texts, for an act that several share.
	texts string
	// A harmless act runs at a press. Any other is confirmed on a page of its own.
	harmless, destructive bool
	// inputs are asked for on that page.
	inputs func(v *visit, id string) []page.Input
	run    func(v *visit, id string, in manage.Input) (outcome, error)
}

// simply is the run of an act that takes nothing and leads back to the item.
func simply(do func(context.Context, *tenant.Tenant, string) error) func(*visit, string, manage.Input) (outcome, error) {
	return func(v *visit, id string, _ manage.Input) (outcome, error) { return outcome{id: id}, do(v.ctx, v.t, id) }
}

// deletion is the act that removes an item, and leads back to the list.
func deletion(remove func(context.Context, *tenant.Tenant, string) error) act {
	return act{name: "delete", destructive: true, run: func(v *visit, id string, _ manage.Input) (outcome, error) {
		return outcome{}, remove(v.ctx, v.t, id)
	}}
}

func (v *visit) actText(a act, part string) page.Phrase {
	return say(cmp.Or(a.texts, v.section) + ".acts." + a.name + "." + part)
}

func (v *visit) tasks(r *resource, it *item) (all []page.Task) {
	for _, a := range r.acts {
		if slices.Contains(it.acts, a.name) {
			title := v.actText(a, "title")
			all = append(all, page.Task{Title: title, Text: v.actText(a, "text"),
				Button: page.Button{Label: title, URL: v.link(r.name, v.call.Var("id"), a.name), Post: a.harmless, Danger: a.destructive}})
		}
	}
	return all
}

// act returns the one in the path, its item and its form.
func (v *visit) act() (*act, *item, []page.InputGroup, error) {
	r, it, err := v.item()
	if err != nil {
		return nil, nil, nil, err
	}
	i := slices.IndexFunc(r.acts, func(a act) bool { return a.name == v.call.Var("act") })
	if i < 0 {
		return nil, nil, nil, web.ErrNoRoute()
	}
	if a := &r.acts[i]; a.inputs != nil {
		return a, it, oneGroup(a.inputs(v, v.call.Var("id"))...), nil
	}
	return &r.acts[i], it, nil, nil
}

func askToAct(v *visit) error {
	a, it, groups, err := v.act()
	if err != nil {
		return err
	}
	back := page.Button{Label: literal(it.title), URL: v.link(v.section, v.call.Var("id"))}
	form := v.form(groups, v.actText(*a, "title"))
	form.Danger, form.CancelURL = a.destructive, back.URL
	block := page.Block{Title: literal(it.title), Lead: v.actText(*a, "text"), Form: form}
	if a.inputs != nil {
		block.Facts = it.facts
	}
	return v.show(page.Console{Back: back, Title: v.actText(*a, "title"), Blocks: []page.Block{block}})
}

func doAct(v *visit) error {
	a, _, groups, err := v.act()
	if err != nil {
		return err
	}
	in := manage.Input{}
	for _, group := range groups {
		for _, field := range group.Inputs {
			in[field.Name] = v.sent(field.Name)
		}
	}
	var result outcome
	orphaned, err := v.change(v.door.resource(v.section), func() (err error) {
		result, err = a.run(v, v.call.Var("id"), in)
		return err
	})
	switch {
	case err != nil:
		return v.again(askToAct, err)
	case orphaned && len(result.secrets) == 0:
		return v.done("orphans.left", orphansSection)
	}
	return v.conclude(cmp.Or(a.texts, v.section)+"."+a.name, result)
}
