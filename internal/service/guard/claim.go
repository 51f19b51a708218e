package guard

import (
	"context"
	"slices"
	"strings"

	"github.com/masks/masks/internal/domain/account"
	"github.com/masks/masks/internal/domain/factor"
	"github.com/masks/masks/internal/domain/notify"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/storage"
)

// Someone who proves the mailbox of an unverified address may have made the account, or may find that a
// stranger did. They keep it whole by showing any other credential of it, or a device that has signed in to it.
// Otherwise they choose between taking it over, which a second factor rules out, and a new account.
// Nothing is written until the attempt commits something else: a new password or a session.

// The answers to the step Claim, besides a credential of the account.
const (
	// ClaimByFactor goes on to the account's second factor.
	ClaimByFactor = "factor"
	// ClaimTakeOver gives up what the account's maker could use to get back in.
	ClaimTakeOver = "take_over"
	// ClaimNewAccount says that the account is someone else's.
	ClaimNewAccount = "new_account"
)

// UnverifiedAccount is the reason for refusing a direct sign-in that has yet to answer the step Claim.
const UnverifiedAccount = "unverified_account"

// PendingClaim is a mailbox that has been proved for an account whose address is not verified.
type PendingClaim struct {
	// Choice is the person's answer, if they have given one.
	Choice string `json:"choice,omitempty"`
}

// claimOutcome is what committing will do about a PendingClaim.
type claimOutcome int

const (
	unsettled claimOutcome = iota
	keepsAccount
	takesOver
)

// Claiming reports whether the attempt rests on a mailbox that the account has not verified.
func (a *Attempt) Claiming() bool { return a.Pending != nil && a.Pending.Claim != nil }

func (a *Attempt) checkClaim(ctx context.Context) (step Step, err error) {
	if a.Claiming() && a.User.EmailVerifiedAt != nil {
		a.Pending.Claim = nil
	}
	if !a.Claiming() {
		return Allow, nil
	}
	choice := a.Pending.Claim.Choice
	if choice != ClaimNewAccount && a.showedAccount() {
		return a.settleClaim(keepsAccount), nil
	}
	if a.Holdings, err = account.HoldingsOf(ctx, a.Tenant, a.User); err != nil {
		return "", err
	}
	if choice == ClaimNewAccount {
		return Claim, nil
	}
	if a.Holdings.Protected {
		a.Options = a.claimFactors()
		if choice == ClaimByFactor && len(a.Options) > 0 || a.Demands.Direct && a.DirectMethod() != "" {
			return a.askFor(a.Options), nil
		}
		return Claim, nil
	}
	// An app has no page on which to ask. It need not, since a password is only suspended.
	losesNothing := a.Holdings.OnlyPassword() && (!a.Holdings.Password || a.Demands.Direct)
	if losesNothing || choice == ClaimTakeOver {
		return a.settleClaim(takesOver), nil
	}
	return Claim, nil
}

// showedAccount reports whether the person has shown anything of the account's but its mailbox.
func (a *Attempt) showedAccount() bool {
	if a.Device != nil && !a.byLikeness || a.Session != nil && a.Session.UserID == a.User.ID {
		return true
	}
	return slices.ContainsFunc(methodsOf(a.Pending.Proofs), func(name string) bool { return credentialOf(Method(name)) != client.ChannelEmail })
}

// settleClaim lets the later checks see the address as it will be once the attempt commits.
func (a *Attempt) settleClaim(outcome claimOutcome) Step {
	a.claimOutcome, a.User.EmailVerifiedAt = outcome, new(a.Tenant.Clock.Now())
	return Allow
}

// claimFactors lists the factors that can be asked for, whichever of them the client takes at a sign-in.
func (a *Attempt) claimFactors() (ways []Method) {
	keysWork := factor.WebAuthnWorks(a.Tenant)
	has := map[Method]bool{
		ByPasskey: keysWork && a.Factors.Has(factor.Passkey), ByWebAuthn: keysWork && a.Factors.Has(factor.Key),
		ByOTP: a.Factors.Has(factor.TOTP), BySMSCode: a.canReach(client.ChannelSMS), ByBackupCode: a.Factors.BackupCodes > 0,
	}
	for _, t := range secondFactors(a.Client) {
		if has[t.method] {
			ways = append(ways, t.method)
		}
	}
	return ways
}

// commitClaim verifies the address of a settled claim, inside locked. stored is the user as the database has them.
func (a *Attempt) commitClaim(ctx context.Context, stored *storage.User) (err error) {
	if a.claimOutcome == unsettled || stored.EmailVerifiedAt != nil {
		return nil
	}
	if a.claimOutcome == keepsAccount {
		a.User, err = a.verifyAddress(ctx, stored, client.ChannelEmail)
		return err
	}
	user, err := a.takeOver(ctx, stored)
	if err != nil {
		return err
	}
	a.User, a.Pending.Generation, a.Device, a.byLikeness = user, user.Generation, nil, false
	return nil
}

// takeOver verifies a user's address for someone who has shown nothing else of the account's, and tells them what went.
func (a *Attempt) takeOver(ctx context.Context, user *storage.User) (*storage.User, error) {
	t := a.Tenant
	had, err := account.TakeOver(ctx, t, user)
	if err != nil {
		return nil, err
	}
	if user, err = a.verifyAddress(ctx, user, client.ChannelEmail); err != nil {
		return nil, err
	}
	a.SuspendedPassword = had.Password && !a.resetting()
	if !had.Password && had.OnlyPassword() {
		return user, nil
	}
	return user, tell(ctx, t, user, notify.Message{Kind: notify.Changed, Detail: "taken_over", Locales: a.Demands.Locales, Link: t.URL + "/account"})
}

// AnswerClaim takes the person's choice at the step Claim. An app may send it before it is asked.
func (a *Attempt) AnswerClaim(ctx context.Context, choice string) error {
	if !slices.Contains([]string{ClaimByFactor, ClaimTakeOver, ClaimNewAccount}, choice) {
		return fault.Field(UnverifiedAccount, "choice_invalid", "%s is %s or %s", UnverifiedAccount, ClaimTakeOver, ClaimNewAccount)
	}
	if !a.Demands.Direct || !a.Claiming() {
		if _, err := a.at(ctx, Claim); err != nil {
			return err
		}
		if choice == ClaimTakeOver && !a.Holdings.Protected && a.TakeOverSetsPassword() {
			a.Pending.Resetting = true
		}
	}
	a.Pending.Claim.Choice = choice
	if choice != ClaimNewAccount {
		return nil
	}
	if _, err := a.at(ctx, Claim); err != nil {
		return err
	}
	return a.startNewAccount(ctx)
}

// TakeOverSetsPassword reports whether ClaimTakeOver leads to the step NewPassword.
func (a *Attempt) TakeOverSetsPassword() bool {
	return a.resetting() || a.Holdings.Password && a.Client.AllowPasswords && slices.Contains(a.resetChannels(), client.ChannelEmail)
}

// reopenClaim takes back an answer to the step Claim.
func (a *Attempt) reopenClaim() {
	if a.Claiming() {
		a.Pending.Claim.Choice, a.Pending.Resetting = "", !a.Pending.Proofs[string(ByEmailReset)].IsZero()
	}
}

// CanReleaseAddress reports whether ClaimNewAccount is open to the person, and whether it would also make them an account.
func (a *Attempt) CanReleaseAddress() (releases, makesAccount bool) {
	return account.MayReleaseEmail(a.Tenant, a.User) == nil, a.mayRegister(a.User.Email) == nil
}

// startNewAccount takes the address from the account, and gives it to a new one if the person could have signed up with it.
func (a *Attempt) startNewAccount(ctx context.Context) error {
	t, old, resetting := a.Tenant, a.User, a.resetting()
	closed := a.mayRegister(old.Email)
	draft, err := account.Prepare(ctx, t, account.Changes{Email: &old.Email, Verified: new(true)}, a.Client.PasswordPolicy)
	if err != nil {
		return err
	}
	var user *storage.User
	err = a.locked(ctx, func(ctx context.Context) (err error) {
		if err := a.releaseEmail(ctx); err != nil || closed != nil {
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
	method := ByEmail
	if resetting {
		method = ByEmailReset
	}
	a.founded(user, method)
	a.Pending.Resetting = resetting
	if a.Joining != nil && a.Joining.UserID == old.ID {
		a.Joining.UserID = user.ID
	}
	return nil
}

// releaseEmail takes the address from the user, inside locked, and tells it how that account is now reached: the person may have been mistaken.
func (a *Attempt) releaseEmail(ctx context.Context) error {
	user, err := a.Tenant.Store.User(ctx, a.User.ID)
	if err != nil {
		return err
	}
	if user.EmailVerifiedAt != nil { // its maker has proved the mailbox meanwhile
		return errWrongStep()
	}
	released, err := account.ReleaseEmail(ctx, a.Tenant, user)
	if err != nil {
		return err
	}
	return tell(ctx, a.Tenant, user, notify.Message{Kind: notify.Released, Detail: released.Nickname, Locales: a.Demands.Locales})
}

// errUnverifiedAccount is the step Claim for an app: it says what would go, and how to keep it.
func (a *Attempt) errUnverifiedAccount() error {
	const lead = "nothing has changed: this address is not verified, so someone else may have made the account. " +
		"To keep it whole, send its password with a sign-in code or link. "
	const disown = "If it is not the user's, repeat the request with " + UnverifiedAccount + ": " + ClaimNewAccount
	if a.Holdings.Protected {
		return fault.New(fault.Conflict, lead+"It has a second factor, which a mailbox cannot remove. "+disown).Why(UnverifiedAccount)
	}
	return fault.New(fault.Conflict, lead+"To go on without, and lose its %s, repeat the request with %s: %s. "+disown,
		strings.Join(lossesOf(a.Holdings), " and "), UnverifiedAccount, ClaimTakeOver).Why(UnverifiedAccount)
}

func lossesOf(h account.Holdings) (losses []string) {
	if len(h.Providers) > 0 {
		losses = append(losses, "links to "+strings.Join(h.Providers, ", "))
	}
	if len(h.Apps) > 0 {
		losses = append(losses, "consents to "+strings.Join(h.Apps, ", "))
	}
	if h.Phone {
		losses = append(losses, "phone number")
	}
	return losses
}

// provedMailbox reports whether the person has used a link or code that was mailed to the user.
func (a *Attempt) provedMailbox() bool {
	return slices.ContainsFunc([]Method{ByEmail, ByEmailReset, ByEmailCode}, func(m Method) bool { return !a.provedAt(m).IsZero() })
}

// checkSuspendedPassword asks for a mailed code beside a password that may be a stranger's.
func (a *Attempt) checkSuspendedPassword(context.Context) (Step, error) {
	if !a.caveat(storage.PasswordCredential).Suspended || a.provedAt(ByPassword).IsZero() || a.provedMailbox() {
		return Allow, nil
	}
	if a.User.Email == "" || !notify.Available(a.Tenant, client.ChannelEmail) {
		return "", noMethod("this password works only with a mailed code, and none can be sent")
	}
	return a.askFor([]Method{ByEmailCode}), nil
}
