package access

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/masks/masks/internal/domain/apikey"
	"github.com/masks/masks/internal/domain/authority"
	"github.com/masks/masks/internal/domain/device"
	"github.com/masks/masks/internal/domain/token"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/policy/assurance"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/policy/risk"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/internal/tenant/role"
)

// Proxy is what a reverse proxy asks: may this request pass to this client?
// Each way in answers fault.BadToken when signing in would help, and fault.Forbidden when it would not.
type Proxy struct {
	Issuer tenant.Issuer
	Client *client.Client
	// Path is the path of the request, still encoded.
	Path string
}

func (g Proxy) checkClient() error {
	if err := assurance.CheckActive(g.Client); err != nil {
		return err
	}
	return g.checkPath(g.Client)
}

// checkPath applies a client's endpoint_scopes. The app gets the path as it was sent and may not resolve
// "..", and a proxy that reports no path is asking about every one, so both are refused.
func (g Proxy) checkPath(c *client.Client) error {
	if c == nil || len(c.EndpointScopes) == 0 {
		return nil
	}
	if !strings.HasPrefix(g.Path, "/") || slices.Contains(strings.Split(g.Path, "/"), "..") || !c.AllowsPath(g.Path) {
		return errPathNotAllowed()
	}
	return nil
}

// Cookie admits the holder of the client's own cookie. deviceSecrets are the browser's, or nil where its
// device cookie cannot reach; there the cookie is bound to its device only in that it ends with it.
func (g Proxy) Cookie(ctx context.Context, cookie string, deviceSecrets []string) (*token.Bearer, error) {
	b, err := token.InspectCookie(ctx, g.Issuer, g.Client, cookie)
	if err != nil {
		return nil, forbiddenByRole(err)
	}
	if deviceSecrets != nil {
		d, err := device.Recognise(ctx, g.Issuer.Tenant, b.User.ID, deviceSecrets)
		if err != nil {
			return nil, err
		}
		if d == nil || d.ID != b.Session.DeviceID {
			return nil, fault.New(fault.BadToken, "the cookie belongs to another browser")
		}
	}
	return b, g.checkBearer(b)
}

// Bearer admits an access token that was made for the client.
func (g Proxy) Bearer(ctx context.Context, p Presented) (*token.Bearer, error) {
	b, err := bearerOf(ctx, g.Issuer, p)
	if err != nil {
		return nil, forbiddenByRole(err)
	}
	if !slices.Contains(b.Audience, g.Client.Key) {
		return nil, fault.New(fault.BadToken, "the token was made for another client or API")
	}
	if err := g.checkPath(b.Client); err != nil {
		return nil, err
	}
	return b, g.checkBearer(b)
}

// Key admits one of the client's own secret keys.
func (g Proxy) Key(ctx context.Context, key *apikey.Key) error {
	held, err := authority.OfKey(key)
	if err != nil || key.Tenant.ID != g.Issuer.Tenant.ID || key.Client.Key != g.Client.Key {
		return fault.New(fault.BadToken, "that is not a secret key of this client")
	}
	return cmp.Or(CheckIPAllowlist(ctx, g.Client), g.checkRequiredScopes(held.Holds), g.checkClient())
}

func (g Proxy) checkBearer(b *token.Bearer) error {
	if err := cmp.Or(g.checkClient(), g.checkRequiredScopes(b.Scopes.Has)); err != nil || b.User == nil {
		return err
	}
	if !risk.Level(b.Session.TrustLevel).AtLeast(risk.Level(g.Client.MinTrust)) {
		return fault.New(fault.Forbidden, "the session is at %s, and this client needs %s", b.Session.TrustLevel, g.Client.MinTrust).Why(assurance.InsufficientTrust)
	}
	_, err := g.Issuer.Roles().Grant(g.Client, b.User, nil, false)
	return err
}

func (g Proxy) checkRequiredScopes(holds func(string) bool) error {
	for _, scope := range g.Client.RequiredScopes {
		if !role.AboutUser(scope) && !holds(scope) {
			return fault.New(fault.Forbidden, "this client requires the scope %s", scope).Why(role.ScopeRequired)
		}
	}
	return nil
}

// forbiddenByRole keeps someone who has lost a role from being sent to sign in again, to no end.
func forbiddenByRole(err error) error {
	if f := fault.Of(err); f != nil && (f.Reason == role.RoleRequired || f.Reason == role.ScopeRequired) {
		return fault.New(fault.Forbidden, "%s", f.Message).Why(f.Reason)
	}
	return err
}
