package main

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/masks/masks/internal/domain/agent"
	"github.com/masks/masks/internal/domain/maker"
	"github.com/masks/masks/internal/service/manage"
	"github.com/masks/masks/storage"
)

func (a *app) agentCommand() *cobra.Command {
	cmd := a.resourceCommand(&resource{
		noun: "agent", argument: "NAME",
		short: "List, show, register or edit AI agents",
		example: `  masks agent scout public_key=@scout.pub scopes=files:read
  masks agent-key scout.key | masks agent scout public_key=-
  masks agent scout status=suspended
  masks agent PENDING_ID status=active role=reader`,
		settings: manage.AgentSettings(),
		piped:    []string{"public_key"},
		filed:    []string{"public_key"},
		columns:  []string{"name", "id", "status", "role", "scopes"},
		list: func(ctx context.Context, s site) ([]record, error) {
			all, err := s.read.Agents(ctx)
			if err != nil {
				return nil, err
			}
			return recordsOrError(all, func(a *storage.Agent) (record, error) { return s.describeAgent(ctx, a) })
		},
		find: func(ctx context.Context, s site, name string) (record, error) {
			found, err := agent.Find(ctx, s.t, name)
			if err != nil {
				return record{}, err
			}
			return s.describeAgent(ctx, found)
		},
		save: func(ctx context.Context, s site, name string, in manage.Input) (record, bool, error) {
			saved, created, err := manage.SaveAgent(ctx, s.t, name, in)
			if err != nil {
				return record{}, false, err
			}
			r, err := s.describeAgent(ctx, saved)
			if created && !a.json {
				r.note = "To get it a token: masks agent-token " + s.t.URL + " " + saved.ID + " KEY_FILE"
			}
			return r, created, err
		},
		remove: func(ctx context.Context, s site, name string) error { return manage.DeleteAgent(ctx, s.t, name) },
	})
	cmd.Aliases = []string{"agents"}
	return cmd
}

func (s site) describeAgent(ctx context.Context, a *storage.Agent) (record, error) {
	r := record{name: a.Name, fields: []field{
		fieldOf("id", a.ID),
		fieldOf("name", a.Name),
		fieldOf("address", a.Address),
		fieldOf("description", a.Description),
		fieldOf("status", a.Status),
		fieldOf("public_key", agent.EncodePublicKey(a.PublicKey)),
		fieldOf("fingerprint", agent.Fingerprint(a.PublicKey)),
		fieldOf("role", agent.RoleName(s.t, a)),
		fieldOf("scopes", []string(a.Scopes)),
		fieldOf("token_lifetime", a.TokenLifetime),
		fieldOf("issuer", s.t.URL),
		fieldOf("created_at", a.CreatedAt),
		fieldOf("updated_at", a.UpdatedAt),
	}}
	if a.Status == storage.AgentPending {
		r.fields = append(r.fields, fieldOf("user_code", a.UserCode), fieldOf("expires_at", *a.ExpiresAt))
	}
	if a.EndsAt != nil {
		r.fields = append(r.fields, fieldOf("expires_at", *a.EndsAt))
	}
	state, err := maker.OfAgent(s.t, a).State(ctx, s.t)
	return withState(r, state), err
}
