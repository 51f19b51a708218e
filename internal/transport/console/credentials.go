package console

import (
	"context"
	"strings"
	"time"

	"github.com/masks/masks/grants"
	"github.com/masks/masks/internal/domain/apikey"
	"github.com/masks/masks/internal/domain/maker"
	"github.com/masks/masks/internal/domain/servicetoken"
	"github.com/masks/masks/internal/page"
	"github.com/masks/masks/internal/service/manage"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/storage"
)

// newestFirst reads the pages of a list of credentials.
func newestFirst[T any](v *visit, read func(context.Context, storage.Page, time.Time) ([]T, int, error)) func(storage.Page) ([]T, int, error) {
	return func(p storage.Page) ([]T, int, error) {
		p.Sort = []string{"-created_at"}
		return read(v.ctx, p, v.t.Clock.Now())
	}
}

// usage is how much a key or a token has been used.
func (v *visit) usage(id string) ([]page.Fact, error) {
	used, err := v.read.UsageTotals(v.ctx, []string{id})
	return []page.Fact{fact("uses", text(number(used[id].N))), fact("used_at", when("ago", used[id].Last()))}, err
}

func apiKeys() *resource {
	return &resource{
		name: "api-keys", heading: "credentials", find: findAPIKey, create: createAPIKey,
		list: func(v *visit) (*page.Table, error) {
			columns := labels("name", "client", "environment", "scopes", "expires", "status")
			stateOf := func(k *storage.APIKey) (maker.State, error) { return maker.OfKey(v.t, k).State(v.ctx, v.t) }
			return withStatuses(v, columns, newestFirst(v, v.read.APIKeyPage), stateOf, func(k *storage.APIKey) []page.Cell {
				return []page.Cell{
					v.linked(k.Name, k.Description, "api-keys", k.ID), v.clientCell(k.ClientKey), text(apikey.Environment(k)), code(k.Scopes...), expiry(k.ExpiresAt),
				}
			})
		},
		blank: func(v *visit) []page.Input {
			return append([]page.Input{v.extra("client")}, append(blanks(manage.KeySettings(), "name", "description", "scopes", "expires"), v.extra("test", "true", "false"))...)
		},
		save: func(v *visit, id string, in manage.Input) error {
			changes, err := manage.ReadKeyChanges(v.t, in)
			if err == nil {
				_, err = manage.UpdateAPIKey(v.ctx, v.t, id, changes)
			}
			return pointAt(err, "expires_at", "expires")
		},
		acts: []act{
			adoption(maker.APIKey),
			{name: "regenerate", destructive: true, run: func(v *visit, id string, _ manage.Input) (outcome, error) {
				_, pair, err := manage.RegenerateAPIKey(v.ctx, v.t, id)
				return keyPair(id, pair), err
			}},
			{name: "revoke", destructive: true, run: simply(func(ctx context.Context, t *tenant.Tenant, id string) error {
				_, err := manage.RevokeAPIKey(ctx, t, id, "")
				return err
			})},
			deletion(manage.DeleteAPIKey),
		},
	}
}

func keyPair(id string, pair apikey.Pair) outcome {
	return outcome{id: id, secrets: []page.Snippet{snippet("publishable_key", pair.Publishable), snippet("secret_key", pair.Secret)}}
}

func createAPIKey(v *visit, in manage.Input) (outcome, error) {
	app, test := take(in, "client"), take(in, "test") == "true"
	changes, err := manage.ReadKeyChanges(v.t, in)
	if err != nil {
		return outcome{}, err
	}
	k, pair, err := manage.CreateAPIKey(v.ctx, v.t, app, test, changes)
	if err != nil {
		return outcome{}, pointAt(err, "expires_at", "expires")
	}
	return keyPair(k.ID, pair), nil
}

func findAPIKey(v *visit, id string) (*item, error) {
	k, err := manage.FindAPIKey(v.ctx, v.t, id)
	if err != nil {
		return nil, err
	}
	publishable, err := apikey.Publishable(v.t, k)
	if err != nil {
		return nil, err
	}
	used, err := v.usage(id)
	if err != nil {
		return nil, err
	}
	it := &item{
		title: k.Name, acts: []string{"delete"},
		facts: append([]page.Fact{fact("client", v.clientCell(k.ClientKey)), fact("environment", text(apikey.Environment(k))), fact("created_at", date(k.CreatedAt))}, used...),
	}
	if k.RevokedAt == nil {
		it.codes, it.acts = []page.Snippet{snippet("publishable_key", publishable)}, append(it.acts, "regenerate", "revoke")
		it.settings = oneGroup(inputs(manage.KeySettings(), values{
			"name": k.Name, "description": k.Description, "scopes": strings.Join(k.Scopes, " "), "expires": expiryText(k.ExpiresAt),
		})...)
	}
	return it, v.addStanding(it, maker.APIKey, id)
}

func serviceTokens() *resource {
	shown := func(s *storage.ServiceToken, raw string, err error) (outcome, error) {
		if err != nil {
			return outcome{}, err
		}
		return outcome{id: s.ID, secrets: []page.Snippet{snippet("token", raw)}}, nil
	}
	return &resource{
		name: "service-tokens", find: findServiceToken,
		list: func(v *visit) (*page.Table, error) {
			columns := labels("name", "category", "scopes", "expires", "status")
			stateOf := func(s *storage.ServiceToken) (maker.State, error) {
				return maker.OfServiceToken(v.t, s).State(v.ctx, v.t)
			}
			return withStatuses(v, columns, newestFirst(v, v.read.ServiceTokenPage), stateOf, func(s *storage.ServiceToken) []page.Cell {
				return []page.Cell{v.linked(s.Name, "", "service-tokens", s.ID), text(s.Category), code(s.Scopes...), date(s.ExpiresAt)}
			})
		},
		blank: func(*visit) []page.Input {
			return blanks(manage.ServiceTokenSettings(), "name", "scopes", "category", "expires_in_days")
		},
		create: func(v *visit, in manage.Input) (outcome, error) {
			return shown(manage.IssueServiceToken(v.ctx, v.t, in, grants.IssueServiceToken))
		},
		acts: []act{
			adoption(maker.ServiceToken),
			{name: "regenerate", destructive: true, run: func(v *visit, id string, _ manage.Input) (outcome, error) {
				return shown(manage.RegenerateServiceToken(v.ctx, v.t, id, grants.IssueServiceToken))
			}},
			{name: "revoke", destructive: true, run: simply(manage.RevokeServiceToken)},
		},
	}
}

func findServiceToken(v *visit, id string) (*item, error) {
	s, err := servicetoken.Find(v.ctx, v.t, id)
	if err != nil {
		return nil, err
	}
	used, err := v.usage(id)
	if err != nil {
		return nil, err
	}
	it := &item{title: s.Name, facts: append([]page.Fact{
		fact("category", text(s.Category)), fact("scopes", code(s.Scopes...)), fact("expires", when("time", &s.ExpiresAt)), fact("created_at", date(s.CreatedAt)),
	}, used...)}
	if s.RevokedAt == nil {
		it.acts = []string{"regenerate", "revoke"}
	}
	return it, v.addStanding(it, maker.ServiceToken, id)
}
