package importer

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/google/uuid"

	"github.com/masks/masks/internal/domain/factor"
	"github.com/masks/masks/internal/tenant/audit"
	"github.com/masks/masks/storage"
)

// verdict is what becomes of a row. The zero verdict creates its user.
type verdict struct {
	exists  bool
	mistake error
}

// claim is a name that only one user may have.
type claim struct{ kind, value string }

func (c claim) String() string { return c.kind + " " + c.value }

// The kinds of claim, as a report calls them. An id is also claimed as a nickname
// would be spelt, because commands take either and some clients get a nickname as sub.
const (
	byID       = "id"
	byLooseID  = "id, which this nickname could pass for"
	byEmail    = "email address"
	byNickname = "nickname"
	byPhone    = "phone number"
)

func filled(claims ...claim) []claim {
	return slices.DeleteFunc(claims, func(c claim) bool { return c.value == "" })
}

// holds lists a user's claims.
func holds(u *storage.User) []claim {
	return filled(claim{byEmail, u.Email}, claim{byNickname, u.Nickname}, claim{byPhone, u.Phone}, claim{byID, u.ID}, claim{byLooseID, strings.ToLower(u.ID)})
}

// rivals lists the claims that nobody else may hold. The first is the one by which the user is recognised.
func rivals(u *storage.User) []claim {
	return filled(claim{byEmail, u.Email}, claim{byNickname, u.Nickname}, claim{byPhone, u.Phone}, claim{byID, u.ID},
		claim{byLooseID, u.Nickname}, claim{byNickname, strings.ToLower(u.ID)})
}

func describe(c claim, u *storage.User) string {
	if c.kind == byNickname && c.value != u.Nickname {
		return "a nickname that this id could pass for"
	} else if c.kind == byLooseID {
		return "an " + c.kind
	}
	return "the same " + c.kind
}

// holders is who in the database has the names of one batch.
type holders struct {
	unverified map[string]bool  // by user id
	users      map[claim]string // to the user's id
	machines   []string
}

func (r *run) holders(ctx context.Context, batch []candidate) (h holders, err error) {
	values := map[string][]string{}
	for i := range batch {
		for _, c := range rivals(&batch[i].user) {
			values[c.kind] = append(values[c.kind], c.value)
		}
	}
	ids := slices.Concat(values[byID], values[byLooseID])
	users, err := r.t.Store.UsersWith(ctx, ids, values[byEmail], values[byNickname], values[byPhone])
	if err != nil {
		return h, err
	}
	h.users, h.unverified = map[claim]string{}, map[string]bool{}
	for i := range users {
		h.unverified[users[i].ID] = users[i].EmailVerifiedAt == nil
		for _, c := range holds(&users[i]) {
			h.users[c] = users[i].ID
		}
	}
	loose := make([]string, len(values[byID]))
	for i, id := range values[byID] {
		loose[i] = strings.ToLower(id)
	}
	h.machines, err = r.t.Store.MachinesWith(ctx, loose)
	return h, err
}

func (h holders) judge(u *storage.User) verdict {
	claims := rivals(u)
	switch id, found := h.users[claims[0]]; {
	case !found:
	case u.ID == "" && u.EmailVerifiedAt != nil && h.unverified[id]: // anyone can sign up with an address
		return verdict{mistake: errors.New("email: an account that never verified this address has it; delete or verify that account")}
	case u.ID == "" || u.ID == id:
		return verdict{exists: true}
	default:
		return verdict{mistake: fmt.Errorf("a user with another id has %s", describe(claims[0], u))}
	}
	for _, c := range claims {
		if _, found := h.users[c]; found {
			return verdict{mistake: fmt.Errorf("another user has %s", describe(c, u))}
		}
	}
	if slices.Contains(h.machines, strings.ToLower(u.ID)) {
		return verdict{mistake: errors.New("id: is that of a client, an agent or a service token, for which this user could pass")}
	}
	return verdict{}
}

// judge asks the ledger before the database, so that it is all one whether earlier rows were stored or this is a dry run.
func (r *run) judge(c *candidate, known holders) (verdict, error) {
	if c.mistake != nil {
		return verdict{mistake: c.mistake}, nil
	}
	for _, rival := range rivals(&c.user) {
		line, err := r.ledger.Line(rival.String())
		if err != nil || line != 0 && line != c.line {
			return verdict{mistake: fmt.Errorf("line %d has %s", line, describe(rival, &c.user))}, err
		}
	}
	v := known.judge(&c.user)
	if v.mistake == nil {
		for _, held := range holds(&c.user) {
			if err := r.ledger.Add(held.String(), c.line); err != nil {
				return v, err
			}
		}
	}
	return v, nil
}

// store judges a batch, and commits its new users.
func (r *run) store(ctx context.Context, batch []candidate) ([]verdict, error) {
	known, err := r.holders(ctx, batch)
	if err != nil {
		return nil, err
	}
	verdicts := make([]verdict, len(batch))
	var fresh []candidate
	for i := range batch {
		if verdicts[i], err = r.judge(&batch[i], known); err != nil {
			return nil, err
		}
		if !verdicts[i].exists && verdicts[i].mistake == nil {
			fresh = append(fresh, batch[i])
		}
	}
	if r.DryRun || len(fresh) == 0 {
		return verdicts, nil
	}
	return verdicts, r.commit(ctx, fresh)
}

func (r *run) commit(ctx context.Context, fresh []candidate) error {
	var users []storage.User
	var factors []storage.Factor
	var roles storage.Words
	for _, c := range fresh {
		c.user.ID = cmp.Or(c.user.ID, uuid.NewString())
		users, roles = append(users, c.user), roles.With(c.user.RoleIDs...)
		if c.seed.Secret != "" {
			f, err := factor.Established(r.t, c.user.ID, c.seed)
			if err != nil {
				return err
			}
			factors = append(factors, f)
		}
	}
	return r.t.Store.Tx(ctx, func(ctx context.Context) error {
		if err := r.t.Store.AddUsers(ctx, users, factors); err != nil {
			return err
		}
		return audit.Record(ctx, r.t.Store, audit.Event{Type: audit.UserChange, Details: audit.Details{
			"action": "imported", "users": len(users), "factors": len(factors), "roles": r.t.Roles().Names(roles),
			"first_line": fresh[0].line, "last_line": fresh[len(fresh)-1].line,
		}})
	})
}
