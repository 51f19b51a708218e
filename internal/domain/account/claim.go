package account

import (
	"context"
	"time"

	"github.com/masks/masks/internal/domain/factor"
	"github.com/masks/masks/internal/domain/notify"
	"github.com/masks/masks/internal/domain/session"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/lib/vault"
	"github.com/masks/masks/internal/policy/assurance"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/internal/tenant/audit"
	"github.com/masks/masks/storage"
)

// Anyone can type someone else's address into a sign-up form. So when the mailbox of an unverified
// address is first proved, the account may be that person's or a stranger's. This file has the two outcomes for a stranger's.

// HoldingsOf lists a user's holdings.
func HoldingsOf(ctx context.Context, t *tenant.Tenant, u *storage.User) (assurance.Holdings, error) {
	h := assurance.Holdings{Password: u.PasswordHash != ""}
	set, err := factor.Load(ctx, t, u.ID)
	if err != nil {
		return h, err
	}
	texts := u.PhoneVerifiedAt != nil && notify.Available(t, client.ChannelSMS)
	h.Protected = texts || set.BackupCodes > 0 || set.Has(storage.FactorTOTP, storage.FactorKey, storage.FactorPasskey, storage.FactorSMS)
	h.Phone = u.PhoneVerifiedAt != nil && !texts
	linked, err := t.Store.Identities(ctx, u.ID)
	if err != nil {
		return h, err
	}
	for _, identity := range linked {
		h.Providers = append(h.Providers, identity.Provider)
	}
	consents, err := t.Store.UserConsents(ctx, u.ID)
	for _, consent := range consents {
		h.Apps = append(h.Apps, consent.ClientKey)
	}
	return h, err
}

// TakeOver hands an account to the owner of its unverified address, and shuts out whoever had it. The password
// is suspended and not deleted, in case they are the same person. Call it in a transaction that holds the user's row.
func TakeOver(ctx context.Context, t *tenant.Tenant, u *storage.User) (assurance.Holdings, error) {
	had, err := HoldingsOf(ctx, t, u)
	if err != nil {
		return had, err
	}
	if had.Protected { // a factor was added since the person was asked
		return had, fault.New(fault.Conflict, "the account has changed: start again").Why("account_changed")
	}
	draft := Edit(t, "credentials", func(u *storage.User) {
		if had.Phone {
			u.Phone, u.PhoneVerifiedAt = "", nil
		}
		u.Provenance = nil
		SuspendPassword(u, t.Clock.Now())
		u.Generation++
	})
	if _, err := draft.Apply(ctx, u.ID, ""); err != nil {
		return had, err
	}
	for _, remove := range []func(context.Context, string) error{t.Store.DeleteIdentities, t.Store.DeleteConsents, t.Store.DeleteHistory} {
		if err := remove(ctx, u.ID); err != nil {
			return had, err
		}
	}
	return had, SignOutAndForgetDevices(ctx, t, u.ID)
}

// SuspendPassword has a user's password, if there is one, work only together with their mailbox, until it has done so once.
func SuspendPassword(u *storage.User, now time.Time) {
	caveat := u.Provenance.Of(storage.PasswordCredential, now) // one that the mailbox set must not become a second factor
	caveat.Suspended = u.PasswordHash != ""
	u.Provenance = u.Provenance.With(storage.PasswordCredential, caveat, now)
}

// SignOutAndForgetDevices ends every session of a user, forgets their devices, and voids the links and codes that were sent for them.
func SignOutAndForgetDevices(ctx context.Context, t *tenant.Tenant, userID string) error {
	if err := session.RevokeAll(ctx, t, userID, ""); err != nil {
		return err
	}
	if err := t.Store.DeleteDevices(ctx, userID); err != nil {
		return err
	}
	return t.Store.DeleteUserSecrets(ctx, userID)
}

// MayReleaseEmail refuses to take the address from an account that an admin has vouched for, by declaring it or by giving it a role or a scope.
func MayReleaseEmail(t *tenant.Tenant, u *storage.User) error {
	if len(u.RoleIDs) > 0 || len(u.Scopes) > 0 || RefuseDeclared(t, u) != nil {
		return fault.New(fault.Forbidden, "an administrator set that account up, and only one can take this address from it").Why("account_entrusted")
	}
	return nil
}

// ReleaseEmail takes an unverified address from an account that is not its owner's. The account keeps
// all else, and gets a nickname to sign in with if it has none.
func ReleaseEmail(ctx context.Context, t *tenant.Tenant, u *storage.User) (*storage.User, error) {
	if err := MayReleaseEmail(t, u); err != nil {
		return nil, err
	}
	released, err := Edit(t, string(Email), func(u *storage.User) {
		u.Email, u.EmailTrustedFrom = "", nil
		if u.Nickname == "" {
			u.Nickname = NewNickname()
		}
	}).Apply(ctx, u.ID, "")
	if err != nil {
		return nil, err
	}
	return released, audit.Record(ctx, t.Store, audit.Event{Type: audit.UserChange, UserID: u.ID, Details: audit.Details{"action": "email_released"}})
}

// NewNickname makes an identifier for an account that has no other.
func NewNickname() string { return "user-" + vault.Random(vault.Hex, 12) }
