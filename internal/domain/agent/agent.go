// Package agent keeps the identities of AI agents: a name, an Ed25519 public key,
// scopes or a role, and a state.
package agent

import (
	"bytes"
	"context"
	"errors"
	"strconv"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/google/uuid"

	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/internal/tenant/audit"
	"github.com/masks/masks/internal/tenant/role"
	"github.com/masks/masks/storage"
)

const defaultTokenLifetime = 24 * time.Hour

// Changes lists what to set on an agent. A nil field stays as it is.
type Changes struct {
	Name, Address, Description *string
	// PublicKey is in any form that ParsePublicKey reads.
	PublicKey *string
	Scopes    *[]string
	// Role is a name, or empty for none.
	Role *string
	// Status is storage.AgentActive or storage.AgentSuspended.
	Status        *string
	TokenLifetime *time.Duration
	// Provenance is set by package manage, from the caller. No door reads it from a request.
	Provenance *Provenance
}

// Provenance says who is behind an agent, and until when it works. EndsAt is nil for no end.
type Provenance struct {
	Makers storage.Makers
	EndsAt *time.Time
}

// ByID returns the agent with an id.
func ByID(ctx context.Context, t *tenant.Tenant, id string) (*storage.Agent, error) {
	return t.Store.Agent(ctx, id)
}

// Find returns the agent with this id or name.
func Find(ctx context.Context, t *tenant.Tenant, name string) (*storage.Agent, error) {
	a, err := t.Store.Agent(ctx, name)
	if errors.Is(err, fault.NotFound) {
		a, err = t.Store.AgentByName(ctx, name)
	}
	if errors.Is(err, fault.NotFound) {
		err = fault.New(fault.NotFound, "there is no agent %.100q", name)
	}
	return a, err
}

// Held returns the scopes that an agent holds now.
func Held(t *tenant.Tenant, a *storage.Agent) storage.Words {
	return t.Roles().Held(a.Scopes, storage.Words{a.RoleID})
}

// RoleName returns the name of an agent's role, or "".
func RoleName(t *tenant.Tenant, a *storage.Agent) string {
	return strings.Join(t.Roles().Names(storage.Words{a.RoleID}), "")
}

// Create registers an agent, active at once. It displaces any request for its name or key.
func Create(ctx context.Context, t *tenant.Tenant, c Changes) (*storage.Agent, error) {
	a := &storage.Agent{ID: uuid.NewString(), Status: storage.AgentActive, TokenLifetime: defaultTokenLifetime}
	if err := edit(t, a, c); err != nil {
		return nil, err
	}
	// The route comes first: one that leads to no agent is harmless.
	if err := t.AddRoute(ctx, a.ID); err != nil {
		return nil, err
	}
	return a, t.Revise(ctx, func(ctx context.Context) error { return save(ctx, t, a, "created", t.Store.AddAgent) })
}

// Update changes an agent. Suspending it or replacing its key ends its tokens.
func Update(ctx context.Context, t *tenant.Tenant, id string, c Changes) (a *storage.Agent, err error) {
	err = t.Revise(ctx, func(ctx context.Context) error {
		if a, err = t.Store.Agent(ctx, id); err != nil {
			return err
		}
		if a.IsRequest() {
			return fault.New(fault.Conflict, "agent %q is %s, and only an approved agent can be changed", a.Name, a.Status).Why("agent_not_approved")
		}
		oldKey := a.PublicKey
		if err := edit(t, a, c); err != nil {
			return err
		}
		if a.Status != storage.AgentActive || !bytes.Equal(oldKey, a.PublicKey) {
			a.Generation++
		}
		return save(ctx, t, a, "updated", t.Store.SaveAgent)
	})
	return a, err
}

// Delete ends an agent and its tokens for good.
func Delete(ctx context.Context, t *tenant.Tenant, id string) error {
	return t.Revise(ctx, func(ctx context.Context) error {
		a, err := t.Store.Agent(ctx, id)
		if err != nil {
			return err
		}
		a.Status = storage.AgentDeleted
		return save(ctx, t, a, "deleted", t.Store.SaveAgent)
	})
}

func save(ctx context.Context, t *tenant.Tenant, a *storage.Agent, action string, write func(context.Context, *storage.Agent) error) error {
	if err := unique(ctx, t, a); err != nil {
		return err
	}
	if err := write(ctx, a); err != nil {
		return err
	}
	if err := t.Store.AddPermissions(ctx, a.Scopes); err != nil {
		return err
	}
	return audit.Record(ctx, t.Store, audit.Event{Type: audit.AgentChange,
		Details: audit.Details{"action": action, "agentId": a.ID, "name": a.Name, "status": a.Status}})
}

func assign[T any](field, value *T) {
	if value != nil {
		*field = *value
	}
}

func edit(t *tenant.Tenant, a *storage.Agent, c Changes) (err error) {
	if c.Status != nil && *c.Status != storage.AgentActive && *c.Status != storage.AgentSuspended {
		return fault.Field("status", "status_invalid", "the status is active or suspended, not %.40q", *c.Status)
	}
	assign(&a.Name, c.Name)
	assign(&a.Address, c.Address)
	assign(&a.Description, c.Description)
	assign(&a.Status, c.Status)
	assign(&a.TokenLifetime, c.TokenLifetime)
	if c.Provenance != nil {
		a.Makers, a.EndsAt = c.Provenance.Makers, c.Provenance.EndsAt
	}
	if c.Scopes != nil {
		a.Scopes = storage.Words{}.With(*c.Scopes...)
	}
	if c.PublicKey != nil {
		if a.PublicKey, err = ParsePublicKey(*c.PublicKey); err != nil {
			return err
		}
	}
	if c.Role != nil {
		r, err := t.Roles().ByName(*c.Role)
		if err != nil && *c.Role != "" {
			return fault.Field("role", "role_unknown", "%v", err)
		}
		a.RoleID = r.ID
	}
	return validate(a)
}

func validate(a *storage.Agent) error {
	switch {
	case strings.TrimSpace(a.Name) == "" || utf8.RuneCountInString(a.Name) > 100 || strings.ContainsFunc(a.Name, unicode.IsControl):
		return fault.Field("name", "name_invalid", "an agent needs a name of up to 100 characters")
	case utf8.RuneCountInString(a.Description) > 1000:
		return fault.Field("description", "description_too_long", "the description may have at most 1,000 characters")
	case a.PublicKey == nil:
		return fault.Field("public_key", "public_key_required", "an agent needs a public_key")
	case utf8.RuneCountInString(a.Address) > 254 || strings.ContainsFunc(a.Address, invisible):
		return fault.Field("address", "address_invalid", "the address is one line of up to 254 characters")
	case a.TokenLifetime < time.Second || a.TokenLifetime > 90*24*time.Hour:
		return fault.Field("token_lifetime", "token_lifetime_invalid", "the token lifetime is between a second and 90 days")
	}
	return role.ValidScopes(a.Scopes)
}

func unique(ctx context.Context, t *tenant.Tenant, a *storage.Agent) error {
	taken := func(field string) func(*storage.Agent, error) error {
		return func(other *storage.Agent, err error) error {
			if errors.Is(err, fault.NotFound) || err == nil && other.ID == a.ID {
				return nil
			} else if err != nil {
				return err
			}
			holder := "agent " + strconv.Quote(other.Name)
			if a.IsRequest() { // a stranger is not told which
				holder = "an agent"
			}
			return fault.New(fault.Conflict, "%s already has that %s", holder, field).Why(field + "_taken").On(field)
		}
	}
	if err := t.Store.MakeWayForAgent(ctx, a); err != nil {
		return err
	}
	if err := taken("name")(t.Store.AgentByName(ctx, a.Name)); err != nil {
		return err
	}
	return taken("public_key")(t.Store.AgentByKey(ctx, a.PublicKey))
}
