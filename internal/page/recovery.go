package page

import "time"

// Forgot asks before it sends a password reset.
type Forgot struct{ Action, Identifier, BackURL string }

func (Forgot) form() form { return form{file: "forgot.html"} }

// Link asks before a mailed link is spent, since mail scanners open links too.
type Link struct {
	Action, Name, Identifier string
	// Purpose is "sign_in", "reset", "verify", "invitation" or "rescue".
	Purpose string
	// Elsewhere says that the link was asked for in another browser, where its code still works.
	Elsewhere bool
	// Unverified says that the account has yet to prove that this address is its own.
	Unverified bool
}

func (Link) form() form { return form{file: "link.html"} }

// Review asks whether the profile is still right. It posts "name".
type Review struct{ Action, Name, Identifier string }

func (Review) form() form { return form{"review.html", []string{"name"}} }

// PasswordSaved confirms a new password, before the sign-in goes on.
type PasswordSaved struct{ ContinueURL string }

func (PasswordSaved) form() form { return form{file: "password_saved.html"} }

// Recover asks before it revokes a device that its user does not recognise. Once Done, it urges a password reset.
type Recover struct {
	Action, Device, ResetURL string
	Done                     bool
}

func (Recover) form() form { return form{file: "recover.html"} }

// Undo asks before it puts a replaced Address back. Once Done, it urges a password reset.
type Undo struct {
	Action, Address, ResetURL string
	// KeepsFactors says that second factors and passkeys stay as they are.
	KeepsFactors, Done bool
}

func (Undo) form() form { return form{file: "undo.html"} }

// Whose asks someone who has proved an unverified address whether its account is theirs.
// It posts "password" to PasswordURL, or "choice" as "factor" or "take_over" to Action.
type Whose struct {
	Action, PasswordURL, ReleaseURL, BackURL string
	Email                                    string
	Created                                  time.Time
	// Others has the account's linked providers.
	Others Others
	// Protected rules taking over out. HasFactor says that a second factor can be given instead.
	Protected, HasFactor bool
	// Password, Phone and the names in Providers and Apps are what taking over would cost. SetsPassword says that it leads to a new password.
	Password, Phone, SetsPassword bool
	Providers, Apps               []string
}

func (Whose) form() form { return form{"whose.html", []string{"password"}} }

// Release asks before an address is taken from someone else's account. It posts "choice" as "new_account".
type Release struct {
	Action, Email, BackURL string
	// MakesAccount says that the address gets a new account, which needs sign-up to be open to it.
	MakesAccount bool
}

func (Release) form() form { return form{file: "release.html"} }
