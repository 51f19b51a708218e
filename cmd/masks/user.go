package main

import (
	"cmp"
	"context"
	"slices"

	"github.com/spf13/cobra"

	"github.com/masks/masks/internal/domain/account"
	"github.com/masks/masks/internal/policy/password"
	"github.com/masks/masks/internal/service/manage"
	"github.com/masks/masks/storage"
)

func (a *app) userCommand() *cobra.Command {
	cmd := a.resourceCommand(&resource{
		noun: "user", argument: "NICKNAME", removesManagers: true,
		short: "List, show, create or edit people's accounts",
		example: `  masks user ada email=ada@example.com password=- roles=manager    # - reads stdin
  masks user ada@example.com disabled=true    # an address or an id works too
  masks user ada --unlock`,
		settings: manage.UserSettings(),
		piped:    []string{"password"},
		columns:  []string{"nickname", "email", "name", "roles", "verified", "disabled", "id"},
		list:     listUsers,
		find: func(ctx context.Context, s site, name string) (record, error) {
			u, err := account.Find(ctx, s.t, name)
			if err != nil {
				return record{}, err
			}
			return s.describeUser(u), nil
		},
		save: func(ctx context.Context, s site, name string, in manage.Input) (record, bool, error) {
			u, created, err := manage.SaveUser(ctx, s.t, name, in)
			if err != nil {
				return record{}, false, err
			}
			return s.describeUser(u), created, nil
		},
		remove: func(ctx context.Context, s site, name string) error { return manage.DeleteUser(ctx, s.t, name) },
		actions: []*action{{
			flag: "unlock", help: "lift the lockouts left by failed sign-ins", done: "Unlocked",
			run: func(ctx context.Context, s site, name string) error { return manage.UnlockUser(ctx, s.t, name) },
		}, {
			flag: "reset-mfa", help: "remove every second factor, passkey and backup code, and end the sessions", done: "Reset the factors of",
			run: func(ctx context.Context, s site, name string) error { return manage.ResetFactors(ctx, s.t, name) },
		}, {
			flag: "login-link", help: "print a link that signs the user in once", link: manage.LoginLink,
		}, {
			flag: "invite", help: "mail and print a link with which the user sets a first password", link: manage.InviteUser,
		}},
	})
	cmd.Aliases = []string{"actor", "users"}
	return cmd
}

func listUsers(ctx context.Context, s site) (all []record, err error) {
	const pageSize = 1000
	for after := ""; ; {
		page, err := s.read.Users(ctx, after, pageSize)
		all = append(all, records(page, s.describeUser)...)
		if len(page) < pageSize {
			slices.SortFunc(all, func(a, b record) int { return cmp.Compare(a.name, b.name) })
			return all, err
		}
		after = page[pageSize-1].ID
	}
}

func (s site) describeUser(u *storage.User) record {
	return record{name: cmp.Or(u.Nickname, u.Identifier()), fields: []field{
		fieldOf("id", u.ID),
		fieldOf("nickname", u.Nickname),
		fieldOf("email", u.Email),
		fieldOf("name", u.Name),
		fieldOf("phone", u.Phone),
		fieldOf("address", u.Address),
		fieldOf("roles", s.t.Roles().Names(u.RoleIDs)),
		fieldOf("scopes", []string(u.Scopes)),
		fieldOf("verified", manage.Verified(u)),
		fieldOf("phone_verified", u.PhoneVerifiedAt != nil),
		fieldOf("has_password", u.PasswordHash != ""),
		secretOf("password_hash", password.Export(u.PasswordHash)),
		fieldOf("disabled", u.Disabled),
		fieldOf("created_at", u.CreatedAt),
		fieldOf("updated_at", u.UpdatedAt),
	}}
}
