// Package graphql is the door for programs that manage a tenant. Every change is an operation of package manage.
package graphql

import (
	"context"
	"mime"
	"net/http"
	"sync"
	"time"

	gql "github.com/graph-gophers/graphql-go"
	gqlerrors "github.com/graph-gophers/graphql-go/errors"

	"github.com/masks/masks/internal/domain/authority"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/transport/web"
)

const (
	maxDepth      = 32
	maxQuery      = 32 << 10
	maxSelections = 2000
	timeout       = 20 * time.Second
)

// Mount adds the route.
func Mount(router *web.Router) {
	schema := sync.OnceValues(func() (*gql.Schema, error) {
		return gql.ParseSchema(SDL(), &root{}, gql.UseFieldResolvers(), gql.UseStringDescriptions(), gql.Tracer(scales{}),
			gql.MaxDepth(maxDepth), gql.MaxQueryLength(maxQuery), gql.MaxSelections(maxSelections), gql.OverlapValidationLimit(10*maxSelections))
	})
	router.Handle(web.Door{Fail: fail}, "/graphql", web.Methods{http.MethodPost: func(c *web.Call) error {
		parsed, err := schema()
		if err != nil {
			return err
		}
		return serve(c, parsed)
	}})
}

func serve(c *web.Call, schema *gql.Schema) error {
	reach, err := caller(c)
	if err != nil {
		return err
	}
	var body struct {
		Query, OperationName string
		Variables            map[string]any
	}
	text, err := c.Body()
	if err != nil {
		return err
	}
	if err := web.DecodeJSON(text, &body); err != nil || body.Query == "" {
		return fault.New(fault.Invalid, "the body is a JSON object with a query, nested at most 32 deep")
	}
	ctx, cancel := context.WithTimeout(authority.With(c.Ctx(), reach), timeout)
	defer cancel()
	r := &request{Tenant: c.Tenant(), fieldSize: fieldSize(body.Query), stop: cancel}
	response := schema.Exec(context.WithValue(ctx, requestKey{}, r), body.Query, body.OperationName, body.Variables)
	if r.size.Load() > maxAnswer {
		response = &gql.Response{Errors: []*gqlerrors.QueryError{{ResolverError: fault.New(fault.Invalid, "the answer has too many fields: ask for less at a time")}}}
	}
	for _, e := range response.Errors {
		if e.ResolverError == nil {
			continue
		}
		f, _ := c.Explain(e.ResolverError)
		e.Message, e.Extensions = f.Message, map[string]any{"code": f.Code}
	}
	return c.JSON(http.StatusOK, response)
}

// caller takes a bearer with masks:manage, or the console's session from our own pages.
func caller(c *web.Call) (authority.Authority, error) {
	if presented := c.Presented(); presented.Token != "" {
		bearer, err := c.Authenticate(presented)
		if err != nil {
			return authority.Authority{}, err
		}
		return authority.OfBearer(c.Tenant(), bearer)
	}
	reach, signedIn, err := c.Manager()
	if err == nil && !signedIn {
		err = fault.New(fault.BadToken, "send a token with %s, or sign in to the console", client.ManageScope)
	}
	// Another site can post a form, but not JSON, without asking first.
	if kind, _, _ := mime.ParseMediaType(c.R.Header.Get("Content-Type")); err == nil && (kind != "application/json" || !c.SameSite()) {
		err = fault.New(fault.Forbidden, "with the console's session, send application/json from this site")
	}
	return reach, err
}

func fail(c *web.Call, err error) {
	f, status := c.Explain(err)
	if status == http.StatusUnauthorized {
		c.W.Header().Set("WWW-Authenticate", `Bearer realm="masks"`)
	}
	_ = c.JSON(status, map[string]any{"errors": []any{map[string]any{"message": f.Message, "extensions": map[string]any{"code": f.Code}}}})
}
