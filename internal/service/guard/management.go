package guard

import (
	"context"
	"slices"

	"github.com/masks/masks/internal/domain/factor"
	"github.com/masks/masks/internal/domain/token"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/policy/risk"
	"github.com/masks/masks/internal/tenant"
)

// holdToManagement takes masks:manage from a user's token whose sign-in or address the console's
// own client would refuse. Else a more lenient client would be the way round that profile.
func holdToManagement(ctx context.Context, t *tenant.Tenant, b *token.Bearer) error {
	if b.User == nil || !b.Scopes.Has(client.ManageScope) {
		return nil
	}
	console, err := t.Client(ctx, client.ManagementKey)
	if err != nil {
		return err
	}
	proved, err := provedFor(ctx, t, console, b)
	if err != nil {
		return err
	}
	_, refusal := t.Roles().Grant(console, b.User, nil, false)
	if !proved || refusal != nil || Reach(ctx, console) != nil || !risk.Level(b.Session.TrustLevel).AtLeast(risk.Level(console.MinTrust)) {
		b.Scopes = slices.DeleteFunc(b.Scopes, func(scope string) bool { return scope == client.ManageScope })
	}
	return nil
}

// provedFor reports whether a token's session has passed, however long ago, the factors that another client asks of its user.
func provedFor(ctx context.Context, t *tenant.Tenant, c *client.Client, b *token.Bearer) (proved bool, err error) {
	a := continuing(t, c, b.Session)
	a.User = b.User
	if _, err := a.listProviders(ctx); err != nil {
		return false, err
	}
	if _, err := a.recogniseDevice(ctx); err != nil {
		return false, err
	}
	if a.Factors, err = factor.Load(ctx, t, a.User.ID); err != nil {
		return false, err
	}
	a.passed = a.accepted()
	return len(a.passed) > 0 && !a.owesSecond(false) && !a.OwesPasskey(), nil
}
