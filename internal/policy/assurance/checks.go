package assurance

import (
	"cmp"

	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/storage"
)

// CheckActive refuses a client that may do nothing at all, at any door.
func CheckActive(c *client.Client) error {
	if c.Status != client.StatusActive {
		return fault.New(fault.Forbidden, "this client is %s", c.Status).Why("client_inactive")
	}
	return nil
}

// CheckLoginAllowed refuses a client that takes no sign-ins.
func CheckLoginAllowed(c *client.Client) error {
	if err := CheckActive(c); err != nil {
		return err
	}
	if !c.AllowLogin {
		return fault.New(fault.Forbidden, "this client does not allow signing in").Why("login_closed")
	}
	return nil
}

func checkClient(e Evidence) Decision { return refuse(CheckLoginAllowed(e.Client)) }

func checkAccount(e Evidence) Decision {
	switch {
	case e.User != nil:
		return askIf(e.Pending == nil && e.Requirements.SelectAccount && e.ChosenUser != e.User.ID, Choose)
	case e.AwaitsCode:
		return Decision{Step: Code}
	case e.Requirements.Create && e.CanSignUp:
		return Decision{Step: SignUp}
	case e.Identifier != "":
		return Decision{Step: Credential}
	}
	return Decision{Step: Identify}
}

func checkCredential(e Evidence) Decision {
	if e.HasFirstFactor() {
		return pass()
	}
	return askCredential(e)
}

// askCredential asks the user, who is known, for a first factor.
func askCredential(e Evidence) Decision {
	switch {
	case e.AwaitsCode:
		return Decision{Step: Code}
	case e.identifier() == "":
		return Decision{Step: Identify}
	}
	return Decision{Step: Credential}
}

func checkStanding(e Evidence) Decision {
	switch {
	case e.User.Disabled:
		return refuse(fault.New(fault.Forbidden, "this account is disabled").Why("user_disabled"))
	case e.WrongUser:
		return refuse(fault.New(fault.Forbidden, "the user who signed in is not the one that the app asked for").Why(WrongUser))
	}
	return pass()
}

func checkRole(e Evidence) Decision { return refuse(e.RoleRefusal) }

func scoreRisk(e Evidence) Decision { return doIf(e.Mode != Bearer, ScoreRisk) }

func checkNewPassword(e Evidence) Decision { return askIf(e.Resetting(), NewPassword) }

func useHeldLink(e Evidence) Decision { return doIf(e.HeldLink != "", UseHeldLink) }

func linkProvider(e Evidence) Decision { return doIf(e.Mode == Browser, LinkProvider) }

func openSession(e Evidence) Decision { return doIf(e.Pending != nil, OpenSession) }

func checkCodesSaved(e Evidence) Decision {
	return askIf(len(e.BackupCodes) > 0 && e.Mode == Browser, SaveCodes)
}

// checkProfile asks for a look at the profile once it has gone unreviewed for the client's duration.
func checkProfile(e Evidence) Decision {
	reviewed := *cmp.Or(e.User.ReviewedAt, &e.User.CreatedAt)
	mayAsk := e.Client.AllowProfiles && e.Requirements.Change == "" && !e.Mode.OverAPI()
	return askIf(mayAsk && !e.young(reviewed, e.Client.OnboardedProfileDuration), Review)
}

// NeedsConsent reports whether the user must have allowed the client what it asks for, now or earlier.
func NeedsConsent(f *Facts) bool {
	return f.Client.RequireApproval && f.Requirements.Approval == nil && !f.Requirements.Local && !f.Mode.OverAPI()
}

// ScopesToConsent returns the scopes that the consent page shows.
func ScopesToConsent(f *Facts) storage.Words { return f.Scopes.With(f.Requirements.ClaimScopes...) }

func checkConsent(e Evidence) Decision {
	// A self-registered client can change its name and its redirects, so no earlier consent speaks for it.
	always := e.Requirements.Consent || e.Requirements.Approval != nil || e.Client.SelfRegistered
	if always && e.ConsentingUser != e.User.ID {
		return Decision{Step: Consent}
	}
	given := e.Consent != nil && e.Consent.Scopes.Covers(ScopesToConsent(e.Facts)) && e.Consent.Resources.Covers(e.Requirements.Resources)
	return askIf(NeedsConsent(e.Facts) && !given, Consent)
}
