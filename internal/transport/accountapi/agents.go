package accountapi

import (
	"crypto/ed25519"
	"crypto/x509"
	"encoding/base64"
	"net/http"
	"time"

	"github.com/masks/masks/internal/domain/agent"
	"github.com/masks/masks/internal/domain/maker"
	"github.com/masks/masks/internal/service/manage"
	"github.com/masks/masks/storage"
)

func agentRoutes() []route {
	const agents = "/companies/{company}/agents"
	return []route{
		{method: get, path: agents, access: management, serve: listAgents},
		{method: post, path: agents, access: management, serve: createAgent},
		{method: get, path: agents + "/{agent}", access: management, serve: getAgent},
		{method: put, path: agents + "/{agent}", access: management, serve: updateAgent},
		{method: del, path: agents + "/{agent}", access: management, serve: deleteAgent},
		{method: post, path: agents + "/{agent}/suspend", access: management, serve: setAgentStatus(storage.AgentSuspended)},
		{method: post, path: agents + "/{agent}/reactivate", access: management, serve: setAgentStatus(storage.AgentActive)},
	}
}

func (r *request) agentResource(a *storage.Agent) (resource, error) {
	spki, _ := x509.MarshalPKIXPublicKey(ed25519.PublicKey(a.PublicKey)) // it fails only for an unknown type of key
	role, _ := r.Tenant().Roles().ByID(a.RoleID)                         // an agent may have none
	attributes, err := r.withStanding(maker.OfAgent(r.Tenant(), a), object{
		"agent_id": a.ID, "name": a.Name, "description": orNull(a.Description), "expires_at": stamp(a.EndsAt),
		"public_key": base64.StdEncoding.EncodeToString(spki), "scopes": words(a.Scopes), "role_id": orNull(role.Number),
		"token_lifetime": int64(a.TokenLifetime.Seconds()), "created_at": stamp(&a.CreatedAt), "updated_at": stamp(&a.UpdatedAt),
	})
	return newResource("agent", a.ID, attributes), err
}

func (r *request) showAgent(status int, a *storage.Agent, err error) error {
	if err != nil {
		return renamed(err, "role", "role_id")
	}
	item, err := r.agentResource(a)
	if err != nil {
		return err
	}
	return r.JSON(status, document{Data: item})
}

func listAgents(r *request) error {
	p, err := r.credentialPage(maker.Agent)
	if err != nil {
		return err
	}
	agents, total, err := r.read.AgentPage(r.Ctx(), p)
	if err != nil {
		return err
	}
	var items []resource
	for _, a := range agents {
		item, err := r.agentResource(&a)
		if err != nil {
			return err
		}
		items = append(items, item)
	}
	return r.list(p, total, items)
}

func getAgent(r *request) error {
	a, err := agent.Find(r.Ctx(), r.Tenant(), r.Var("agent"))
	return r.showAgent(http.StatusOK, a, err)
}

func (r *request) agentChanges() (agent.Changes, error) {
	var a struct {
		Name        *string   `json:"name"`
		Description *string   `json:"description"`
		PublicKey   *string   `json:"public_key"`
		Scopes      *[]string `json:"scopes"`
		RoleID      *scalar   `json:"role_id"`
		Seconds     *int32    `json:"token_lifetime"`
	}
	_, err := r.attributes("agent", &a)
	c := agent.Changes{Name: a.Name, Description: a.Description, PublicKey: a.PublicKey, Scopes: a.Scopes}
	if a.Seconds != nil {
		c.TokenLifetime = new(time.Duration(*a.Seconds) * time.Second)
	}
	if err == nil && a.RoleID != nil {
		c.Role = new(string)
		*c.Role, err = r.roleName("role_id", *a.RoleID)
	}
	return c, err
}

func createAgent(r *request) error {
	c, err := r.agentChanges()
	if err != nil {
		return err
	}
	a, err := manage.CreateAgent(r.Ctx(), r.Tenant(), c)
	return r.showAgent(http.StatusCreated, a, err)
}

func updateAgent(r *request) error {
	c, err := r.agentChanges()
	if err != nil {
		return err
	}
	a, err := manage.UpdateAgent(r.Ctx(), r.Tenant(), r.Var("agent"), c)
	return r.showAgent(http.StatusOK, a, err)
}

func setAgentStatus(status string) func(*request) error {
	return func(r *request) error {
		a, err := manage.UpdateAgent(r.Ctx(), r.Tenant(), r.Var("agent"), agent.Changes{Status: &status})
		return r.showAgent(http.StatusOK, a, err)
	}
}

func deleteAgent(r *request) error {
	return r.noContent(manage.DeleteAgent(r.Ctx(), r.Tenant(), r.Var("agent")))
}
