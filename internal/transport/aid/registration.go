package aid

import (
	"cmp"
	"encoding/json"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/masks/masks/internal/domain/agent"
	"github.com/masks/masks/internal/domain/maker"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/lib/origin"
	"github.com/masks/masks/internal/service/manage"
	"github.com/masks/masks/internal/transport/web"
	"github.com/masks/masks/storage"
)

// pollInterval is in seconds.
const pollInterval = 5

// registration is a request's body. AID's clients have named three members both with and without amp_.
type registration struct {
	Name           string          `json:"name"`
	Description    string          `json:"description"`
	Address        string          `json:"address"`
	AMPAddress     string          `json:"amp_address"`
	Fingerprint    string          `json:"fingerprint"`
	AMPFingerprint string          `json:"amp_fingerprint"`
	PublicKey      string          `json:"public_key"`
	AMPPublicKey   string          `json:"amp_public_key"`
	KeyAlgorithm   string          `json:"key_algorithm"`
	RoleID         json.RawMessage `json:"role_id"` // a number or a string
	TokenLifetime  *int32          `json:"token_lifetime"`
}

// read takes the members under agent_registration, or else at the top.
func read(c *web.Call) (*registration, error) {
	var body struct {
		registration
		Wrapped *registration `json:"agent_registration"`
	}
	err := c.Decode(&body)
	return cmp.Or(body.Wrapped, &body.registration), err
}

// application refuses a body that contradicts its own key.
func (r *registration) application() (agent.Application, error) {
	a := agent.Application{Name: r.Name, Description: r.Description, Address: cmp.Or(r.Address, r.AMPAddress), PublicKey: cmp.Or(r.PublicKey, r.AMPPublicKey)}
	if r.KeyAlgorithm != "" && !strings.EqualFold(r.KeyAlgorithm, agent.KeyAlgorithm) {
		return a, fault.Field("key_algorithm", "key_algorithm_invalid", "the only key_algorithm is %s", agent.KeyAlgorithm)
	}
	key, err := agent.ParsePublicKey(a.PublicKey)
	if claimed := cmp.Or(r.Fingerprint, r.AMPFingerprint); err == nil && claimed != "" && claimed != agent.Fingerprint(key) {
		err = fault.Field("fingerprint", "fingerprint_wrong", "the fingerprint of that public key is %s", agent.Fingerprint(key))
	}
	return a, err
}

// given is what only a manager sets.
func (r *registration) given(c *web.Call) (changes agent.Changes, err error) {
	if r.TokenLifetime != nil {
		changes.TokenLifetime = new(time.Duration(*r.TokenLifetime) * time.Second)
	}
	id := strings.Trim(string(r.RoleID), `"`)
	if id == "" || id == "null" {
		return changes, nil
	}
	for _, role := range c.Tenant().Roles().All() {
		if id == role.ID || id == strconv.Itoa(role.Number) {
			changes.Role = &role.Name
			return changes, nil
		}
	}
	return changes, fault.Field("role_id", "role_unknown", "there is no role with the id %.60q", id)
}

func register(c *web.Call) error {
	r, err := read(c)
	if err != nil {
		return err
	}
	from, invalid := r.application()
	changes, err := r.given(c)
	if err := cmp.Or(invalid, err); err != nil {
		return err
	}
	changes.Name, changes.Address, changes.Description, changes.PublicKey = &from.Name, &from.Address, &from.Description, &from.PublicKey
	a, err := manage.CreateAgent(c.Ctx(), c.Tenant(), changes)
	return show(c, http.StatusCreated, a, err)
}

func request(c *web.Call) error {
	r, err := read(c)
	if err != nil {
		return err
	}
	from, err := r.application()
	if err != nil && c.Tenant().Config.AgentRequests { // else Request has the better answer
		return err
	}
	a, err := agent.Request(c.Ctx(), c.Tenant(), from, c.Tenant().Clock.Now())
	return show(c, http.StatusAccepted, a, err)
}

// status tells whoever knows the id how the agent stands. The body is not read: AID's client
// puts a wrapped line of base64 in it, which is not JSON.
func status(c *web.Call) error {
	if err := c.Tenant().Limit("agent polls", origin.Of(c.Ctx()).Network(), c.Tenant().Config.RateLimits.Attempts); err != nil {
		return err
	}
	a, err := agent.ByID(c.Ctx(), c.Tenant(), c.Var("agent"))
	if err != nil {
		return err
	}
	now, err := standingOf(c, a)
	if err != nil {
		return err
	}
	return answer(c, http.StatusOK, a, now)
}

func resolve(c *web.Call) error {
	query, err := c.Query()
	if err != nil {
		return err
	}
	a, err := agent.ByUserCode(c.Ctx(), c.Tenant(), cmp.Or(query.Get("code"), query.Get("user_code")))
	return show(c, http.StatusOK, a, err)
}

func approve(c *web.Call) error {
	r, err := read(c)
	if err != nil {
		return err
	}
	changes, err := r.given(c)
	if err != nil {
		return err
	}
	if changes.Role == nil {
		return fault.Field("role_id", "role_missing", "name the agent's role in role_id")
	}
	a, err := manage.ApproveAgent(c.Ctx(), c.Tenant(), c.Var("agent"), changes)
	return show(c, http.StatusOK, a, err)
}

func reject(c *web.Call) error {
	a, err := manage.RejectAgent(c.Ctx(), c.Tenant(), c.Var("agent"))
	return show(c, http.StatusOK, a, err)
}

func setStatus(to string) web.Handler {
	return func(c *web.Call) error {
		a, err := manage.UpdateAgent(c.Ctx(), c.Tenant(), c.Var("agent"), agent.Changes{Status: &to})
		return show(c, http.StatusOK, a, err)
	}
}

// standing is the part of a registration that its agent needs to get a token.
type standing struct {
	ID            string `json:"unique_id"`
	Status        string `json:"status"`
	RoleName      string `json:"role_name,omitempty"`
	Issuer        string `json:"oidc_issuer"`
	TokenEndpoint string `json:"token_endpoint"`
}

func standingOf(c *web.Call, a *storage.Agent) (standing, error) {
	state, err := maker.OfAgent(c.Tenant(), a).State(c.Ctx(), c.Tenant())
	return standing{a.ID, state.Status, agent.RoleName(c.Tenant(), a), c.Tenant().URL, c.Tenant().URL + "/oauth/token"}, err
}

type attributes struct {
	standing
	Name          string `json:"name"`
	Description   string `json:"description"`
	Address       string `json:"address"`
	Fingerprint   string `json:"fingerprint"`
	KeyAlgorithm  string `json:"key_algorithm"`
	RoleID        int    `json:"role_id,omitempty"`
	TokenLifetime int64  `json:"token_lifetime"`

	// Only a pending agent has these.
	AuthorizationURL string `json:"authorization_url,omitempty"`
	UserCode         string `json:"user_code,omitempty"`
	ExpiresIn        int64  `json:"expires_in,omitempty"`
	Interval         int    `json:"interval,omitempty"`
}

func show(c *web.Call, status int, a *storage.Agent, err error) error {
	if err != nil {
		return err
	}
	now, err := standingOf(c, a)
	if err != nil {
		return err
	}
	all := attributes{
		standing: now, Name: a.Name, Description: a.Description, Address: a.Address,
		Fingerprint: agent.Fingerprint(a.PublicKey), KeyAlgorithm: agent.KeyAlgorithm, TokenLifetime: int64(a.TokenLifetime.Seconds()),
	}
	if role, err := c.Tenant().Roles().ByName(all.RoleName); err == nil {
		all.RoleID = role.Number
	}
	if a.Status == storage.AgentPending {
		all.AuthorizationURL, all.UserCode = c.Tenant().URL+ApprovalPath(a.ID), a.UserCode
		all.ExpiresIn, all.Interval = int64(c.Tenant().Clock.Until(*a.ExpiresAt).Round(time.Second).Seconds()), pollInterval
	}
	return answer(c, status, a, all)
}

func answer(c *web.Call, status int, a *storage.Agent, attributes any) error {
	return c.JSON(status, map[string]any{"data": map[string]any{"id": a.ID, "type": "agent_registration", "attributes": attributes}})
}
