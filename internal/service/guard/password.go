package guard

import (
	"context"
	"strings"

	"github.com/masks/masks/internal/domain/account"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/policy/password"
	"github.com/masks/masks/storage"
)

const maxIdentifier = 320

// Accepts reports whether the client lets people name their account this way.
func (a *Attempt) Accepts(kind account.Kind) bool {
	switch kind {
	case account.Email:
		return a.Client.AllowEmails
	case account.Phone:
		return a.Client.AllowPhones
	default:
		return a.Client.AllowNicknames
	}
}

// knownAs returns an identifier of the user's that the client accepts, or "".
func (a *Attempt) knownAs(user *storage.User) string {
	for _, kind := range []account.Kind{account.Email, account.Nickname, account.Phone} {
		if value := kind.Of(user); value != "" && a.Accepts(kind) {
			return value
		}
	}
	return ""
}

// Name records whom the person claims to be. It looks nobody up, so it tells nothing.
func (a *Attempt) Name(typed string) error {
	if _, err := a.parse(typed); err != nil {
		return err
	}
	a.Identifier, a.Pending, a.Challenge = strings.TrimSpace(typed), nil, nil
	return nil
}

// parse reads an identifier. One that no account could have is treated like one that none has.
func (a *Attempt) parse(typed string) (account.Identifier, error) {
	if err := a.open(); err != nil {
		return account.Identifier{}, err
	}
	if typed = strings.TrimSpace(typed); typed == "" || len(typed) > maxIdentifier {
		return account.Identifier{}, fault.Field("identifier", "identifier_required", "an email address or another account name of up to %d characters is required", maxIdentifier)
	}
	id, err := account.ParseIdentifier(typed)
	if err != nil {
		id.Value = "?" + strings.ToLower(typed)
	}
	if !a.Accepts(id.Kind) {
		return id, fault.Field("identifier", "identifier_not_allowed", "this client does not accept signing in by %s", id.Kind)
	}
	return id, nil
}

// Password checks a password, under the limits. An unknown account gets the
// same answer as a wrong password, after the same work.
func (a *Attempt) Password(ctx context.Context, identifier, typed string) error {
	id, err := a.parse(identifier)
	switch {
	case err != nil:
		return err
	case !a.Client.AllowPasswords:
		return noMethod("this client does not accept passwords")
	case typed == "":
		return fault.Field("password", "password_required", "the password is required")
	}
	a.Identifier = strings.TrimSpace(identifier)
	user, err := account.Lookup(ctx, a.Tenant, id)
	if err != nil {
		return err
	}
	if err := a.checkCaptcha(ctx, user); err != nil {
		return err
	}
	stored, userID := "", ""
	if user != nil {
		stored, userID = user.PasswordHash, user.ID
	}
	own, err := a.ownDevice(ctx, userID)
	if err != nil {
		return err
	}
	rules, err := a.passwordRules(ctx, id, user, own)
	if err != nil {
		return err
	}
	right, err := a.guess(ctx, userID, ByPassword, rules,
		func() (bool, error) { return account.CheckPassword(ctx, a.Tenant, id, stored, typed) })
	if err != nil {
		return err
	}
	if !right {
		return fault.New(fault.BadCredentials, "the account name or the password is wrong")
	}
	if password.Weak(stored) {
		if err := a.rehash(ctx, user, typed); err != nil {
			return err
		}
	}
	a.prove(user, ByPassword)
	a.Pending.Resetting = false // they remembered it after all
	return nil
}

func (a *Attempt) rehash(ctx context.Context, user *storage.User, typed string) error {
	stronger, err := a.Tenant.Passwords.Hash(ctx, typed)
	if err != nil {
		return err
	}
	return a.Tenant.Store.ReplacePasswordHash(ctx, user.ID, user.PasswordHash, stronger)
}
