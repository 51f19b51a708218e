package manage

import (
	"context"
	"strings"

	"github.com/masks/masks/internal/domain/authority"
	"github.com/masks/masks/internal/lib/textform"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/internal/tenant/config"
)

// parseSignupMode takes an empty value as no choice.
func parseSignupMode(text string) (string, error) {
	if strings.TrimSpace(text) == "" {
		return "", nil
	}
	return config.ParseSignupMode(text)
}

func parseSignupDomains(text string) (domains []string, err error) {
	for _, typed := range textform.ParseList(text) {
		domain, err := config.ParseSignupDomain(typed)
		if err != nil {
			return nil, err
		}
		domains = append(domains, domain)
	}
	return textform.Unique(domains), nil
}

// SignupRule returns the rule for new accounts that applies to a tenant.
func SignupRule(ctx context.Context, all *tenant.Registry, slug string) (rule config.Signup, err error) {
	if err := authority.OverTenants(ctx); err != nil {
		return rule, err
	}
	err = all.Visit(ctx, slug, func(t *tenant.Tenant) error {
		rule = t.Signup()
		return nil
	})
	return rule, err
}

// AppsOpenToStrangers returns the keys of the apps that any stranger can enter because nobody has chosen a rule for sign-up.
func AppsOpenToStrangers(ctx context.Context, t *tenant.Tenant) ([]string, error) {
	if err := checkManages(ctx, t); err != nil {
		return nil, err
	}
	return t.AppsOpenToStrangers(ctx)
}
