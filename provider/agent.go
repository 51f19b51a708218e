package provider

import (
	"github.com/masks/masks/internal/domain/agent"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/storage"
)

// aidMetadata is discovery's aid_grant, for the clients of the Agent Identity protocol.
func aidMetadata(iss tenant.Issuer) map[string]any {
	endpoint := iss.ID + "/agent_registrations"
	metadata := map[string]any{
		"aid_version": agent.AIDVersion, "key_algorithms_supported": []string{agent.KeyAlgorithm}, "registration_endpoint": endpoint,
	}
	if iss.Config.AgentRequests {
		metadata["registration_request_endpoint"] = endpoint + "/request"
	}
	return metadata
}

// agentFacts is what introspection adds about the agent that holds a token.
type agentFacts struct {
	Address string `json:"agent_address,omitempty"`
	Name    string `json:"agent_name,omitempty"`
	Role    string `json:"agent_role,omitempty"`
	Status  string `json:"agent_status,omitempty"`
}

func factsOf(t *tenant.Tenant, a *storage.Agent) agentFacts {
	if a == nil {
		return agentFacts{}
	}
	return agentFacts{Address: a.Address, Name: a.Name, Role: agent.RoleName(t, a), Status: a.Status}
}
