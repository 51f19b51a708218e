package console

import (
	"net/url"
	"slices"
	"strings"

	"github.com/masks/masks/internal/domain/maker"
	"github.com/masks/masks/internal/page"
	"github.com/masks/masks/internal/service/manage"
	"github.com/masks/masks/storage"
)

const orphansSection = "orphans"

// orphans lists the credentials that have lost a maker. Each is adopted on its own page.
func orphans() *resource {
	return &resource{name: orphansSection, list: func(v *visit) (*page.Table, error) {
		all, err := manage.Credentials(v.ctx, v.door.tenants, v.t, manage.CredentialFilter{Orphaned: true})
		return tableOf(v, all, err, credentialColumns(), v.credentialRow)
	}}
}

func credentialColumns() []page.Phrase { return labels("name", "kind", "scopes", "made_by", "status") }

func (v *visit) credentialRow(c *manage.Credential) []page.Cell {
	section := strings.ReplaceAll(c.Kind, "_", "-") + "s"
	name := v.linked(c.Name, "", section, c.ID)
	if c.Tenant != v.t.Slug {
		name.URL = v.call.Tenant().Path + elsewhere + c.Tenant + "/" + section + "/" + url.PathEscape(c.ID)
		name.Under = say("orphans.in_tenant", "tenant", c.Tenant)
	}
	return []page.Cell{name, {Text: say("orphans.kind." + c.Kind)}, code(c.Scopes...), text(strings.Join(c.MadeBy, ", ")), pill(c.State.Status)}
}

// madeBy is the part of a user's page that lists what they made. It has no blocks if they made nothing.
func (v *visit) madeBy(u *storage.User) ([]page.Block, error) {
	all, err := manage.Credentials(v.ctx, v.door.tenants, v.t, manage.CredentialFilter{MadeBy: u.ID})
	if err != nil || len(all) == 0 {
		return nil, err
	}
	table := &page.Table{Columns: credentialColumns(), Rows: rows(all, v.credentialRow)}
	return []page.Block{{Title: say("orphans.made"), Lead: say("orphans.made_lead"), Table: table}}, nil
}

// change runs a change to an item, and reports whether it removed a manager who had made credentials.
func (v *visit) change(r *resource, run func() error) (orphaned bool, err error) {
	if !r.removesManagers {
		return false, run()
	}
	left, err := manage.RemovingManagers(v.ctx, v.door.tenants, v.t, run)
	return len(left) > 0, err
}

// adoption is the act that makes the manager a credential's maker.
func adoption(kind string) act {
	return act{name: "adopt", texts: orphansSection, run: func(v *visit, id string, _ manage.Input) (outcome, error) {
		_, err := manage.Adopt(v.ctx, v.t, kind+":"+id)
		return outcome{id: id}, err
	}}
}

// addStanding puts a credential's status and makers on its page, and offers to adopt it if it depends on someone else.
func (v *visit) addStanding(it *item, kind, id string) error {
	c, err := manage.FindCredential(v.ctx, v.t, kind+":"+id)
	if err != nil {
		return err
	}
	it.badges = []page.Cell{pill(c.State.Status)}
	if len(c.Makers) == 0 {
		return nil
	}
	it.facts = append(it.facts, fact("made_by", text(strings.Join(c.MadeBy, ", "))))
	if c.Ended() {
		return nil
	}
	switch {
	case c.State.Suspension != "":
		it.facts = append(it.facts, fact("status", page.Cell{Text: say("orphans.suspended", "why", c.Orphaned)}))
	case c.Orphaned != "" && c.State.Active():
		it.facts = append(it.facts, fact("status", page.Cell{Text: say("orphans.working", "why", c.Orphaned)}))
	}
	byOthers := slices.ContainsFunc(c.Makers, func(m storage.Maker) bool { return m.Kind != maker.Operator && m.ID != v.attempt.User.ID })
	if byOthers || c.Orphaned != "" {
		it.acts = append(it.acts, "adopt")
	}
	return nil
}

// withStatuses is numbered for credentials. It ends each row with the status that stateOf returns.
func withStatuses[T any](v *visit, columns []page.Phrase, read func(storage.Page) ([]T, int, error),
	stateOf func(*T) (maker.State, error), describe func(*T) []page.Cell,
) (*page.Table, error) {
	var failure error
	table, err := numbered(v, columns, read, func(row *T) []page.Cell {
		state, err := stateOf(row)
		if err != nil {
			failure = err
		}
		return append(describe(row), pill(state.Status))
	})
	if err != nil {
		return nil, err
	}
	return table, failure
}
