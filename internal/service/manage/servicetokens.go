package manage

import (
	"cmp"
	"context"
	"math"

	"github.com/masks/masks/internal/domain/maker"
	"github.com/masks/masks/internal/domain/servicetoken"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/lib/textform"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/internal/tenant/role"
	"github.com/masks/masks/storage"
)

// Minter signs the token for a record. That token is worth nothing until the record is stored.
type Minter func(context.Context, *tenant.Tenant, *storage.ServiceToken) (string, error)

type serviceTokenTerms struct {
	name, category *string
	scopes         *[]string
	days           *int
}

func serviceTokenForm() form[serviceTokenTerms] {
	type terms = serviceTokenTerms
	days := func(text string) (int, error) { return textform.ParseInt(text, 1, math.MaxInt32) }
	return form[terms]{
		field("name", "What it is called.", asText, func(c *terms) **string { return &c.name }),
		field("scopes", "What it holds. Each must be in the permission registry, as the scopes of roles are.", asList, func(c *terms) **[]string { return &c.scopes }),
		field("category", "service, which lasts up to 90 days, or agent, which lasts one.", asText, func(c *terms) **string { return &c.category }, servicetoken.Service, servicetoken.Agent),
		field("expires_in_days", "A shorter life than the category's.", days, func(c *terms) **int { return &c.days }),
	}
}

// ServiceTokenSettings lists what IssueServiceToken takes.
func ServiceTokenSettings() []Setting { return serviceTokenForm().settings() }

// IssueServiceToken is CreateServiceToken for settings as people type them.
func IssueServiceToken(ctx context.Context, t *tenant.Tenant, in Input, mint Minter) (*storage.ServiceToken, string, error) {
	c, err := serviceTokenForm().read(in)
	if err != nil {
		return nil, "", err
	}
	return CreateServiceToken(ctx, t, ServiceTokenRequest{Name: orZero(c.name), Category: orZero(c.category), Scopes: orZero(c.scopes), Days: c.days}, mint)
}

// ServiceTokenRequest describes a service token to make.
type ServiceTokenRequest struct {
	Name, Category string
	Scopes         []string
	// Days is nil for as long as the category and the caller's own life allow.
	Days *int
}

// CreateServiceToken stores a new record, and returns it with its token, which cannot be shown again.
func CreateServiceToken(ctx context.Context, t *tenant.Tenant, asked ServiceTokenRequest, mint Minter) (*storage.ServiceToken, string, error) {
	r, err := limitsOver(ctx, t)
	if err != nil {
		return nil, "", err
	}
	s, err := servicetoken.New(asked.Name, asked.Category, asked.Scopes, asked.Days, t.Clock.Now())
	if err != nil {
		return nil, "", err
	}
	if err := r.checkServiceToken(s); err != nil {
		return nil, "", err
	}
	if asked.Days != nil {
		if err := r.canLastUntil("expires_in_days", "that service token", &s.ExpiresAt); err != nil {
			return nil, "", err
		}
	}
	raw, err := r.activate(ctx, t, s, mint)
	return s, raw, err
}

func (r callerLimits) checkServiceToken(s *storage.ServiceToken) error {
	if err := cmp.Or(validName(s.Name), role.ValidScopes(s.Scopes)); err != nil {
		return err
	}
	if len(s.Scopes) == 0 {
		return fault.Field("scopes", "required", "a service token needs at least one scope")
	}
	for _, scope := range s.Scopes {
		if !r.roles.Restricted(scope) {
			return fault.Field("scopes", "scope_unknown", "%s is not in the permission registry: add it first, with POST /permissions or by giving it to a role", scope)
		}
	}
	return r.canGrant("scopes", nil, s.Scopes)
}

// RegenerateServiceToken replaces a record's token with one that lasts as long again, or until the caller expires.
func RegenerateServiceToken(ctx context.Context, t *tenant.Tenant, id string, mint Minter) (*storage.ServiceToken, string, error) {
	r, s, err := findServiceToken(ctx, t, id)
	if err == nil {
		err = r.canImpersonate("service token", s.Scopes)
	}
	if err != nil {
		return nil, "", err
	}
	servicetoken.Renew(s, t.Clock.Now())
	raw, err := r.activate(ctx, t, s, mint)
	return s, raw, err
}

// activate mints a record's token and stores the record, with the caller as its maker.
func (r callerLimits) activate(ctx context.Context, t *tenant.Tenant, s *storage.ServiceToken, mint Minter) (string, error) {
	makers, err := r.Makers(ctx, t)
	if err != nil {
		return "", err
	}
	s.Makers = maker.OfServiceToken(t, s).ReplacedBy(makers)
	if r.ExpiresAt() != nil {
		servicetoken.EndBy(s, *r.ExpiresAt())
	}
	raw, err := mint(ctx, t, s)
	if err == nil {
		err = servicetoken.Activate(ctx, t, s)
	}
	if err != nil {
		return "", err
	}
	return raw, nil
}

// RevokeServiceToken ends a service token for good.
func RevokeServiceToken(ctx context.Context, t *tenant.Tenant, id string) error {
	r, s, err := findServiceToken(ctx, t, id)
	if err == nil {
		err = r.canStop("service token", s.Scopes, nil)
	}
	if err != nil {
		return err
	}
	return servicetoken.Revoke(ctx, t, s)
}

func findServiceToken(ctx context.Context, t *tenant.Tenant, id string) (r callerLimits, s *storage.ServiceToken, err error) {
	if r, err = limitsOver(ctx, t); err == nil {
		s, err = servicetoken.Find(ctx, t, id)
	}
	return r, s, err
}
