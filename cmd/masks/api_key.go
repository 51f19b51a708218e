package main

import (
	"context"
	"errors"
	"math"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/masks/masks/internal/domain/apikey"
	"github.com/masks/masks/internal/domain/maker"
	"github.com/masks/masks/internal/service/manage"
	"github.com/masks/masks/storage"
)

func (a *app) apiKeyCommand() *cobra.Command {
	var test bool
	var revoke string
	r := &resource{noun: "api-key", argument: "CLIENT", settings: manage.KeySettings()}
	_, settings, _ := strings.Cut(r.help(), "\n\n")
	cmd := &cobra.Command{
		Use:     "api-key [CLIENT] [SETTING=VALUE ...]",
		Aliases: []string{"api-keys"},
		Short:   "List, make or revoke API keys",
		Long:    "Alone, this lists the API keys. With CLIENT it makes a new pair: one publishable and one secret.\n\n" + settings,
		Example: "  masks api-key api\n  masks api-key api --test\n  masks api-key api scopes=files:read,files:write",
		RunE: func(cmd *cobra.Command, args []string) error {
			var req request
			if err := a.parse(r, &req, args); err != nil {
				return err
			}
			making := test || len(args) > 0
			switch {
			case making && revoke != "":
				return errors.New("--revoke takes the id of a pair and nothing else")
			case making && !req.named:
				return errors.New("say which client, as in: masks api-key CLIENT")
			}
			return a.open(cmd.Context(), func(s site) error {
				switch {
				case making:
					return r.advise(a.makeAPIKey(cmd.Context(), s, req, test), req)
				case revoke != "":
					return a.revokeAPIKey(cmd.Context(), s, revoke)
				}
				return a.listAPIKeys(cmd.Context(), s)
			})
		},
	}
	cmd.Flags().BoolVar(&test, "test", false, "make a pair for the tenant's staging twin")
	cmd.Flags().StringVar(&revoke, "revoke", "", "stop the pair with this `ID` for good")
	return cmd
}

func (a *app) makeAPIKey(ctx context.Context, s site, req request, test bool) error {
	changes, err := manage.ReadKeyChanges(s.t, req.input)
	if err != nil {
		return err
	}
	k, pair, err := manage.CreateAPIKey(ctx, s.t, req.name, test, changes)
	if err != nil {
		return err
	}
	r := describeAPIKey(k, s.t.Clock.Now())
	r.fields = append(r.fields, fieldOf("publishable_key", pair.Publishable), fieldOf("secret_key", pair.Secret))
	if !a.json {
		r.note = "Keep the secret key: it cannot be shown again."
	}
	return a.printRecord(r)
}

func (a *app) revokeAPIKey(ctx context.Context, s site, id string) error {
	k, err := manage.RevokeAPIKey(ctx, s.t, id, "")
	if err != nil {
		return withHint(err, "list them with: masks api-key")
	}
	return a.printRecord(describeAPIKey(k, s.t.Clock.Now()))
}

func (a *app) listAPIKeys(ctx context.Context, s site) error {
	all, _, err := s.read.APIKeyPage(ctx, storage.Page{Number: 1, Size: math.MaxInt32}, s.t.Clock.Now())
	if err != nil {
		return err
	}
	described, err := recordsOrError(all, func(k *storage.APIKey) (record, error) {
		state, err := maker.OfKey(s.t, k).State(ctx, s.t)
		return withState(describeAPIKey(k, s.t.Clock.Now()), state), err
	})
	if err != nil {
		return err
	}
	return a.printList(described, []string{"id", "name", "client", "environment", "status", "scopes"})
}

func describeAPIKey(k *storage.APIKey, now time.Time) record {
	return record{name: k.ID, fields: []field{
		fieldOf("id", k.ID),
		fieldOf("name", k.Name),
		fieldOf("client", k.ClientKey),
		fieldOf("environment", apikey.Environment(k)),
		fieldOf("status", k.Status(now)),
		fieldOf("scopes", []string(k.Scopes)),
		expiryOf(k.ExpiresAt),
	}}
}
