package graphql

import (
	"context"
	"slices"

	gql "github.com/graph-gophers/graphql-go"

	"github.com/masks/masks/internal/service/manage"
	"github.com/masks/masks/internal/tenant"
)

type credentialNode struct {
	ID                  gql.ID
	Kind, Name, Status  string
	Scopes, MadeBy      []string
	Orphaned, ExpiresAt *string
}

func describeCredential(c manage.Credential) *credentialNode {
	node := &credentialNode{
		ID: gql.ID(c.Ref()), Kind: c.Kind, Name: c.Name, Status: c.State.Status, Scopes: c.Scopes, MadeBy: c.MadeBy, Orphaned: optional(c.Orphaned),
	}
	if c.ExpiresAt != nil {
		node.ExpiresAt = new(stamp(*c.ExpiresAt))
	}
	return node
}

func (*query) Credentials(ctx context.Context, args struct {
	Paging
	MadeBy   *gql.ID
	Orphaned bool
},
) (*page[credentialNode], error) {
	filter := manage.CredentialFilter{Orphaned: args.Orphaned}
	if args.MadeBy != nil {
		filter.MadeBy = string(*args.MadeBy)
	}
	return paged(ctx, args.Paging, func(t *tenant.Tenant, after string, _ int) ([]manage.Credential, error) {
		all, err := manage.Credentials(ctx, nil, t, filter)
		return slices.DeleteFunc(all, func(c manage.Credential) bool { return c.Ref() <= after }), err
	}, func(_ *tenant.Tenant, c manage.Credential) (*credentialNode, string, error) {
		return describeCredential(c), c.Ref(), nil
	})
}

func (*mutation) Adoption(ctx context.Context, args withInput) (*result, error) {
	return change(ctx, func(t *tenant.Tenant, r *result) error {
		c, err := manage.Adopt(ctx, t, args.Input.text("id"))
		if err == nil {
			r.Credential = describeCredential(c)
		}
		return err
	})
}

// changeManagers is change for an operation that may remove a manager. Its result lists what that manager made.
func changeManagers(ctx context.Context, operation func(*tenant.Tenant, *result) error) (*result, error) {
	return change(ctx, func(t *tenant.Tenant, r *result) error {
		left, err := manage.RemovingManagers(ctx, nil, t, func() error { return operation(t, r) })
		for _, c := range left {
			r.Orphaned = append(r.Orphaned, describeCredential(c))
		}
		return err
	})
}
