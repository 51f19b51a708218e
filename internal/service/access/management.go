package access

import (
	"context"
	"slices"

	"github.com/masks/masks/internal/domain/facts"
	"github.com/masks/masks/internal/domain/token"
	"github.com/masks/masks/internal/policy/assurance"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/policy/risk"
	"github.com/masks/masks/internal/tenant"
)

// limitManageScope takes masks:manage from a user's token whose sign-in or address the console's
// own client would refuse. Else a more lenient client would be the way round that profile.
func limitManageScope(ctx context.Context, t *tenant.Tenant, b *token.Bearer) error {
	if b.User == nil || !b.Scopes.Has(client.ManageScope) {
		return nil
	}
	console, err := t.Client(ctx, client.ManagementKey)
	if err != nil {
		return err
	}
	f := facts.OfBearer(t, console, b.Session)
	f.User = b.User
	if err := facts.LoadProviders(ctx, t, &f); err != nil {
		return err
	}
	if err := facts.LoadCredentials(ctx, t, &f, facts.DeviceClaims{}); err != nil {
		return err
	}
	_, refusal := t.Roles().Grant(console, b.User, nil, false)
	trusted := risk.Level(b.Session.TrustLevel).AtLeast(risk.Level(console.MinTrust))
	if !assurance.Weigh(&f, t.Clock.Now()).MeetsClient() || refusal != nil || CheckIPAllowlist(ctx, console) != nil || !trusted {
		b.Scopes = slices.DeleteFunc(b.Scopes, func(scope string) bool { return scope == client.ManageScope })
	}
	return nil
}
