package accountapi

import (
	"cmp"
	"net/http"
	"time"

	"github.com/masks/masks/internal/domain/apikey"
	"github.com/masks/masks/internal/domain/maker"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/service/manage"
	"github.com/masks/masks/storage"
)

func apiKeyRoutes() []route {
	return []route{
		{method: get, path: "/api_keys", access: management, serve: listAPIKeys},
		{method: post, path: "/api_keys", access: management, serve: createAPIKey},
		{method: get, path: "/api_keys/{key}", access: management, serve: getAPIKey},
		{method: get, path: "/api_keys/by_key_id/{publishable}", access: management, serve: getAPIKeyByPublishable},
		{method: put, path: "/api_keys/{key}", access: management, serve: updateAPIKey},
		{method: del, path: "/api_keys/{key}", access: management, serve: deleteAPIKey},
		{method: post, path: "/api_keys/{key}/regenerate", access: management, serve: regenerateAPIKey},
		{method: post, path: "/api_keys/{key}/revoke", access: management, serve: revokeAPIKey},
		{method: get, path: "/api_keys/{key}/usage", access: management, serve: getAPIKeyUsage},
	}
}

func (r *request) apiKeyResources(keys ...storage.APIKey) (items []resource, err error) {
	var ids []string
	for _, k := range keys {
		ids = append(ids, k.ID)
	}
	used, err := r.usage(ids)
	if err != nil {
		return nil, err
	}
	recent, err := r.recentUsage(ids)
	if err != nil {
		return nil, err
	}
	for _, k := range keys {
		publishable, err := apikey.Publishable(r.Tenant(), &k)
		if err != nil {
			return nil, err
		}
		attributes, err := r.withStanding(maker.OfKey(r.Tenant(), &k), object{
			"name": k.Name, "description": orNull(k.Description), "client": k.ClientKey, "environment": apikey.Environment(&k),
			"key_id": publishable, "publishable_key": publishable, "scopes": words(k.Scopes),
			"is_expired": k.Status(r.Tenant().Clock.Now()) == storage.StatusExpired, "expires_at": stamp(k.ExpiresAt),
			"revoked_at": stamp(k.RevokedAt), "revocation_reason": orNull(k.RevokedFor),
			"usage_count": used[k.ID].N, "last_used_at": stamp(used[k.ID].Last()),
			"usage_today": recent["day"][k.ID].N, "usage_this_week": recent["week"][k.ID].N, "usage_this_month": recent["month"][k.ID].N,
			"days_until_expiry": r.daysUntil(k.ExpiresAt), "created_at": stamp(&k.CreatedAt), "updated_at": stamp(&k.UpdatedAt),
		})
		if err != nil {
			return nil, err
		}
		items = append(items, newResource("api_key", k.ID, attributes))
	}
	return items, nil
}

// showAPIKey answers with a pair, unless there is an error. secret is empty but for a key that was just made.
func (r *request) showAPIKey(status int, k *storage.APIKey, secret string, err error) error {
	if err != nil {
		return err
	}
	items, err := r.apiKeyResources(*k)
	if err != nil {
		return err
	}
	if secret != "" {
		items[0].Attributes["secret_key"] = secret
	}
	return r.JSON(status, document{Data: items[0]})
}

func listAPIKeys(r *request) error {
	p, err := r.credentialPage(maker.APIKey)
	if err != nil {
		return err
	}
	keys, total, err := r.read.APIKeyPage(r.Ctx(), p, r.Tenant().Clock.Now())
	if err != nil {
		return err
	}
	items, err := r.apiKeyResources(keys...)
	if err != nil {
		return err
	}
	return r.list(p, total, items)
}

func getAPIKey(r *request) error {
	k, err := manage.FindAPIKey(r.Ctx(), r.Tenant(), r.Var("key"))
	return r.showAPIKey(http.StatusOK, k, "", err)
}

func getAPIKeyByPublishable(r *request) error {
	k, err := apikey.ByPublishable(r.Ctx(), r.Tenant(), r.Var("publishable"))
	return r.showAPIKey(http.StatusOK, k, "", err)
}

type keyAttributes struct {
	Name        *string   `json:"name"`
	Description *string   `json:"description"`
	Scopes      *[]string `json:"scopes"`
	ExpiresAt   *string   `json:"expires_at"`
}

func (a keyAttributes) changes() (c manage.KeyChanges, err error) {
	c = manage.KeyChanges{Name: a.Name, Description: a.Description, Scopes: a.Scopes}
	if a.ExpiresAt == nil {
		return c, nil
	}
	c.Expires = new(time.Time)
	if *a.ExpiresAt != "" && c.Expires.UnmarshalText([]byte(*a.ExpiresAt)) != nil {
		return c, fault.Field("expires_at", "expiry_invalid", "expires_at must be a time like 2030-12-31T23:59:59Z, or empty for never")
	}
	return c, nil
}

func createAPIKey(r *request) error {
	var a struct {
		keyAttributes
		Client      string `json:"client"`
		Environment string `json:"environment"`
	}
	if _, err := r.attributes("api_key", &a); err != nil {
		return err
	}
	if a.Client == "" && r.client != nil {
		a.Client = r.client.Key
	}
	c, err := a.changes()
	if err := cmp.Or(err, required("client", a.Client)); err != nil {
		return err
	}
	if a.Environment != "" && a.Environment != "live" && a.Environment != "test" {
		return fault.Field("environment", "environment_invalid", "environment is live or test")
	}
	k, pair, err := manage.CreateAPIKey(r.Ctx(), r.Tenant(), a.Client, a.Environment == "test", c)
	return r.showAPIKey(http.StatusCreated, k, pair.Secret, err)
}

func updateAPIKey(r *request) error {
	var a keyAttributes
	if _, err := r.attributes("api_key", &a); err != nil {
		return err
	}
	c, err := a.changes()
	if err != nil {
		return err
	}
	k, err := manage.UpdateAPIKey(r.Ctx(), r.Tenant(), r.Var("key"), c)
	return r.showAPIKey(http.StatusOK, k, "", err)
}

func deleteAPIKey(r *request) error {
	return r.noContent(manage.DeleteAPIKey(r.Ctx(), r.Tenant(), r.Var("key")))
}

func regenerateAPIKey(r *request) error {
	k, pair, err := manage.RegenerateAPIKey(r.Ctx(), r.Tenant(), r.Var("key"))
	return r.showAPIKey(http.StatusOK, k, pair.Secret, err)
}

func revokeAPIKey(r *request) error {
	var a struct {
		Reason string `json:"reason"`
	}
	if _, err := r.attributes("api_key", &a); err != nil {
		return err
	}
	k, err := manage.RevokeAPIKey(r.Ctx(), r.Tenant(), r.Var("key"), a.Reason)
	return r.showAPIKey(http.StatusOK, k, "", err)
}
