package main

import (
	"context"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/masks/masks/internal/lib/textform"
	"github.com/masks/masks/internal/service/registration"
	"github.com/masks/masks/storage"
)

func (a *app) registrationTokenCommand() *cobra.Command {
	var expires, revoke string
	var uses int
	var list bool
	cmd := &cobra.Command{
		Use:     "registration-token",
		Short:   "Make a token with which an app can register itself",
		Example: "  masks registration-token\n  masks registration-token --uses 50 --expires \"1 week\"",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			life, err := textform.ParseDuration(expires)
			if err != nil {
				return fmt.Errorf("--expires: %w", err)
			}
			return a.open(cmd.Context(), func(s site) error {
				if cmd.Flags().Changed("revoke") {
					if err := registration.RevokeToken(cmd.Context(), s.t, revoke); err != nil {
						return withHint(err, "list them with: %s", a.command("registration-token", "--list"))
					}
				} else if !list {
					return a.makeRegistrationToken(cmd.Context(), s, life, uses)
				}
				rows, err := s.read.RegistrationTokens(cmd.Context(), s.t.Clock.Now())
				if err != nil {
					return err
				}
				return a.printList(records(rows, describeRegistrationToken), []string{"id", "uses", "expires"})
			})
		},
	}
	cmd.Flags().StringVar(&expires, "expires", "1 day", "the `DURATION` for which the token works")
	cmd.Flags().IntVar(&uses, "uses", 1, "the `NUMBER` of clients that it may register")
	cmd.Flags().BoolVar(&list, "list", false, "list the tokens that still work")
	cmd.Flags().StringVar(&revoke, "revoke", "", "void the token with this `ID`, and list the rest")
	cmd.MarkFlagsMutuallyExclusive("list", "revoke", "uses")
	cmd.MarkFlagsMutuallyExclusive("list", "revoke", "expires")
	return cmd
}

func (a *app) makeRegistrationToken(ctx context.Context, s site, life time.Duration, uses int) error {
	row, token, err := registration.IssueToken(ctx, s.t, life, uses)
	if err != nil {
		return err
	}
	r := describeRegistrationToken(row)
	r.fields = append(r.fields, fieldOf("token", token), fieldOf("registration_endpoint", s.t.URL+"/oauth/register"))
	if !a.json {
		r.note = "Keep the token: it cannot be shown again."
	}
	return a.printRecord(r)
}

func describeRegistrationToken(row *storage.RegistrationToken) record {
	return record{name: row.ID, fields: []field{fieldOf("id", row.ID), fieldOf("uses", row.UsesLeft), fieldOf("expires", row.ExpiresAt)}}
}
