package storage

import (
	"context"
	"database/sql/driver"
	"encoding/json"
	"fmt"
	"slices"
	"time"

	"github.com/google/uuid"
)

// Maker is a caller who made a credential, or who may otherwise know its secret.
type Maker struct {
	Kind string `json:"kind"`
	ID   string `json:"id"`
	// Tenant is the slug of the maker's own tenant.
	Tenant string `json:"tenant,omitempty"`
	// Version tells the maker as it was then from a later self: it is a user's ManagerTerm, or changes with a credential's secret.
	Version string `json:"version,omitempty"`
	// Scopes are the masks: scopes that the maker held then.
	Scopes Words `json:"scopes,omitempty"`
}

// Makers are all the callers that a credential depends on, its direct maker first. They are kept in one text column.
type Makers []Maker

// With returns the list and then the others, naming each maker once.
func (m Makers) With(others ...Maker) Makers {
	all := slices.Clone(m)
	for _, other := range others {
		i := slices.IndexFunc(all, func(have Maker) bool {
			return have.Kind == other.Kind && have.ID == other.ID && have.Tenant == other.Tenant && have.Version == other.Version
		})
		if i < 0 {
			all = append(all, other)
		} else {
			all[i].Scopes = all[i].Scopes.With(other.Scopes...)
		}
	}
	return all
}

// Has reports whether the list names a maker, in any version.
func (m Makers) Has(kind, id string) bool {
	return slices.ContainsFunc(m, func(have Maker) bool { return have.Kind == kind && have.ID == id })
}

// GormDataType tells GORM that this is a column, not an association.
func (Makers) GormDataType() string { return "string" }

// Value implements driver.Valuer.
func (m Makers) Value() (driver.Value, error) {
	if len(m) == 0 {
		return "", nil
	}
	text, err := json.Marshal(m)
	return string(text), err
}

// Scan implements sql.Scanner.
func (m *Makers) Scan(value any) error {
	*m = nil
	switch text := value.(type) {
	case nil:
		return nil
	case []byte:
		return m.Scan(string(text))
	case string:
		if text == "" {
			return nil
		}
		return json.Unmarshal([]byte(text), m)
	}
	return fmt.Errorf("cannot read makers from %T", value)
}

const hasMakers = "makers <> ''"

// APIKeysWithMakers lists the working pairs whose makers are recorded.
func (s *Store) APIKeysWithMakers(ctx context.Context, now time.Time) ([]APIKey, error) {
	return many[APIKey](byStatus(now)(s.read(ctx).Where(hasMakers), StatusActive))
}

// ServiceTokensWithMakers lists the working service tokens whose makers are recorded.
func (s *Store) ServiceTokensWithMakers(ctx context.Context, now time.Time) ([]ServiceToken, error) {
	return many[ServiceToken](byStatus(now)(s.read(ctx).Where(hasMakers), StatusActive))
}

// AgentsWithMakers lists the agents whose makers are recorded.
func (s *Store) AgentsWithMakers(ctx context.Context) ([]Agent, error) {
	return many[Agent](s.agents(ctx).Where(hasMakers))
}

// ClientsWithMakers lists the clients whose makers are recorded.
func (s *Store) ClientsWithMakers(ctx context.Context) ([]Client, error) {
	return many[Client](s.read(ctx).Where(hasMakers))
}

// SaveClientMakers writes a client's makers, and the time from which its own tokens count.
func (s *Store) SaveClientMakers(ctx context.Context, c *Client) error {
	return mustChange(s.write(ctx).Model(c).Select("makers", "tokens_valid_from").UpdateColumns(c))
}

// SaveServiceTokenMakers writes a service token's makers.
func (s *Store) SaveServiceTokenMakers(ctx context.Context, row *ServiceToken) error {
	return s.update(ctx, row, "makers", "updated_at")
}

// ManagerTerm is an unbroken period in which a user was a manager, and made credentials in one tenant.
// An ended term never resumes, so making the user a manager again revives nothing.
type ManagerTerm struct {
	ID, UserID string
	// Tenant is the slug of the tenant that has the credentials. The term is stored in the user's own.
	Tenant string
	Ended  bool
}

// BeginManagerTerm returns a user's open term for a tenant, which it adds if there is none.
func (s *Store) BeginManagerTerm(ctx context.Context, userID, tenant string) (term *ManagerTerm, err error) {
	err = s.Tx(ctx, func(ctx context.Context) error {
		if _, err := s.insertIfAbsent(ctx, &ManagerTerm{ID: uuid.NewString(), UserID: userID, Tenant: tenant}); err != nil {
			return err
		}
		term, err = one[ManagerTerm](s.read(ctx), "user_id = ? AND tenant = ? AND NOT ended", userID, tenant)
		return err
	})
	return term, err
}

// ManagerTerm finds a term.
func (s *Store) ManagerTerm(ctx context.Context, id string) (*ManagerTerm, error) {
	return one[ManagerTerm](s.read(ctx), "id = ?", id)
}

// ManagerTerms lists every term, open or ended.
func (s *Store) ManagerTerms(ctx context.Context) ([]ManagerTerm, error) {
	return many[ManagerTerm](s.read(ctx).Order("id"))
}

// LapsedManagerTerms lists the ids of the open terms whose user is gone, disabled, or has neither scope nor one of the roles.
func (s *Store) LapsedManagerTerms(ctx context.Context, scope string, roleIDs []string) (ids []string, err error) {
	manages := "SELECT 1 FROM " + s.table("users") + " WHERE users.id = manager_terms.user_id AND NOT disabled AND (" + holdsScope +
		" OR EXISTS (SELECT 1 FROM " + s.table("user_roles") + " WHERE user_roles.user_id = users.id AND role_id IN ?))"
	err = s.read(ctx).Model(&ManagerTerm{}).Where("NOT ended AND NOT EXISTS ("+manages+")", " "+scope+" ", roleIDs).Pluck("id", &ids).Error
	return ids, translate(err)
}

// EndManagerTerms ends the terms with these ids.
func (s *Store) EndManagerTerms(ctx context.Context, ids []string) error {
	return translate(s.write(ctx).Model(&ManagerTerm{}).Where("id IN ?", ids).Update("ended", true).Error)
}
