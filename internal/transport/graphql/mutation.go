package graphql

import (
	"context"
	"strings"

	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/service/manage"
	"github.com/masks/masks/internal/tenant"
)

type withInput struct{ Input fields }

// result is that of any mutation. The schema says which of its fields each one has.
type result struct {
	Client     *clientNode
	Actor      *actorNode
	Provider   *providerNode
	Credential *credentialNode
	Orphaned   []*credentialNode
	Errors     []string
}

// change runs an operation. The caller's mistakes go in the result; only the server's own are errors.
func change(ctx context.Context, operation func(*tenant.Tenant, *result) error) (*result, error) {
	t, err := charge(ctx, writeCost)
	if err != nil {
		return nil, err
	}
	r := &result{}
	if err = operation(t, r); fault.Of(err) == nil {
		return r, err
	}
	for _, mistake := range fault.All(err) {
		r.Errors = append(r.Errors, mistake.Message)
	}
	return r, nil
}

func (*mutation) Client(ctx context.Context, args withInput) (*result, error) {
	return change(ctx, func(t *tenant.Tenant, r *result) error {
		c, _, err := manage.SaveClient(ctx, t, args.Input.text("id"), args.Input.input(manage.ClientSettings(), "[]"))
		if err == nil {
			r.Client, err = describeClient(ctx, t, c)
		}
		return err
	})
}

func (*mutation) Actor(ctx context.Context, args withInput) (*result, error) {
	return changeManagers(ctx, func(t *tenant.Tenant, r *result) error {
		u, _, err := manage.SaveUser(ctx, t, args.Input.text("id"), args.Input.input(manage.UserSettings(), ""))
		if err == nil {
			r.Actor = describeActor(t, u)
		}
		return err
	})
}

func (*mutation) Provider(ctx context.Context, args withInput) (*result, error) {
	return change(ctx, func(t *tenant.Tenant, r *result) error {
		p, _, err := manage.SaveProvider(ctx, t, args.Input.text("id"), args.Input.input(manage.ProviderSettings(), ""))
		if err == nil {
			r.Provider = describeProvider(t, p)
		}
		return err
	})
}

func (*mutation) Deletion(ctx context.Context, args withInput) (*result, error) {
	return changeManagers(ctx, func(t *tenant.Tenant, _ *result) error {
		remove, ok := map[string]func(context.Context, *tenant.Tenant, string) error{
			"client": manage.DeleteClient, "actor": manage.DeleteUser, "provider": manage.DeleteProvider, "device": manage.RevokeDevice,
		}[strings.ToLower(args.Input.text("type"))]
		if !ok {
			return fault.Field("type", "", "type is Client, Actor, Provider or Device")
		}
		return remove(ctx, t, args.Input.text("id"))
	})
}
