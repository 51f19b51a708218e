// Package authority says how far a manager reaches. A door puts an Authority on the
// context, and package manage holds every act to it: nobody reaches above themselves.
package authority

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/masks/masks/internal/domain/apikey"
	"github.com/masks/masks/internal/domain/maker"
	"github.com/masks/masks/internal/domain/token"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/lib/origin"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/internal/tenant/role"
	"github.com/masks/masks/storage"
)

// EveryOrdinary, among an API key's scopes, stands for every scope but the masks: ones.
const EveryOrdinary = "*"

// The powers. Each is a scope of its own, which masks:manage includes. A key with EveryOrdinary has the powers, but cannot give them.
const (
	// KeysScope changes and stops the API keys, service tokens and agents of others.
	KeysScope = "masks:keys"
	// RolesScope changes roles and permissions, and gives and takes roles.
	RolesScope = "masks:roles"
	// SigningKeysScope rotates the signing keys.
	SigningKeysScope = "masks:signing_keys"
)

// Authority is what one caller may manage. The zero Authority may manage nothing.
type Authority struct {
	actor     string
	unlimited bool
	tenant    *tenant.Tenant
	scopes    storage.Words
	// clientKey is that of the API key that was shown, if one was.
	clientKey string
	// ordinary holds every scope but the masks: ones. introduces may give those that are not restricted yet.
	ordinary, introduces bool
	// callers are the key and the token's holder that were shown, and expiresAt is when the first of them ends.
	callers   []maker.Caller
	expiresAt *time.Time
}

// Unlimited is the operator's: the command line, masks.yml and the Go API.
func Unlimited(actor string) Authority {
	return Authority{actor: actor, unlimited: true, callers: []maker.Caller{maker.OperatorCaller(actor)}}
}

// OfKey is a secret key's, which holds its scopes.
func OfKey(k *apikey.Key) (Authority, error) {
	if !k.Secret {
		return Authority{}, refuse("a publishable key cannot manage: send a secret key, or a token with %s", client.ManageScope)
	}
	return Authority{
		actor: "api_key:" + k.ID, tenant: k.Tenant, clientKey: k.Client.Key, scopes: k.Scopes, ordinary: k.Scopes.Has(EveryOrdinary),
		callers: []maker.Caller{k.Caller()}, expiresAt: k.ExpiresAt,
	}, nil
}

// OfBearer is that of a token with masks:manage that was not made for some other API.
// It holds the scopes that it carries and its holder still has.
func OfBearer(t *tenant.Tenant, b *token.Bearer) (Authority, error) {
	if !b.Scopes.Has(client.ManageScope) {
		return Authority{}, refuse("this needs a secret key, or a token with %s", client.ManageScope)
	}
	ours := storage.Words{t.URL, t.SlugIssuer().ID}
	if b.Client != nil {
		ours = append(ours, b.Client.Key)
	}
	if !ours.Covers(b.Audience) {
		return Authority{}, refuse("this token was made for another API")
	}
	a := Authority{tenant: t, scopes: b.Scopes, introduces: true}
	// The caller is the token's holder, who can get another token, so its end is the holder's and not the token's.
	var caller maker.Caller
	switch {
	case b.User != nil:
		a.actor, caller = "user:"+b.User.ID, maker.UserCaller(t, b.User.ID, b.Scopes)
	case b.Agent != nil:
		a.actor, a.expiresAt, caller = "agent:"+b.Agent.ID, b.Agent.EndsAt, maker.OfAgent(t, b.Agent).Caller(t, b.Scopes)
	case b.Client != nil:
		a.actor, caller = "client:"+b.Client.Key, maker.ClientCaller(t, b.Client, b.Scopes)
	default:
		a.actor, a.expiresAt, caller = "service_token:"+b.Service.ID, &b.Service.ExpiresAt, maker.OfServiceToken(t, b.Service).Caller(t, b.Scopes)
	}
	a.callers = []maker.Caller{caller}
	return a, nil
}

// OfManager is that of a manager at the console, who holds every ordinary scope and their own masks: ones.
func OfManager(t *tenant.Tenant, u *storage.User) (Authority, error) {
	held := t.Roles().Held(u.Scopes, u.RoleIDs)
	if u.Disabled || !held.Has(client.ManageScope) {
		return Authority{}, refuse("this needs %s", client.ManageScope)
	}
	return Authority{actor: "user:" + u.ID, tenant: t, scopes: held, ordinary: true, callers: []maker.Caller{maker.UserCaller(t, u.ID, held)}}, nil
}

// Across is a default tenant's manager's authority in another tenant: the same scopes, under the same name.
func (a Authority) Across(t *tenant.Tenant) (Authority, error) {
	if !a.ManagesTenants() {
		return Authority{}, refuse("only a manager of the default tenant manages other tenants")
	}
	a.tenant = t
	return a, nil
}

// ManagesTenants reports whether the caller is the operator or one of the default tenant's managers.
func (a Authority) ManagesTenants() bool {
	return a.unlimited || a.tenant != nil && a.tenant.IsDefault() && a.Holds(client.ManageScope)
}

// And is the authority of a caller who has shown both. Of two tenants, it is none.
func (a Authority) And(b Authority) Authority {
	if a.tenant == nil || b.tenant == nil || a.tenant.ID != b.tenant.ID {
		return Authority{}
	}
	return Authority{
		actor: a.actor + " " + b.actor, tenant: a.tenant, clientKey: cmp.Or(a.clientKey, b.clientKey), scopes: a.scopes.With(b.scopes...),
		ordinary: a.ordinary || b.ordinary, introduces: a.introduces || b.introduces,
		callers: slices.Concat(a.callers, b.callers), expiresAt: earlier(a.expiresAt, b.expiresAt),
	}
}

type contextKey struct{}

// With attaches a to ctx, and names its actor for the audit log.
func With(ctx context.Context, a Authority) context.Context {
	from := origin.Of(ctx)
	from.Actor = a.actor
	return context.WithValue(origin.With(ctx, from), contextKey{}, a)
}

// Over returns the authority in ctx, if that is one over t.
func Over(ctx context.Context, t *tenant.Tenant) (Authority, error) {
	a, _ := ctx.Value(contextKey{}).(Authority)
	if !a.unlimited && (a.tenant == nil || a.tenant.ID != t.ID) {
		return Authority{}, refuse("the caller does not manage this tenant")
	}
	return a, nil
}

// OverTenants refuses all but the operator and the default tenant's managers.
func OverTenants(ctx context.Context) error {
	a, _ := ctx.Value(contextKey{}).(Authority)
	if !a.ManagesTenants() {
		return refuse("only a manager of the default tenant manages tenants")
	}
	return nil
}

// Holds reports whether the caller has scope.
func (a Authority) Holds(scope string) bool {
	if slices.Contains([]string{KeysScope, RolesScope, SigningKeysScope}, scope) && a.scopes.Has(client.ManageScope) {
		return true
	}
	return a.unlimited || a.scopes.Has(scope) || a.ordinary && !role.Reserved(scope)
}

// HasPower reports whether the caller may do what KeysScope, RolesScope or SigningKeysScope allows.
func (a Authority) HasPower(scope string) bool { return a.ordinary || a.Holds(scope) }

// IsLimited reports whether the caller is a key with a list of scopes, and no manager.
func (a Authority) IsLimited() bool { return !a.ordinary && !a.Holds(client.ManageScope) }

// MakesKeysFor reports whether the caller may get API keys of a client. A key stands for
// its client at other doors, so only a manager may get those of any but their own.
func (a Authority) MakesKeysFor(clientKey string) bool {
	return a.Holds(client.ManageScope) || a.clientKey == clientKey
}

// HoldsOrdinary reports whether the caller has every scope but the masks: ones.
func (a Authority) HoldsOrdinary() bool { return a.unlimited || a.ordinary }

// Introduces reports whether the caller may give a scope that is not restricted yet.
func (a Authority) Introduces() bool { return a.introduces }

// Ordinary lists the caller's scopes but for the masks: ones, as an API key would hold them.
func (a Authority) Ordinary() storage.Words {
	if a.HoldsOrdinary() {
		return storage.Words{EveryOrdinary}
	}
	return slices.DeleteFunc(slices.Clone(a.scopes), func(scope string) bool { return role.Reserved(scope) || scope == EveryOrdinary })
}

func refuse(format string, args ...any) error { return fault.New(fault.Forbidden, format, args...) }
