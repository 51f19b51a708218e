package signin

import (
	"context"
	"slices"

	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/policy/assurance"
	"github.com/masks/masks/internal/tenant/audit"
	"github.com/masks/masks/storage"
)

// WrongStep is the reason for refusing an act that is out of turn, as from a stale page.
const WrongStep = "wrong_step"

// Decide answers Allow, the step that is needed, or a *fault.Error that says why not.
func (a *Attempt) Decide(ctx context.Context) (assurance.Step, error) {
	a.Decision = assurance.Decision{}
	if err := load(ctx, a); err != nil {
		return "", err
	}
	a.decidedAt = a.Tenant.Clock.Now()
	a.Decision = assurance.Decide(&a.Facts, a.decidedAt)
	for a.Decision.Task != "" {
		if err := commit(ctx, a, a.Decision.Task); err != nil {
			return "", recordRefusal(ctx, a, err)
		}
		a.Decision = a.Decision.Continue(&a.Facts, a.decidedAt)
	}
	if a.Decision.Refusal != nil {
		return "", recordRefusal(ctx, a, a.Decision.Refusal)
	}
	prepareStep(a)
	return a.Decision.Step, nil
}

// Evidence says what the attempt's facts amount to now.
func (a *Attempt) Evidence() assurance.Evidence {
	return assurance.Weigh(&a.Facts, a.Tenant.Clock.Now())
}

// prepareStep drops what the decision has made stale, and names the user on a page that asks for their password.
func prepareStep(a *Attempt) {
	switch a.Decision.Step {
	case assurance.Credential:
		if a.User == nil {
			a.BackupCodes = nil // the last user's are not for the next to see
		}
	case assurance.SecondFactor:
		if a.Challenge.isFirstFactor() {
			a.Challenge = nil
		}
	case assurance.Consent, assurance.Allow:
		a.WantsPasskey = false
	}
	asksPassword := a.Decision.Step == assurance.Credential || slices.Contains(a.Decision.Options, assurance.ByPassword)
	if asksPassword && (a.Identifier == "" || a.Decision.OwesPasskey) {
		a.Identifier = assurance.IdentifierOf(a.Client, a.User)
	}
}

// recordRefusal returns err, having audited it if it turns away a user.
func recordRefusal(ctx context.Context, a *Attempt, err error) error {
	refusal := fault.Of(err)
	if refusal == nil || a.User == nil || a.Decision.Check == assurance.ClientCheck {
		return err
	}
	if err := a.record(ctx, audit.LoginDenied, false, audit.Details{"check": a.Decision.Check, "reason": refusal.Reason}); err != nil {
		return err
	}
	return err
}

// at refuses an act unless the attempt is at one of these steps, so that no order of requests skips one.
func (a *Attempt) at(ctx context.Context, steps ...assurance.Step) error {
	step, err := a.Decide(ctx)
	if err == nil && !slices.Contains(steps, step) {
		return errWrongStep()
	}
	return err
}

func errWrongStep() error {
	return fault.New(fault.Conflict, "that is not the step that this sign-in is at").Why(WrongStep)
}

func (a *Attempt) record(ctx context.Context, kind audit.Type, success bool, details audit.Details) error {
	event := audit.Event{Type: kind, Failed: !success, Client: a.Client.Key, Details: details}
	if a.User != nil {
		event.UserID = a.User.ID
	}
	return audit.Record(ctx, a.Tenant.Store, event)
}

// RiskEvaluation returns the event in which the attempt's user was scored, or nil.
func (a *Attempt) RiskEvaluation(ctx context.Context) (*storage.Event, error) {
	found, err := a.Tenant.Store.SearchEvents(ctx, storage.EventSearch{UserID: a.User.ID, ClientKey: a.Client.Key, Type: audit.RiskEvaluation, Since: a.Started}, 1)
	if len(found) == 0 {
		return nil, err
	}
	return &found[0], err
}
