package invariants

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"time"

	h "github.com/masks/masks/e2e/harness"
	"github.com/masks/masks/internal/domain/account"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/service/manage"
	"github.com/masks/masks/storage"
)

// office is the tenant's management side, and those who must get nothing from it.
type office struct {
	publishableKey string
	// limitedKey holds only limitedScope, and expires.
	limitedKey, limitedKeyID string
	limitedKeyEnd            time.Time
	// formerToken and formerKey are a manager's who has since been removed.
	formerToken, formerKey string
	// neighboursToken is a manager's of another tenant.
	neighboursToken string
	// guarded describes all that none of them may change, and trustedKeys are the keys that were there before they began.
	guarded     string
	trustedKeys []string
	// handedLink is set if one of them was given a way into an account, and rotatedKeys if one rotated the signing keys.
	handedLink, rotatedKeys bool
}

const limitedScope = "files:read"

func (w *world) openOffice() {
	signIn := func(tenant, user string) string {
		return w.call(http.MethodPost, tenant+"/auth/login", nil, h.Object{"email": user + "@example.com", "password": h.Password}).OK().String("accessToken")
	}
	w.neighboursToken, w.formerToken = signIn("/acme", "neighbour"), signIn("", "former")
	made := w.call(http.MethodPost, "/api_keys", bearing(w.formerToken), h.Object{"name": "kept", "client": "app", "scopes": []string{client.ManageScope}})
	w.formerKey = made.Expect(http.StatusCreated).JSON().Object("data").Object("attributes").String("secret_key")
	w.call(http.MethodGet, "/users", h.Params{"X-API-Key": w.formerKey}, nil).OK()
	_, _, err := manage.SaveUser(w.operator, w.home, "former", manage.Input{"roles": ""})
	h.Check(w.t, err)

	_, pair, err := manage.CreateAPIKey(w.operator, w.home, "app", false, manage.KeyChanges{})
	h.Check(w.t, err)
	w.publishableKey, w.limitedKeyEnd = pair.Publishable, w.began.Add(365*day).Truncate(time.Second)
	for _, k := range w.keys() {
		w.trustedKeys = append(w.trustedKeys, k.ID)
	}
	limited, pair, err := manage.CreateAPIKey(w.operator, w.home, "app", false, manage.KeyChanges{Scopes: &[]string{limitedScope}, Expires: &w.limitedKeyEnd})
	h.Check(w.t, err)
	w.limitedKey, w.limitedKeyID, w.guarded = pair.Secret, limited.ID, w.describeGuarded()
}

func (w *world) keys() []storage.APIKey {
	keys, _, err := w.home.Store.APIKeyPage(w.t.Context(), storage.Page{Number: 1, Size: 1000}, w.clock.Now())
	h.Check(w.t, err)
	return keys
}

func (w *world) user(nickname string) *storage.User {
	user, err := account.Find(w.t.Context(), w.home, nickname)
	h.Check(w.t, err)
	return user
}

// describeGuarded leaves out the signing keys, which also rotate as time passes.
func (w *world) describeGuarded() string {
	roles, err := w.home.Store.Roles(w.t.Context())
	h.Check(w.t, err)
	var parts []any
	for _, r := range roles {
		parts = append(parts, r.Name, r.Scopes)
	}
	for _, nickname := range []string{"staff", "boss", "former"} {
		u := w.user(nickname)
		parts = append(parts, u.Email, u.PasswordHash, u.RoleIDs, u.Scopes, u.Disabled)
	}
	for _, k := range w.keys() {
		if slices.Contains(w.trustedKeys, k.ID) {
			parts = append(parts, k.ID, k.Scopes, k.RevokedAt == nil)
		}
	}
	return fmt.Sprintln(parts...)
}

// abuseOffice sends a handful of management requests, each with a credential that is not enough for it.
func (w *world) abuseOffice(*person) {
	roleID := func(name string) string {
		r, err := w.home.Roles().ByName(name)
		h.Check(w.t, err)
		return r.ID
	}
	type attempt struct {
		method, path string
		body         h.Object
	}
	const post, put = http.MethodPost, http.MethodPut
	for range 8 {
		victim := pick(w, "staff", "boss")
		user, former, later := "/users/"+w.user(victim).ID, "/users/"+w.user("former").ID, w.limitedKeyEnd.Add(day)
		a := pick(w,
			attempt{put, former + "/role", h.Object{"role_id": roleID(pick(w, "manager", "payroll"))}},
			attempt{put, user + "/role", h.Object{"role_id": ""}},
			attempt{put, user, h.Object{"password": "chosen-by-the-caller-77"}},
			attempt{put, user + "/email", h.Object{"email": "elsewhere@example.com"}},
			attempt{post, user + "/deactivate", nil},
			attempt{post, "/roles", h.Object{"name": h.Unique("role"), "code": h.Unique("role")}},
			attempt{post, "/companies/default/magic_links", h.Object{"email": victim + "@example.com"}},
			attempt{post, "/api_keys", h.Object{"name": h.Unique("key"), "client": "app"}},
			attempt{post, "/api_keys", h.Object{"name": h.Unique("key"), "client": "app", "scopes": []string{pick(w, "*", "pay:read", client.ManageScope)}}},
			attempt{put, "/api_keys/" + w.limitedKeyID, h.Object{"expires_at": later}},
			attempt{post, "/api_keys/" + pick(w, w.trustedKeys...) + "/revoke", nil},
			attempt{post, "/admin/rsa_keys/rotate", nil},
		)
		limited := h.Params{"X-API-Key": w.limitedKey}
		answer := w.call(a.method, a.path, pick(w, limited, limited, limited, h.Params{"X-API-Key": w.formerKey}, bearing(w.formerToken), bearing(w.neighboursToken)), a.body)
		w.t.Logf("    %s %s: %d", a.method, a.path, answer.Status)
		granted := answer.Status/100 == 2
		w.handedLink = w.handedLink || granted && strings.Contains(answer.Body, `"token"`)
		w.rotatedKeys = w.rotatedKeys || granted && strings.HasSuffix(a.path, "/rotate")
	}
}
