package main

import (
	"context"
	"errors"

	"github.com/spf13/cobra"

	"github.com/masks/masks/internal/domain/maker"
	"github.com/masks/masks/internal/service/manage"
)

func (a *app) credentialCommand() *cobra.Command {
	var filter manage.CredentialFilter
	var adopt bool
	cmd := &cobra.Command{
		Use:     "credential [ID]",
		Aliases: []string{"credentials"},
		Short:   "List who made each key, token, agent and client, or adopt one",
		Long: "Alone, this lists the API keys, service tokens, agents and clients whose makers are recorded. With ID it shows one.\n" +
			"One that holds a masks: scope is suspended when a maker is removed, until it is adopted.",
		Example: "  masks credential --made-by ada\n  masks credential --orphaned\n  masks credential client:robot --adopt",
		Args:    cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			switch {
			case len(args) == 0 && adopt:
				return errors.New("say which credential, as in: masks credential ID --adopt")
			case len(args) > 0 && (filter.MadeBy != "" || filter.Orphaned):
				return errors.New("--made-by and --orphaned filter the list, and take no ID")
			}
			return a.open(cmd.Context(), func(s site) error {
				if len(args) > 0 {
					return a.showCredential(cmd.Context(), s, args[0], adopt)
				}
				all, err := manage.Credentials(cmd.Context(), s.all, s.t, filter)
				if err != nil {
					return err
				}
				return a.printList(records(all, describeCredential), credentialColumns())
			})
		},
	}
	cmd.Flags().StringVar(&filter.MadeBy, "made-by", "", "list only what this `USER` made, directly or through a key")
	cmd.Flags().BoolVar(&filter.Orphaned, "orphaned", false, "list only what has lost a maker")
	cmd.Flags().BoolVar(&adopt, "adopt", false, "make the command line its maker, which ends its suspension; its secret stays the same")
	return cmd
}

func (a *app) showCredential(ctx context.Context, s site, ref string, adopt bool) error {
	act := manage.FindCredential
	if adopt {
		act = manage.Adopt
	}
	c, err := act(ctx, s.t, ref)
	if err != nil {
		return withHint(err, "list them with: %s", a.command("credential"))
	}
	return a.printRecord(describeCredential(&c))
}

func credentialColumns() []string {
	return []string{"id", "name", "tenant", "status", "scopes", "made_by"}
}

func describeCredential(c *manage.Credential) record {
	return record{name: c.Ref(), fields: []field{
		fieldOf("id", c.Ref()),
		fieldOf("name", c.Name),
		fieldOf("tenant", c.Tenant),
		fieldOf("status", c.State.Status),
		fieldOf("scopes", []string(c.Scopes)),
		expiryOf(c.ExpiresAt),
		fieldOf("made_by", c.MadeBy),
		fieldOf("orphaned", c.Orphaned),
	}}
}

// reportingOrphans runs a change, and then lists on stderr what was made by any manager whom it removed.
func (a *app) reportingOrphans(ctx context.Context, s site, change func() error) error {
	left, err := manage.RemovingManagers(ctx, s.all, s.t, change)
	if err != nil || len(left) == 0 {
		return err
	}
	a.aside("That removed a manager who made %s. Those with a masks: scope are now suspended:", count(len(left), "credential"))
	if err := (&printer{out: a.err}).printList(records(left, describeCredential), credentialColumns()); err != nil {
		return err
	}
	a.aside("To keep one: %s", a.command("credential", "ID", "--adopt"))
	return nil
}

// withState puts the status that a credential has now in its record, and says why if it is suspended for want of a maker.
func withState(r record, state maker.State) record {
	for i, f := range r.fields {
		if f.name == "status" && f.value != state.Status {
			r.fields[i].value, r.fields[i].source, r.fields[i].minor = state.Status, "", false
		}
	}
	if state.Suspension != "" {
		r.fields = append(r.fields, fieldOf("suspension_reason", state.Suspension))
	}
	return r
}

// recordsOrError is records for a description that can fail.
func recordsOrError[T any](items []T, describe func(*T) (record, error)) ([]record, error) {
	all := make([]record, 0, len(items))
	for i := range items {
		r, err := describe(&items[i])
		if err != nil {
			return nil, err
		}
		all = append(all, r)
	}
	return all, nil
}
