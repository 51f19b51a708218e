package tenant

import (
	"context"
	"net/url"
	"strings"

	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/tenant/keys"
)

const appsPath = "/apps/"

// Issuer is one of the names under which a tenant answers.
type Issuer struct {
	*Tenant
	// ID is the issuer identifier: the prefix that the request came in under.
	ID string
	// App is set under a client's own issuer, which no other client may use.
	App *client.Client
}

// Issuer returns the tenant's main issuer.
func (t *Tenant) Issuer() Issuer { return Issuer{Tenant: t, ID: t.URL} }

// SlugIssuer returns the issuer with the slug in it, which the default tenant has too.
func (t *Tenant) SlugIssuer() Issuer { return Issuer{Tenant: t, ID: t.Server.URL + "/" + t.Slug} }

// ForApp returns a discoverable client's own issuer, under i.
func (i Issuer) ForApp(ctx context.Context, key string) (Issuer, error) {
	c, err := i.Client(ctx, key)
	if err != nil {
		return Issuer{}, err
	}
	if !c.AllowDiscovery {
		return Issuer{}, unknownClient(key)
	}
	return Issuer{Tenant: i.Tenant, ID: i.ID + appsPath + url.PathEscape(key), App: c}, nil
}

// IssuerByID turns a stored issuer identifier back into an Issuer.
func (t *Tenant) IssuerByID(ctx context.Context, id string) (Issuer, error) {
	for _, base := range []Issuer{t.Issuer(), t.SlugIssuer()} {
		if id == base.ID {
			return base, nil
		}
		if escaped, ok := strings.CutPrefix(id, base.ID+appsPath); ok {
			if key, err := url.PathUnescape(escaped); err == nil {
				return base.ForApp(ctx, key)
			}
		}
	}
	return Issuer{}, fault.New(fault.NotFound, "%s is no longer an issuer of this server", id)
}

// Client finds a client that may use this issuer.
func (i Issuer) Client(ctx context.Context, key string) (*client.Client, error) {
	if i.App != nil && i.App.Key != key {
		return nil, unknownClient(key)
	}
	return i.Tenant.Client(ctx, key)
}

// OwnKey returns the key of the client whose issuer this is, or nil if it has none.
// Its holder can sign anything, so it counts under this issuer alone.
func (i Issuer) OwnKey() (*keys.Key, error) {
	if i.App == nil || i.App.RSAPrivateKey == "" {
		return nil, nil
	}
	parsed := &i.cache.Load().ownKeys
	if key, ok := parsed.Load(i.App.RSAPrivateKey); ok {
		return key.(*keys.Key), nil
	}
	key, err := keys.ParsePEM(i.App.RSAPrivateKey)
	if err == nil {
		parsed.Store(i.App.RSAPrivateKey, key)
	}
	return key, err
}
