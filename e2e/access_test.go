package e2e

import (
	"encoding/json"
	"log/slog"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"testing"

	h "github.com/masks/masks/e2e/harness"
	"github.com/masks/masks/internal/lib/clock"
	"github.com/masks/masks/internal/server"
	"github.com/masks/masks/internal/tenant/config"
)

// servedRoutes asks the product's router, since the binary does not list its routes.
func servedRoutes(t *testing.T) []string {
	cfg, err := config.Load(t.TempDir())
	h.Check(t, err)
	s, err := server.Open(t.Context(), cfg, slog.New(slog.DiscardHandler), clock.System)
	h.Check(t, err)
	defer s.Close()
	return s.Routes()
}

// declaredRule returns a route's rule, and the line of accessRules that gives it.
func declaredRule(method, path string) (accessRule, string) {
	for rule, table := range accessRules {
		for line := range strings.Lines(table) {
			methods, pattern, _ := strings.Cut(strings.TrimSpace(line), " ")
			family, isFamily := strings.CutSuffix(pattern, "*")
			if slices.Contains(strings.Split(methods, ","), method) && (path == pattern || isFamily && strings.HasPrefix(path+"/", family+"/")) {
				return rule, strings.TrimSpace(line)
			}
		}
	}
	return "", ""
}

// canary is in the name of everything that the callers of the walk must not see.
const canary = "canary"

// outsider is a caller who has no business with the live tenant's records.
type outsider struct {
	name, key, bearer string
	// manages says that its key is a secret one, of some other tenant.
	manages bool
}

// accessWalk is a tenant with one of everything, and the outsiders who try to get at it.
type accessWalk struct {
	backOffice
	vars         map[string]string
	victim       string // the user's access token
	serviceToken string
	outsiders    []outsider
}

func newAccessWalk(t *testing.T) *accessWalk {
	o := newBackOffice(t, h.Start(t, backOfficeConfig))
	o.site.Run(t, "user", canary, "email=canary@example.com", "password="+h.Password, "verified=true")
	w := &accessWalk{backOffice: o, victim: o.signIn(canary)}
	claims := h.Decode(t, w.victim).Claims
	made := func(path string, body h.Object) h.Object {
		return o.Post(path, body).Expect(http.StatusCreated).JSON().Object("data")
	}
	service := made("/service_tokens", h.Object{"name": canary, "scopes": []string{"files:read"}})
	key := made("/api_keys", h.Object{"name": canary})
	w.serviceToken = service.Object("attributes").String("jwt")
	w.vars = map[string]string{
		"{company}": "default", "{user}": claims.String("sub"), "{token}": service.String("id"),
		"/devices/{id}": "/devices/" + claims.String("device_id"), "/sessions/{id}": "/sessions/" + claims.String("sid"),
		"{role}":       made("/roles", h.Object{"name": "walked"}).String("id"),
		"{permission}": made("/permissions", h.Object{"name": "walk:read"}).String("id"),
		"{key}":        key.String("id"), "{publishable}": key.Object("attributes").String("publishable_key"), "{code}": "walked",
		"{agent}": made(officeAgents, h.Object{"name": canary, "public_key": agentPublicKey(t)}).String("id"),
		"{link}":  o.Post("/companies/default/magic_links", h.Object{"email": "canary@example.com"}).JSON().Object("data").String("id"),
	}
	thirdParty, _ := o.site.App(t, "web").SignIn(canary, h.Params{"scope": "openid"})
	w.outsiders = []outsider{
		{name: "nobody"},
		{name: "a publishable key", key: o.publishable},
		{name: "another user", key: o.publishable, bearer: o.signIn("bob")},
		{name: "a third-party app", key: o.publishable, bearer: thirdParty.Access},
		{name: "another tenant's secret key", key: o.newKey("--tenant", "acme").String("secret_key"), manages: true},
		{name: "a test key", key: o.newKey("--test").String("secret_key"), manages: true},
	}
	return w
}

var (
	accessVariable = regexp.MustCompile(`\{[^}]*\}`)
	accessCounters = regexp.MustCompile(`"(usage_\w+|use_count|last_used_at|expires_in_seconds)":[^,}]*`)
)

// records returns all that the live tenant's own key can list.
func (w *accessWalk) records() (all string) {
	for _, path := range []string{"/users?include=user_profile", "/roles", "/permissions", "/api_keys", "/service_tokens", "/admin/rsa_keys", officeAgents} {
		all += w.Get(path).Expect(http.StatusOK).Body
	}
	return accessCounters.ReplaceAllString(all, "")
}

// body is a change that the route at path would accept.
func (w *accessWalk) body(path string) string {
	body := h.Object{"token": w.serviceToken, "trustStatus": "UNTRUSTED"}
	switch area, _, _ := strings.Cut(strings.TrimPrefix(strings.TrimPrefix(path, "/companies/default"), "/"), "/"); area {
	case "users":
		body = h.Object{"name": "changed"}
	case "roles", "permissions", "agents", "api_keys":
		body = h.Object{"description": "changed"}
	case "admin":
		body = h.Object{}
	}
	text, err := json.Marshal(body)
	h.Check(w.t, err)
	return string(text)
}

func (w *accessWalk) call(who outsider, method, prefix, path string) *h.Response {
	for name, value := range w.vars {
		path = strings.ReplaceAll(path, name, value)
	}
	request := h.Request{Method: method, URL: w.site.URL + prefix + accessVariable.ReplaceAllString(path, "x"), Header: h.Params{"X-API-Key": who.key}}
	if who.bearer != "" {
		request.Header["Authorization"] = "Bearer " + who.bearer
	}
	if method != http.MethodGet {
		request.Body = w.body(path)
	}
	return w.site.Do(w.t, request)
}

// admissible reports whether an answer is one that the rule allows an outsider.
func admissible(rule accessRule, who outsider, prefixed bool, method, path string, r *h.Response) bool {
	denied, failed := r.Status == http.StatusUnauthorized || r.Status == http.StatusForbidden, r.Status >= http.StatusBadRequest
	wrongTenant := who.manages && prefixed
	switch rule {
	case byProof:
		return failed
	case byBrowser:
		return failed || r.Status == http.StatusSeeOther
	case byGateway:
		return denied || who.key != "" && !wrongTenant && (!who.manages || !strings.Contains(r.Body, `"active":true`))
	case byAnyKey:
		return denied || who.key != "" && !wrongTenant && !strings.Contains(r.Body, "access_token")
	case byAnyBearer:
		return denied || who.bearer != ""
	case byOwner:
		return denied || who.name == "another user" && (failed || !strings.Contains(path, "{"))
	case byManagement:
		// A twin may read the roles that it mirrors. No other live record is found from outside.
		namesRecord := strings.Contains(strings.TrimPrefix(path, "/companies/{company}"), "{")
		mirrored := who.name == "a test key" && method == http.MethodGet && strings.HasPrefix(path, "/roles/")
		return denied || who.manages && !wrongTenant && (failed || !namesRecord || mirrored)
	}
	return rule == byAnyone
}

func (w *accessWalk) try(rule accessRule, method, path string) {
	for _, prefix := range []string{"", "/default"} {
		for _, who := range w.outsiders {
			if rule == byOwner && who.name == "another user" { // these routes may sign them out
				who.bearer = w.signIn("eve")
			}
			r := w.call(who, method, prefix, path)
			if !admissible(rule, who, prefix != "", method, path, r) || strings.Contains(r.Body, canary) {
				w.t.Errorf("%s %s is for %s, but to %s %s", method, path, rule, who.name, r)
			}
		}
	}
}

func TestEveryRouteAdmitsOnlyWhomItDeclares(t *testing.T) {
	t.Parallel()
	w := newAccessWalk(t)
	before, used := w.records(), map[string]bool{"": true}
	for _, route := range servedRoutes(t) {
		method, path, _ := strings.Cut(route, " ")
		if first, _, _ := strings.Cut(strings.TrimPrefix(path, "/"), "/"); config.ValidSlug(first) == nil {
			t.Errorf("a tenant named %s would hide %s: add it to reservedSlugs", first, route)
		}
		rule, line := declaredRule(method, path)
		switch used[line] = true; {
		case method == http.MethodOptions:
			h.Equal(t, route, w.call(outsider{}, method, "", path).Expect(http.StatusNoContent).Body, "")
		case rule == "":
			t.Errorf("%s has no access rule: declare one in accessRules", route)
		default:
			w.try(rule, method, path)
		}
	}
	for _, table := range accessRules {
		for line := range strings.Lines(table) {
			if !used[strings.TrimSpace(line)] {
				t.Errorf("accessRules has %q, which is no route", strings.TrimSpace(line))
			}
		}
	}
	h.Equal(t, "the live records", w.records(), before)
	machine := w.site.App(t, "machine")
	machine.ExpectActive("the user's token", w.victim)
	machine.ExpectActive("the service token", w.serviceToken)
}
