package manage

import (
	"context"

	"github.com/masks/masks/internal/domain/account"
	"github.com/masks/masks/internal/domain/maker"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/service/signin"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/storage"
)

// linkable finds a user for whom the caller may make a link, which stands in for that user's credentials.
func linkable(ctx context.Context, t *tenant.Tenant, name string) (callerLimits, *storage.User, error) {
	r, err := limitsOver(ctx, t)
	if err != nil {
		return r, nil, err
	}
	u, err := account.Find(ctx, t, name)
	if err != nil {
		return r, nil, err
	}
	return r, u, r.canReplaceCredentials(u)
}

// handover limits a link that the caller is shown to what its user holds now, and to the caller's own life.
// The operator's links have no limit.
func (r callerLimits) handover(ctx context.Context, t *tenant.Tenant, u *storage.User) (*maker.Handover, error) {
	if r.IsOperator() {
		return nil, nil
	}
	makers, err := r.LinkMakers(ctx, t)
	return &maker.Handover{Makers: makers, Scopes: r.roles.Held(u.Scopes, u.RoleIDs), RoleIDs: u.RoleIDs}, err
}

// LoginLink returns a link that signs a user in once, in place of their first factor.
func LoginLink(ctx context.Context, t *tenant.Tenant, name string) (string, error) {
	r, u, err := linkable(ctx, t, name)
	if err != nil {
		return "", err
	}
	handover, err := r.handover(ctx, t, u)
	if err != nil {
		return "", err
	}
	return signin.RescueLink(ctx, t, u, handover)
}

// InviteUser mails a user a link with which to take up their account, if mail can be sent, and returns it.
func InviteUser(ctx context.Context, t *tenant.Tenant, name string) (string, error) {
	r, u, err := linkable(ctx, t, name)
	if err != nil {
		return "", err
	}
	app, err := t.Client(ctx, client.AccountKey)
	if err != nil {
		return "", err
	}
	return r.invite(ctx, t, u, Mailing{Client: app})
}

// invite makes an invitation that ends with the caller, even if it is only mailed: they may have chosen the address.
func (r callerLimits) invite(ctx context.Context, t *tenant.Tenant, u *storage.User, m Mailing) (string, error) {
	handover, err := r.handover(ctx, t, u)
	if err != nil {
		return "", err
	}
	if handover != nil { // people are often invited first and given roles afterwards, so allow whatever the caller could give
		handover.Scopes, handover.AnyOrdinary = handover.Scopes.With(r.Reserved()...), r.HoldsOrdinary()
	}
	return signin.Invite(ctx, t, m.Client, u, m.ReturnTo, handover)
}
