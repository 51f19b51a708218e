package maker

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/storage"
)

// State says whether a credential works now.
type State struct {
	// Status is "active", or the one word for why not.
	Status string
	// Suspension says which maker is gone, if that is why the credential is suspended.
	Suspension string
}

// Active reports whether the credential works.
func (s State) Active() bool { return s.Status == storage.StatusActive }

// String completes a message that starts "the API key is".
func (s State) String() string {
	if s.Suspension == "" {
		return s.Status
	}
	return fmt.Sprintf("%s until a manager adopts it: %s", s.Status, s.Suspension)
}

// State takes the credential's makers into account. It reads nothing unless the credential holds a masks: scope.
func (c Credential) State(ctx context.Context, t *tenant.Tenant) (State, error) {
	if c.status != storage.StatusActive || len(reserved(c.Scopes)) == 0 {
		return State{Status: c.status}, nil
	}
	why, err := c.Orphaned(ctx, t)
	if err != nil {
		return State{}, err
	}
	if why != "" {
		return State{Status: storage.StatusSuspended, Suspension: why}, nil
	}
	return State{Status: storage.StatusActive}, nil
}

// Check refuses a credential that does not work now, with an error of the given code.
func (c Credential) Check(ctx context.Context, t *tenant.Tenant, code fault.Code) error {
	state, err := c.State(ctx, t)
	if err != nil || state.Active() {
		return err
	}
	return fault.New(code, "the %s is %s", Noun(c.Kind), state)
}

// ClientState is State for a client. It too reads nothing unless the client holds a masks: scope.
func ClientState(ctx context.Context, t *tenant.Tenant, app *client.Client) (State, error) {
	if len(reserved(app.OwnScopes())) == 0 {
		return State{Status: app.Status}, nil
	}
	c, err := OfClient(ctx, t, app)
	if err != nil {
		return State{}, err
	}
	return c.State(ctx, t)
}

// CheckClient is Check for a token that a client gets, or got at issuedAt, for itself.
// Its users' sign-ins are never suspended: those tokens hold the users' scopes.
func CheckClient(ctx context.Context, t *tenant.Tenant, app *client.Client, issuedAt time.Time, code fault.Code) error {
	if len(reserved(app.AllowedScopes))+len(reserved(app.RequiredScopes)) == 0 {
		return nil
	}
	c, err := OfClient(ctx, t, app)
	if err != nil {
		return err
	}
	if c.tokensValidFrom != nil && issuedAt.Unix() < c.tokensValidFrom.Unix() {
		return fault.New(code, "the token is from before the client was adopted")
	}
	// Taking the grant away leaves the tokens that it gave, so they are judged by what they can carry.
	c.Scopes = c.Scopes.With(app.AllowedScopes...)
	return c.Check(ctx, t, code)
}

// Statuses returns, by id, the status of each credential of a kind that is suspended or expired although its row does not say so.
func Statuses(ctx context.Context, t *tenant.Tenant, kind string) (map[string]string, error) {
	all, err := List(ctx, t, kind)
	if err != nil {
		return nil, err
	}
	statuses := map[string]string{}
	for _, c := range all {
		state, err := c.State(ctx, t)
		if err != nil {
			return nil, err
		}
		if state.Suspension != "" || state.Status == storage.StatusExpired {
			statuses[c.ID] = state.Status
		}
	}
	return statuses, nil
}

// Orphaned says which of the credential's makers no longer stands behind it, or returns "" if all do.
func (c Credential) Orphaned(ctx context.Context, t *tenant.Tenant) (string, error) {
	return firstRemoved(ctx, t, c.Makers, c.Scopes)
}

func firstRemoved(ctx context.Context, t *tenant.Tenant, makers storage.Makers, given storage.Words) (string, error) {
	for _, m := range makers {
		why, err := removed(ctx, t, m, given)
		if err != nil {
			return "", err
		}
		if why != "" {
			return fmt.Sprintf("the %s behind it %s", Noun(m.Kind), why), nil
		}
	}
	return "", nil
}

// removed says what has become of a maker, or returns "" if it still holds masks:manage and the given scopes, as far as it did.
func removed(ctx context.Context, t *tenant.Tenant, m storage.Maker, given storage.Words) (string, error) {
	if m.Kind == Operator {
		return "", nil
	}
	holds, why, err := holdings(ctx, t, m)
	if errors.Is(err, fault.NotFound) {
		return "was deleted", nil
	}
	if err != nil || why != "" {
		return why, err
	}
	for _, scope := range m.Scopes {
		if !holds.Has(scope) && (scope == client.ManageScope || given.Has(scope)) {
			return "no longer holds " + scope, nil
		}
	}
	return "", nil
}

// holdings returns the scopes that a maker holds now, or why it holds none.
func holdings(ctx context.Context, t *tenant.Tenant, m storage.Maker) (scopes storage.Words, why string, err error) {
	home, err := t.ManagingTenant(ctx, m.Tenant)
	if err != nil {
		return nil, "", err
	}
	if m.Kind == User {
		return managerHoldings(ctx, home, m)
	}
	c, err := load(ctx, home, m.Kind, m.ID)
	switch {
	case err != nil:
		return nil, "", err
	case c.status != storage.StatusActive:
		return nil, "is " + c.status, nil
	case c.version != m.Version:
		return nil, "was replaced", nil
	}
	return c.Scopes, "", nil
}

func managerHoldings(ctx context.Context, home *tenant.Tenant, m storage.Maker) (scopes storage.Words, why string, err error) {
	term, err := home.Store.ManagerTerm(ctx, m.Version)
	if err != nil {
		return nil, "", err
	}
	if term.Ended {
		return nil, "was removed as a manager", nil
	}
	u, err := home.Store.User(ctx, m.ID)
	if err != nil {
		return nil, "", err
	}
	if u.Disabled {
		return nil, "is disabled", nil
	}
	return home.Roles().Held(u.Scopes, u.RoleIDs), "", nil
}
