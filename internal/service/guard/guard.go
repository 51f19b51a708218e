package guard

import (
	"context"
	"slices"

	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/tenant/audit"
)

// Step is what an attempt needs next.
type Step string

// The steps. The zero Step is none of them, so a forgotten answer allows nothing.
const (
	Allow Step = "allow"

	Identify     Step = "identify"
	SignUp       Step = "sign up"
	Credential   Step = "credential"
	Code         Step = "code" // the one that Challenge describes, as the first factor
	Choose       Step = "choose account"
	Claim        Step = "claim account" // of an address that was not verified
	SecondFactor Step = "second factor"
	Enrol        Step = "enrol"
	NewPassword  Step = "new password"
	Verify       Step = "verify address"
	SaveCodes    Step = "save backup codes"
	Review       Step = "review profile"
	OfferPasskey Step = "offer passkey"
	Consent      Step = "consent"
)

// Reasons that doors act on.
const (
	// WrongStep refuses an act that is out of turn, as from a stale page.
	WrongStep = "wrong_step"
	// WrongUser refuses someone other than the user whom the app named.
	WrongUser = "wrong_user"
	// Reauthenticate refuses a change until the user has signed in again, with Demands.Change set.
	Reauthenticate = "reauthenticate"
	// NoMethod refuses a way of signing in that is off, or a user who has none that is on.
	NoMethod = "no_method"
)

func noMethod(why string) error { return fault.New(fault.Forbidden, "%s", why).Why(NoMethod) }

// A check answers Allow to pass, another Step to ask for it, or an error to deny.
type check struct {
	name string
	run  func(*Attempt, context.Context) (Step, error)
}

func checks() []check {
	return []check{
		{"client", (*Attempt).checkClient},
		{"providers", (*Attempt).listProviders},
		{"account", (*Attempt).checkAccount},
		{"credential", (*Attempt).checkCredential},
		{"standing", (*Attempt).checkStanding},
		{"device", (*Attempt).recogniseDevice},
		{"factors", (*Attempt).loadFactors},
		{"suspended password", (*Attempt).checkSuspendedPassword},
		{"role", (*Attempt).checkRole},
		{"claim", (*Attempt).checkClaim},
		{"risk", (*Attempt).checkRisk},
		{"mailbox alone", (*Attempt).checkPasskey},
		{"second factor", (*Attempt).checkSecondFactor},
		{"confirmation", (*Attempt).checkConfirmation},
		{"new password", (*Attempt).checkNewPassword},
		{"trust", (*Attempt).checkTrust},
		{"verification", (*Attempt).checkVerification},
		{"provider link", (*Attempt).joinUpstream},
		{"session", (*Attempt).openSession},
		{"backup codes", (*Attempt).checkCodesSaved},
		{"verification offer", (*Attempt).offerVerification},
		{"profile", (*Attempt).checkProfile},
		{"passkey", (*Attempt).offerPasskey},
		{"consent", (*Attempt).checkConsent},
	}
}

// Decide answers Allow, the step that is needed, or a *fault.Error that says why not.
func (a *Attempt) Decide(ctx context.Context) (Step, error) {
	a.steppingUp, a.claimOutcome = false, unsettled
	for _, c := range checks() {
		step, err := c.run(a, ctx)
		if denial := fault.Of(err); denial != nil && a.User != nil {
			if err := a.record(ctx, audit.LoginDenied, false, audit.Details{"check": c.name, "reason": denial.Reason}); err != nil {
				return "", err
			}
		}
		if err != nil {
			return "", err
		}
		if step != Allow {
			return step, nil
		}
	}
	return Allow, nil
}

// at refuses an act unless the attempt is at one of these steps, so that no order of requests skips one.
func (a *Attempt) at(ctx context.Context, steps ...Step) (Step, error) {
	step, err := a.Decide(ctx)
	if err == nil && !slices.Contains(steps, step) {
		err = errWrongStep()
	}
	return step, err
}

func errWrongStep() error {
	return fault.New(fault.Conflict, "that is not the step that this sign-in is at").Why(WrongStep)
}

func (a *Attempt) record(ctx context.Context, kind string, success bool, details audit.Details) error {
	event := audit.Event{Type: kind, Failed: !success, Client: a.Client.Key, Details: details}
	if a.User != nil {
		event.UserID = a.User.ID
	}
	return audit.Record(ctx, a.Tenant.Store, event)
}
