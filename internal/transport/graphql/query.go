package graphql

import (
	"cmp"
	"context"
	"errors"
	"slices"

	gql "github.com/graph-gophers/graphql-go"

	"github.com/masks/masks/internal/domain/account"
	"github.com/masks/masks/internal/domain/upstream"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/service/manage"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/storage"
)

const maxPage = 100

type (
	root     struct{}
	query    struct{}
	mutation struct{}
)

func (*root) Query() *query       { return &query{} }
func (*root) Mutation() *mutation { return &mutation{} }

type byID struct{ ID gql.ID }

// Paging is the arguments of a list.
type Paging struct {
	First int32
	After *string
}

type pageInfo struct {
	HasNextPage bool
	EndCursor   *string
}

type page[T any] struct {
	Nodes    []*T
	PageInfo pageInfo
}

// paged reads one page. list returns up to limit rows after a cursor, in the order of their cursors.
func paged[Row, Node any](ctx context.Context, p Paging, list func(t *tenant.Tenant, after string, limit int) ([]Row, error),
	describe func(*tenant.Tenant, Row) (node *Node, cursor string, err error),
) (*page[Node], error) {
	if p.First < 1 || p.First > maxPage {
		return nil, fault.New(fault.Invalid, "first is from 1 to %d", maxPage)
	}
	t, err := charge(ctx, int(p.First))
	if err != nil {
		return nil, err
	}
	rows, err := list(t, *cmp.Or(p.After, new("")), int(p.First)+1)
	if err != nil {
		return nil, err
	}
	result := &page[Node]{PageInfo: pageInfo{HasNextPage: len(rows) > int(p.First)}}
	for _, row := range rows[:min(len(rows), int(p.First))] {
		node, cursor, err := describe(t, row)
		result.PageInfo.EndCursor = &cursor
		if err == nil {
			result.Nodes = append(result.Nodes, node)
		} else if !errors.Is(err, fault.NotFound) {
			return nil, err
		}
	}
	return result, nil
}

// orNull makes a missing record null, which is no error in GraphQL.
func orNull[T any](node *T, err error) (*T, error) {
	if errors.Is(err, fault.NotFound) {
		return nil, nil
	}
	return node, err
}

func (*query) Client(ctx context.Context, args byID) (*clientNode, error) {
	t, err := charge(ctx, 1)
	if err != nil {
		return nil, err
	}
	return orNull(findClient(ctx, t, string(args.ID)))
}

func (*query) Clients(ctx context.Context, p Paging) (*page[clientNode], error) {
	return paged(ctx, p, func(t *tenant.Tenant, after string, _ int) ([]string, error) {
		keys, err := t.ClientKeys(ctx)
		return slices.DeleteFunc(keys, func(key string) bool { return key <= after }), err
	}, func(t *tenant.Tenant, key string) (*clientNode, string, error) {
		node, err := findClient(ctx, t, key)
		return node, key, err
	})
}

func (*query) Actor(ctx context.Context, args byID) (*actorNode, error) {
	t, err := charge(ctx, 1)
	if err != nil {
		return nil, err
	}
	u, err := account.Find(ctx, t, string(args.ID))
	if err != nil {
		return orNull[actorNode](nil, err)
	}
	return describeActor(t, u), nil
}

func (*query) Actors(ctx context.Context, p Paging) (*page[actorNode], error) {
	return paged(ctx, p, func(t *tenant.Tenant, after string, limit int) ([]storage.User, error) {
		read, err := manage.Read(ctx, t)
		if err != nil {
			return nil, err
		}
		return read.Users(ctx, after, limit)
	}, func(t *tenant.Tenant, u storage.User) (*actorNode, string, error) {
		return describeActor(t, &u), u.ID, nil
	})
}

func (*query) Devices(ctx context.Context, args struct {
	Paging
	Actor *gql.ID
},
) (*page[deviceNode], error) {
	return paged(ctx, args.Paging, func(t *tenant.Tenant, after string, limit int) ([]storage.Device, error) {
		owner := &storage.User{}
		if args.Actor != nil {
			var err error
			if owner, err = account.Find(ctx, t, string(*args.Actor)); err != nil {
				return nil, err
			}
		}
		read, err := manage.Read(ctx, t)
		if err != nil {
			return nil, err
		}
		return read.DevicesAfter(ctx, owner.ID, after, limit)
	}, func(_ *tenant.Tenant, d storage.Device) (*deviceNode, string, error) {
		return describeDevice(d), d.ID, nil
	})
}

func (*query) Providers(ctx context.Context, p Paging) (*page[providerNode], error) {
	return paged(ctx, p, func(t *tenant.Tenant, after string, _ int) ([]*upstream.Provider, error) {
		all, err := upstream.All(ctx, t)
		all = slices.SortedFunc(slices.Values(all), func(a, b *upstream.Provider) int { return cmp.Compare(a.Key, b.Key) })
		return slices.DeleteFunc(all, func(p *upstream.Provider) bool { return p.Key <= after }), err
	}, func(t *tenant.Tenant, p *upstream.Provider) (*providerNode, string, error) {
		return describeProvider(t, p), p.Key, nil
	})
}
