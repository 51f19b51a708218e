package manage

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/google/uuid"

	"github.com/masks/masks/internal/domain/agent"
	"github.com/masks/masks/internal/domain/maker"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/lib/textform"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/storage"
)

func agentForm() form[agent.Changes] {
	type changes = agent.Changes
	return form[changes]{
		field("public_key", "Its Ed25519 key, as PEM, JWK or base64. A new one ends its tokens.", asText, func(c *changes) **string { return &c.PublicKey }),
		field("scopes", "Scopes held besides those of the role.", asList, func(c *changes) **[]string { return &c.Scopes }),
		field("role", "A role whose scopes it holds.", asText, func(c *changes) **string { return &c.Role }),
		field("name", "A new name.", asText, func(c *changes) **string { return &c.Name }),
		field("address", "Its AID address, such as scout@acme.local.", asText, func(c *changes) **string { return &c.Address }),
		field("description", "What it is for.", asText, func(c *changes) **string { return &c.Description }),
		field("status", "active, or suspended, which ends its tokens. For a pending agent: active or rejected.", asText, func(c *changes) **string { return &c.Status },
			storage.AgentActive, storage.AgentSuspended, storage.AgentRejected),
		field("token_lifetime", "How long its tokens last: 1 day unless set, 90 at most.", textform.ParseDuration, func(c *changes) **time.Duration { return &c.TokenLifetime }),
	}
}

// AgentSettings lists what SaveAgent takes.
func AgentSettings() []Setting { return agentForm().settings() }

// SaveAgent edits the agent with this id or name, or registers it, active at once.
func SaveAgent(ctx context.Context, t *tenant.Tenant, name string, in Input) (a *storage.Agent, created bool, err error) {
	if err := checkManages(ctx, t); err != nil {
		return nil, false, err
	}
	changes, err := agentForm().read(in)
	if err != nil {
		return nil, false, err
	}
	if a, err = agent.Find(ctx, t, name); err == nil && a.IsRequest() && a.Name == name && changes.PublicKey != nil {
		err = fault.New(fault.NotFound, "there is no agent %.100q", name) // a stranger's request does not hold the name against a manager
	} else if err == nil {
		a, err = changeAgent(ctx, t, a, changes)
		return a, false, err
	}
	// An id, or a name that the changes replace, can only have meant an agent that exists.
	renamed := name != "" && changes.Name != nil && *changes.Name != name
	if !errors.Is(err, fault.NotFound) || renamed || uuid.Validate(name) == nil {
		return nil, false, err
	}
	if name != "" {
		changes.Name = &name
	}
	a, err = CreateAgent(ctx, t, changes)
	return a, true, err
}

// changeAgent takes a status for a pending agent as the decision on it.
func changeAgent(ctx context.Context, t *tenant.Tenant, a *storage.Agent, c agent.Changes) (*storage.Agent, error) {
	switch {
	case a.Status != storage.AgentPending:
		return UpdateAgent(ctx, t, a.ID, c)
	case c.Status != nil && *c.Status == storage.AgentActive:
		return ApproveAgent(ctx, t, a.ID, c)
	case c.Status != nil && *c.Status == storage.AgentRejected && c == agent.Changes{Status: c.Status}:
		return RejectAgent(ctx, t, a.ID)
	}
	return nil, fault.Field("status", "agent_not_approved", "agent %q is pending: give status=active with its role or scopes, or status=rejected alone", a.Name)
}

// ApproveAgent makes the pending agent with this id active, with the role or scopes in c.
func ApproveAgent(ctx context.Context, t *tenant.Tenant, id string, c agent.Changes) (*storage.Agent, error) {
	r, err := limitsOver(ctx, t)
	if err != nil {
		return nil, err
	}
	a, err := t.Store.Agent(ctx, id)
	if err == nil {
		err = cmp.Or(agent.Undecided(a), r.editAgent(a, c))
	}
	if err != nil {
		return nil, err
	}
	c.Provenance, err = r.provenance(ctx, t, a)
	if err != nil {
		return nil, err
	}
	return agent.Approve(ctx, t, id, c)
}

// RejectAgent refuses the pending agent with this id.
func RejectAgent(ctx context.Context, t *tenant.Tenant, id string) (*storage.Agent, error) {
	if err := checkManages(ctx, t); err != nil {
		return nil, err
	}
	return agent.Reject(ctx, t, id)
}

// CreateAgent registers an agent, active at once.
func CreateAgent(ctx context.Context, t *tenant.Tenant, c agent.Changes) (*storage.Agent, error) {
	r, err := limitsOver(ctx, t)
	if err == nil {
		err = r.editAgent(&storage.Agent{}, c)
	}
	if err != nil {
		return nil, err
	}
	c.Provenance, err = r.provenance(ctx, t, &storage.Agent{})
	if err != nil {
		return nil, err
	}
	return agent.Create(ctx, t, c)
}

// UpdateAgent changes the agent with this id or name.
func UpdateAgent(ctx context.Context, t *tenant.Tenant, name string, c agent.Changes) (a *storage.Agent, err error) {
	err = revise(ctx, t, func(ctx context.Context, r callerLimits) error {
		if a, err = agent.Find(ctx, t, name); err != nil {
			return err
		}
		if err := r.editAgent(a, c); err != nil {
			return err
		}
		c.Provenance, err = r.provenanceAfter(ctx, t, a, c)
		if err != nil {
			return err
		}
		a, err = agent.Update(ctx, t, a.ID, c)
		if err != nil || c.Status == nil || *c.Status != storage.AgentActive {
			return err
		}
		return refuseUnadopted(ctx, t, a)
	})
	return a, err
}

// refuseUnadopted keeps a caller from being told that an agent is active again, when only adoption makes it so.
func refuseUnadopted(ctx context.Context, t *tenant.Tenant, a *storage.Agent) error {
	state, err := maker.OfAgent(t, a).State(ctx, t)
	if err != nil || state.Active() {
		return err
	}
	return fault.New(fault.Conflict, "agent %q is %s, and works again only when it is adopted or given a new key", a.Name, state.Status).Why("needs_adoption")
}

// provenance makes the caller the maker of an agent whose key they have chosen or approved. It ends when they do.
func (r callerLimits) provenance(ctx context.Context, t *tenant.Tenant, a *storage.Agent) (*agent.Provenance, error) {
	makers, err := r.Makers(ctx, t)
	return &agent.Provenance{Makers: maker.OfAgent(t, a).ReplacedBy(makers), EndsAt: r.ExpiresAt()}, err
}

// provenanceAfter returns an agent's provenance once the caller has made changes, or nil if those give it no key, scope or role.
func (r callerLimits) provenanceAfter(ctx context.Context, t *tenant.Tenant, a *storage.Agent, c agent.Changes) (*agent.Provenance, error) {
	widens := c.Scopes != nil && !a.Scopes.Covers(*c.Scopes) || c.Role != nil && !storage.Words{a.RoleID}.Covers(r.roleIDs(*c.Role))
	if !widens && !replacesKey(a, c) {
		return nil, nil
	}
	if err := r.canLastUntil("", "that agent", a.EndsAt); err != nil {
		return nil, err
	}
	if replacesKey(a, c) {
		return r.provenance(ctx, t, a)
	}
	makers, err := r.Makers(ctx, t)
	return &agent.Provenance{Makers: maker.OfAgent(t, a).JoinedBy(makers), EndsAt: a.EndsAt}, err
}

func replacesKey(a *storage.Agent, c agent.Changes) bool {
	if c.PublicKey == nil {
		return false
	}
	key, err := agent.ParsePublicKey(*c.PublicKey)
	return err == nil && !bytes.Equal(key, a.PublicKey)
}

// editAgent refuses changes that are above the caller. Whoever sets an agent's key can act as that agent.
func (r callerLimits) editAgent(a *storage.Agent, c agent.Changes) error {
	roleIDs := storage.Words{a.RoleID}
	err := r.canModify("agent", r.roles.Held(a.Scopes, roleIDs))
	if c != (agent.Changes{Description: c.Description}) {
		err = r.canStop("agent", a.Scopes, roleIDs)
	}
	if replacesKey(a, c) {
		err = cmp.Or(err, r.canImpersonateHolder("agent", a.Scopes, roleIDs))
	}
	if c.Scopes != nil {
		err = cmp.Or(err, r.canGrant("scopes", a.Scopes, *c.Scopes))
	}
	if c.Role != nil {
		err = cmp.Or(err, r.canGrantRoles("role", roleIDs, r.roleIDs(*c.Role)))
	}
	return err
}

// DeleteAgent ends an agent and its tokens for good.
func DeleteAgent(ctx context.Context, t *tenant.Tenant, name string) error {
	return revise(ctx, t, func(ctx context.Context, r callerLimits) error {
		a, err := agent.Find(ctx, t, name)
		if err == nil {
			err = r.canStop("agent", a.Scopes, storage.Words{a.RoleID})
		}
		if err != nil {
			return err
		}
		return agent.Delete(ctx, t, a.ID)
	})
}
