package manage

import (
	"context"

	"github.com/masks/masks/internal/domain/maker"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/internal/tenant/audit"
	"github.com/masks/masks/storage"
)

// Adopt makes the caller the maker of the credential that ref names, which ends its suspension. Its secret stays as it is.
func Adopt(ctx context.Context, t *tenant.Tenant, ref string) (Credential, error) {
	err := revise(ctx, t, func(ctx context.Context, r callerLimits) error {
		c, err := maker.Find(ctx, t, ref)
		if err != nil {
			return err
		}
		if err := r.canAdopt(ctx, t, c); err != nil {
			return err
		}
		why, err := c.Orphaned(ctx, t)
		if err != nil {
			return err
		}
		makers, err := r.Makers(ctx, t)
		if err != nil {
			return err
		}
		a := adoption{t: t, caller: r, id: c.ID, makers: c.ReplacedBy(makers), orphaned: why != ""}
		switch c.Kind {
		case maker.APIKey:
			return a.ofKey(ctx)
		case maker.ServiceToken:
			return a.ofServiceToken(ctx)
		case maker.Agent:
			return a.ofAgent(ctx)
		}
		return a.ofClient(ctx)
	})
	if err != nil {
		return Credential{}, err
	}
	return FindCredential(ctx, t, ref)
}

// canAdopt asks what making the credential anew would ask.
func (r callerLimits) canAdopt(ctx context.Context, t *tenant.Tenant, c maker.Credential) error {
	noun := maker.Noun(c.Kind)
	if !r.Holds(client.ManageScope) {
		return errAboveCaller("adopting needs %s", client.ManageScope)
	}
	if err := r.canGrantEveryOrdinary(c.Scopes); err != nil {
		return err
	}
	if err := r.canObtain(noun, named(c.Scopes)); err != nil {
		return err
	}
	if err := r.canLastUntil("", "that "+noun, c.ExpiresAt); err != nil {
		return err
	}
	state, err := c.State(ctx, t)
	if err != nil {
		return err
	}
	if c.Ended() || state.Status == storage.AgentPending || state.Status == storage.AgentRejected {
		return fault.New(fault.Conflict, "that %s is %s, so it cannot be adopted", noun, state).Why(state.Status)
	}
	return nil
}

// adoption writes a credential's new makers. The tokens that a suspended agent or client
// got earlier stay ended, since the removed maker may have kept one.
type adoption struct {
	t        *tenant.Tenant
	caller   callerLimits
	id       string
	makers   storage.Makers
	orphaned bool
}

func (a adoption) ofKey(ctx context.Context) error {
	k, err := a.t.Store.APIKey(ctx, a.id)
	if err != nil {
		return err
	}
	k.Makers = a.makers
	if err := a.t.Store.SaveAPIKey(ctx, k); err != nil {
		return err
	}
	return recordKey(ctx, a.t, k, "adopted")
}

func (a adoption) ofServiceToken(ctx context.Context) error {
	s, err := a.t.Store.ServiceToken(ctx, a.id)
	if err != nil {
		return err
	}
	s.Makers = a.makers
	if err := a.t.Store.SaveServiceTokenMakers(ctx, s); err != nil {
		return err
	}
	return audit.Record(ctx, a.t.Store, audit.Event{Type: audit.ServiceTokenChange,
		Details: audit.Details{"action": "adopted", "serviceTokenId": s.ID, "name": s.Name, "scopes": s.Scopes}})
}

func (a adoption) ofAgent(ctx context.Context) error {
	row, err := a.t.Store.Agent(ctx, a.id)
	if err != nil {
		return err
	}
	state, err := maker.OfAgent(a.t, row).State(ctx, a.t)
	if err != nil {
		return err
	}
	if state.Suspension != "" {
		row.Generation++
	}
	row.Makers, row.EndsAt = a.makers, a.caller.ExpiresAt()
	if err := a.t.Store.SaveAgent(ctx, row); err != nil {
		return err
	}
	return audit.Record(ctx, a.t.Store, audit.Event{Type: audit.AgentChange,
		Details: audit.Details{"action": "adopted", "agentId": row.ID, "name": row.Name, "status": row.Status}})
}

func (a adoption) ofClient(ctx context.Context) error {
	row, err := a.t.Store.Client(ctx, a.id)
	if err != nil {
		return err
	}
	row.Makers = a.makers
	if a.orphaned {
		row.TokensValidFrom = new(a.t.Clock.Now())
	}
	if err := a.t.Store.SaveClientMakers(ctx, row); err != nil {
		return err
	}
	return audit.Record(ctx, a.t.Store, audit.Event{Type: audit.ClientChange, Client: row.Key, Details: audit.Details{"action": "adopted"}})
}
