package web

import (
	"strings"

	"github.com/masks/masks/internal/domain/apikey"
)

// APIKey returns the key in X-API-Key, or nil if there is none, having moved the call to its tenant.
func (c *Call) APIKey() (*apikey.Key, error) {
	if raw := strings.TrimSpace(c.R.Header.Get("X-API-Key")); raw != "" && c.key == nil {
		return c.UseAPIKey(raw)
	}
	return c.key, nil
}

// UseAPIKey moves the call to a key's tenant for good: no token or id in it leads to another.
func (c *Call) UseAPIKey(raw string) (*apikey.Key, error) {
	key, err := apikey.Find(c.Ctx(), c.router.tenants, raw)
	if err != nil {
		return nil, err
	}
	if key.Tenant.ID != c.Tenant().ID {
		if c.Prefixed || c.Issuer.App != nil {
			return nil, apikey.Refuse("the API key belongs to another tenant than this address names")
		}
		c.Issuer = key.Tenant.Issuer()
	}
	c.key = key
	return key, nil
}
