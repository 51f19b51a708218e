package graphql

import (
	"context"
	"regexp"
	"sync/atomic"

	gqlerrors "github.com/graph-gophers/graphql-go/errors"
	"github.com/graph-gophers/graphql-go/trace/noop"

	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/tenant"
)

const (
	// budget is what one request may cost: a point for each record read, and writeCost for each change.
	budget    = 1000
	writeCost = 50

	// maxAnswer bounds what reads no record: introspection and aliases multiply the fields of a short query.
	maxAnswer  = 200_000 * usualField
	usualField = 128
)

// request is what the resolvers of one request share.
type request struct {
	*tenant.Tenant
	spent atomic.Int64
	// size estimates the answer so far, at fieldSize bytes a field. stop ends the request.
	size      atomic.Int64
	fieldSize int64
	stop      context.CancelFunc
}

type requestKey struct{}

// charge returns the request's tenant, if its budget covers points more.
func charge(ctx context.Context, points int) (*tenant.Tenant, error) {
	r := ctx.Value(requestKey{}).(*request)
	if r.spent.Add(int64(points)) > budget {
		return nil, fault.New(fault.Invalid, "the request costs more than %d points: ask for less at a time", budget)
	}
	return r.Tenant, nil
}

var word = regexp.MustCompile(`\w+`)

// fieldSize allows for the longest word of a query, which may be an alias that the answer repeats.
func fieldSize(query string) int64 {
	size := usualField
	for _, found := range word.FindAllString(query, -1) {
		size = max(size, len(found))
	}
	return int64(size)
}

// scales is a tracer, since that is the library's one hook on every field, introspection's too.
type scales struct{ noop.Tracer }

func (scales) TraceField(ctx context.Context, _, _, _ string, _ bool, _ map[string]any) (context.Context, func(*gqlerrors.QueryError)) {
	if r := ctx.Value(requestKey{}).(*request); r.size.Add(r.fieldSize) > maxAnswer {
		r.stop()
	}
	return ctx, func(*gqlerrors.QueryError) {}
}
