package manage

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/masks/masks/internal/domain/authority"
	"github.com/masks/masks/internal/domain/captcha"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/lib/textform"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/internal/tenant/audit"
	"github.com/masks/masks/internal/tenant/config"
	"github.com/masks/masks/storage"
)

// Tenant is what can be said of a tenant without opening its data.
type Tenant struct {
	Slug, Name, Issuer string
	// Declared marks the default tenant and those of masks.yml.
	Declared bool
	// CreatedAt is zero for a declared tenant that has not been used yet.
	CreatedAt time.Time
	// AuditRetention is zero when events are kept for ever.
	AuditRetention time.Duration
}

// Tenants lists every tenant by slug.
func Tenants(ctx context.Context, all *tenant.Registry) ([]Tenant, error) {
	if err := authority.OverTenants(ctx); err != nil {
		return nil, err
	}
	rows, err := all.DB.Tenants(ctx)
	entries := map[string]storage.TenantEntry{}
	for slug := range all.Server.Tenants {
		entries[slug] = storage.TenantEntry{Slug: slug}
	}
	for _, row := range rows {
		entries[row.Slug] = row
	}
	var list []Tenant
	for _, slug := range slices.Sorted(maps.Keys(entries)) {
		list = append(list, describeTenant(all.Server, entries[slug]))
	}
	return list, err
}

// FindTenant returns one tenant.
func FindTenant(ctx context.Context, all *tenant.Registry, slug string) (Tenant, error) {
	if err := authority.OverTenants(ctx); err != nil {
		return Tenant{}, err
	}
	entry, err := tenantEntry(ctx, all, slug)
	if err != nil {
		return Tenant{}, err
	}
	return describeTenant(all.Server, *entry), nil
}

// EnforcesRecaptcha reports whether a tenant's sign-ins need a reCAPTCHA token.
func EnforcesRecaptcha(ctx context.Context, all *tenant.Registry, slug string) (on bool, err error) {
	if err := authority.OverTenants(ctx); err != nil {
		return false, err
	}
	err = all.Visit(ctx, slug, func(t *tenant.Tenant) (err error) {
		on, err = captcha.Enforced(ctx, t)
		return err
	})
	return on, err
}

func tenantEntry(ctx context.Context, all *tenant.Registry, slug string) (*storage.TenantEntry, error) {
	entry, err := all.DB.TenantBySlug(ctx, slug)
	if !errors.Is(err, fault.NotFound) {
		return entry, err
	}
	if _, declared := all.Server.Tenants[slug]; declared {
		return &storage.TenantEntry{Slug: slug}, nil
	}
	return nil, fault.New(fault.NotFound, "there is no tenant %.60q", slug)
}

func describeTenant(cfg *config.Config, entry storage.TenantEntry) Tenant {
	t := Tenant{Slug: entry.Slug, Name: cmp.Or(entry.Name, cfg.Tenant(entry.Slug).Name), Issuer: cfg.URL, CreatedAt: entry.CreatedAt}
	t.AuditRetention = cmp.Or(cfg.Tenant(t.Slug).AuditRetention, entry.AuditRetention)
	_, t.Declared = cfg.Tenants[t.Slug]
	if t.Slug != config.DefaultTenant {
		t.Issuer += "/" + t.Slug
	}
	return t
}

type tenantChanges struct {
	name          *string
	recaptcha     *bool
	retention     *time.Duration
	signup        *string
	signupDomains *[]string
}

// shortestRetention keeps whoever steals a manager's session from erasing their own tracks. masks.yml may go lower.
const shortestRetention = 30 * 24 * time.Hour

func parseRetention(text string) (time.Duration, error) {
	if strings.TrimSpace(text) == "" {
		return 0, nil
	}
	keep, err := textform.ParseDuration(text)
	if err == nil && keep < shortestRetention {
		err = errors.New("must be at least 30 days, or empty to keep events for ever; only masks.yml can set less")
	}
	return keep, err
}

func tenantForm() form[tenantChanges] {
	line := func(text string) (string, error) {
		text = strings.TrimSpace(text)
		if !utf8.ValidString(text) || utf8.RuneCountInString(text) > 200 || strings.ContainsFunc(text, unicode.IsControl) {
			return "", errors.New("must be one line of up to 200 characters")
		}
		return text, nil
	}
	return form[tenantChanges]{
		field("name", "What its pages and mails call it.", line, func(c *tenantChanges) **string { return &c.name }),
		field("recaptcha_enforcement", "Whether sign-ins need a reCAPTCHA token. It outranks masks.yml.", textform.ParseBool,
			func(c *tenantChanges) **bool { return &c.recaptcha }, switchValues()...),
		field("audit_retention", "How long audit events are kept: 30 days or more, or empty for ever. Older ones are deleted.", parseRetention,
			func(c *tenantChanges) **time.Duration { return &c.retention }),
		field("signup", "Who may make an account: open for anyone, verified for anyone who proves an address, or invite for nobody.", parseSignupMode,
			func(c *tenantChanges) **string { return &c.signup }, config.SignupModes()...),
		field("signup_domains", "The only email domains that may sign up. They make sign-up verified.", parseSignupDomains,
			func(c *tenantChanges) **[]string { return &c.signupDomains }),
	}
}

// TenantSettings lists what SaveTenant takes.
func TenantSettings() []Setting { return tenantForm().settings() }

// SaveTenant creates or edits a tenant. The default tenant's log has the record.
func SaveTenant(ctx context.Context, all *tenant.Registry, slug string, in Input) (t Tenant, created bool, err error) {
	if err := authority.OverTenants(ctx); err != nil {
		return t, false, err
	}
	changes, err := tenantForm().read(in)
	if err := errors.Join(config.ValidSlug(slug), err); err != nil {
		return t, false, err
	}
	unnamed := new(config.Config).Tenant(slug)
	if changes.name != nil && all.Server.Tenant(slug).Name != unnamed.Name {
		return t, false, locked("the name of tenant %q is set in masks.yml: change it there", slug)
	}
	if changes.retention != nil && all.Server.Tenant(slug).AuditRetention > 0 {
		return t, false, locked("audit_retention of tenant %q is set in masks.yml: change it there", slug)
	}
	if (changes.signup != nil || changes.signupDomains != nil) && all.Server.Tenant(slug).Signup.IsSet() {
		return t, false, locked("the sign-up rule of tenant %q is set in masks.yml: change it there", slug)
	}
	if err := captcha.CanEnforce(all.Server.Tenant(slug), orZero(changes.recaptcha)); err != nil {
		return t, false, err
	}
	_, err = tenantEntry(ctx, all, slug)
	created = errors.Is(err, fault.NotFound)
	if err != nil && !created {
		return t, false, err
	}
	details := audit.Details{"action": saveAction(created), "slug": slug}
	if changes.retention != nil {
		details["auditRetention"] = textform.FormatDuration(*changes.retention)
	}
	if changes.signup != nil {
		details["signup"] = *changes.signup
	}
	if changes.signupDomains != nil {
		details["signupDomains"] = *changes.signupDomains
	}
	err = changeTenant(ctx, all, details, func() error { return applyTenant(ctx, all, slug, changes) })
	if err != nil {
		return t, false, err
	}
	t, err = FindTenant(ctx, all, slug)
	return t, created, err
}

func applyTenant(ctx context.Context, all *tenant.Registry, slug string, c tenantChanges) error {
	entry, err := all.DB.EnsureTenant(ctx, slug)
	if err == nil && c.name != nil {
		entry.Name = *c.name
		err = all.DB.RenameTenant(ctx, entry)
	}
	if err == nil && c.retention != nil {
		err = all.DB.SetAuditRetention(ctx, entry.ID, *c.retention)
	}
	if err != nil {
		return err
	}
	// Visiting makes a new tenant's store, and shows a loaded one its new name.
	return all.Visit(ctx, slug, func(t *tenant.Tenant) error {
		if c.recaptcha != nil {
			if err := captcha.Enforce(ctx, t, *c.recaptcha); err != nil {
				return err
			}
		}
		if c.signup != nil || c.signupDomains != nil {
			return t.SaveSignup(ctx, c.signup, c.signupDomains)
		}
		return t.Refresh(ctx)
	})
}

// DeleteTenant removes a tenant that masks.yml does not declare, with all its data.
func DeleteTenant(ctx context.Context, all *tenant.Registry, slug string) error {
	if err := authority.OverTenants(ctx); err != nil {
		return err
	}
	if slug == config.DefaultTenant {
		return locked("the default tenant cannot be deleted")
	}
	if _, declared := all.Server.Tenants[slug]; declared {
		return locked("tenant %q is in masks.yml: remove it there first", slug)
	}
	entry, err := tenantEntry(ctx, all, slug)
	if err != nil {
		return err
	}
	return changeTenant(ctx, all, audit.Details{"action": "deleted", "slug": slug}, func() error { return all.Delete(ctx, entry) })
}

// changeTenant records an act in the default tenant's log, which outlives the others. That log and the directory
// share no transaction, so the record comes first: no change goes unrecorded, and one that fails gets a second record.
func changeTenant(ctx context.Context, all *tenant.Registry, details audit.Details, act func() error) error {
	home, err := all.Default(ctx)
	if err != nil {
		return err
	}
	event := audit.Event{Type: audit.TenantChange, Details: details}
	if err := audit.Record(ctx, home.Store, event); err != nil {
		return err
	}
	if err := act(); err != nil {
		event.Failed = true
		return errors.Join(err, audit.Record(context.WithoutCancel(ctx), home.Store, event))
	}
	return nil
}
