package accountapi

import (
	"crypto/x509"
	"encoding/pem"
	"slices"
	"time"

	"github.com/go-jose/go-jose/v4"

	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/service/manage"
	"github.com/masks/masks/internal/tenant/config"
	"github.com/masks/masks/storage"
)

func companyRoutes() []route {
	return []route{
		{method: get, path: "/companies", access: management, serve: func(r *request) error { return r.listWhole([]resource{r.company()}) }},
		{method: get, path: "/companies/{company}", access: management, serve: func(r *request) error { return r.ok(r.company()) }},
		{method: get, path: "/admin/rsa_keys", access: management, serve: listSigningKeys},
		{method: post, path: "/admin/rsa_keys/rotate", access: management, serve: rotateSigningKeys},
	}
}

// company describes the caller's tenant, the only one that they can see.
func (r *request) company() resource {
	id, publishable, environment := r.Tenant().ID, "", "live"
	if r.key != nil {
		id, publishable = r.key.CompanyID, r.key.PublishableKey
	}
	if r.Tenant().IsStaging() {
		environment = "test"
	}
	return newResource("company", id, object{
		"url_id": config.LiveSlug(r.Tenant().Slug), "name": r.Tenant().Name(), "status": "active", "environment": environment,
		"api_access_key": orNull(publishable), "oidc_issuer": r.Tenant().URL,
	})
}

// signingKeys describes the published keys, the current ones first.
func (r *request) signingKeys() (items []resource, err error) {
	published, err := r.Tenant().Keys().Published(r.Ctx(), r.Tenant().Clock.Now())
	if err != nil {
		return nil, err
	}
	rows, err := r.Tenant().Keys().List(r.Ctx())
	if err != nil {
		return nil, err
	}
	for _, key := range published {
		if i := slices.IndexFunc(rows, func(row storage.SigningKey) bool { return row.ID == key.KeyID }); i >= 0 {
			item, err := signingKeyResource(rows[i], key)
			if err != nil {
				return nil, err
			}
			items = append(items, item)
		}
	}
	return items, nil
}

func signingKeyResource(row storage.SigningKey, key jose.JSONWebKey) (resource, error) {
	var expires *time.Time
	if row.State == storage.KeyRetired {
		expires = &row.NeededUntil
	}
	der, err := x509.MarshalPKIXPublicKey(key.Key)
	return newResource("rsa_key", row.ID, object{
		"kid": row.ID, "algorithm": row.Algorithm, "state": row.State, "is_active": row.State == storage.KeyCurrent,
		"public_key": string(pem.EncodeToMemory(&pem.Block{Type: "PUBLIC KEY", Bytes: der})),
		"created_at": stamp(&row.CreatedAt), "expires_at": stamp(expires),
	}), err
}

func listSigningKeys(r *request) error {
	items, err := r.signingKeys()
	if err != nil {
		return err
	}
	return r.listWhole(items)
}

// rotateSigningKeys rotates the keys of every algorithm, and answers with the new one of the algorithm asked for.
func rotateSigningKeys(r *request) error {
	a := struct {
		Algorithm jose.SignatureAlgorithm `json:"algorithm"`
	}{jose.RS256}
	if _, err := r.attributes("rsa_key", &a); err != nil {
		return err
	}
	if !slices.Contains([]jose.SignatureAlgorithm{jose.RS256, jose.ES256, jose.EdDSA}, a.Algorithm) {
		return fault.Field("algorithm", "algorithm_invalid", "algorithm is RS256, ES256 or EdDSA")
	}
	if err := manage.RotateKeys(r.Ctx(), r.Tenant()); err != nil {
		return err
	}
	items, err := r.signingKeys()
	if err != nil {
		return err
	}
	return r.ok(items[slices.IndexFunc(items, func(key resource) bool { return key.Attributes["algorithm"] == string(a.Algorithm) })])
}
