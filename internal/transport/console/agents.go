package console

import (
	"context"
	"strings"

	"github.com/masks/masks/internal/domain/agent"
	"github.com/masks/masks/internal/domain/maker"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/lib/textform"
	"github.com/masks/masks/internal/page"
	"github.com/masks/masks/internal/service/manage"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/storage"
)

func agents() *resource {
	return &resource{
		name: "agents", list: listAgents, find: findAgent,
		blank: func(v *visit) []page.Input {
			return append([]page.Input{v.extra("name")}, blanks(v.agentSettings(), "public_key", "description", "role", "scopes", "token_lifetime")...)
		},
		create: func(v *visit, in manage.Input) (outcome, error) {
			other, err := agent.Find(v.ctx, v.t, in["name"])
			if err == nil && other.IsRequest() && in["public_key"] != "" { // a stranger's request holds no name
				err = fault.NotFound
			}
			if err := refuseTaken("name", in["name"], err); err != nil {
				return outcome{}, err
			}
			a, _, err := manage.SaveAgent(v.ctx, v.t, take(in, "name"), in)
			if err != nil {
				return outcome{}, err
			}
			return outcome{id: a.ID}, nil
		},
		save: func(v *visit, id string, in manage.Input) error {
			_, _, err := manage.SaveAgent(v.ctx, v.t, id, in)
			return err
		},
		acts: []act{
			{name: "approve", run: approveAgent, inputs: func(v *visit, _ string) []page.Input { return blanks(v.agentSettings(), "role", "scopes") }},
			{name: "reject", destructive: true, run: simply(func(ctx context.Context, t *tenant.Tenant, id string) error {
				_, err := manage.RejectAgent(ctx, t, id)
				return err
			})},
			adoption(maker.Agent),
			deletion(manage.DeleteAgent),
		},
	}
}

func (v *visit) agentSettings() []manage.Setting {
	settings := manage.AgentSettings()
	for i := range settings {
		switch settings[i].Name {
		case "role":
			settings[i].Choices = append([]string{""}, v.roleNames()...)
		case "status":
			settings[i].Choices = []string{storage.AgentActive, storage.AgentSuspended}
		}
	}
	return settings
}

func approveAgent(v *visit, id string, in manage.Input) (outcome, error) {
	_, err := manage.ApproveAgent(v.ctx, v.t, id, agent.Changes{Role: new(in["role"]), Scopes: new(textform.ParseList(in["scopes"]))})
	return outcome{id: id}, err
}

func listAgents(v *visit) (*page.Table, error) {
	read := func(p storage.Page) ([]storage.Agent, int, error) { return v.read.AgentsPendingFirst(v.ctx, p) }
	stateOf := func(a *storage.Agent) (maker.State, error) { return maker.OfAgent(v.t, a).State(v.ctx, v.t) }
	return withStatuses(v, labels("agent", "role", "scopes", "created_at", "status"), read, stateOf, func(a *storage.Agent) []page.Cell {
		return []page.Cell{v.linked(a.Name, a.Description, "agents", a.ID), text(agent.RoleName(v.t, a)), code(a.Scopes...), date(a.CreatedAt)}
	})
}

func findAgent(v *visit, id string) (*item, error) {
	a, err := agent.ByID(v.ctx, v.t, id)
	if err != nil {
		return nil, err
	}
	it := &item{
		title: a.Name, lead: a.Description, badges: []page.Cell{pill(a.Status)}, acts: []string{"delete"},
		facts: []page.Fact{fact("id", code(a.ID)), fact("fingerprint", code(agent.Fingerprint(a.PublicKey))), fact("created_at", date(a.CreatedAt))},
	}
	if a.Status == storage.AgentPending {
		it.acts, it.facts = []string{"approve", "reject"}, append(it.facts, fact("user_code", code(a.UserCode)), fact("expires", when("time", a.ExpiresAt)))
	}
	if a.IsRequest() {
		return it, nil
	}
	if a.EndsAt != nil {
		it.facts = append(it.facts, fact("expires", when("time", a.EndsAt)))
	}
	it.codes = []page.Snippet{snippet("agent_token", "masks agent-token "+v.t.URL+" "+a.ID+" KEY_FILE")}
	it.settings = oneGroup(inputs(v.agentSettings(), values{
		"name": a.Name, "description": a.Description, "public_key": agent.EncodePublicKey(a.PublicKey), "role": agent.RoleName(v.t, a),
		"scopes": strings.Join(a.Scopes, " "), "status": a.Status, "token_lifetime": textform.FormatDuration(a.TokenLifetime),
	})...)
	return it, v.addStanding(it, maker.Agent, id)
}
