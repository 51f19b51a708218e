package manage

import (
	"context"
	"slices"
	"time"

	"github.com/masks/masks/internal/domain/authority"
	"github.com/masks/masks/internal/domain/maker"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/internal/tenant/role"
	"github.com/masks/masks/storage"
)

// callerLimits keeps a caller from granting or changing more than they hold, or anything that outlasts them.
// Each of its checks returns nil, or the refusal.
type callerLimits struct {
	authority.Authority
	roles *role.Catalog
}

// limitsOver reads the roles afresh, in the transaction if there is one: a cache may be a moment behind.
func limitsOver(ctx context.Context, t *tenant.Tenant) (r callerLimits, err error) {
	if r.Authority, err = authority.Over(ctx, t); err == nil {
		r.roles, err = role.Load(ctx, t.Store, t.Config, t.ClientsFile().RequiredScopes())
	}
	return r, err
}

// checkManages is the whole check for an act that gives nothing and has no holder to protect.
func checkManages(ctx context.Context, t *tenant.Tenant) error {
	_, err := authority.Over(ctx, t)
	return err
}

// revise runs a change in its turn, with the caller's limits as they are then.
func revise(ctx context.Context, t *tenant.Tenant, change func(context.Context, callerLimits) error) error {
	if err := checkManages(ctx, t); err != nil {
		return err
	}
	return t.Revise(ctx, func(ctx context.Context) error {
		r, err := limitsOver(ctx, t)
		if err != nil {
			return err
		}
		return change(ctx, r)
	})
}

func errAboveCaller(format string, args ...any) *fault.Error {
	return fault.New(fault.Forbidden, format, args...).Why("above_caller")
}

// canGrant refuses a scope in after, and not in before, that the caller lacks.
func (r callerLimits) canGrant(field string, before storage.Words, after []string) error {
	for _, scope := range after {
		if !before.Has(scope) && !r.grants(scope) {
			return errAboveCaller("the caller does not hold the scope %s, and so cannot give it: use a token or a secret key that has it", scope).On(field)
		}
	}
	return nil
}

func (r callerLimits) has(scope string) bool { return r.Holds(scope) || role.AboutUser(scope) }

func (r callerLimits) grants(scope string) bool {
	return r.has(scope) || r.Introduces() && !r.roles.Restricted(scope)
}

// canGrantRoles is canGrant for the roles with these ids. Even a role with no scopes opens the clients
// that list it in login_roles, so giving one takes the power over roles.
func (r callerLimits) canGrantRoles(field string, before storage.Words, after []string) error {
	added := slices.DeleteFunc(slices.Clone(after), before.Has)
	if len(added) > 0 && !r.HasPower(authority.RolesScope) {
		return needsPower("giving a role", authority.RolesScope).On(field)
	}
	return r.canGrant(field, nil, r.roles.Held(nil, added))
}

func needsPower(act, scope string) *fault.Error {
	return errAboveCaller("%s needs a key with the scope %s, a default key or a manager", act, scope)
}

// roleIDs returns the ids of those of these roles that exist.
func (r callerLimits) roleIDs(names ...string) (ids []string) {
	for _, name := range names {
		if found, err := r.roles.ByName(name); err == nil {
			ids = append(ids, found.ID)
		}
	}
	return ids
}

// canModify refuses any change to what holds a masks: scope that the caller lacks.
func (r callerLimits) canModify(what string, held []string) error {
	return r.canImpersonate(what, slices.DeleteFunc(slices.Clone(held), func(scope string) bool { return !role.Reserved(scope) }))
}

// canImpersonate refuses to hand the caller the credential of what holds any scope that they lack.
func (r callerLimits) canImpersonate(what string, held []string) error {
	for _, scope := range held {
		if !r.has(scope) {
			return errAboveCaller("that %s holds the scope %s, which the caller lacks", what, scope)
		}
	}
	return nil
}

// canObtain is canImpersonate, except that it passes the unregistered scopes which the caller could give anyway.
func (r callerLimits) canObtain(what string, held []string) error {
	return r.canImpersonate(what, slices.DeleteFunc(slices.Clone(held), r.grants))
}

// canImpersonateHolder is canImpersonate for a user or an agent, who may have roles too.
func (r callerLimits) canImpersonateHolder(what string, scopes, roleIDs storage.Words) error {
	if err := r.canImpersonate(what, r.roles.Held(scopes, roleIDs)); err != nil {
		return err
	}
	if len(r.roles.Names(roleIDs)) > 0 && !r.HasPower(authority.RolesScope) {
		return needsPower("that "+what+" has a role, so this", authority.RolesScope)
	}
	return nil
}

// canStop refuses to stop or weaken a service token or an agent, unless the caller has the power over keys or holds all that it does.
func (r callerLimits) canStop(what string, scopes, roleIDs storage.Words) error {
	if err := r.canModify(what, r.roles.Held(scopes, roleIDs)); err != nil {
		return err
	}
	if !r.HasPower(authority.KeysScope) && r.canImpersonateHolder(what, scopes, roleIDs) != nil {
		return needsPower("that "+what+" holds more than the caller, so this", authority.KeysScope)
	}
	return nil
}

// canLastUntil refuses to let something last longer than the caller does. A nil end is never.
func (r callerLimits) canLastUntil(field, what string, end *time.Time) error {
	own := r.ExpiresAt()
	if own == nil || end != nil && !end.After(*own) {
		return nil
	}
	return errAboveCaller("the caller expires at %s, and %s would last longer", own.UTC().Format(time.RFC3339), what).On(field)
}

// canEmpowerUser refuses a caller that expires to put a masks: scope in after, and not in before, into a person's
// hands. An account has no end, so the caller's holder could go on managing through it.
func (r callerLimits) canEmpowerUser(field string, before storage.Words, after []string) error {
	for _, scope := range after {
		if role.Reserved(scope) && !before.Has(scope) {
			return r.canLastUntil(field, "an account with "+scope, nil)
		}
	}
	return nil
}

func (r callerLimits) canModifyUser(u *storage.User) error {
	return r.canModify("user", r.roles.Held(u.Scopes, u.RoleIDs))
}

// canRestrictUser refuses a limited key that would demote, shut out or delete a user who holds more than it does.
// Otherwise it could first make them an ordinary user, and then take the account.
func (r callerLimits) canRestrictUser(u *storage.User) error {
	if !r.IsLimited() {
		return nil
	}
	return r.canImpersonateHolder("user", u.Scopes, u.RoleIDs)
}

// canReplaceCredentials guards every way into a user's account: passwords, addresses, factors and links.
// Managers may not use them on themselves, which would skip the recent sign-in that the account page asks for.
func (r callerLimits) canReplaceCredentials(u *storage.User) error {
	if r.Is(maker.User, u.ID) {
		return errAboveCaller("change your own password, addresses and factors on the account page")
	}
	if err := r.canImpersonateHolder("user", u.Scopes, u.RoleIDs); err != nil {
		return err
	}
	return r.canEmpowerUser("", nil, r.roles.Held(u.Scopes, u.RoleIDs))
}

// scopesOf lists what a client may ask for. c may be nil.
func scopesOf(c *client.Client) storage.Words {
	if c == nil {
		return nil
	}
	return storage.Words(c.AllowedScopes).With(c.RequiredScopes...)
}
