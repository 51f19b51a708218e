package client

import (
	"cmp"
	"errors"
	"slices"
	"strconv"
	"strings"
)

const (
	// TypeSelfRegistered is shown as the type of such a client. No other client can be given it.
	TypeSelfRegistered = "self-registered"
	// SourceRegistration is the layer of what a client said about itself.
	SourceRegistration = "registration"
)

// Offer is what the operator has opened to self-registered clients: resources, and their scopes.
type Offer struct{ Resources, Scopes []string }

// ResolveSelfRegistered builds a client from checked metadata. It starts from the built-in defaults
// and takes from p only what restricts it. status is an admin's, or "".
func ResolveSelfRegistered(key string, p *Presets, m Metadata, offer Offer, status string) (*Client, error) {
	limits, err := cmp.Or(p, &Presets{}).restrictions(m.AuthMethod == AuthNone)
	if err != nil {
		return nil, err
	}
	c := newDefault()
	c.layers = []layer{
		{source: SourceDefaults, values: limits.values},
		{source: SourceRegistration, values: m.values(offer, limits)},
		{source: SourceDatabase, values: Values{"status": status}},
	}
	for _, l := range c.layers {
		for name, text := range l.values {
			if text != "" {
				declared().byName[name].assign(c, text)
			}
		}
	}
	c.Key, c.Type, c.SelfRegistered, c.HeldScopes = key, TypeSelfRegistered, true, limits.held
	c.derive(nil)
	return c, errors.Join(c.conflicts()...)
}

func (m Metadata) values(offer Offer, limits *restrictions) Values {
	grants := limits.narrow("grant_types", m.GrantTypes)
	if limits.values["platform"] == PlatformHeadless {
		grants = slices.DeleteFunc(grants, func(grant string) bool { return grant == GrantAuthorizationCode })
	}
	return Values{
		"name":                      m.Name,
		"public":                    strconv.FormatBool(m.AuthMethod == AuthNone),
		"jwks":                      string(m.JWKS),
		"jwks_uri":                  m.JWKSURI,
		"grant_types":               listText(grants),
		"allowed_scopes":            listText(append(limits.narrow("allowed_scopes", IdentityScopes()), offer.Scopes...)),
		"allowed_resources":         listText(limits.narrow("allowed_resources", offer.Resources)),
		"require_approval":          "true",
		"redirect_uris":             strings.Join(m.RedirectURIs, " "),
		"post_logout_redirect_uris": strings.Join(m.PostLogoutRedirectURIs, " "),
		"backchannel_logout_uri":    m.BackchannelLogoutURI,
		"id_token_alg":              m.IDTokenAlg,
	}
}

func listText(items []string) string { return cmp.Or(strings.Join(items, " "), emptyList) }
