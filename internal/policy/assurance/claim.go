package assurance

import (
	"slices"

	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/storage"
)

// Someone who proves the mailbox of an unverified address may have made the account, or may find that a
// stranger did. They keep it whole by showing any other credential of it, or a device that has signed in to it.
// Otherwise they choose between taking it over, which a second factor rules out, and a new account.

// The answers to the step Claim, besides a credential of the account.
const (
	// ClaimByFactor goes on to the account's second factor.
	ClaimByFactor = "factor"
	// ClaimTakeOver gives up what the account's maker could use to get back in.
	ClaimTakeOver = "take_over"
	// ClaimNewAccount says that the account is someone else's.
	ClaimNewAccount = "new_account"
)

// PendingClaim is a mailbox that has been proved for an account whose address is not verified.
type PendingClaim struct {
	// Choice is the person's answer, if they have given one.
	Choice string `json:"choice,omitempty"`
}

// Holdings are what an account with an unverified address has, which whoever made it could use to get back in.
type Holdings struct {
	Password bool
	// Protected says that it has a second factor, a passkey or a phone that can be sent a code. A mailbox alone never takes such an account.
	Protected bool
	// Providers are the keys of the linked providers, and Apps those of the clients that have consent.
	Providers, Apps []string
	// Phone is set for a verified number to which this server cannot send.
	Phone bool
}

// OnlyPassword reports whether there is nothing but, perhaps, a password.
func (h Holdings) OnlyPassword() bool {
	return !h.Protected && !h.Phone && len(h.Providers) == 0 && len(h.Apps) == 0
}

// ClaimOutcome is what is to be done about a PendingClaim.
type ClaimOutcome int

// The outcomes.
const (
	// Unsettled is also the outcome where there is no claim.
	Unsettled ClaimOutcome = iota
	KeepsAccount
	TakesOver
)

// Claiming reports whether the sign-in rests on a mailbox that the account has not verified.
func Claiming(f *Facts) bool { return f.Pending != nil && f.Pending.Claim != nil }

// OutcomeOfClaim settles a claim, if the person has shown or chosen enough.
func OutcomeOfClaim(f *Facts) ClaimOutcome {
	if !Claiming(f) || f.Pending.Claim.Choice == ClaimNewAccount {
		return Unsettled
	}
	// An app has no page on which to ask about a password. It need not, since that is only suspended.
	losesNothing := f.Holdings.OnlyPassword() && (!f.Holdings.Password || f.Mode.OverAPI())
	switch {
	case showedAccount(f):
		return KeepsAccount
	case losesNothing, f.Pending.Claim.Choice == ClaimTakeOver && !f.Holdings.Protected:
		return TakesOver
	}
	return Unsettled
}

// showedAccount reports whether the person has shown anything of the account's but its mailbox.
func showedAccount(f *Facts) bool {
	if f.Device != nil && !f.ByFingerprint || f.Session != nil && f.Session.UserID == f.User.ID {
		return true
	}
	return slices.ContainsFunc(MethodsOf(f.Pending.Proofs), func(name string) bool { return CredentialOf(Method(name)) != client.ChannelEmail })
}

func checkClaim(e Evidence) Decision {
	if !Claiming(e.Facts) || OutcomeOfClaim(e.Facts) != Unsettled {
		return pass()
	}
	choice := e.Pending.Claim.Choice
	if choice == ClaimNewAccount || !e.Holdings.Protected {
		return Decision{Step: Claim}
	}
	options := claimFactors(e)
	if choice == ClaimByFactor && len(options) > 0 || e.Mode.OverAPI() && CodeMethod(options) != "" {
		return askFor(options...)
	}
	return Decision{Step: Claim, Options: options}
}

// claimFactors lists the factors that can be asked for, whichever of them the client takes at a sign-in.
func claimFactors(e Evidence) (ways []Method) {
	has := map[Method]bool{
		ByPasskey: e.Server.WebAuthn && e.Factors.Has(storage.FactorPasskey), ByWebAuthn: e.Server.WebAuthn && e.Factors.Has(storage.FactorKey),
		ByOTP: e.Factors.Has(storage.FactorTOTP), BySMSCode: e.canReach(client.ChannelSMS), ByBackupCode: e.Factors.BackupCodes > 0,
	}
	for _, t := range secondFactors(e.Client) {
		if has[t.method] {
			ways = append(ways, t.method)
		}
	}
	return ways
}

// CodeMethod returns the first of options that is answered with a code, which is all that a JSON API can ask for. It is "" if there is none.
func CodeMethod(options []Method) Method {
	for _, m := range options {
		if m == ByOTP || m == ByBackupCode || m.Channel() != "" {
			return m
		}
	}
	return ""
}

// checkSuspendedPassword asks for a mailed code beside a password that may be a stranger's.
func checkSuspendedPassword(e Evidence) Decision {
	switch {
	case !e.caveat(storage.PasswordCredential).Suspended || e.provedAt(ByPassword).IsZero() || e.ProvedMailbox():
		return pass()
	case e.User.Email == "" || !e.Server.Sends(client.ChannelEmail):
		return refuse(ErrNoMethod("this password works only with a mailed code, and none can be sent"))
	}
	return askFor(ByEmailCode)
}
