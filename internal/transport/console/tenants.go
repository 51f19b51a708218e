package console

import (
	"strconv"
	"strings"

	"github.com/masks/masks/internal/domain/captcha"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/lib/textform"
	"github.com/masks/masks/internal/page"
	"github.com/masks/masks/internal/service/manage"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/internal/tenant/config"
)

func tenantList() *resource {
	save := func(v *visit, slug string, in manage.Input) error {
		_, _, err := manage.SaveTenant(v.ctx, v.door.tenants, slug, in)
		return err
	}
	return &resource{
		name: "tenants", heading: "server", serverWide: true, find: findTenant, save: save,
		list: func(v *visit) (*page.Table, error) {
			all, err := manage.Tenants(v.ctx, v.door.tenants)
			return tableOf(v, all, err, labels("tenant", "issuer", "defined_in", ""), func(t *manage.Tenant) []page.Cell {
				return []page.Cell{v.linked(t.Name, t.Slug, "tenants", t.Slug), code(t.Issuer), homeOf(t.Declared), {Button: v.enter(t.Slug)}}
			})
		},
		blank: func(v *visit) []page.Input {
			return append([]page.Input{v.extra("slug")}, blanks(manage.TenantSettings(), "name")...)
		},
		create: func(v *visit, in manage.Input) (outcome, error) {
			slug := take(in, "slug")
			_, err := manage.FindTenant(v.ctx, v.door.tenants, slug)
			if err := refuseTaken("slug", slug, err); err != nil {
				return outcome{}, err
			}
			return outcome{id: slug}, save(v, slug, in)
		},
		acts: []act{{
			name: "delete", destructive: true,
			inputs: func(v *visit, _ string) []page.Input { return []page.Input{v.extra("confirm")} },
			run: func(v *visit, slug string, in manage.Input) (outcome, error) {
				if in["confirm"] != slug {
					return outcome{}, fault.Field("confirm", "confirm_mismatch", "type %s to delete this tenant", slug)
				}
				return outcome{}, manage.DeleteTenant(v.ctx, v.door.tenants, slug)
			},
		}},
	}
}

// enter leads to a tenant's console.
func (v *visit) enter(slug string) page.Button {
	button := page.Button{Label: say("tenants.manage"), Of: slug, URL: v.call.Tenant().Path + elsewhere + slug}
	if slug == config.DefaultTenant {
		button.URL = v.call.Tenant().Path + root
	}
	return button
}

func findTenant(v *visit, slug string) (*item, error) {
	t, err := manage.FindTenant(v.ctx, v.door.tenants, slug)
	if err != nil {
		return nil, err
	}
	var enforced bool
	var signup config.Signup
	err = v.door.tenants.Visit(v.ctx, slug, func(t *tenant.Tenant) (err error) {
		signup = t.Signup()
		enforced, err = captcha.Enforced(v.ctx, t)
		return err
	})
	now := values{"name": t.Name, "recaptcha_enforcement": strconv.FormatBool(enforced), "audit_retention": ""}
	now["signup"], now["signup_domains"] = signup.Mode, strings.Join(signup.Domains, " ")
	if t.AuditRetention > 0 {
		now["audit_retention"] = textform.FormatDuration(t.AuditRetention)
	}
	it := &item{
		title: t.Name, buttons: []page.Button{v.enter(slug)}, codes: []page.Snippet{snippet("issuer", t.Issuer), snippet("console", t.Issuer+root)},
		facts:    []page.Fact{fact("slug", code(slug)), fact("defined_in", homeOf(t.Declared)), fact("created_at", date(t.CreatedAt))},
		settings: oneGroup(inputs(manage.TenantSettings(), now)...),
	}
	if !t.Declared {
		it.acts = []string{"delete"}
	}
	return it, err
}
