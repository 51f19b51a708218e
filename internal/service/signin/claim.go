package signin

import (
	"context"
	"slices"
	"strings"

	"github.com/masks/masks/internal/domain/account"
	"github.com/masks/masks/internal/domain/notify"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/policy/assurance"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/storage"
)

// UnverifiedAccount is the reason for refusing a direct sign-in that has yet to answer the step Claim.
const UnverifiedAccount = "unverified_account"

// Claim settles whose account it is, when the mailbox of its unverified address is first proved.
// Nothing is written until the attempt commits something else: a new password or a session.
type Claim struct{ a *Attempt }

// Claim returns the acts of the step Claim.
func (a *Attempt) Claim() Claim { return Claim{a} }

// Choice is the person's answer so far, or "".
func (c Claim) Choice() string {
	if !assurance.Claiming(&c.a.Facts) {
		return ""
	}
	return c.a.Pending.Claim.Choice
}

// Answer takes the person's choice. An app may send it before it is asked.
func (c Claim) Answer(ctx context.Context, choice string) error {
	a := c.a
	if !slices.Contains([]string{assurance.ClaimByFactor, assurance.ClaimTakeOver, assurance.ClaimNewAccount}, choice) {
		return fault.Field(UnverifiedAccount, "choice_invalid", "%s is %s or %s", UnverifiedAccount, assurance.ClaimTakeOver, assurance.ClaimNewAccount)
	}
	if !a.Mode.OverAPI() || !assurance.Claiming(&a.Facts) {
		if err := a.at(ctx, assurance.Claim); err != nil {
			return err
		}
		if choice == assurance.ClaimTakeOver && !a.Holdings.Protected && c.TakeOverSetsPassword() {
			a.Pending.Resetting = true
		}
	}
	a.Pending.Claim.Choice = choice
	if choice != assurance.ClaimNewAccount {
		return nil
	}
	if err := a.at(ctx, assurance.Claim); err != nil {
		return err
	}
	return c.startNewAccount(ctx)
}

// TakeOverSetsPassword reports whether ClaimTakeOver leads to the step NewPassword.
func (c Claim) TakeOverSetsPassword() bool {
	a := c.a
	return a.Pending.Resetting || a.Holdings.Password && a.Client.AllowPasswords && assurance.ResetsByMail(a.Client, a.Server)
}

// CanReleaseAddress reports whether ClaimNewAccount is open to the person, and whether it would also make them an account.
func (c Claim) CanReleaseAddress() (releases, makesAccount bool) {
	return account.MayReleaseEmail(c.a.Tenant, c.a.User) == nil, c.a.SignUp().checkProvedAddress(c.a.User.Email) == nil
}

// reopen takes back an answer.
func (c Claim) reopen() {
	if assurance.Claiming(&c.a.Facts) {
		pending := c.a.Pending
		pending.Claim.Choice, pending.Resetting = "", !pending.Proofs[string(assurance.ByEmailReset)].IsZero()
	}
}

// commit verifies the address of a settled claim, inside locked. stored is the user as the database has them.
func (c Claim) commit(ctx context.Context, stored *storage.User) (err error) {
	a := c.a
	if a.claimOutcome == assurance.Unsettled || stored.EmailVerifiedAt != nil {
		return nil
	}
	if a.claimOutcome == assurance.KeepsAccount {
		a.User, err = verifyAddress(ctx, a, stored, client.ChannelEmail)
		return err
	}
	user, err := c.takeOver(ctx, stored)
	if err != nil {
		return err
	}
	a.User, a.Pending.Generation, a.Device, a.ByFingerprint, a.Consent = user, user.Generation, nil, false, nil
	return nil
}

// takeOver verifies a user's address for someone who has shown nothing else of the account's, and tells them what went.
func (c Claim) takeOver(ctx context.Context, user *storage.User) (*storage.User, error) {
	a := c.a
	had, err := account.TakeOver(ctx, a.Tenant, user)
	if err != nil {
		return nil, err
	}
	user, err = verifyAddress(ctx, a, user, client.ChannelEmail)
	if err != nil {
		return nil, err
	}
	a.SuspendedPassword = had.Password && !a.Evidence().Resetting()
	if !had.Password && had.OnlyPassword() {
		return user, nil
	}
	return user, account.NotifyOfChange(ctx, a.Tenant, user, "taken_over", a.Requirements.Locales)
}

// startNewAccount takes the address from the account, and gives it to a new one if the person could have signed up with it.
func (c Claim) startNewAccount(ctx context.Context) error {
	a, old, resetting := c.a, c.a.User, c.a.Pending.Resetting
	closed := a.SignUp().checkProvedAddress(old.Email)
	draft, err := account.Prepare(ctx, a.Tenant, account.Changes{Email: &old.Email, Verified: new(true)}, a.Client.PasswordPolicy)
	if err != nil {
		return err
	}
	var user *storage.User
	err = a.locked(ctx, func(ctx context.Context) (err error) {
		if err := c.releaseEmail(ctx); err != nil || closed != nil {
			return err
		}
		user, err = draft.Create(ctx)
		return err
	})
	if err != nil {
		return err
	}
	if closed != nil {
		a.Switch()
		return fault.New(fault.Forbidden, "that account no longer has the address, but no new one was made: %v", closed).Why("address_released")
	}
	method := assurance.ByEmail
	if resetting {
		method = assurance.ByEmailReset
	}
	a.proveOwnership(user, method)
	a.Pending.Resetting = resetting
	if a.Joining != nil && a.Joining.UserID == old.ID {
		a.Joining.UserID = user.ID
	}
	return nil
}

// releaseEmail takes the address from the user, inside locked, and tells it how that account is now reached: the person may have been mistaken.
func (c Claim) releaseEmail(ctx context.Context) error {
	t := c.a.Tenant
	user, err := t.Store.User(ctx, c.a.User.ID)
	if err != nil {
		return err
	}
	if user.EmailVerifiedAt != nil { // its maker has proved the mailbox meanwhile
		return errWrongStep()
	}
	released, err := account.ReleaseEmail(ctx, t, user)
	if err != nil {
		return err
	}
	return account.Notify(ctx, t, user, notify.Message{Kind: notify.Released, Detail: released.Nickname, Locales: c.a.Requirements.Locales})
}

// errUnverifiedAccount is the step Claim for an app: it says what would go, and how to keep it.
func errUnverifiedAccount(h assurance.Holdings) error {
	const lead = "nothing has changed: this address is not verified, so someone else may have made the account. " +
		"To keep it whole, send its password with a sign-in code or link. "
	const notTheirs = "If it is not the user's, repeat the request with " + UnverifiedAccount + ": " + assurance.ClaimNewAccount
	if h.Protected {
		return fault.New(fault.Conflict, lead+"It has a second factor, which a mailbox cannot remove. "+notTheirs).Why(UnverifiedAccount)
	}
	var losses []string
	if len(h.Providers) > 0 {
		losses = append(losses, "links to "+strings.Join(h.Providers, ", "))
	}
	if len(h.Apps) > 0 {
		losses = append(losses, "consents to "+strings.Join(h.Apps, ", "))
	}
	if h.Phone {
		losses = append(losses, "phone number")
	}
	return fault.New(fault.Conflict, lead+"To go on without, and lose its %s, repeat the request with %s: %s. "+notTheirs,
		strings.Join(losses, " and "), UnverifiedAccount, assurance.ClaimTakeOver).Why(UnverifiedAccount)
}
