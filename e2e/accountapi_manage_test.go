package e2e

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/hex"
	"net/http"
	"strings"
	"testing"

	h "github.com/masks/masks/e2e/harness"
)

func TestBackEndManagesUsers(t *testing.T) {
	inBackOffice(t, func(t *testing.T, o backOffice) {
		name := h.Unique("user")
		path, made := o.create("/users", h.Object{"user": h.Object{"email": name + "@example.com", "password": h.Password, "confirmed": true, "role_id": 5}})
		h.Equal(t, "role_id", made.Int("role_id"), 5)
		o.invalid(o.Post("/users", h.Object{"email": name + "@example.com"}), "email_taken")
		h.Equal(t, "bio", recordOf(o.put(path, h.Object{"user": h.Object{"name": "100% Ünique " + name, "bio": "Hello"}})).String("bio"), "Hello")
		h.Equal(t, "found", o.Get("/users/search?q=0%25+%C3%9Cnique+"+name).OK().Object("meta").Int("total_count"), 1)
		h.Equal(t, "found by a wildcard", o.Get("/users/search?q=1%25"+name).OK().Object("meta").Int("total_count"), 0)
		h.Equal(t, "found by role", o.Get("/users?filter[role_id]=5&filter[email]="+name+"@example.com").OK().Object("meta").Int("total_count"), 1)
		h.Equal(t, "included role", o.Get(path + "?include=role").OK().Objects("included")[0].Object("attributes").String("code"), "staff")

		token := o.signIn(name)
		h.Equal(t, "status", recordOf(o.Post(path+"/deactivate", nil)).String("status"), "inactive")
		h.Equal(t, "active while deactivated", o.active(token), false)
		o.Post(path+"/activate", nil).OK()
		token = o.signIn(name)
		h.Equal(t, "role", recordOf(o.put(path+"/role", h.Object{"role": h.Object{"role_id": "", "force_reauth": true}}))["role_id"], nil)
		h.Equal(t, "active after force_reauth", o.active(token), false)
		h.Equal(t, "confirmed", recordOf(o.put(path+"/email", h.Object{"user": h.Object{"email": "new-" + name + "@example.com"}}))["confirmed"], false)
		o.remove(path).Expect(http.StatusNoContent)
		o.refused(o.Get(path), http.StatusNotFound, "10004")
	})
}

func TestUsersEditTheirOwnProfileAndNothingMore(t *testing.T) {
	t.Parallel()
	mail, config := h.StartMail(t), backOfficeConfig
	config.Masks += mail.Masks()
	o := newBackOffice(t, h.Start(t, config))
	path, name := o.newUser()
	self := o.as(name)
	h.Equal(t, "name", recordOf(self.put(path, h.Object{"user": h.Object{"name": "Jane"}})).String("name"), "Jane")
	self.put(path+"/profile", h.Object{"profile": h.Object{"first_name": "Jane", "payload": h.Object{"plan": "gold"}}}).OK()
	h.Equal(t, "name", recordOf(self.put(path+"/profile", h.Object{"first_name": nil, "name": "Jane Doe", "timezone": "UTC"})).String("name"), "Jane Doe")
	profile := recordOf(self.Get(path + "/profile"))
	h.Equal(t, "payload", profile.Object("payload").String("plan"), "gold")
	h.Equal(t, "first_name", profile["first_name"], nil)
	h.Equal(t, "time_zone", profile.String("time_zone"), "UTC")
	for name, value := range (h.Object{"role_id": 5, "confirmed": true, "email": "x@example.com", "password": "Another-password-19", "scopes": []string{"a"}}) {
		o.refused(self.put(path, h.Object{"user": h.Object{name: value}}), http.StatusForbidden, "10003")
	}

	const address = "jane@example.org"
	self.put(path+"/email", h.Object{"user": h.Object{"email": address, "password": "wrong"}}).Expect(http.StatusUnprocessableEntity)
	o.put(path+"/email", h.Object{"user": h.Object{"email": address, "password": "wrong"}}).Expect(http.StatusUnauthorized)
	change := h.Object{"email": address, "password": h.Password}
	o.refused(self.put(path+"/email", h.Object{"user": change}), http.StatusForbidden, "confirmation_required")
	change["mfa_code"] = accountHolder{accountSite: accountSite{mail: mail}, t: t}.mailedCode(name + "@example.com")
	asked := self.put(path+"/email", h.Object{"user": change})
	h.Equal(t, "email before the code", recordOf(asked).String("email"), name+"@example.com")
	h.Equal(t, "email", recordOf(self.put(path+"/email", h.Object{"user": h.Object{"code": mail.Next(t, address).Code()}})).String("email"), address)
}

func TestBackEndManagesRolesAndPermissions(t *testing.T) {
	inBackOffice(t, func(t *testing.T, o backOffice) {
		code := h.Unique("role")
		permission, made := o.create("/permissions", h.Object{"permission": h.Object{"name": code + ":read", "level": 2}})
		role, _ := o.create("/roles", h.Object{"role": h.Object{"name": "Reader", "code": code, "description": "Reads"}})
		o.invalid(o.Post("/roles", h.Object{"code": code}), "code_taken")
		o.invalid(o.Post("/permissions", h.Object{"name": code + ":read"}), "name_taken")
		o.invalid(o.put(role, h.Object{"code": "other"}), "code")
		o.invalid(o.put(role+"/permissions", h.Object{"permission_ids": []string{"nothing"}}), "permission_ids")

		granted := recordOf(o.put(role+"/permissions", h.Object{"permission_ids": []string{made.String("unique_id")}}))
		h.Equal(t, "role", granted.String("name")+" "+granted.Words("scopes"), "Reader "+code+":read")
		h.Equal(t, "level", o.Get(role + "/permissions").OK().Objects("data")[0].Object("attributes").Int("level"), 2)
		h.Equal(t, "description", recordOf(o.put(permission, h.Object{"description": "Read"})).String("description"), "Read")
		o.refused(o.remove(permission), http.StatusConflict, "in_use")
		o.refused(o.remove("/roles/5"), http.StatusConflict, "locked")
		o.remove(role).Expect(http.StatusNoContent)
		o.remove(permission).Expect(http.StatusNoContent)
		o.Get(permission).Expect(http.StatusNotFound)
	})
}

func TestAgentsLifecycleEndsTheirTokens(t *testing.T) {
	inBackOffice(t, func(t *testing.T, o backOffice) {
		a := newAgent(t, o.site)
		path, token := officeAgents+"/"+a.id, a.present(a.proof(0)).Tokens().Access
		h.Equal(t, "listed", len(o.Get(officeAgents+"?filter[name]="+a.name).OK().Objects("data")), 1)
		h.Equal(t, "status", recordOf(o.Post(path+"/suspend", nil)).String("status"), "suspended")
		h.Equal(t, "active while suspended", o.active(token), false)
		o.Post(path+"/reactivate", nil).OK()
		o.put(path, h.Object{"agent": h.Object{"scopes": []string{"crm:read"}, "token_lifetime": 60}}).OK()
		h.Equal(t, "scope", a.present(a.proof(0)).Tokens().Scope, "crm:read")
		o.remove(path).Expect(http.StatusNoContent)
		a.present(a.proof(0)).ExpectError("invalid_grant")
		o.refused(o.Get("/companies/acme/agents"), http.StatusForbidden, "company_mismatch")
	})
}

func TestServiceTokensWorkLikeAnyOther(t *testing.T) {
	inBackOffice(t, func(t *testing.T, o backOffice) {
		machine, order := o.site.App(t, "machine"), h.Object{"name": "batch", "token_category": "agent", "scopes": []string{"files:read"}}
		path, made := o.create("/service_tokens", order)
		first := made.String("jwt")
		expectLifetime(t, machine.Verify(first).Claims, 24*60*60)
		h.Equal(t, "scope", machine.Introspect(first).String("scope"), "files:read")
		machine.Revoke(first)

		rotated := recordOf(o.Post("/admin/rsa_keys/rotate", nil))
		if rotated["is_active"] != true || rotated.String("kid") == h.Decode(t, first).Header.String("kid") {
			t.Errorf("no new key signs: %v", rotated)
		}
		machine.Verify(first)
		machine.ExpectActive("a token after a rotation, and a stranger's revocation", first)
		shown := recordOf(o.Get(path))
		h.Equal(t, "use_count", shown.Int("use_count"), 2)
		h.Equal(t, "shown again", shown.Has("jwt"), false)

		second := recordOf(o.Post(path+"/regenerate", nil)).String("jwt")
		machine.ExpectInactive("a replaced token", first)
		o.aboutToken("revoke", first).OK()
		machine.ExpectActive("its replacement", second)
		o.aboutToken("revoke", second).OK()
		machine.ExpectInactive("a revoked token", second)
		h.Equal(t, "status", recordOf(o.Get(path)).String("status"), "revoked")
		o.refused(o.Post(path+"/regenerate", nil), http.StatusConflict, "revoked")
	})
}

func TestServiceTokensStopAtAHundredUnderConcurrency(t *testing.T) {
	inBackOffice(t, func(t *testing.T, o backOffice) {
		o = newBackOffice(t, o.site, "--tenant", "acme")
		o.create("/permissions", h.Object{"name": "jobs:run"})
		order := h.Object{"name": "job", "scopes": []string{"jobs:run"}}
		var last string
		for range 95 {
			last, _ = o.create("/service_tokens", order)
		}
		h.Race(t, 12, func(int) int { return o.Post("/service_tokens", order).Status })
		list := o.Get("/service_tokens?filter[status]=active&records=30&page=4&sort=-created_at").OK()
		h.Equal(t, "active tokens", list.Object("meta").Int("total_count"), 100)
		h.Equal(t, "pages", list.Object("meta").Int("total_pages"), 4)
		h.Equal(t, "on the last page", len(list.Objects("data")), 10)
		h.Equal(t, "largest page", o.Get("/service_tokens?records=5000").OK().Object("meta").Int("per_page"), 100)
		o.invalid(o.Post("/service_tokens", order), "too_many_tokens")
		o.Post(last+"/regenerate", nil).OK()
		o.remove(last).Expect(http.StatusNoContent)
		o.create("/service_tokens", order)
	})
}

func provisioningSignature(body string) string {
	mac := hmac.New(sha256.New, []byte(provisioningSecret))
	mac.Write([]byte(body))
	return "sha256=" + hex.EncodeToString(mac.Sum(nil))
}

func TestProvisioningNeedsTheSignatureAndKeepsToItsBlock(t *testing.T) {
	inBackOffice(t, func(t *testing.T, o backOffice) {
		const path, body = "/block_permissions/provision", `{"block": "sales", "scopes": ["sales:read"]}`
		signing := func(text string) h.API {
			return o.site.API(t).With(h.Params{"X-HMAC-Signature": provisioningSignature(text)})
		}
		o.refused(o.Post(path, body), http.StatusUnauthorized, "10002")
		o.refused(signing(body+" ").Post(path, body), http.StatusUnauthorized, "10002")
		o.refused(signing(body).Under("/acme").Post(path, body), http.StatusNotFound, "10004")
		h.Equal(t, "added", signing(body).Post(path, body).OK().Object("meta").Words("added"), "sales:read")
		h.Equal(t, "added again", signing(body).Post(path, body).OK().Object("meta").Words("added"), "")
		for text, field := range map[string]string{
			`{"block": "sales", "scopes": ["crm:write"]}`: "scopes", `{"block": "masks", "scopes": ["masks:all"]}`: "block", `{"block": "sales"}`: "scopes",
		} {
			o.invalid(signing(text).Post(path, text), field)
		}
	})
}

func TestManagementNamesTheInputAtFault(t *testing.T) {
	inBackOffice(t, func(t *testing.T, o backOffice) {
		for _, c := range [][3]string{
			{"/users", `{"user": {"email": "nonsense"}}`, "email"},
			{"/users", `{"user": {"email": 5}}`, "email"},
			{"/users", `{"user": []}`, "user"},
			{"/users", `{"user": {"nickname": "zed"}, "password": "beside"}`, "password"},
			{"/users", `{"user": {"nickname": "zed", "role_id": 999}}`, "role_id"},
			{"/roles", `{}`, "name"},
			{"/roles", `{"code": "a b"}`, "code"},
			{"/roles", `{"code": "ab", "description": []}`, "description"},
			{"/permissions", `{"name": "openid"}`, "name"},
			{"/api_keys", `{"api_key": {"allowed_ips": ["10.0.0.1"]}}`, "allowed_ips"},
			{"/api_keys", `{"expires_at": "2001-01-01T00:00:00Z"}`, "expires_at"},
			{"/api_keys", `{"client": "nothing"}`, "client"},
			{officeAgents, `{"name": "a", "public_key": "?"}`, "public_key"},
			{officeAgents, `{"name": "a", "token_lifetime": 1e30}`, "token_lifetime"},
			{"/service_tokens", `{"name": "a", "scopes": ["unheard:of"]}`, "scope_unknown"},
			{"/service_tokens", `{"name": "a", "scopes": "files:read"}`, "scopes"},
			{"/service_tokens", `{"name": "a", "scopes": ["files:read"], "expires_in_days": 91}`, "expires_in_days"},
			{"/service_tokens", `{"scopes": ["files:read"]}`, "name"},
			{"/admin/rsa_keys/rotate", `{"rsa_key": {"algorithm": "HS256"}}`, "algorithm"},
		} {
			o.invalid(o.Post(c[0], c[1]), c[2])
		}
		for query, field := range map[string]string{"page=0": "page", "records=many": "records", "sort=password_hash": "sort", "filter[scopes]=a": "filter"} {
			o.invalid(o.Get("/users?"+query), field)
		}
		for _, body := range []string{"{", "[]", `{"name": "\u0000"}`, strings.Repeat(`{"a":`, 40)} {
			o.refused(o.Post("/roles", body), http.StatusBadRequest, "10001")
		}
	})
}
