package account

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/masks/masks/internal/domain/token"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/internal/tenant/audit"
	"github.com/masks/masks/storage"
)

const maxGrants = 10_000

// App is a client that a user has consented to, or a client or agent that holds tokens of theirs.
type App struct {
	Key       string        `json:"client"`
	Name      string        `json:"name"`
	Scopes    storage.Words `json:"scopes"`
	Resources storage.Words `json:"resources,omitempty"`
	// AuthorizedAt is the latest consent or grant.
	AuthorizedAt time.Time `json:"authorizedAt"`
}

// Apps lists the apps that have access to a user's account, the last authorised first.
func Apps(ctx context.Context, t *tenant.Tenant, userID string) ([]App, error) {
	consents, err := t.Store.UserConsents(ctx, userID)
	if err != nil {
		return nil, err
	}
	grants, err := liveGrants(ctx, t, userID)
	if err != nil {
		return nil, err
	}
	byKey := map[string]App{}
	add := func(key string, scopes, resources storage.Words, at time.Time) {
		app := byKey[key]
		app.Key, app.Scopes, app.Resources = key, app.Scopes.With(scopes...), app.Resources.With(resources...)
		if at.After(app.AuthorizedAt) {
			app.AuthorizedAt = at
		}
		byKey[key] = app
	}
	for _, c := range consents {
		add(c.ClientKey, c.Scopes, c.Resources, c.UpdatedAt)
	}
	for _, g := range grants {
		add(holderOf(g), g.Scopes, g.Resources, g.CreatedAt)
	}
	apps := slices.SortedFunc(maps.Values(byKey), func(a, b App) int {
		return cmp.Or(b.AuthorizedAt.Compare(a.AuthorizedAt), cmp.Compare(a.Key, b.Key))
	})
	for i := range apps {
		if apps[i].Name, err = AppName(ctx, t, apps[i].Key); err != nil {
			return nil, err
		}
	}
	return apps, nil
}

// agentPrefix marks the Key of an App that is an agent.
const agentPrefix = "agent:"

func holderOf(g storage.Grant) string {
	if g.AgentID != "" {
		return agentPrefix + g.AgentID
	}
	return g.ClientKey
}

// IsAgent reports whether the app is an agent that acts for the user.
func (a App) IsAgent() bool { return strings.HasPrefix(a.Key, agentPrefix) }

// liveGrants leaves out the grants that ended with their session, which stay stored until they expire.
func liveGrants(ctx context.Context, t *tenant.Tenant, userID string) ([]storage.Grant, error) {
	sessions, err := t.Store.UserSessions(ctx, userID)
	if err != nil {
		return nil, err
	}
	endings := map[string]string{}
	for _, s := range sessions {
		endings[s.ID] = s.Ending
	}
	grants, err := t.Store.UserGrants(ctx, userID, t.Clock.Now(), maxGrants)
	return slices.DeleteFunc(grants, func(g storage.Grant) bool {
		ending, unrevoked := endings[g.SessionID]
		return g.ClientKey == "" || !unrevoked || ending == storage.SignedOut && g.ParentID == "" && !token.OutlivesSignOut(&g)
	}), err
}

// AppName is what people call a client. One that is gone is known by its key.
func AppName(ctx context.Context, t *tenant.Tenant, key string) (string, error) {
	if id, isAgent := strings.CutPrefix(key, agentPrefix); isAgent {
		if a, err := t.Store.Agent(ctx, id); err == nil {
			return a.Name, nil
		}
		return key, nil
	}
	c, err := t.Client(ctx, key)
	if fault.Of(err) != nil {
		return key, nil
	} else if err != nil {
		return "", err
	}
	return c.Name, nil
}

// WithdrawApp forgets a user's consent to an app, and ends every code and token that it got from them.
func WithdrawApp(ctx context.Context, t *tenant.Tenant, userID, key string) error {
	return t.Store.Tx(ctx, func(ctx context.Context) error {
		grants, err := liveGrants(ctx, t, userID)
		if err != nil {
			return err
		}
		if !slices.ContainsFunc(grants, func(g storage.Grant) bool { return holderOf(g) == key }) {
			if _, err := t.Store.Consent(ctx, userID, key); errors.Is(err, fault.NotFound) {
				return fault.New(fault.NotFound, "that app has no access to this account")
			} else if err != nil {
				return err
			}
		}
		if id, isAgent := strings.CutPrefix(key, agentPrefix); isAgent {
			err = t.Store.RevokeAgentGrants(ctx, userID, id)
		} else {
			err = t.Store.WithdrawConsent(ctx, userID, key)
		}
		if err != nil {
			return err
		}
		return audit.Record(ctx, t.Store, audit.Event{Type: audit.ConsentChange, UserID: userID, Client: key, Details: audit.Details{"action": "withdrawn"}})
	})
}
