package manage_test

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"testing"

	"github.com/masks/masks/internal/domain/account"
	"github.com/masks/masks/internal/domain/authority"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/service/manage"
	"github.com/masks/masks/internal/tenant/tenanttest"
	"github.com/masks/masks/storage"
)

func saved[T any](_ T, _ bool, err error) error { return err }

func operator(t *testing.T) context.Context {
	return authority.With(t.Context(), authority.Unlimited("cli"))
}

func TestEveryChangeIsAuditedWithWhoMadeIt(t *testing.T) {
	all, home := tenanttest.Open(t)
	ctx := authority.With(t.Context(), authority.Unlimited("ada"))
	const publicKey = "11qYAYKxCrfVS_7TyWQHOg7hcvPapiMlrwIaaPcHURo" // RFC 8037, appendix A
	tenanttest.Check(t, saved(manage.SaveClient(ctx, home, "web", nil)))
	tenanttest.Check(t, saved(manage.SaveUser(ctx, home, "bob", nil)))
	tenanttest.Check(t, saved(manage.SaveRole(ctx, home, "editor", nil)))
	tenanttest.Check(t, saved(manage.SaveAgent(ctx, home, "scout", manage.Input{"public_key": publicKey})))
	tenanttest.Check(t, saved(manage.SaveTenant(ctx, all, "acme", nil)))
	tenanttest.Check(t, manage.DeleteClient(ctx, home, "web"))
	tenanttest.Check(t, manage.DeleteUser(ctx, home, "bob"))
	tenanttest.Check(t, manage.DeleteRole(ctx, home, "editor"))
	tenanttest.Check(t, manage.DeleteAgent(ctx, home, "scout"))
	tenanttest.Check(t, manage.DeleteTenant(ctx, all, "acme"))

	events, err := home.Store.Events(ctx, storage.EventFilter{})
	tenanttest.Check(t, err)
	var got []string
	for _, e := range events {
		got = append(got, fmt.Sprint(e.Actor, " ", e.Details["action"], " ", e.Type))
	}
	for _, kind := range []string{"CLIENT", "USER", "ROLE", "AGENT", "TENANT"} {
		for _, action := range []string{"created", "deleted"} {
			if want := "ada " + action + " " + kind + "_CHANGE"; !slices.Contains(got, want) {
				t.Errorf("no %q in %q", want, got)
			}
		}
	}
}

func TestManagersRemovedAtOnceLeaveOne(t *testing.T) {
	_, home := tenanttest.Open(t)
	names := []string{"ada", "bob", "eve", "joe"}
	for _, name := range names {
		tenanttest.Check(t, saved(manage.SaveUser(operator(t), home, name, manage.Input{"roles": "manager"})))
	}
	results := make([]error, len(names))
	var racers sync.WaitGroup
	for i, name := range names {
		racers.Go(func() { results[i] = manage.DeleteUser(operator(t), home, name) })
	}
	racers.Wait()

	refused := slices.DeleteFunc(results, func(err error) bool { return err == nil })
	if len(refused) != 1 || fault.Of(refused[0]) == nil || fault.Of(refused[0]).Reason != "last_manager" {
		t.Errorf("want one refusal, for the last manager; got %v", refused)
	}
	if has, err := account.HasManager(t.Context(), home); !has {
		t.Errorf("no manager is left (%v)", err)
	}
}

func TestATenantIsNotChangedUnlessThatIsRecorded(t *testing.T) {
	all, home := tenanttest.Open(t)
	tenanttest.Check(t, saved(manage.SaveTenant(operator(t), all, "acme", nil)))
	full := errors.New("the log cannot be written")
	home.Store.OnEvent(func(context.Context, *storage.Event) error { return full })
	for act, err := range map[string]error{
		"creating": saved(manage.SaveTenant(operator(t), all, "beta", nil)), "deleting": manage.DeleteTenant(operator(t), all, "acme"),
	} {
		if !errors.Is(err, full) {
			t.Errorf("%s: got %v", act, err)
		}
	}
	if slugs, err := all.Slugs(t.Context()); !slices.Equal(slugs, []string{"acme", "default"}) {
		t.Errorf("the tenants are %v (%v)", slugs, err)
	}
}
