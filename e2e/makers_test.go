package e2e

import (
	"net/http"
	"strings"
	"testing"

	h "github.com/masks/masks/e2e/harness"
)

var manageScope = []string{"masks:manage"}

// managingKey makes a key that holds masks:manage, and returns a caller that uses it.
func (o backOffice) managingKey() backOffice {
	o.t.Helper()
	path, made := o.create("/api_keys", h.Object{"name": h.Unique("key"), "client": "app", "scopes": manageScope})
	key := o.keyed(made.String("secret_key"))
	key.keyID, key.secret = strings.TrimPrefix(path, "/api_keys/"), made.String("secret_key")
	return key
}

func (o backOffice) works() {
	o.t.Helper()
	o.Get("/companies").OK()
}

func (o backOffice) isSuspended() {
	o.t.Helper()
	h.Contains(o.t, "the refusal", o.Get("/companies").Expect(http.StatusUnauthorized).Body, "is suspended", "adopt")
}

func TestRemovingAManagerSuspendsWhatTheyMadeUntilItIsAdopted(t *testing.T) {
	inBackOffice(t, func(t *testing.T, o backOffice) {
		user, name := o.newUser("roles=manager,staff")
		manager := o.bearing(o.signIn(name))
		key := manager.managingKey()
		grandchild := key.managingKey().managingKey()
		tokenPath, token := key.create("/service_tokens", h.Object{"name": h.Unique("token"), "scopes": manageScope})
		agentPath, a := manager.registerAgent("masks:manage")
		agentToken := a.present(a.proof(0)).Tokens().Access
		_, ordinary := manager.create("/api_keys", h.Object{"client": "app", "name": h.Unique("key")})
		client := h.Unique("app")
		manager.graphql(`mutation { client(input: {id: %q, type: "client-credentials", allowedScopes: "masks:manage", secret: %q}) { errors } }`, client, h.Secret(client))
		app := o.site.App(t, client)
		clientToken := app.ClientCredentials().Tokens().Access
		clientsKey := o.bearing(clientToken).managingKey()
		strong := []backOffice{key, grandchild, clientsKey, o.bearing(token.String("jwt")), o.bearing(agentToken), o.bearing(clientToken)}
		for _, caller := range strong {
			caller.works()
		}
		operators := o.keyWith("scopes=masks:manage")

		removal := o.site.Try(t, "user", name, "roles=")
		h.Contains(t, "what the removal lists", removal.Stderr, key.keyID, grandchild.keyID, token.String("name"), a.name, client, ordinary.String("name"), "--adopt")
		managerRole := o.Get("/roles/by_code/manager").OK().Object("data").String("id")
		key.put(user+"/role", h.Object{"role_id": managerRole}).Expect(http.StatusUnauthorized)
		for _, caller := range strong {
			caller.isSuspended()
		}
		h.Contains(t, "the agent's refusal", a.present(a.proof(0)).Body, "is suspended")
		h.Contains(t, "the client's refusal", app.ClientCredentials().Body, "is suspended")
		h.Equal(t, "the service token is active", o.active(token.String("jwt")), false)
		o.keyed(ordinary.String("secret_key")).works()
		operators.works()

		for _, path := range []string{"/api_keys/" + key.keyID, tokenPath, agentPath} {
			h.Equal(t, "the status of "+path, recordOf(o.Get(path)).String("status"), "suspended")
			list := path[:strings.LastIndex(path, "/")] + "?filter[name]=" + recordOf(o.Get(path)).String("name") + "&filter[status]="
			h.Equal(t, "listed as suspended", len(o.Get(list+"suspended").OK().Objects("data")), 1)
			h.Equal(t, "listed as active", len(o.Get(list+"active").OK().Objects("data")), 0)
		}
		h.Equal(t, "the status in AID", recordOf(o.Post("/agent_registrations/"+a.id+"/status", nil)).String("status"), "suspended")
		h.Contains(t, "masks agent", o.site.Run(t, "agent", a.id), "suspended")
		h.Contains(t, "masks client", o.site.Run(t, "client", client), "suspended", "was removed as a manager")
		h.Contains(t, "masks api-key", o.site.Run(t, "api-key"), "suspended")
		o.refused(operators.Post(agentPath+"/reactivate", nil), http.StatusConflict, "needs_adoption")

		o.site.Run(t, "user", name, "roles=manager")
		key.isSuspended()

		o.site.Run(t, "credential", key.keyID, "--adopt")
		key.works()
		grandchild.isSuspended()
		boss := o.bearing(o.signIn("boss"))
		h.Contains(t, "the list", boss.graphql(`{ credentials(madeBy: %q, orphaned: true) { nodes { id status } } }`, name), "api_key:"+grandchild.keyID, "client:"+client, "suspended")
		h.After(h.Decode(t, clientToken).Claims.Int("iat"))
		for _, id := range []string{grandchild.keyID, "agent:" + a.id, "client:" + client, strings.TrimPrefix(tokenPath, "/service_tokens/")} {
			h.Contains(t, id, boss.graphql(`mutation { adoption(input: {id: %q}) { credential { status madeBy } errors } }`, id), `"status":"active"`, "boss@example.com")
		}
		for _, access := range []string{token.String("jwt"), a.present(a.proof(0)).Tokens().Access, app.ClientCredentials().Tokens().Access} {
			o.bearing(access).works()
		}
		grandchild.works()
		// The removed manager may hold tokens from before the suspension.
		for _, old := range []string{agentToken, clientToken} {
			o.bearing(old).Get("/companies").Expect(http.StatusUnauthorized)
		}
	})
}

func TestEveryWayOfRemovingAManagerSuspendsTheirKeys(t *testing.T) {
	t.Parallel()
	o := newBackOffice(t, backOffices.Server(t))
	boss := o.as("boss")
	type manager struct{ path, name, rolePath, role string }
	lists := func(answer *h.Response) {
		h.Contains(t, "the list", answer.Expect(http.StatusOK).Body, `"orphaned":[`, `"status":"suspended"`)
	}
	for way, remove := range map[string]func(manager){
		"role taken":  func(m manager) { lists(boss.put(m.path+"/role", h.Object{"role_id": ""})) },
		"role edited": func(m manager) { lists(boss.put(m.rolePath, h.Object{"scopes": []string{}})) },
		"scope taken": func(m manager) {
			o.site.Run(t, "user", m.name, "roles=", "scopes=masks:manage")
			h.Equal(t, "orphans of a manager who still is one", strings.TrimSpace(o.site.Run(t, "credential", "--made-by", m.name, "--orphaned", "--json")), "[]")
			lists(boss.put(m.path, h.Object{"scopes": []string{}}))
		},
		"role emptied": func(m manager) {
			h.Contains(t, "the list", o.site.Try(t, "role", m.role, "scopes=").Stderr, "suspended")
		},
		"role deleted": func(m manager) {
			h.Contains(t, "the list", o.site.Try(t, "role", m.role, "--delete").Stderr, "suspended")
		},
		"user disabled": func(m manager) {
			lists(boss.Post(m.path+"/deactivate", nil))
			boss.Post(m.path+"/activate", nil).OK()
		},
		"user deleted": func(m manager) {
			h.Contains(t, "the list", boss.graphql(`mutation { deletion(input: {id: %q, type: Actor}) { orphaned { status } } }`, m.name), "suspended")
		},
		"deletes themselves": func(m manager) { o.as(m.name).remove(m.path).Expect(http.StatusNoContent) },
	} {
		t.Log(way)
		var m manager
		m.rolePath, m.role = boss.newRole("masks:manage")
		m.path, m.name = o.newUser("roles=" + m.role)
		key := o.as(m.name).managingKey()
		key.works()
		remove(m)
		key.isSuspended()
	}
}

func TestMakerWhoLosesOneScopeSuspendsOnlyWhatHoldsIt(t *testing.T) {
	t.Parallel()
	o := newBackOffice(t, backOffices.Server(t))
	_, name := o.newUser("roles=manager,auditor")
	manager := o.as(name)
	plain := manager.managingKey()
	_, auditing := manager.create("/api_keys", h.Object{"scopes": []string{"masks:audit"}})
	o.site.Run(t, "user", name, "roles=manager")
	o.keyed(auditing.String("secret_key")).isSuspended()
	plain.works()
	h.Contains(t, "adopting what holds more", manager.graphql(`mutation { adoption(input: {id: %q}) { errors } }`, auditing.String("unique_id")), "masks:audit")

	for _, stop := range []string{"/revoke", "/regenerate"} {
		parent := plain.managingKey()
		child := parent.managingKey()
		plain.Post("/api_keys/"+parent.keyID+stop, nil).OK()
		child.isSuspended()
	}
}

func TestRemovedManagerKeepsNoCredentialThatOthersMade(t *testing.T) {
	t.Parallel()
	o := newBackOffice(t, backOffices.Server(t))
	_, name := o.newUser("roles=manager")
	manager, client := o.as(name), h.Unique("app")
	o.site.Run(t, "client", client, "type=client-credentials", "allowed_scopes=masks:manage", "secret="+h.Secret(client))
	manager.graphql(`{ client(id: %q) { secret } }`, client)
	regenerated := o.keyed(recordOf(manager.Post("/api_keys/"+o.keyWith("scopes=masks:manage").keyID+"/regenerate", nil)).String("secret_key"))
	a := newAgent(t, o.site, "role=manager")
	o.site.Run(t, "agent", a.name, "scopes=")
	setting, private := newAgentKey(t)
	manager.put(officeAgents+"/"+a.id, h.Object{"public_key": strings.TrimPrefix(setting, "public_key=")}).OK()
	a.key = private
	widened, made := manager.create("/api_keys", h.Object{})
	// A key cannot shed its makers by regenerating or adopting itself.
	self := manager.managingKey()
	self = o.keyed(recordOf(self.Post("/api_keys/"+self.keyID+"/regenerate", nil)).String("secret_key"))
	self.works()
	_, token := manager.create("/service_tokens", h.Object{"name": "self", "scopes": manageScope})
	service := o.bearing(token.String("jwt"))
	h.Contains(t, "adopting itself", service.graphql(`mutation { adoption(input: {id: %q}) { errors } }`, token.String("unique_id")), `"errors":[]`)

	o.site.Run(t, "user", name, "roles=")
	h.Contains(t, "the client's refusal", o.site.App(t, client).ClientCredentials().Body, "is suspended")
	h.Contains(t, "the agent's refusal", a.present(a.proof(0)).Body, "is suspended")
	o.as("boss").put(widened, h.Object{"scopes": manageScope}).OK()
	for _, caller := range []backOffice{regenerated, self, service, o.keyed(made.String("secret_key"))} {
		caller.isSuspended()
	}
}

func TestChangingARoleInTheFileRemovesItsManagers(t *testing.T) {
	t.Parallel()
	config := func(scopes string) string {
		return "roles: {ops: [" + scopes + "]}\nusers:\n  boss: " + h.User("boss", "roles: [manager]") + "\n  olga: " + h.User("olga", "roles: [ops]") + "\n"
	}
	s := h.Start(t, h.Config{Masks: config("masks:manage"), Clients: officeApp})
	key := newBackOffice(t, s).as("olga").managingKey()
	for _, edit := range [][2]string{{"masks:manage", "files:read"}, {"files:read", "masks:manage"}} {
		s.Stop(t)
		s.Shell(t, `sed -i 's/ops: \[`+edit[0]+`/ops: [`+edit[1]+`/' "$MASKS_CONFIG/masks.yml"`)
		s.Restart(t)
		key.isSuspended()
	}
	h.Contains(t, "the orphans", s.Run(t, "credential", "--orphaned"), key.keyID, "suspended", "olga@example.com")
}

func TestConsoleListsAndAdoptsWhatARemovedManagerMade(t *testing.T) {
	t.Parallel()
	o := newBackOffice(t, backOffices.Server(t))
	s := o.site
	user, name := o.newUser("roles=manager")
	leaver, boss := enterConsole(t, s, "", name), enterConsole(t, s, "", "boss")
	makeKey := func(under, title string) backOffice {
		made := leaver.ok(leaver.post(under+"/new/api-keys", h.Params{"client": "app", "name": title, "scopes": "* masks:manage"}))
		return o.keyed(leaver.shown(made, "Secret key"))
	}
	homeName, awayName := h.Unique("home"), h.Unique("away")
	home, away := makeKey("", homeName), makeKey("/in/acme", awayName)
	invited := "/users/" + h.ParseObject(t, s.Run(t, "user", h.Unique("new")+"@example.com", "name=New", "--json")).String("id")
	other, _ := o.newUser()
	links := []string{
		leaver.shown(leaver.post(other+"/link", nil), "Link"), leaver.shown(leaver.post(invited+"/invite", nil), "Link"),
	}
	o.put(invited+"/role", h.Object{"role_id": 5}).OK()
	for _, link := range links {
		s.Browser(t).Open(link).Expect(http.StatusOK)
	}
	boss.ok(boss.open(user), "Credentials they made", homeName, awayName)

	listed := boss.ok(boss.post(user+"/delete", nil), "That removed a manager", homeName, awayName, "Suspended")
	for _, link := range links {
		h.Contains(t, "a link of the removed manager", s.Browser(t).Open(link).Text(), "This link no longer works")
	}
	for title, key := range map[string]backOffice{homeName: home, awayName: away} {
		key.isSuspended()
		item := boss.ok(listed.Follow(title), "Suspended", "was removed as a manager")
		boss.confirm(item, "Adopt", "adopted", "boss")
		key.works()
	}
}

func TestConsoleLinkEndsWhenItsUserIsPromoted(t *testing.T) {
	t.Parallel()
	o := newBackOffice(t, backOffices.Server(t))
	boss := enterConsole(t, o.site, "", "boss")
	user, name := o.newUser()
	o.site.Run(t, "user", name, "password=")
	links := []string{boss.shown(boss.post(user+"/link", nil), "Link"), boss.shown(boss.post(user+"/invite", nil), "Link")}
	o.site.Run(t, "user", name, "roles=auditor")
	for _, link := range links {
		h.Contains(t, "the link", o.site.Browser(t).Open(link).Text(), "This link no longer works")
	}
	o.refused(o.Call(http.MethodPut, "/auth/invitation", h.Object{"invitation": h.Object{
		"invitation_token": links[1][strings.Index(links[1], "=")+1:], "password": h.Password,
	}}), http.StatusUnprocessableEntity, "link_invalid")
}

func TestAMailedInvitationEndsWithItsMaker(t *testing.T) {
	t.Parallel()
	s := startFactorSite(t, h.Config{Clients: directClient("app")})
	s.user(t, "roles=manager")
	manager := s.user(t, "roles=manager").asApp()
	session := manager.session(manager.signIn())
	invite := func() (accept func() *h.Response) {
		invitee := s.stranger(t).asApp()
		session.Post("/auth/invitation", h.Object{"user": h.Object{"email": invitee.email, "role_id": 1}}).Expect(http.StatusCreated)
		invitation := h.Object{"invitation": h.Object{"invitation_token": authLinkToken(invitee.mailed()), "password": newPassword}}
		return func() *h.Response { return invitee.Call(http.MethodPut, "/auth/invitation", invitation) }
	}
	early, late := invite(), invite()
	early().OK()
	s.Run(t, "user", manager.email, "roles=")
	authRefused(t, late(), http.StatusUnprocessableEntity, "link_invalid")
}
