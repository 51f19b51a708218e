package main

import (
	"cmp"
	"context"
	"slices"

	"github.com/spf13/cobra"

	"github.com/masks/masks/internal/service/manage"
	"github.com/masks/masks/storage"
)

func (a *app) keysCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "keys",
		Short: "List or rotate the signing keys",
		Args:  cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			return a.open(cmd.Context(), func(s site) error { return a.printKeys(cmd.Context(), s) })
		},
	}
	cmd.AddCommand(&cobra.Command{
		Use:   "rotate",
		Short: "Start to sign with the next keys",
		Long:  "Retire the current keys and start to sign with the next ones.\nTokens already issued stay valid: a retired key is published until its last token expires.",
		Args:  cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			return a.open(cmd.Context(), func(s site) error {
				if err := manage.RotateKeys(cmd.Context(), s.t); err != nil {
					return err
				}
				if !a.json {
					a.line("Rotated the signing keys.")
				}
				return a.printKeys(cmd.Context(), s)
			})
		},
	})
	return cmd
}

func (a *app) printKeys(ctx context.Context, s site) error {
	all, err := s.t.Keys().List(ctx)
	if err != nil {
		return err
	}
	slices.SortStableFunc(all, func(a, b storage.SigningKey) int {
		return cmp.Or(cmp.Compare(a.State, b.State), cmp.Compare(a.Algorithm, b.Algorithm))
	})
	return a.printList(records(all, func(k *storage.SigningKey) record {
		return record{fields: []field{
			fieldOf("kid", k.ID), fieldOf("alg", k.Algorithm), fieldOf("state", k.State), fieldOf("since", k.ChangedAt),
		}}
	}), []string{"kid", "alg", "state", "since"})
}
