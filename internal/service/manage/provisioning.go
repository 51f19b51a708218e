package manage

import (
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"strings"

	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/lib/origin"
	"github.com/masks/masks/internal/lib/vault"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/internal/tenant/role"
	"github.com/masks/masks/storage"
)

const maxProvisioned = 500

// Provisioner is a service that has signed its request with the tenant's provisioning_secret.
type Provisioner struct{ t *tenant.Tenant }

// VerifyProvisioner checks a signature, "sha256=" and the hex HMAC-SHA256 of body.
func VerifyProvisioner(t *tenant.Tenant, body []byte, signature string) (*Provisioner, error) {
	if t.Config.ProvisioningSecret == "" {
		return nil, fault.New(fault.NotFound, "provisioning is off: the tenant has no provisioning_secret")
	}
	mac := hmac.New(sha256.New, []byte(t.Config.ProvisioningSecret))
	mac.Write(body)
	if !vault.Equal(strings.ToLower(signature), "sha256="+hex.EncodeToString(mac.Sum(nil))) {
		return nil, fault.New(fault.BadCredentials, "the signature is missing or wrong")
	}
	return &Provisioner{t}, nil
}

// Provision adds a block's scopes, each named "block:…", to the registry. It returns them all, and those that were new.
func (p *Provisioner) Provision(ctx context.Context, block string, scopes []string) (all []storage.Permission, added storage.Words, err error) {
	if err := validBlock(block, scopes); err != nil {
		return nil, nil, err
	}
	from := origin.Of(ctx)
	from.Actor = "provisioning"
	err = p.t.Revise(origin.With(ctx, from), func(ctx context.Context) error {
		for _, scope := range scopes {
			if _, err := p.t.Store.PermissionByScope(ctx, scope); errors.Is(err, fault.NotFound) {
				added = added.With(scope)
			} else if err != nil {
				return err
			}
		}
		if len(added) == 0 {
			return nil
		}
		if err := p.t.Store.AddPermissions(ctx, added); err != nil {
			return err
		}
		return recordPermissions(ctx, p.t, "provisioned", added...)
	})
	if err != nil {
		return nil, nil, err
	}
	all, err = p.t.Store.PermissionsNamed(ctx, nil, scopes)
	return all, added, err
}

func validBlock(block string, scopes []string) error {
	switch {
	case block == "" || role.Reserved(block+":"):
		return fault.Field("block", "block_invalid", "block must name a service other than masks")
	case len(scopes) == 0 || len(scopes) > maxProvisioned:
		return fault.Field("scopes", "scope_invalid", "scopes must list 1 to %d scopes", maxProvisioned)
	}
	for _, scope := range scopes {
		if rest, ok := strings.CutPrefix(scope, block+":"); !ok || rest == "" {
			return fault.Field("scopes", "scope_invalid", "%.80q is not a scope of the block %.40q", scope, block)
		}
	}
	return role.ValidScopes(scopes)
}
