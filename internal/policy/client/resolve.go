package client

import (
	"cmp"
	"errors"
	"maps"
	"slices"
)

// The layers that a setting's value can come from, lowest first.
const (
	SourceDefault  = "default"
	SourceDefaults = "client_defaults"
	SourceType     = "type"
	SourceDatabase = "database"
	SourceFile     = "file"
)

type layer struct {
	source string
	values Values
	// stock is what a built-in type of this layer's name would set.
	stock Values
}

// Resolve builds the client with this key: the built-in defaults, then client_defaults, its type,
// its stored values and its entry in f, each over the last. p, stored and f may be nil.
//
// Secret, PairwiseSalt, Issuer and SectorIdentifier stay empty unless set. AllowedScopes,
// AllowedResources and AllowedOrigins are nil when unset, and empty when set to nothing.
// The error joins a *fault.Error for each mistake, with the setting as its Field.
func Resolve(key string, p *Presets, stored Values, f *File) (*Client, error) {
	if err := ValidKey(key); err != nil {
		return nil, err
	}
	stored, err := ParseValues(stored)
	if err != nil {
		return nil, err
	}
	if cmp.Or(stored["key"], key) != key {
		return nil, invalid("key", "a client's key cannot be changed; create a new client")
	}
	c, lineage, err := stack(key, cmp.Or(p, &Presets{}), stored, f.entry(key).values)
	if err != nil {
		return nil, err
	}
	c.derive(lineage)
	if err := errors.Join(c.conflicts()...); err != nil {
		return nil, err
	}
	return c, nil
}

// stack applies the layers in order. It also returns the client's type and those that it builds on.
func stack(key string, p *Presets, stored, written Values) (*Client, []string, error) {
	fallback := p.defaults["type"]
	if key == AccountKey {
		fallback = TypeInternal
	}
	if key == ManagementKey {
		fallback = TypeManagement
	}
	typeName := cmp.Or(written["type"], stored["type"], fallback)
	lineage, err := p.lineage(typeName)
	if err != nil {
		return nil, nil, invalid("type", "%v", err)
	}
	if len(lineage) > 0 {
		typeName = lineage[len(lineage)-1]
	}
	c := newDefault()
	c.layers = []layer{{source: SourceDefaults, values: p.defaults}}
	for _, name := range lineage {
		values, _ := p.ofType(name)
		if key == AccountKey && typeName == TypeInternal {
			// Unlike other internal clients it allows sign-up, unless client_defaults closes that everywhere.
			values = maps.Clone(values)
			delete(values, "allow_signup")
		}
		c.layers = append(c.layers, layer{source: SourceType, values: values, stock: builtInTypes[name]})
	}
	c.layers = append(c.layers, layer{source: SourceDatabase, values: stored}, layer{source: SourceFile, values: written})
	for _, l := range c.layers {
		for name, text := range l.values {
			if text != "" {
				declared().byName[name].assign(c, text)
			}
		}
	}
	c.Key, c.Type = key, typeName
	return c, lineage, nil
}

// newDefault returns a client of built-in defaults that shares no list with another.
func newDefault() *Client {
	c := declared().defaults
	for _, s := range declared().all {
		if s.Kind == KindList && s.Default != "" {
			s.assign(&c, s.Default)
		}
	}
	return &c
}

// derive fills in the defaults that depend on other settings.
func (c *Client) derive(lineage []string) {
	if c.Key == AccountKey {
		c.Name = cmp.Or(c.Name, "Account")
	}
	if c.Key == ManagementKey {
		c.Name = cmp.Or(c.Name, "Console")
	}
	c.Name = cmp.Or(c.Name, c.Key)
	c.deriveProfile()
	c.AllowDiscovery = c.AllowDiscovery || c.RSAPrivateKey != "" && c.rank("allow_discovery") < 0
	if c.rank("response_types") < 0 && c.HasGrant(GrantAuthorizationCode) {
		c.ResponseTypes = []string{ResponseCode}
	}
	// Listing one more required scope must not open a management client to everyone.
	if slices.Contains(lineage, TypeManagement) && !slices.Contains(c.RequiredScopes, ManageScope) {
		c.RequiredScopes = append(c.RequiredScopes, ManageScope)
	}
	if !c.Public {
		return
	}
	c.RequireApproval = c.RequireApproval || c.rank("require_approval") < 0
	c.PKCE = c.PKCE || c.rank("pkce") < c.rank("public")
}

// rank is the position of the highest layer that sets a setting, or -1.
func (c *Client) rank(name string) int {
	for i, l := range slices.Backward(c.layers) {
		if l.values[name] != "" {
			return i
		}
	}
	return -1
}

// chosen reports whether the operator wrote a setting's value, rather than masks.
func (c *Client) chosen(name string) bool {
	i := c.rank(name)
	return i >= 0 && c.layers[i].values[name] != c.layers[i].stock[name]
}

// Source names the layer that a setting's value came from: one of the Source constants, or "" for an unknown name.
func (c *Client) Source(name string) string {
	s, ok := declared().byName[name]
	if !ok {
		return ""
	}
	for _, l := range slices.Backward(c.layers) {
		// In a type, "type" names the one that it builds on, not the client's.
		if l.values[s.Name] != "" && (s.Name != "type" || l.source != SourceType) {
			return l.source
		}
	}
	return SourceDefault
}
