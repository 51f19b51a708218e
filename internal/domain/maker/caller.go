package maker

import (
	"context"
	"slices"

	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/storage"
)

// Caller is someone who may make credentials.
type Caller struct {
	self storage.Maker
	home *tenant.Tenant
	// own are the makers of a caller that is itself a credential. A client's are read when they are needed.
	own storage.Makers
	app *client.Client
}

// OperatorCaller is the command line, masks.yml or the Go API.
func OperatorCaller(name string) Caller { return Caller{self: storage.Maker{Kind: Operator, ID: name}} }

// UserCaller is a manager of home, who acts with these scopes.
func UserCaller(home *tenant.Tenant, id string, scopes []string) Caller {
	return Caller{home: home, self: storage.Maker{Kind: User, ID: id, Tenant: home.Slug, Scopes: reserved(scopes)}}
}

// ClientCaller is a client of home, which acts for itself with these scopes.
func ClientCaller(home *tenant.Tenant, app *client.Client, scopes []string) Caller {
	caller := Credential{Kind: Client, ID: app.Key, version: app.ID}.Caller(home, scopes)
	caller.app = app
	return caller
}

// Caller is the credential, stored in home, when it acts with these scopes.
func (c Credential) Caller(home *tenant.Tenant, scopes []string) Caller {
	return Caller{home: home, own: c.Makers, self: storage.Maker{Kind: c.Kind, ID: c.ID, Tenant: home.Slug, Version: c.version, Scopes: reserved(scopes)}}
}

// Is reports whether this is the caller of that kind and id.
func (c Caller) Is(kind, id string) bool { return c.self.Kind == kind && c.self.ID == id }

// Among reports whether the caller is one of makers.
func (c Caller) Among(makers storage.Makers) bool { return makers.Has(c.self.Kind, c.self.ID) }

// Makers returns the makers of a credential that the caller makes in t: the caller, and those of its own makers that
// held a masks: scope. Copying them down means that deleting or adopting a key in between hides nobody.
func (c Caller) Makers(ctx context.Context, t *tenant.Tenant) (storage.Makers, error) {
	switch c.self.Kind {
	case User:
		term, err := c.home.Store.BeginManagerTerm(ctx, c.self.ID, t.Slug)
		if err != nil {
			return nil, err
		}
		c.self.Version = term.ID
	case Client:
		own, err := OfClient(ctx, c.home, c.app)
		if err != nil {
			return nil, err
		}
		c.own = own.Makers
	}
	managers := slices.DeleteFunc(slices.Clone(c.own), func(m storage.Maker) bool { return len(m.Scopes) == 0 })
	return storage.Makers{c.self}.With(managers...), nil
}

// LinkMakers is Makers for a link, which works only while the caller does.
// A caller with no masks: scope is never suspended, so its own makers do not count.
func (c Caller) LinkMakers(ctx context.Context, t *tenant.Tenant) (storage.Makers, error) {
	if len(c.self.Scopes) == 0 {
		c.own = nil
	}
	return c.Makers(ctx, t)
}

// ReplacedBy returns the credential's makers once a caller with these has replaced its secret or adopted it.
// A caller that is the credential itself, or was made by it, cannot clear it of its earlier makers.
func (c Credential) ReplacedBy(makers storage.Makers) storage.Makers {
	if makers.Has(c.Kind, c.ID) {
		return c.JoinedBy(makers)
	}
	return makers
}

// JoinedBy returns the credential's makers once a caller with these has read its secret or given it more power.
func (c Credential) JoinedBy(makers storage.Makers) storage.Makers {
	others := slices.DeleteFunc(slices.Clone(makers), func(m storage.Maker) bool { return m.Kind == c.Kind && m.ID == c.ID })
	return c.Makers.With(others...)
}
