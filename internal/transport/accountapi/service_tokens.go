package accountapi

import (
	"cmp"
	"net/http"

	"github.com/masks/masks/grants"
	"github.com/masks/masks/internal/domain/maker"
	"github.com/masks/masks/internal/domain/servicetoken"
	"github.com/masks/masks/internal/service/manage"
	"github.com/masks/masks/storage"
)

func serviceTokenRoutes(root string) []route {
	return []route{
		{method: get, path: root, access: management, serve: listServiceTokens},
		{method: post, path: root, access: management, serve: createServiceToken},
		{method: get, path: root + "/{token}", access: management, serve: getServiceToken},
		{method: del, path: root + "/{token}", access: management, serve: revokeServiceToken},
		{method: post, path: root + "/{token}/regenerate", access: management, serve: regenerateServiceToken},
	}
}

func (r *request) serviceTokenResources(tokens ...storage.ServiceToken) (items []resource, err error) {
	var ids []string
	for _, s := range tokens {
		ids = append(ids, s.ID)
	}
	used, err := r.usage(ids)
	if err != nil {
		return nil, err
	}
	for _, s := range tokens {
		attributes, err := r.withStanding(maker.OfServiceToken(r.Tenant(), &s), object{
			"name": s.Name, "category": s.Category, "token_category": s.Category, "scopes": words(s.Scopes),
			"expired": !r.Tenant().Clock.Now().Before(s.ExpiresAt), "expires_at": stamp(&s.ExpiresAt), "expires_in_seconds": r.secondsUntil(s.ExpiresAt),
			"use_count": used[s.ID].N, "last_used_at": stamp(used[s.ID].Last()),
			"revoked_at": stamp(s.RevokedAt), "created_at": stamp(&s.CreatedAt), "updated_at": stamp(&s.UpdatedAt),
		})
		if err != nil {
			return nil, err
		}
		attributes["active"] = attributes["status"] == storage.StatusActive
		items = append(items, newResource("service_token", s.ID, attributes))
	}
	return items, nil
}

// showServiceToken answers with a record, unless there is an error. jwt is empty but for a token that was just minted.
func (r *request) showServiceToken(status int, s *storage.ServiceToken, jwt string, err error) error {
	if err != nil {
		return err
	}
	items, err := r.serviceTokenResources(*s)
	if err != nil {
		return err
	}
	if jwt != "" {
		items[0].Attributes["jwt"] = jwt
	}
	return r.JSON(status, document{Data: items[0]})
}

func listServiceTokens(r *request) error {
	p, err := r.credentialPage(maker.ServiceToken)
	if err != nil {
		return err
	}
	tokens, total, err := r.read.ServiceTokenPage(r.Ctx(), p, r.Tenant().Clock.Now())
	if err != nil {
		return err
	}
	items, err := r.serviceTokenResources(tokens...)
	if err != nil {
		return err
	}
	return r.list(p, total, items)
}

func getServiceToken(r *request) error {
	s, err := servicetoken.Find(r.Ctx(), r.Tenant(), r.Var("token"))
	return r.showServiceToken(http.StatusOK, s, "", err)
}

func createServiceToken(r *request) error {
	var a struct {
		Name          string   `json:"name"`
		Category      string   `json:"category"`
		TokenCategory string   `json:"token_category"`
		Scopes        []string `json:"scopes"`
		Days          *int     `json:"expires_in_days"`
	}
	if _, err := r.attributes("service_token", &a); err != nil {
		return err
	}
	asked := manage.ServiceTokenRequest{Name: a.Name, Category: cmp.Or(a.Category, a.TokenCategory), Scopes: a.Scopes, Days: a.Days}
	s, jwt, err := manage.CreateServiceToken(r.Ctx(), r.Tenant(), asked, grants.IssueServiceToken)
	return r.showServiceToken(http.StatusCreated, s, jwt, err)
}

func revokeServiceToken(r *request) error {
	return r.noContent(manage.RevokeServiceToken(r.Ctx(), r.Tenant(), r.Var("token")))
}

func regenerateServiceToken(r *request) error {
	s, jwt, err := manage.RegenerateServiceToken(r.Ctx(), r.Tenant(), r.Var("token"), grants.IssueServiceToken)
	return r.showServiceToken(http.StatusOK, s, jwt, err)
}
