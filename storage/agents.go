package storage

import (
	"context"
	"time"

	"gorm.io/gorm"
)

// The states of an agent.
const (
	AgentPending   = "pending"
	AgentRejected  = "rejected"
	AgentActive    = "active"
	AgentSuspended = "suspended"
	AgentDeleted   = "deleted"
)

// Agent is a program with an Ed25519 identity.
type Agent struct {
	ID          string
	Name        string
	Address     string
	Description string
	PublicKey   []byte
	Scopes      Words
	RoleID      string
	Status      string
	// Generation rises to end every token issued so far.
	Generation    int
	TokenLifetime time.Duration
	Makers        Makers
	// EndsAt is when the agent stops working, if the caller who set its key was due to expire.
	EndsAt *time.Time
	// UserCode is set while the agent is pending, and ExpiresAt until it is approved.
	UserCode  string
	ExpiresAt *time.Time
	CreatedAt time.Time
	UpdatedAt time.Time
}

// IsRequest reports whether the agent has only asked to be registered: it is pending or rejected.
func (a *Agent) IsRequest() bool { return a.ExpiresAt != nil }

func (s *Store) agents(ctx context.Context) *gorm.DB {
	return s.read(ctx).Where("status <> 'deleted' AND (expires_at IS NULL OR expires_at > ?)", s.Clock.Now())
}

// Agent finds an agent by id.
func (s *Store) Agent(ctx context.Context, id string) (*Agent, error) {
	return one[Agent](s.agents(ctx), "id = ?", id)
}

// AgentByName finds an agent.
func (s *Store) AgentByName(ctx context.Context, name string) (*Agent, error) {
	return one[Agent](s.agents(ctx), "name = ?", name)
}

// AgentByKey finds an agent by its raw public key.
func (s *Store) AgentByKey(ctx context.Context, key []byte) (*Agent, error) {
	return one[Agent](s.agents(ctx), "public_key = ?", key)
}

// PendingAgent finds a pending agent by its user code.
func (s *Store) PendingAgent(ctx context.Context, userCode string) (*Agent, error) {
	return one[Agent](s.agents(ctx), "status = ? AND user_code = ?", AgentPending, userCode)
}

// CountPendingAgents counts the requests that wait for a manager.
func (s *Store) CountPendingAgents(ctx context.Context) (n int64, err error) {
	err = s.agents(ctx).Model(&Agent{}).Where("status = ?", AgentPending).Count(&n).Error
	return n, translate(err)
}

// MakeWayForAgent deletes the requests that have a's name or key, if they have expired or a is more than a request.
func (s *Store) MakeWayForAgent(ctx context.Context, a *Agent) error {
	inTheWay := s.write(ctx).Where("expires_at IS NOT NULL AND id <> ? AND (name = ? OR public_key = ?)", a.ID, a.Name, a.PublicKey)
	if a.IsRequest() {
		inTheWay = inTheWay.Where("expires_at <= ?", s.Clock.Now())
	}
	return translate(inTheWay.Delete(&Agent{}).Error)
}

// Agents lists the agents by name.
func (s *Store) Agents(ctx context.Context) ([]Agent, error) {
	return many[Agent](s.agents(ctx).Order("name"))
}

// AgentsPendingFirst lists a page of the agents by name, after those that wait for a manager.
func (s *Store) AgentsPendingFirst(ctx context.Context, p Page) ([]Agent, int, error) {
	return paged[Agent](func() *gorm.DB { return s.agents(ctx) }, listing{order: "CASE WHEN status = 'pending' THEN 0 ELSE 1 END, name"}, p)
}

// AddAgent stores a new agent.
func (s *Store) AddAgent(ctx context.Context, a *Agent) error { return s.insert(ctx, a) }

// SaveAgent writes a changed agent.
func (s *Store) SaveAgent(ctx context.Context, a *Agent) error { return s.update(ctx, a, "*") }
