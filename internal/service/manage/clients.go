package manage

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"

	"github.com/masks/masks/internal/domain/clients"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/storage"
)

// ClientSettings lists what SaveClient takes.
func ClientSettings() (all []Setting) {
	for _, s := range client.Settings() {
		if s.Kind == client.KindBool {
			s.Choices = switchValues()
		}
		if s.Name == "type" {
			s.Choices = new(client.Presets).Types()
		}
		if !s.ReadOnly {
			all = append(all, Setting{s.Name, s.Help, s.Choices})
		}
	}
	return all
}

// ClientWarnings lists the settings of c that are valid, but probably not meant.
func ClientWarnings(t *tenant.Tenant, c *client.Client) []client.Warning {
	if c.SelfRegistered { // no admin chose its settings, or can change them
		return nil
	}
	var roles []string
	for _, role := range t.Roles().All() {
		roles = append(roles, role.Name)
	}
	return t.Config.Presets.Warnings(c, roles...)
}

// SaveClient creates or edits a client. With no key, it takes one from the key or the name setting.
func SaveClient(ctx context.Context, t *tenant.Tenant, key string, in Input) (c *client.Client, created bool, err error) {
	if err := checkManages(ctx, t); err != nil {
		return nil, false, err
	}
	values, err := client.ParseValues(in)
	if err != nil {
		return nil, false, err
	}
	if key == "" {
		if key, err = keyFor(ctx, t, values); err != nil {
			return nil, false, err
		}
	}
	if values["key"] == key {
		delete(values, "key")
	}
	keys, err := t.ClientKeys(ctx)
	if err != nil {
		return nil, false, err
	}
	c, err = saveClient(ctx, t, key, values)
	return c, !slices.Contains(keys, key) && !client.BuiltIn(key), err
}

// saveClient checks the client as it turns out, since a type or a default may bring scopes. A refusal takes the change back.
func saveClient(ctx context.Context, t *tenant.Tenant, key string, values client.Values) (saved *client.Client, err error) {
	err = revise(ctx, t, func(ctx context.Context, r callerLimits) error {
		var before *client.Client
		saved, err = clients.Edit(ctx, t, key, func(now *client.Client) client.Values {
			before = now
			return values
		})
		if err == nil && before == nil {
			err = refuseUsersID(ctx, t, key)
		}
		if err != nil {
			return err
		}
		if err := cmp.Or(r.canModify("client", scopesOf(before)), r.canGrant("allowed_scopes", scopesOf(before), scopesOf(saved))); err != nil {
			return err
		}
		return r.standBehindClient(ctx, t, before, saved, values)
	})
	return saved, err
}

// standBehindClient makes the caller one of the makers of a client that they have created, given
// scopes of its own, or set a credential for. before is nil for a new client.
func (r callerLimits) standBehindClient(ctx context.Context, t *tenant.Tenant, before, saved *client.Client, values client.Values) error {
	var had storage.Words
	if before != nil {
		had = before.OwnScopes()
	}
	if err := r.canGrant("grant_types", had, saved.OwnScopes()); err != nil {
		return err
	}
	switch {
	case setsCredential(values, before == nil):
		return r.obtainClient(ctx, t, saved)
	case before == nil:
		return r.joinClientMakers(ctx, t, saved)
	case had.Covers(saved.OwnScopes()):
		return nil
	}
	if err := r.canLastUntil("allowed_scopes", "that client's scopes", nil); err != nil {
		return err
	}
	return r.joinClientMakers(ctx, t, saved)
}

// setsCredential reports whether values choose what a client authenticates or signs with. Clearing a
// secret counts, but for a new client: it brings back the generated one.
func setsCredential(values client.Values, isNew bool) bool {
	return slices.ContainsFunc([]string{"secret", "jwks", "jwks_uri", "rsa_private_key"}, func(name string) bool {
		text, given := values[name]
		return given && (text != "" || !isNew)
	})
}

// refuseUsersID keeps a client from passing for a user: its key is the sub of its own tokens (RFC 9700 section 4.15).
func refuseUsersID(ctx context.Context, t *tenant.Tenant, key string) error {
	_, err := t.Store.User(ctx, key)
	if errors.Is(err, fault.NotFound) {
		return nil
	}
	return cmp.Or[error](err, fault.New(fault.Conflict, "%s is a user's id: choose another key", key).Why("key_taken").On("key"))
}

func keyFor(ctx context.Context, t *tenant.Tenant, values client.Values) (string, error) {
	if key := values["key"]; key != "" {
		return key, nil
	}
	name := values["name"]
	if name == "" {
		return "", fault.Field("key", "key_required", "a client needs a key, or a name to make one from")
	}
	key := client.KeyFromName(name)
	other, err := t.Client(ctx, key)
	switch {
	case errors.Is(err, fault.NotFound):
		return key, nil
	case err == nil && other.Name != name:
		// Two names can make one key, and the second must not take over the first's client.
		err = fault.New(fault.Conflict, "that name makes the key %s, which belongs to %q: choose a key", key, other.Name).Why("key_taken").On("name")
	}
	return key, err
}

// SeedClient is SaveClient for a program that calls it at every start: it writes,
// and audits, only the settings that differ.
func SeedClient(ctx context.Context, t *tenant.Tenant, key string, in Input) error {
	values, err := client.ParseValues(in)
	if err != nil {
		return err
	}
	c, err := t.Client(ctx, key)
	if err != nil && !errors.Is(err, fault.NotFound) {
		return err
	}
	if c != nil {
		if maps.DeleteFunc(values, func(name, text string) bool { return alreadySet(c, name, text) }); len(values) == 0 {
			return nil
		}
	}
	_, err = saveClient(ctx, t, key, values)
	return err
}

func alreadySet(c *client.Client, name, text string) bool {
	own := c.Source(name) == client.SourceDatabase || c.Source(name) == client.SourceFile
	switch {
	case name == "key":
		return text == c.Key
	case text == "":
		return !own
	case name == "rsa_private_key" && text == client.GenerateKey:
		return own
	}
	return own && c.Text(name) == text
}

// DeleteClient removes a client that is not in the clients file, and ends its tokens.
func DeleteClient(ctx context.Context, t *tenant.Tenant, key string) error {
	return revise(ctx, t, func(ctx context.Context, r callerLimits) error {
		c, err := t.Client(ctx, key)
		if err != nil && !errors.Is(err, fault.NotFound) { // one whose settings conflict can still be deleted
			return err
		}
		if err := r.canModify("client", scopesOf(c)); err != nil {
			return err
		}
		return clients.Delete(ctx, t, key)
	})
}
