package manage

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/google/uuid"

	"github.com/masks/masks/internal/domain/account"
	"github.com/masks/masks/internal/domain/authority"
	"github.com/masks/masks/internal/domain/maker"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/storage"
)

// Credential is an API key, a service token, an agent or a client, with how it stands now.
type Credential struct {
	maker.Credential
	State maker.State
	// Tenant is the slug of the tenant that has it.
	Tenant string
	// MadeBy names its makers, the direct one first. Orphaned says which of them is gone, if one is.
	MadeBy   []string
	Orphaned string
}

// CredentialFilter selects credentials. The zero filter selects all whose makers are recorded.
type CredentialFilter struct {
	// MadeBy is a user's id, nickname, email address or phone number. A deleted user is known only by id.
	MadeBy   string
	Orphaned bool
	// terms, if set, selects what was made in these terms.
	terms []storage.ManagerTerm
}

// FindCredential returns the credential that ref names: KIND:ID, or an id alone.
func FindCredential(ctx context.Context, t *tenant.Tenant, ref string) (Credential, error) {
	if err := checkManages(ctx, t); err != nil {
		return Credential{}, err
	}
	c, err := maker.Find(ctx, t, ref)
	if err != nil {
		return Credential{}, err
	}
	return describeCredential(ctx, t, c)
}

// Credentials lists a tenant's credentials in the order of their refs. Given all, the default tenant's
// list goes on with what its managers made in other tenants, if the filter selects by maker or orphans.
func Credentials(ctx context.Context, all *tenant.Registry, t *tenant.Tenant, f CredentialFilter) ([]Credential, error) {
	if err := checkManages(ctx, t); err != nil {
		return nil, err
	}
	terms, err := t.Store.ManagerTerms(ctx)
	if err != nil {
		return nil, err
	}
	if f.MadeBy != "" {
		u, err := account.Find(ctx, t, f.MadeBy)
		switch {
		case err == nil && !slices.ContainsFunc(terms, func(term storage.ManagerTerm) bool { return term.UserID == u.ID }):
			return nil, nil // most users have never made anything
		case err == nil:
			f.MadeBy = u.ID
		case !errors.Is(err, fault.NotFound) || uuid.Validate(f.MadeBy) != nil:
			return nil, err
		}
	}
	found, err := f.list(ctx, t)
	if err != nil || all == nil || authority.OverTenants(ctx) != nil {
		return found, err
	}
	for _, slug := range f.otherTenants(t, terms) {
		err := all.Visit(ctx, slug, func(other *tenant.Tenant) error {
			more, err := f.list(ctx, other)
			found = append(found, more...)
			return err
		})
		if err != nil && !errors.Is(err, fault.NotFound) { // the tenant may have been deleted
			return nil, err
		}
	}
	return found, nil
}

// otherTenants lists the tenants besides t in which the managers that the filter asks about have made something.
func (f CredentialFilter) otherTenants(t *tenant.Tenant, terms []storage.ManagerTerm) (slugs storage.Words) {
	if f.terms != nil {
		terms = f.terms
	}
	for _, term := range terms {
		asked := term.UserID == f.MadeBy || f.MadeBy == "" && f.Orphaned && term.Ended
		if asked && term.Tenant != t.Slug {
			slugs = slugs.With(term.Tenant)
		}
	}
	slices.Sort(slugs)
	return slugs
}

func (f CredentialFilter) list(ctx context.Context, t *tenant.Tenant) (found []Credential, err error) {
	for _, kind := range maker.Kinds() {
		all, err := maker.List(ctx, t, kind)
		if err != nil {
			return nil, err
		}
		for _, c := range all {
			if !f.selectsMakers(c.Makers) {
				continue
			}
			described, err := describeCredential(ctx, t, c)
			if err != nil {
				return nil, err
			}
			if !f.Orphaned || described.Orphaned != "" {
				found = append(found, described)
			}
		}
	}
	slices.SortFunc(found, func(a, b Credential) int { return cmp.Compare(a.Ref(), b.Ref()) })
	return found, nil
}

func (f CredentialFilter) selectsMakers(makers storage.Makers) bool {
	if f.terms == nil {
		return f.MadeBy == "" || makers.Has(maker.User, f.MadeBy)
	}
	return slices.ContainsFunc(makers, func(m storage.Maker) bool {
		return slices.ContainsFunc(f.terms, func(term storage.ManagerTerm) bool { return term.ID == m.Version })
	})
}

func describeCredential(ctx context.Context, t *tenant.Tenant, c maker.Credential) (d Credential, err error) {
	d = Credential{Credential: c, Tenant: t.Slug}
	d.State, err = c.State(ctx, t)
	if err != nil {
		return d, err
	}
	d.Orphaned, err = c.Orphaned(ctx, t)
	if err != nil {
		return d, err
	}
	for _, m := range c.Makers {
		name, err := makerName(ctx, t, m)
		if err != nil {
			return d, err
		}
		d.MadeBy = storage.Words(d.MadeBy).With(name)
	}
	return d, nil
}

// makerName names a maker as the audit log does, but for a user of this tenant who still exists.
func makerName(ctx context.Context, t *tenant.Tenant, m storage.Maker) (string, error) {
	if m.Kind == maker.User && m.Tenant == t.Slug {
		u, err := t.Store.User(ctx, m.ID)
		if err == nil {
			return u.Identifier(), nil
		}
		if !errors.Is(err, fault.NotFound) {
			return "", err
		}
	}
	return maker.Name(m), nil
}

// RemovingManagers runs a change to users or roles, and lists what was made by the managers whom it removed. all is as for Credentials.
func RemovingManagers(ctx context.Context, all *tenant.Registry, t *tenant.Tenant, change func() error) ([]Credential, error) {
	before, err := t.Store.ManagerTerms(ctx)
	if err != nil {
		return nil, err
	}
	if err := change(); err != nil {
		return nil, err
	}
	after, err := t.Store.ManagerTerms(ctx)
	if err != nil {
		return nil, err
	}
	ended := slices.DeleteFunc(after, func(term storage.ManagerTerm) bool { return !term.Ended || slices.Contains(before, term) })
	if len(ended) == 0 {
		return nil, nil
	}
	return Credentials(ctx, all, t, CredentialFilter{Orphaned: true, terms: ended})
}
