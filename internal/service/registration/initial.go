package registration

import (
	"context"
	"errors"
	"strings"
	"time"

	"github.com/google/uuid"

	"github.com/masks/masks/internal/domain/authority"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/lib/vault"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/internal/tenant/audit"
	"github.com/masks/masks/storage"
)

const (
	initialPurpose = "initial access token"
	initialPrefix  = "reg_"
	maxUses        = 1_000_000
)

// IsInitialToken tells an initial access token from an access token.
func IsInitialToken(token string) bool { return strings.HasPrefix(token, initialPrefix) }

func errInitialToken() error {
	return fault.New(fault.BadToken, "the initial access token is unknown, expired or used up")
}

// IssueToken makes an initial access token, which is good for so many registrations.
func IssueToken(ctx context.Context, t *tenant.Tenant, life time.Duration, uses int) (row *storage.RegistrationToken, token string, err error) {
	switch {
	case Offered(t) != nil:
		return nil, "", fault.New(fault.Conflict, "registration is off: set it to token or open in masks.yml")
	case life <= 0:
		return nil, "", fault.Field("expires", "invalid_setting", "expires must be longer than no time")
	case uses < 1 || uses > maxUses:
		return nil, "", fault.Field("uses", "invalid_setting", "uses must be from 1 to %d", maxUses)
	}
	token = initialPrefix + vault.Token()
	row = &storage.RegistrationToken{ID: uuid.NewString(), Hash: t.Vault.Hash(initialPurpose, token), UsesLeft: uses, ExpiresAt: t.Clock.Now().Add(life)}
	return row, token, changeToken(ctx, t, row.ID, "issued", func(ctx context.Context) error { return t.Store.AddRegistrationToken(ctx, row) })
}

// RevokeToken voids an initial access token. The clients that it registered stay.
func RevokeToken(ctx context.Context, t *tenant.Tenant, id string) error {
	err := changeToken(ctx, t, id, "revoked", func(ctx context.Context) error { return t.Store.DeleteRegistrationToken(ctx, id) })
	if errors.Is(err, fault.NotFound) {
		return fault.New(fault.NotFound, "there is no registration token %.60q", id)
	}
	return err
}

func changeToken(ctx context.Context, t *tenant.Tenant, id, action string, change func(context.Context) error) error {
	if a, err := authority.Over(ctx, t); err != nil || !a.Holds(client.ManageScope) {
		return fault.New(fault.Forbidden, "this needs %s", client.ManageScope)
	}
	return t.Store.Tx(ctx, func(ctx context.Context) error {
		if err := change(ctx); err != nil {
			return err
		}
		return audit.Record(ctx, t.Store, audit.Event{Type: audit.ClientChange, Details: audit.Details{"action": action, "registration_token": id}})
	})
}
