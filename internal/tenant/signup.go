package tenant

import (
	"context"
	"strings"

	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/tenant/config"
)

const (
	signupSetting        = "signup"
	signupDomainsSetting = "signup_domains"
)

// Signup is the rule for new accounts: the tenant's own in masks.yml, else the stored one, else that of
// the top level of masks.yml. A staging twin follows the live tenant.
func (t *Tenant) Signup() config.Signup {
	cache := t.cache.Load()
	if cache.follows != nil {
		cache = cache.follows
	}
	if t.Config.Signup.IsSet() {
		return t.Server.SignupOf(t.Config)
	}
	return cache.signup.Under(t.Server.SignupOf(t.Config))
}

// SaveSignup stores the mode and the domains of the rule for new accounts. A nil one stays as it is.
// It refuses a rule in which the one would overrule the other.
func (t *Tenant) SaveSignup(ctx context.Context, mode *string, domains *[]string) error {
	return t.Revise(ctx, func(ctx context.Context) error {
		rule, err := t.loadSignup(ctx)
		if err != nil {
			return err
		}
		if mode != nil {
			rule.Mode = *mode
		}
		if domains != nil {
			rule.Domains = *domains
		}
		// Closing sign-up must always work, and keeps the domains for when it opens again.
		closes := rule.Mode == config.SignupInvite && domains == nil
		if conflict := rule.Conflict(); conflict != "" && !closes {
			return fault.Field(signupSetting, "signup_conflict", "%s: choose verified, or leave signup_domains empty", conflict)
		}
		if err := t.Store.SaveSetting(ctx, signupSetting, rule.Mode); err != nil {
			return err
		}
		return t.Store.SaveSetting(ctx, signupDomainsSetting, strings.Join(rule.Domains, " "))
	})
}

func (t *Tenant) loadSignup(ctx context.Context) (config.Signup, error) {
	settings, err := t.Store.Settings(ctx)
	return config.Signup{Mode: settings[signupSetting], Domains: strings.Fields(settings[signupDomainsSetting])}, err
}

// AppsOpenToStrangers returns the keys of the apps that any stranger can enter, on a public server where nobody has chosen a rule for sign-up.
func (t *Tenant) AppsOpenToStrangers(ctx context.Context) ([]string, error) {
	if t.Server.Loopback || t.Signup().IsSet() {
		return nil, nil
	}
	survey, err := t.Survey(ctx)
	if err != nil {
		return nil, err
	}
	return survey.OpenToStrangers, nil
}
