package agent

import (
	"context"
	"errors"
	"strings"
	"time"
	"unicode"

	"github.com/google/uuid"

	"github.com/masks/masks/internal/domain/secret"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/lib/origin"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/internal/tenant/limit"
	"github.com/masks/masks/storage"
)

const (
	// RequestLife is how long a request waits for a manager. Then it is forgotten, as a rejected one is.
	RequestLife = 24 * time.Hour
	// maxRequests keeps strangers from filling the database, and a manager's list.
	maxRequests = 100
)

// Application is what an agent may say of itself. It has no place for a scope or a role.
type Application struct{ Name, Address, Description, PublicKey string }

// Request records an agent's own wish to be registered. It holds nothing until a manager approves it.
func Request(ctx context.Context, t *tenant.Tenant, from Application, now time.Time) (*storage.Agent, error) {
	if !t.Config.AgentRequests {
		return nil, fault.New(fault.NotFound, "agents cannot ask to be registered here; a manager must register them")
	}
	if limits := t.Config.RateLimits; limits.Enabled {
		if err := limit.Spend(ctx, t.Store, t.Vault.Hash("agent requests", origin.Of(ctx).Network()), limits.AgentRequests); err != nil {
			return nil, err
		}
	}
	a := &storage.Agent{
		ID: uuid.NewString(), Status: storage.AgentPending, TokenLifetime: defaultTokenLifetime,
		UserCode: secret.UserCode(), ExpiresAt: new(now.Add(RequestLife)),
	}
	if err := edit(t, a, Changes{Name: &from.Name, Address: &from.Address, Description: &from.Description, PublicKey: &from.PublicKey}); err != nil {
		return nil, err
	}
	// A stranger's name must not pass for another agent's, or for an id.
	if a.Name != strings.TrimSpace(a.Name) || strings.ContainsFunc(a.Name, invisible) || uuid.Validate(a.Name) == nil {
		return nil, fault.Field("name", "name_invalid", "the name may not be a UUID, have invisible characters, or begin or end with a space")
	}
	return a, t.Revise(ctx, func(ctx context.Context) error {
		if n, err := t.Store.CountPendingAgents(ctx); err != nil {
			return err
		} else if n >= maxRequests {
			return fault.New(fault.RateLimited, "too many requests are waiting for a manager").Until(now.Add(time.Hour))
		}
		return save(ctx, t, a, "requested", t.Store.AddAgent)
	})
}

func invisible(r rune) bool { return !unicode.IsPrint(r) }

// ByUserCode finds the pending agent that was given this code.
func ByUserCode(ctx context.Context, t *tenant.Tenant, typed string) (*storage.Agent, error) {
	a, err := t.Store.PendingAgent(ctx, secret.FormatUserCode(typed))
	if errors.Is(err, fault.NotFound) {
		err = fault.New(fault.NotFound, "that code is wrong or has expired").Why("user_code_wrong").On("user_code")
	}
	return a, err
}

// Approve makes a pending agent active, with what c gives it.
func Approve(ctx context.Context, t *tenant.Tenant, id string, c Changes) (*storage.Agent, error) {
	if err := t.AddRoute(ctx, id); err != nil && !errors.Is(err, fault.Conflict) { // an earlier try may have left it
		return nil, err
	}
	return decide(ctx, t, id, "approved", func(a *storage.Agent) error {
		a.Status, a.ExpiresAt = storage.AgentActive, nil
		return edit(t, a, c)
	})
}

// Reject refuses a pending agent. It is told so until its request would have expired.
func Reject(ctx context.Context, t *tenant.Tenant, id string) (*storage.Agent, error) {
	return decide(ctx, t, id, "rejected", func(a *storage.Agent) error {
		a.Status = storage.AgentRejected
		return nil
	})
}

// Undecided refuses an agent that is not pending.
func Undecided(a *storage.Agent) error {
	if a.Status != storage.AgentPending {
		return fault.New(fault.Conflict, "agent %q is %s, not pending", a.Name, a.Status).Why("agent_decided")
	}
	return nil
}

func decide(ctx context.Context, t *tenant.Tenant, id, action string, change func(*storage.Agent) error) (a *storage.Agent, err error) {
	err = t.Revise(ctx, func(ctx context.Context) error {
		if a, err = t.Store.Agent(ctx, id); err != nil {
			return err
		}
		if err := Undecided(a); err != nil {
			return err
		}
		if err := change(a); err != nil {
			return err
		}
		a.UserCode = ""
		return save(ctx, t, a, action, t.Store.SaveAgent)
	})
	return a, err
}
