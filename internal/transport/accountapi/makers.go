package accountapi

import (
	"github.com/masks/masks/internal/domain/maker"
	"github.com/masks/masks/internal/service/manage"
	"github.com/masks/masks/storage"
)

// credentialPage is page for a list of credentials, whose status filter must take their makers into account.
func (r *request) credentialPage(kind string) (storage.Page, error) {
	p, err := r.page()
	if err == nil && p.Filters["status"] != "" {
		p.Statuses, err = maker.Statuses(r.Ctx(), r.Tenant(), kind)
	}
	return p, err
}

// withStanding adds a credential's status and makers to its attributes.
func (r *request) withStanding(c maker.Credential, attributes object) (object, error) {
	state, err := c.State(r.Ctx(), r.Tenant())
	var makers storage.Words
	for _, m := range c.Makers {
		makers = makers.With(maker.Name(m))
	}
	attributes["status"], attributes["suspension_reason"], attributes["made_by"] = state.Status, orNull(state.Suspension), words(makers)
	return attributes, err
}

// reportingOrphans runs a change, and lists in the answer's meta what was made by any manager whom it removed.
func (r *request) reportingOrphans(change func() error) error {
	left, err := manage.RemovingManagers(r.Ctx(), nil, r.Tenant(), change)
	var orphaned []object
	for _, c := range left {
		orphaned = append(orphaned, object{"type": c.Kind, "id": c.ID, "name": c.Name, "status": c.State.Status})
	}
	if orphaned != nil {
		r.meta = object{"orphaned": orphaned}
	}
	return err
}
