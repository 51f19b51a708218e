package e2e

import (
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	h "github.com/masks/masks/e2e/harness"
)

// keyWith calls with a new secret key, made with these arguments of `masks api-key app`.
func (o backOffice) keyWith(args ...string) backOffice { return newBackOffice(o.t, o.site, args...) }

// bearing calls with a token and no key.
func (o backOffice) bearing(token string) backOffice {
	o.API = o.site.API(o.t).As(token)
	return o
}

// graphql runs a query with the caller's token, and returns the answer as text.
func (o backOffice) graphql(format string, args ...any) string {
	o.t.Helper()
	token := strings.TrimPrefix(o.Header["Authorization"], "Bearer ")
	return postGraphQL(o.t, o.site, "/graphql", token, fmt.Sprintf(format, args...)).Expect(http.StatusOK).Body
}

// newRole returns the path and the name of a new role.
func (o backOffice) newRole(scopes ...string) (path, name string) {
	name = h.Unique("role")
	path, _ = o.create("/roles", h.Object{"name": name, "scopes": append([]string{}, scopes...)})
	return path, name
}

// registerAgent registers an agent through the API, and returns its path too.
func (o backOffice) registerAgent(scopes ...string) (string, agent) {
	o.t.Helper()
	setting, private := newAgentKey(o.t)
	path, made := o.create(officeAgents, h.Object{"name": h.Unique("agent"), "public_key": setting[len("public_key="):], "scopes": scopes})
	return path, agent{App: o.site.App(o.t, "").WithSecret(""), name: made.String("name"), id: made.String("agent_id"), key: private}
}

func (o backOffice) handedLink(nickname string) h.Object {
	o.t.Helper()
	_, made := o.create(authLinks, h.Object{"email": nickname + "@example.com"})
	return h.Object{"token": made.String("token")}
}

func (o backOffice) useLink(link h.Object) *h.Response {
	return o.keyed(o.publishable).Post("/auth/magic_link/verify", link)
}

func TestNarrowKeyCannotTakeOverAUserWhoHoldsMore(t *testing.T) {
	t.Parallel()
	o := newBackOffice(t, backOffices.Server(t))
	narrow := o.keyWith("scopes=files:read")
	_, empty := o.newRole()
	for _, holding := range []string{"roles=staff", "scopes=pay:read", "roles=" + empty} {
		user, name := o.newUser(holding)
		email := h.Object{"email": name + "@example.com"}
		o.tooHigh(narrow.Post(authLinks, email))
		o.tooHigh(narrow.Post("/auth/invitation/resend", h.Object{"user": email}))
		o.tooHigh(narrow.put(user+"/email", h.Object{"email": h.Unique("mine") + "@example.com"}))
		for field, value := range (h.Object{
			"password": "Another-password-19", "email": h.Unique("mine") + "@example.com", "nickname": h.Unique("mine"), "confirmed": false, "status": "inactive",
		}) {
			o.tooHigh(narrow.put(user, h.Object{field: value}))
		}
		// Nor may it first make the user an ordinary one.
		o.tooHigh(narrow.put(user, h.Object{"role_id": "", "scopes": []string{}}))
		o.tooHigh(narrow.put(user+"/role", h.Object{"role_id": "", "force_reauth": true}))
		o.tooHigh(narrow.remove(user))
		narrow.put(user, h.Object{"name": "Harmless"}).OK()

		o.useLink(o.handedLink(name)).OK()
		o.put(user, h.Object{"password": "Another-password-19"}).OK()
	}
	user, name := o.newUser("scopes=files:read")
	o.useLink(narrow.handedLink(name)).OK()
	narrow.put(user, h.Object{"password": "Another-password-19"}).OK()
	narrow.remove(user).Expect(http.StatusNoContent)
}

func TestManagersTokenCannotTakeOverWhatHoldsMore(t *testing.T) {
	t.Parallel()
	o := newBackOffice(t, backOffices.Server(t))
	robot := o.bearing(o.site.App(t, "robot").ClientCredentials().Tokens().Access)
	_, clerk := o.newUser("roles=payroll")
	for _, change := range []string{`password: "Another-password-19"`, `phone: "+12025550188"`, "verified: false"} {
		h.Contains(t, change, robot.graphql(`mutation { actor(input: {id: %q, %s}) { errors } }`, clerk, change), "holds the scope pay:read")
	}
	h.Contains(t, "disabling", robot.graphql(`mutation { actor(input: {id: %q, disabled: true}) { errors } }`, clerk), `"errors":[]`)

	payer, portal := h.Unique("app"), h.Unique("app")
	o.site.Run(t, "client", payer, "type=client-credentials", "allowed_scopes=pay:read")
	o.site.Run(t, "client", portal, "allowed_scopes=pay:read", "redirect_uris="+h.RedirectURI)
	h.Contains(t, "reading a secret", robot.graphql(`{ client(id: %q) { secret } }`, payer), "holds the scope pay:read")
	for _, change := range []string{`secret: "` + h.Secret(payer) + `"`, `jwksUri: "https://app.test/jwks"`} {
		h.Contains(t, change, robot.graphql(`mutation { client(input: {id: %q, %s}) { errors } }`, payer, change), "holds the scope pay:read")
	}
	h.Contains(t, "a new grant", robot.graphql(`mutation { client(input: {id: %q, type: "confidential"}) { errors } }`, portal), "pay:read")
	h.Contains(t, "the secret of a client that holds nothing itself", robot.graphql(`{ client(id: %q) { secret } }`, portal), `"secret":"`)
}

func TestPowerOverRolesKeysAndSigningKeysIsAPermission(t *testing.T) {
	t.Parallel()
	o := newBackOffice(t, h.Start(t, backOfficeConfig))
	narrow := o.keyWith("scopes=files:read")
	user, _ := o.newUser()
	role, _ := o.newRole()
	strongRole, _ := o.newRole("pay:read")
	roleID := role[len("/roles/"):]
	others := "/api_keys/" + h.ParseObject(t, o.site.Run(t, "api-key", "web", "scopes=files:read", "--json")).String("id")
	token, _ := o.create("/service_tokens", h.Object{"name": "pay", "scopes": []string{"pay:read"}})
	agent, _ := o.registerAgent("pay:read")
	permission := "/permissions/" + o.Get("/permissions?filter[name]=files:read").OK().Objects("data")[0].String("id")
	newAgent := func() h.Object {
		return h.Object{"name": h.Unique("agent"), "public_key": agentPublicKey(t), "role_id": roleID}
	}

	type act struct {
		method, path string
		body         h.Object
	}
	for power, acts := range map[string][]act{
		"masks:roles": {
			{http.MethodPut, user + "/role", h.Object{"role_id": roleID}},
			{http.MethodPost, "/users", h.Object{"nickname": h.Unique("user"), "role_id": roleID}},
			{http.MethodPost, officeAgents, newAgent()},
			{http.MethodPost, "/agent_registrations", newAgent()},
			{http.MethodPost, "/roles", h.Object{"name": h.Unique("role")}},
			{http.MethodPut, role, h.Object{"scopes": []string{"files:read"}}},
			{http.MethodPut, permission, h.Object{"description": "Read files"}},
			{http.MethodDelete, role, nil},
		},
		"masks:keys": {
			{http.MethodPut, others, h.Object{"name": "mine"}},
			{http.MethodPost, others + "/revoke", nil},
			{http.MethodDelete, others, nil},
			{http.MethodDelete, token, nil},
			{http.MethodPost, agent + "/suspend", nil},
			{http.MethodPost, agent + "/reactivate", nil},
			{http.MethodDelete, agent, nil},
		},
		"masks:signing_keys": {{http.MethodPost, "/admin/rsa_keys/rotate", nil}},
	} {
		holder := o.keyWith("scopes=files:read," + power)
		for _, a := range acts {
			refusal := narrow.Call(a.method, a.path, a.body)
			o.tooHigh(refusal)
			h.Contains(t, a.method+" "+a.path, refusal.Body, power)
			if answer := holder.Call(a.method, a.path, a.body); answer.Status >= http.StatusMultipleChoices {
				t.Errorf("with %s, %s", power, answer)
			}
		}
		o.tooHigh(holder.remove(strongRole))
		o.tooHigh(o.Post("/api_keys", h.Object{"scopes": []string{power}}))
		h.Equal(t, "a manager giving "+power, o.as("boss").Post("/api_keys", h.Object{"scopes": []string{power}}).Status, http.StatusCreated)
	}

	child, _ := narrow.create("/api_keys", h.Object{})
	narrow.Post(child+"/regenerate", nil).OK()
	narrow.Post(child+"/revoke", nil).OK()
	o.tooHigh(narrow.Post("/api_keys/"+o.keyWith("scopes=files:read").keyID+"/regenerate", nil))
	narrow.Post("/api_keys/"+narrow.keyID+"/revoke", nil).OK()
	o.remove(strongRole).Expect(http.StatusNoContent)
	o.Post("/admin/rsa_keys/rotate", nil).OK()
}

func TestNothingOutlivesTheCallerThatMadeIt(t *testing.T) {
	inBackOffice(t, func(t *testing.T, o backOffice) {
		brief := o.keyWith("expires=1h")
		own, files := "/api_keys/"+brief.keyID, []string{"files:read"}
		end := recordOf(o.Get(own)).String("expires_at")
		in := func(d time.Duration) h.Object { return h.Object{"expires_at": time.Now().Add(d).Format(time.RFC3339)} }
		for _, longer := range []h.Object{{"expires_at": ""}, in(2 * time.Hour)} {
			o.tooHigh(brief.put(own, longer))
			o.tooHigh(brief.Post("/api_keys", longer))
			o.tooHigh(brief.With(o.as("boss").Header).With(brief.Header).Post("/api_keys", longer))
		}
		brief.create("/api_keys", in(time.Minute))
		_, child := brief.create("/api_keys", h.Object{})
		h.Equal(t, "a child key's end", child.String("expires_at"), end)

		_, made := brief.create("/service_tokens", h.Object{"name": "brief", "scopes": files})
		h.Equal(t, "a service token's end", time.Unix(h.Decode(t, made.String("jwt")).Claims.Int("exp"), 0).UTC().Format(time.RFC3339), end[:19]+"Z")
		o.tooHigh(brief.Post("/service_tokens", h.Object{"name": "long", "scopes": files, "expires_in_days": 1}))
		token, _ := o.create("/service_tokens", h.Object{"name": "lasting", "scopes": files})
		h.Equal(t, "a regenerated token's end", recordOf(brief.Post(token+"/regenerate", nil)).String("expires_at")[:19], end[:19])
		_, link := brief.create(authLinks, h.Object{"email": "bob@example.com"})
		o.useLink(h.Object{"token": link.String("token")}).OK()
		o.tooHigh(brief.Post(authLinks, h.Object{"email": "bob@example.com", "expires_in": 7200}))

		lastingKey, _ := o.create("/api_keys", h.Object{"scopes": files})
		lastingAgent, _ := o.registerAgent("files:read")
		o.tooHigh(brief.Post(lastingKey+"/regenerate", nil))
		o.tooHigh(brief.put(lastingKey, h.Object{"scopes": []string{"*"}}))
		o.tooHigh(brief.put(lastingAgent, h.Object{"public_key": agentPublicKey(t)}))
		o.tooHigh(brief.put(lastingAgent, h.Object{"role_id": 5}))
		o.put(own, h.Object{"expires_at": ""}).OK()
	})
}

func TestACallerThatExpiresMakesNoLastingManager(t *testing.T) {
	t.Parallel()
	o := newBackOffice(t, backOffices.Server(t))
	brief, lasting := o.keyWith("scopes=*,masks:manage", "expires=1h"), o.keyWith("scopes=*,masks:manage")
	managerRole := h.ParseObject(t, o.site.Run(t, "role", "manager", "--json"))["id"]
	manager, managerName := o.newUser("roles=manager")
	user, _ := o.newUser()
	role, _ := o.newRole("files:read")
	password, power := h.Object{"password": newPassword}, h.Object{"scopes": []string{"masks:manage"}}

	o.tooHigh(brief.put(user+"/role", h.Object{"role_id": managerRole}))
	o.tooHigh(brief.put(user, power))
	o.tooHigh(brief.put(role, power))
	o.tooHigh(brief.Post("/auth/invitation", h.Object{"user": h.Object{"email": h.Unique("new") + "@example.com", "role_id": managerRole}}))
	o.tooHigh(brief.put(manager, password))
	o.tooHigh(brief.Post(authLinks, h.Object{"email": managerName + "@example.com"}))

	brief.put(user, password).OK()
	brief.put(manager, h.Object{"name": "Renamed"}).OK()
	lasting.put(user+"/role", h.Object{"role_id": managerRole}).OK()
}

func TestAgentAndLinkEndWithTheKeyThatMadeThem(t *testing.T) {
	t.Parallel()
	o := newBackOffice(t, backOffices.Server(t))
	_, name := o.newUser()
	end := time.Now().Add(3 * time.Second)
	_, made := o.create("/api_keys", h.Object{"expires_at": end.Format(time.RFC3339)})
	brief := o.keyed(made.String("secret_key"))
	path, a := brief.registerAgent("files:read")
	link := brief.handedLink(name)
	if expiry := h.Decode(t, a.present(a.proof(0)).Tokens().Access).Claims.Int("exp"); expiry > end.Unix() {
		t.Errorf("the agent's token lasts %d seconds longer than the key", expiry-end.Unix())
	}
	h.After(end.Unix() - 1)
	h.Contains(t, "the refusal", a.present(a.proof(0)).Body, "the agent is expired")
	h.Equal(t, "status", recordOf(o.Get(path)).String("status"), "expired")
	o.refused(o.useLink(link), http.StatusUnprocessableEntity, "link_invalid")
	o.site.Run(t, "credential", a.id, "--adopt")
	a.present(a.proof(0)).Tokens()
}

func TestServiceTokenGetsNothingThatLastsLonger(t *testing.T) {
	t.Parallel()
	o := newBackOffice(t, backOffices.Server(t))
	path, made := o.as("boss").create("/service_tokens", h.Object{"name": "day", "category": "agent", "scopes": []string{"masks:manage"}})
	day, end := o.bearing(made.String("jwt")), made.String("expires_at")
	_, key := day.create("/api_keys", h.Object{"client": "app", "scopes": []string{"masks:manage"}})
	h.Equal(t, "a key's end", key.String("expires_at"), end)
	const refusal = "the caller expires"
	h.Contains(t, "reading a secret", day.graphql(`{ client(id: "robot") { secret } }`), refusal)
	h.Contains(t, "choosing a secret", day.graphql(`mutation { client(input: {id: %q, type: "client-credentials", secret: %q}) { errors } }`,
		h.Unique("app"), h.Secret("mine")), refusal)
	h.Contains(t, "a client with no secret", day.graphql(`mutation { client(input: {id: %q, type: "public"}) { errors } }`, h.Unique("app")), `"errors":[]`)
	h.Equal(t, "its end when it regenerates itself", recordOf(day.Post(path+"/regenerate", nil)).String("expires_at"), end)
}

func TestHandedLinkEndsWhenItsUserGainsAnythingOrItsKeyIsRevoked(t *testing.T) {
	t.Parallel()
	o := newBackOffice(t, backOffices.Server(t))
	narrow := o.keyWith("scopes=files:read")
	_, empty := o.newRole()
	for _, gain := range []string{"roles=" + empty, "scopes=pay:read"} {
		_, name := o.newUser()
		link := narrow.handedLink(name)
		exchanged := narrow.handedLink(name).String("token")
		code := recordOf(narrow.Post(authLinks+"/"+exchanged+"/exchange", nil)).String("exchange_code")
		o.site.Run(t, "user", name, gain)
		o.refused(o.useLink(link), http.StatusUnprocessableEntity, "link_invalid")
		o.refused(narrow.Post(authLinks+"/"+exchanged+"/verify_code", h.Object{"code": code}), http.StatusUnprocessableEntity, "link_invalid")
	}
	link := narrow.handedLink("eve")
	o.Post("/api_keys/"+narrow.keyID+"/revoke", nil).OK()
	o.refused(o.useLink(link), http.StatusUnprocessableEntity, "link_invalid")
}
