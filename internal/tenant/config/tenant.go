package config

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/lib/textform"
	"github.com/masks/masks/internal/lib/yamlfile"
	"github.com/masks/masks/internal/policy/client"
)

var slugPattern = regexp.MustCompile(`^[a-z0-9]([a-z0-9-]{0,38}[a-z0-9])?$`)

// reservedSlugs are first path segments of the server's own. Those with a dot or an underscore are no slugs anyway.
var reservedSlugs = strings.Fields("account admin agents api approve apps audit-logs auth companies device devices forward-auth " +
	"graphql healthz invitation link login logout metrics oauth permissions playground readyz recover roles " +
	"sessions setup signin signup sso static users v1 verify")

// IsSlug is ValidSlug without the cost of saying why not: every request asks about its first path segment.
func IsSlug(slug string) bool { return !slices.Contains(reservedSlugs, slug) && ValidSlug(slug) == nil }

// ValidSlug reports why slug cannot name a tenant.
func ValidSlug(slug string) error {
	why := ""
	switch {
	case !slugPattern.MatchString(slug):
		why = "use up to 40 lowercase letters, digits and hyphens, with no hyphen first or last"
	case strings.HasSuffix(slug, StagingSuffix):
		why = "the ending -test is kept for staging tenants"
	case slices.Contains(reservedSlugs, slug):
		why = "the server uses the path /" + slug
	default:
		return nil
	}
	return fault.Field("slug", "invalid_slug", "%s cannot be a tenant's slug: %s", textform.Quote(slug), why)
}

// tenantNodes are the parts of a tenant that are read in a fixed order, wherever they were written.
type tenantNodes struct {
	defaults, types, roles, users, resources, providers, webhooks *yamlfile.Node
}

func (l *loader) readTenant(e yamlfile.Entry, parent *Tenant) {
	if e.Key == DefaultTenant {
		l.doc.Problemf(e.Line, "tenants: the default tenant's settings go at the top level of the file")
		return
	}
	if err := ValidSlug(e.Key); err != nil {
		l.doc.Problemf(e.Line, "tenants: %v", err)
	}
	t, where := newTenant(e.Key, parent), "tenants."+e.Key
	var nodes tenantNodes
	l.read(e.Value, where, tenantKeys(t, &nodes))
	l.finishTenant(t, nodes, where)
}

func (l *loader) finishTenant(t *Tenant, n tenantNodes, where string) {
	t.Presets = t.Presets.Extend(l.doc, n.defaults, n.types)
	l.readRoles(t, n.roles, join(where, "roles"))
	l.readUsers(t, n.users, join(where, "users"))
	l.readResources(t, n.resources, join(where, "resources"))
	l.readWebhooks(t, n.webhooks, join(where, "webhooks"))
	l.readProviders(t, n.providers, join(where, "providers"))
	l.checkRisk(t.Risk, where)
	l.checkRecaptcha(t.Recaptcha, where)
	l.config.Tenants[t.Slug] = t
}

func (l *loader) readRoles(t *Tenant, n *yamlfile.Node, where string) {
	ids := map[int]string{}
	for _, e := range l.doc.Entries(n, where) {
		if err := client.ValidRole(e.Key); err != nil {
			l.doc.Problemf(e.Line, "%s: %v", where, err)
			continue
		}
		var r Role
		at, body := join(where, e.Key), e.Value
		if body.Kind != yamlfile.Map {
			body = &yamlfile.Node{Kind: yamlfile.Map, Entries: []yamlfile.Entry{{Key: "scopes", Line: e.Line, Value: body}}}
		}
		l.read(body, at, roleKeys(&r))
		if other, taken := ids[r.ID]; taken && r.ID != 0 {
			l.doc.Problemf(l.lines[at+".id"], "%s: the role %s already has the id %d", at, other, r.ID)
		}
		t.Roles[e.Key], ids[r.ID] = r, e.Key
	}
}

// A counted repeat of a Unicode class compiles to megabytes, so length is checked apart.
var nicknamePattern = regexp.MustCompile(`^[\pL\pN_][\pL\pM\pN_.-]*$`)

func (l *loader) readUsers(t *Tenant, n *yamlfile.Node, where string) {
	roles := textform.Unique(append(slices.Sorted(maps.Keys(t.Roles)), ManagerRole))
	role := func(name string) (string, error) {
		if !slices.Contains(roles, name) {
			return "", fmt.Errorf("%s is not declared under roles%s", textform.Quote(name), textform.Hint(name, roles))
		}
		return name, nil
	}
	owners := map[string]string{}
	for _, e := range l.doc.Entries(n, where) {
		if !nicknamePattern.MatchString(e.Key) || utf8.RuneCountInString(e.Key) > 64 {
			l.doc.Problemf(e.Line, "%s: %s is not a nickname: use up to 64 letters, digits and _ . -; an address goes under email",
				where, textform.Quote(e.Key))
			continue
		}
		u, at := User{where: map[string]string{"": l.doc.Where(e.Line)}}, join(where, e.Key)
		keys := userKeys(&u, role)
		l.read(e.Value, at, keys)
		for _, name := range names(keys) {
			if line := l.lines[join(at, name)]; line > 0 {
				u.where[name] = l.doc.Where(line)
			}
		}
		for _, identifier := range textform.Unique([]string{strings.ToLower(e.Key), strings.ToLower(u.Email), u.Phone}) {
			if other, taken := owners[identifier]; taken {
				l.doc.Problemf(e.Line, "%s: %s already belongs to %s", at, identifier, other)
			}
			owners[identifier] = e.Key
		}
		t.Users[e.Key] = u
	}
}

func (l *loader) readResources(t *Tenant, n *yamlfile.Node, where string) {
	for _, e := range l.doc.Entries(n, where) {
		if err := client.ValidResource(e.Key); err != nil {
			l.doc.Problemf(e.Line, "%s: %v", where, err)
			continue
		}
		var r Resource
		at := join(where, e.Key)
		l.read(e.Value, at, resourceKeys(&r))
		if r.Open && slices.ContainsFunc(r.Scopes, func(s string) bool { return strings.HasPrefix(s, "masks:") }) {
			l.doc.Problemf(e.Line, "%s: an open resource cannot offer a masks: scope", at)
		}
		t.Resources[e.Key] = r
	}
}
