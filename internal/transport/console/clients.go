package console

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/masks/masks/internal/domain/maker"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/page"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/service/manage"
	"github.com/masks/masks/storage"
)

func clients() *resource {
	return &resource{
		name: "clients", heading: "apps", searchable: true,
		list: listClients, find: findClient, blank: blankClient, create: createClient,
		save: func(v *visit, key string, in manage.Input) error {
			_, _, err := manage.SaveClient(v.ctx, v.t, key, in)
			return err
		},
		acts: []act{
			{name: "test", run: beginTrial},
			{name: "secret", harmless: true, run: func(v *visit, key string, _ manage.Input) (outcome, error) {
				secret, err := manage.RevealClientSecret(v.ctx, v.t, key)
				return credentials(key, secret), err
			}},
			{name: "rotate", run: rotateSecret, inputs: func(*visit, string) []page.Input {
				return inputs(manage.RotationSettings(), values{"overlap": manage.DefaultOverlap})
			}},
			adoption(maker.Client),
			deletion(manage.DeleteClient),
		},
	}
}

func credentials(key, secret string) outcome {
	return outcome{id: key, secrets: []page.Snippet{snippet("client_id", key), snippet("client_secret", secret)}}
}

func rotateSecret(v *visit, key string, in manage.Input) (outcome, error) {
	c, err := manage.RotateClientSecret(v.ctx, v.t, key, strings.TrimSpace(in["overlap"]))
	if err != nil {
		return outcome{}, err
	}
	return credentials(key, c.Secret), nil
}

// clientKeys lists the tenant's clients, and then the built-in ones.
func clientKeys(v *visit) ([]string, error) {
	keys, err := v.t.ClientKeys(v.ctx)
	return append(slices.DeleteFunc(keys, client.BuiltIn), client.AccountKey, client.ManagementKey), err
}

func listClients(v *visit) (*page.Table, error) {
	keys, err := clientKeys(v)
	if err != nil {
		return nil, err
	}
	wanted := strings.ToLower(strings.TrimSpace(v.typed.Get("q")))
	keys = slices.DeleteFunc(keys, func(key string) bool { return !strings.Contains(strings.ToLower(key), wanted) })
	read := func(p storage.Page) ([]client.Client, int, error) {
		found, err := v.resolve(pageOf(keys, p))
		return found, len(keys), err
	}
	stateOf := func(c *client.Client) (maker.State, error) { return maker.ClientState(v.ctx, v.t, c) }
	return withStatuses(v, labels("client", "type", "platform", "defined_in", "status"), read, stateOf, func(c *client.Client) []page.Cell {
		return []page.Cell{v.linked(c.Name, c.Key, "clients", c.Key), text(c.Type), text(c.Platform), homeOfClient(v, c.Key)}
	})
}

// resolve returns the clients with these keys, and a stand-in for each whose stored settings no longer fit the files.
func (v *visit) resolve(keys []string) (all []client.Client, err error) {
	for _, key := range keys {
		c, err := v.t.Client(v.ctx, key)
		if errors.Is(err, fault.NotFound) {
			c = &client.Client{Key: key, Name: key, Status: "conflicting"}
		} else if err != nil {
			return nil, err
		}
		all = append(all, *c)
	}
	return all, nil
}

func homeOfClient(v *visit, key string) page.Cell {
	switch {
	case v.t.ClientsFile().Has(key):
		return page.Cell{Text: say("home.file")}
	case client.BuiltIn(key):
		return page.Cell{Text: say("home.built_in")}
	}
	return page.Cell{Text: say("home.database")}
}

func blankClient(v *visit) (all []page.Input) {
	for _, name := range []string{"name", "key", "type", "redirect_uris"} {
		s, _ := client.Lookup(name)
		in := v.clientInput(s, "")
		in.Help, in.Placeholder = say("clients.help."+name), ""
		if name == "type" {
			in.Value = client.TypeConfidential
		}
		all = append(all, in)
	}
	return all
}

func createClient(v *visit, in manage.Input) (outcome, error) {
	if in["key"] == "" && in["name"] == "" {
		return outcome{}, refuseTaken("name", "", nil)
	}
	key := cmp.Or(take(in, "key"), client.KeyFromName(in["name"]))
	keys, err := clientKeys(v)
	if err == nil && slices.Contains(keys, key) {
		err = refuseTaken("key", key, nil)
	}
	if err == nil {
		_, _, err = manage.SaveClient(v.ctx, v.t, key, in)
	}
	return outcome{id: key}, err
}

func findClient(v *visit, key string) (*item, error) {
	c, err := v.t.Client(v.ctx, key)
	if errors.Is(err, fault.NotFound) {
		return conflictingClient(v, key, err)
	} else if err != nil {
		return nil, err
	}
	it := &item{
		title: c.Name, settings: v.clientForm(c),
		buttons: []page.Button{
			{Label: say("events"), URL: v.logLink("client", key)}, {Label: say("clients.acts.test.title"), URL: v.link("clients", key, "test"), Primary: true},
		},
		facts: []page.Fact{fact("type", text(c.Type)), fact("defined_in", homeOfClient(v, key)), fact("updated_at", ago(c.UpdatedAt))},
	}
	if v.t.Clock.Now().Before(c.OldSecretUntil) {
		it.facts = append(it.facts, fact("old_secret_until", when("time", &c.OldSecretUntil)))
	}
	it.blocks = warningBlocks(manage.ClientWarnings(v.t, c))
	if err := v.addStanding(it, maker.Client, key); err != nil {
		return nil, err
	}
	if client.BuiltIn(key) {
		return it, nil
	}
	connect := page.Block{Title: say("clients.connect"), Lead: say("clients.connect_lead"), Codes: v.connection(c)}
	if !c.Public {
		connect.Actions = []page.Button{{Label: say("clients.acts.secret.title"), URL: v.link("clients", key, "secret"), Post: true}}
	}
	it.blocks = append(it.blocks, connect)
	if _, locked := v.t.ClientsFile().Locked(key, "secret"); !c.Public && !locked {
		it.acts = append(it.acts, "rotate")
	}
	if !v.t.ClientsFile().Has(key) {
		it.acts = append(it.acts, "delete")
	}
	return it, nil
}

func warningBlocks(warnings []client.Warning) []page.Block {
	if len(warnings) == 0 {
		return nil
	}
	block := page.Block{Title: say("clients.warnings")}
	for _, w := range warnings {
		block.Tasks = append(block.Tasks, page.Task{Title: literal(w.Setting), Text: literal(sentence(w.Text))})
	}
	return []page.Block{block}
}

// conflictingClient is the page of a client whose stored settings no longer fit the files. It can still be deleted.
func conflictingClient(v *visit, key string, why error) (*item, error) {
	keys, err := clientKeys(v)
	if err != nil || !slices.Contains(keys, key) {
		return nil, cmp.Or(err, why)
	}
	return &item{title: key, lead: sentence(why.Error()), badges: []page.Cell{pill("conflicting")}, acts: []string{"delete"}}, nil
}

// connection is what an app needs to know, ready to copy. It never holds the secret.
func (v *visit) connection(c *client.Client) []page.Snippet {
	issuer := v.t.URL
	if c.AllowDiscovery {
		issuer += "/apps/" + c.Key
	}
	env := fmt.Sprintf("OIDC_ISSUER=%s\nOIDC_CLIENT_ID=%s", issuer, c.Key)
	if len(c.RedirectURIs) > 0 {
		env += "\nOIDC_REDIRECT_URI='" + strings.ReplaceAll(cmp.Or(c.DefaultRedirectURI, c.RedirectURIs[0]), "'", "%27") + "'"
	}
	codes := []page.Snippet{
		snippet("issuer", issuer), snippet("client_id", c.Key), snippet("discovery", issuer+"/.well-known/openid-configuration"), snippet("environment_file", env),
	}
	if c.HasGrant(client.GrantClientCredentials) {
		codes = append(codes, snippet("curl", fmt.Sprintf("curl %s/oauth/token \\\n  -u \"%s:$CLIENT_SECRET\" \\\n  -d grant_type=client_credentials", issuer, c.Key)))
	}
	return codes
}
