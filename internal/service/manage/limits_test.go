package manage_test

import (
	"context"
	"errors"
	"testing"

	"github.com/masks/masks/internal/domain/apikey"
	"github.com/masks/masks/internal/domain/authority"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/service/manage"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/internal/tenant/tenanttest"
	"github.com/masks/masks/storage"
)

func linked(_ string, err error) error { return err }

// withSecretKey returns the context of a new key with the default scopes, and its id.
func withSecretKey(t *testing.T, all *tenant.Registry, in *tenant.Tenant) (context.Context, string) {
	t.Helper()
	row, pair, err := manage.CreateAPIKey(operator(t), in, "account", false, manage.KeyChanges{})
	tenanttest.Check(t, err)
	key, err := apikey.Find(t.Context(), all, pair.Secret)
	tenanttest.Check(t, err)
	a, err := authority.OfKey(key)
	tenanttest.Check(t, err)
	return authority.With(t.Context(), a), row.ID
}

// actsOnStrong tries every act that could hand over the user "root" or the client "strong", or make their like.
func actsOnStrong(ctx context.Context, t *tenant.Tenant) map[string]error {
	return map[string]error{
		"password":        saved(manage.SaveUser(ctx, t, "root", manage.Input{"password": "Another-password-19"})),
		"login link":      linked(manage.LoginLink(ctx, t, "root")),
		"invitation":      linked(manage.InviteUser(ctx, t, "root")),
		"reset factors":   manage.ResetFactors(ctx, t, "root"),
		"unlock":          manage.UnlockUser(ctx, t, "root"),
		"delete user":     manage.DeleteUser(ctx, t, "root"),
		"seed a user":     manage.SeedUser(ctx, t, "seeded", manage.Input{"scopes": "masks:root"}),
		"client's secret": saved(manage.SaveClient(ctx, t, "strong", manage.Input{"secret": "mine-4f9c2b7e81d3a6058c1e"})),
		"strip a client":  saved(manage.SaveClient(ctx, t, "strong", manage.Input{"allowed_scopes": ""})),
		"new client":      saved(manage.SaveClient(ctx, t, "new", manage.Input{"allowed_scopes": "masks:root"})),
		"delete client":   manage.DeleteClient(ctx, t, "strong"),
		"new role":        saved(manage.SaveRole(ctx, t, "new", manage.Input{"scopes": "masks:root"})),
	}
}

func expectForbidden(t *testing.T, who string, results map[string]error) {
	t.Helper()
	for act, err := range results {
		if !errors.Is(err, fault.Forbidden) {
			t.Errorf("%s, by %s: got %v", act, who, err)
		}
	}
}

func TestNobodyReachesAboveThemselves(t *testing.T) {
	all, home := tenanttest.Open(t)
	tenanttest.Check(t, saved(manage.SaveUser(operator(t), home, "root", manage.Input{"email": "root@example.com", "scopes": "masks:root"})))
	tenanttest.Check(t, saved(manage.SaveClient(operator(t), home, "strong", manage.Input{"allowed_scopes": "masks:root"})))
	boss, _, err := manage.SaveUser(operator(t), home, "boss", manage.Input{"roles": "manager"})
	tenanttest.Check(t, err)
	manager, err := authority.OfManager(home, boss)
	tenanttest.Check(t, err)
	key, _ := withSecretKey(t, all, home)

	for who, ctx := range map[string]context.Context{"nobody": t.Context(), "a key": key, "a manager": authority.With(t.Context(), manager)} {
		expectForbidden(t, who, actsOnStrong(ctx, home))
	}
	expectForbidden(t, "a key", map[string]error{
		"a scope from a type": saved(manage.SaveClient(key, home, "new", manage.Input{"type": "management"})),
		"provider":            saved(manage.SaveProvider(key, home, "github", nil)),
		"tenant":              saved(manage.SaveTenant(key, all, "acme", nil)),
	})
	if _, err := home.Client(t.Context(), "new"); !errors.Is(err, fault.NotFound) {
		t.Errorf("a refused client was kept (%v)", err)
	}
	tenanttest.Check(t, saved(manage.SaveClient(key, home, "plain", manage.Input{"allowed_scopes": "files:read"})))
}

func TestAuthorityEndsAtItsTenantAndIsNamedInTheLog(t *testing.T) {
	all, home := tenanttest.Open(t)
	tenanttest.Check(t, saved(manage.SaveTenant(operator(t), all, "acme", nil)))
	acme, err := all.Get(t.Context(), "acme")
	tenanttest.Check(t, err)
	key, id := withSecretKey(t, all, acme)
	for who, ctx := range map[string]context.Context{"nobody": t.Context(), "another tenant's key": key} {
		expectForbidden(t, who, map[string]error{
			"user": saved(manage.SaveUser(ctx, home, "bob", nil)), "role": saved(manage.SaveRole(ctx, home, "staff", nil)),
			"client": saved(manage.SaveClient(ctx, home, "web", nil)), "agent": saved(manage.SaveAgent(ctx, home, "scout", nil)),
			"rotation": manage.RotateKeys(ctx, home), "licence": manage.DeleteLicence(ctx, home, "any"), "tenant": manage.DeleteTenant(ctx, all, "acme"),
		})
	}

	bob, _, err := manage.SaveUser(key, acme, "bob", nil)
	tenanttest.Check(t, err)
	events, err := acme.Store.Events(key, storage.EventFilter{UserID: bob.ID})
	if len(events) != 1 || events[0].Actor != "api_key:"+id {
		t.Errorf("want one record by the key, got %v (%v)", events, err)
	}
}

func TestDeletingAClientLeavesAnotherTenantsRoute(t *testing.T) {
	all, _ := tenanttest.Open(t)
	named := func(slug string) *tenant.Tenant {
		tenanttest.Check(t, saved(manage.SaveTenant(operator(t), all, slug, nil)))
		made, err := all.Get(t.Context(), slug)
		tenanttest.Check(t, err)
		return made
	}
	acme, beta := named("acme"), named("beta")
	const key = "dyn_ofBeta"
	tenanttest.Check(t, beta.AddRoute(t.Context(), key))
	for _, step := range []struct {
		in   *tenant.Tenant
		want error
	}{{acme, nil}, {beta, fault.NotFound}} {
		tenanttest.Check(t, saved(manage.SaveClient(operator(t), step.in, key, nil)))
		tenanttest.Check(t, manage.DeleteClient(operator(t), step.in, key))
		if _, err := all.ByRoute(t.Context(), key); !errors.Is(err, step.want) {
			t.Errorf("the route after a deletion in %s: got %v, want %v", step.in.Slug, err, step.want)
		}
	}
}

func TestAClientCannotPassForAUser(t *testing.T) {
	_, home := tenanttest.Open(t)
	ada, _, err := manage.SaveUser(operator(t), home, "ada", nil)
	tenanttest.Check(t, err)
	if err := saved(manage.SaveClient(operator(t), home, ada.ID, manage.Input{"type": "client-credentials"})); !errors.Is(err, fault.Conflict) {
		t.Errorf("a user's id as a key: got %v", err)
	}
	if _, err := home.Client(t.Context(), ada.ID); !errors.Is(err, fault.NotFound) {
		t.Errorf("the refused client was kept (%v)", err)
	}
}
