package client

import (
	"maps"
	"slices"
	"strings"
	"time"
)

// restrictions is the part of client_defaults and client_types that a self-registered client bears.
type restrictions struct {
	values Values
	// ceilings has, by setting, the lists within which the client's own must stay.
	ceilings map[string][][]string
	// held is the required scopes, which keep users out but must not reach the client.
	held []string
}

// restrictions goes through client_defaults, the type that it names, and the type public or confidential.
// Each can only tighten what came before.
func (p *Presets) restrictions(public bool) (*restrictions, error) {
	r := &restrictions{values: Values{}, ceilings: map[string][][]string{}}
	r.add(layer{values: p.defaults})
	kind := TypeConfidential
	if public {
		kind = TypePublic
	}
	for _, typeName := range []string{p.defaults["type"], kind} {
		lineage, err := p.lineage(typeName)
		if err != nil {
			return nil, err
		}
		for _, name := range lineage {
			values, _ := p.ofType(name)
			r.add(layer{values: values, stock: builtInTypes[name]})
		}
	}
	return r, nil
}

func (r *restrictions) add(l layer) {
	before := maps.Clone(r.values)
	for name, text := range l.values {
		s := declared().byName[name]
		switch {
		case text == "":
		case name == "required_scopes":
			r.held = append(r.held, itemsOf(text)...)
		case name == "grant_types", name == "allowed_scopes", name == "allowed_resources":
			if text != l.stock[name] { // a built-in type's grants are a default, not the operator's limit
				r.ceilings[name] = append(r.ceilings[name], itemsOf(text))
			}
		case name == "login_roles", name == "ip_allowlist", name == "endpoint_scopes":
			r.intersect(name, itemsOf(text))
		case name == "2fa_registration.optional":
			if text == "false" || before["2fa_registration.enabled"] != "true" {
				r.values[name] = text
			}
		case tightens(s, s.valueOf(before[name]), s.valueOf(text)):
			r.values[name] = text
		}
	}
}

// intersect narrows a list that allows everything when it is empty. Lists with nothing in common let nobody in.
func (r *restrictions) intersect(name string, items []string) {
	if len(items) == 0 {
		return
	}
	if earlier := r.values[name]; earlier != "" {
		items = common(items, itemsOf(earlier))
	}
	if len(items) == 0 {
		r.values["allow_login"] = "false"
		return
	}
	r.values[name] = listText(items)
}

func (r *restrictions) narrow(name string, items []string) []string {
	items = slices.Clone(items)
	for _, ceiling := range r.ceilings[name] {
		items = common(items, ceiling)
	}
	return items
}

// tightens reports whether changing a setting from now to next gives a client nothing.
// A setting that no case covers is never inherited.
func tightens(s *Setting, now, next any) bool {
	part := s.Name[strings.LastIndex(s.Name, ".")+1:]
	switch part {
	case "terms_url", "access_token_format", "access_token_alg", "channels", "max_length":
		return true // the operator's taste, which favours no client
	case "jwks":
		return s.Name == "attestation.jwks"
	case "allow_factor2":
		return false // turning it off lets people in with less
	case "status", "min_trust", "mode", "on_device_limit":
		return slices.Index(s.Choices, next.(string)) > slices.Index(s.Choices, now.(string))
	case "platform":
		return slices.Contains([]string{PlatformWeb, PlatformMobile, PlatformDesktop}, now.(string))
	case "cooldown":
		return next.(time.Duration) > now.(time.Duration)
	case "min_length", "code_length":
		return next.(int) > now.(int)
	}
	switch next := next.(type) {
	case time.Duration:
		return next < now.(time.Duration)
	case int: // 0 is no limit
		return strings.HasPrefix(part, "max_") && next > 0 && (now == 0 || next < now.(int))
	case bool:
		if next {
			return part == "pkce" || part == "enabled" || strings.HasPrefix(part, "require_")
		}
		return strings.HasPrefix(part, "allow_")
	}
	return false
}

// valueOf reads canonical text. No text is the built-in default.
func (s *Setting) valueOf(text string) any {
	c := declared().defaults
	if text != "" {
		s.assign(&c, text)
	}
	return s.field(&c).Interface()
}

func itemsOf(text string) []string {
	if text == emptyList {
		return nil
	}
	return strings.Fields(text)
}

func common(a, b []string) []string {
	return slices.DeleteFunc(slices.Clone(a), func(item string) bool { return !slices.Contains(b, item) })
}
