package main

import (
	"context"
	"errors"
	"slices"

	"github.com/spf13/cobra"

	"github.com/masks/masks/internal/domain/maker"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/service/manage"
	"github.com/masks/masks/internal/tenant"
)

func (a *app) clientCommand() *cobra.Command {
	c := &clients{app: a}
	cmd := a.resourceCommand(&resource{
		noun: "client", argument: "KEY",
		short: "List, show, create or edit the apps that may use the server",
		example: `  masks client my-app name="My app" type=confidential
  masks client my-app redirect_uris=https://app.example.com/callback
  masks client my-app --show-secrets
  masks client name="My other app"    # the key is made from the name`,
		settings: manage.ClientSettings(),
		piped:    []string{"secret", "client_secret", "pairwise_salt", "rsa_private_key", "jwks"},
		filed:    []string{"rsa_private_key", "jwks"},
		columns:  []string{"key", "name", "type", "status", "grant_types"},
		list:     c.list, find: c.find, save: c.save,
		remove: func(ctx context.Context, s site, key string) error { return manage.DeleteClient(ctx, s.t, key) },
		actions: []*action{{
			flag: "rotate-secret", help: "make a new secret; the old one works until --overlap has passed", done: "Rotated the secret of",
			run: c.rotateSecret, alters: true,
		}},
	})
	cmd.Aliases = []string{"clients"}
	cmd.Flags().StringVar(&c.overlap, "overlap", manage.DefaultOverlap, "with --rotate-secret, the `DURATION` for which the old secret still works")
	cmd.PreRunE = func(cmd *cobra.Command, _ []string) error {
		if cmd.Flags().Changed("overlap") && !cmd.Flags().Changed("rotate-secret") {
			return errors.New("--overlap goes with --rotate-secret")
		}
		return nil
	}
	return cmd
}

type clients struct {
	*app
	overlap string
}

func (c *clients) rotateSecret(ctx context.Context, s site, key string) error {
	rotated, err := manage.RotateClientSecret(ctx, s.t, key, c.overlap)
	switch {
	case err != nil || c.json:
	case c.showSecrets:
		c.line("%s", rotated.Secret)
	default:
		c.aside("To see the new secret: %s", c.command("client", key, "--show-secrets"))
	}
	return err
}

func (c *clients) list(ctx context.Context, s site) (all []record, err error) {
	keys, err := s.t.ClientKeys(ctx)
	if err != nil {
		return nil, err
	}
	for _, key := range keys {
		r, err := c.find(ctx, s, key)
		if errors.Is(err, fault.NotFound) {
			// Its stored settings no longer fit the files. The tenant has logged why.
			r = record{name: key, fields: []field{fieldOf("key", key), fieldOf("status", "conflicting")}}
		} else if err != nil {
			return nil, err
		}
		all = append(all, r)
	}
	return all, nil
}

func (c *clients) find(ctx context.Context, s site, key string) (record, error) {
	found, err := s.t.Client(ctx, key)
	if err != nil {
		return record{}, err
	}
	return c.describe(ctx, s.t, found)
}

func (c *clients) save(ctx context.Context, s site, key string, in manage.Input) (record, bool, error) {
	saved, created, err := manage.SaveClient(ctx, s.t, key, in)
	if err != nil {
		return record{}, false, err
	}
	for _, w := range manage.ClientWarnings(s.t, saved) {
		c.aside("warning: %s: %s", w.Setting, w.Text)
	}
	r, err := c.describe(ctx, s.t, saved)
	if created && saved.Secret != "" && !c.showSecrets && !c.json {
		r.note = "To see its secret: " + c.command("client", saved.Key, "--show-secrets")
	}
	return r, created, err
}

func (c *clients) describe(ctx context.Context, t *tenant.Tenant, found *client.Client) (record, error) {
	r := record{name: found.Key}
	for _, s := range client.Settings() {
		f := field{name: s.Name, value: found.Value(s.Name), group: s.Group, source: found.Source(s.Name)}
		f.secret = s.Secret && (c.json || found.Text(s.Name) != "")
		f.minor = f.source != client.SourceDatabase && f.source != client.SourceRegistration &&
			f.source != client.SourceFile && (s.Name != "secret" || found.Public)
		if found.Text(s.Name) == "" && s.Derived != "" {
			// Unset is not the same as a list of nothing.
			f.value = nil
			if !slices.Contains([]string{"secret", "response_types"}, s.Name) {
				f.blank = "(" + s.Derived + ")"
			}
		}
		where, locked := t.ClientsFile().Locked(found.Key, s.Name)
		switch {
		case locked:
			f.source = where
		case s.Name == "key" || s.ReadOnly:
			f.source = ""
		case f.source == client.SourceType:
			f.source = "type " + found.Type
		case f.source == client.SourceDefault && s.Secret && f.value != nil:
			f.source = "generated"
		}
		r.fields = append(r.fields, f)
	}
	state, err := maker.ClientState(ctx, t, found)
	return withState(r, state), err
}
