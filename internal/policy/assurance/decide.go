package assurance

import (
	"cmp"
	"time"

	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/policy/risk"
)

// Step is what a person must do next.
type Step string

// The steps. The zero Step is none of them, so a forgotten answer allows nothing.
const (
	Allow Step = "allow"

	Identify     Step = "identify"
	SignUp       Step = "sign up"
	Credential   Step = "credential"
	Code         Step = "code" // one that was sent as the first factor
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

// Task is something that the server must do before the later checks can run.
type Task string

// The tasks.
const (
	// ScoreRisk sets Pending.Level or, with nothing pending, brings the session's level up to date.
	ScoreRisk Task = "score risk"
	// UseHeldLink spends HeldLink.
	UseHeldLink Task = "use held link"
	// LinkProvider links the provider's account that waits for this user, if one does.
	LinkProvider Task = "link provider"
	// OpenSession hands Pending to a session.
	OpenSession Task = "open session"
)

// Reasons for a refusal that doors act on.
const (
	// WrongUser refuses someone other than the user whom the app named.
	WrongUser = "wrong_user"
	// NoMethod refuses a way of signing in that is off, or a user who has none that is on.
	NoMethod = "no_method"
)

// ErrNoMethod returns a refusal for the reason NoMethod.
func ErrNoMethod(why string) error { return fault.New(fault.Forbidden, "%s", why).Why(NoMethod) }

// Decision has one of a Step, a Task and a Refusal.
type Decision struct {
	Step    Step
	Task    Task
	Refusal error
	// Check names the check that decided. It is empty for Allow.
	Check string

	// Options are the ways to answer the step SecondFactor, best first.
	Options []Method
	// SteppingUp says that the second factor is asked for beyond the client's own rule, as to raise trust or to confirm a change.
	SteppingUp bool
	// OwesPasskey says that all that was proved so far stems from one mailbox or phone, and the account has a passkey.
	OwesPasskey bool
	// Verifying is the channel that the step Verify is about, and Optional says that the user may skip it.
	Verifying string
	Optional  bool
	// Level is how far the sign-in is trusted, once the check of trust has run.
	Level risk.Level

	next int // the check to continue at
	// passed are the first factors that counted when deciding began.
	passed []terms
}

type check struct {
	name string
	run  func(Evidence) Decision
}

// ClientCheck names the first check, which is about no user.
const ClientCheck = "client"

// checks is the whole rule, in order. Each passes, asks for a step or a task, or refuses. None calls another.
func checks() []check {
	return []check{
		{ClientCheck, checkClient},
		{"account", checkAccount},
		{"credential", checkCredential},
		{"standing", checkStanding},
		{"suspended password", checkSuspendedPassword},
		{"role", checkRole},
		{"claim", checkClaim},
		{"risk", scoreRisk},
		{"mailbox alone", checkPasskey},
		{"second factor", checkSecondFactor},
		{"confirmation", checkConfirmation},
		{"new password", checkNewPassword},
		{"trust", checkTrust},
		{"verification link", useHeldLink},
		{"verification", checkVerification},
		{"provider link", linkProvider},
		{"session", openSession},
		{"backup codes", checkCodesSaved},
		{"verification offer", offerVerification},
		{"profile", checkProfile},
		{"passkey", offerPasskey},
		{"consent", checkConsent},
	}
}

// Decide runs the checks until one does not pass. After a Task, go on with [Decision.Continue].
func Decide(f *Facts, now time.Time) Decision {
	return Decision{passed: Weigh(f, now).passed}.Continue(f, now)
}

// Weigh reads the facts as they now are, with the first factors that the decision rested on. So neither
// its answer, nor an older proof in the session that it opened, is taken for one of them.
func (d Decision) Weigh(f *Facts, now time.Time) Evidence {
	return Evidence{Facts: f, now: now, passed: d.passed}
}

// Continue runs the checks that follow a Task, on the facts as that has left them.
func (d Decision) Continue(f *Facts, now time.Time) Decision {
	e, level := d.Weigh(f, now), d.Level
	for i, c := range checks()[d.next:] {
		result := c.run(e)
		level = cmp.Or(result.Level, level)
		if result.Step != Allow {
			result.Check, result.Level, result.next, result.passed = c.name, level, d.next+i+1, d.passed
			result.OwesPasskey = result.Step == SecondFactor && owesPasskey(e, result.SteppingUp)
			return result
		}
	}
	return Decision{Step: Allow, Level: level, passed: d.passed}
}

func pass() Decision { return Decision{Step: Allow} }

// askIf asks for a step if it is needed, and otherwise passes.
func askIf(needed bool, step Step) Decision {
	if needed {
		return Decision{Step: step}
	}
	return pass()
}

// doIf asks for a task if it is needed, and otherwise passes.
func doIf(needed bool, task Task) Decision {
	if needed {
		return Decision{Task: task}
	}
	return pass()
}

// refuse passes if err is nil.
func refuse(err error) Decision {
	if err != nil {
		return Decision{Refusal: err}
	}
	return pass()
}
