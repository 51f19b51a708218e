package guard

import (
	"context"

	"github.com/masks/masks/storage"
)

// Answer is the further proof that an app sends along with a request, in case it is asked for.
type Answer struct {
	Password, Code, BackupCode string
	// Claim is a choice for the step Claim.
	Claim string
}

func (n Answer) hasCode() bool { return n.Code != "" || n.BackupCode != "" }

// ConcludeWith is Conclude for a request that may bring its second factor along. Without one
// it answers SecondFactor, having sent the code if that factor has one.
func (a *Attempt) ConcludeWith(ctx context.Context, answer Answer) (Step, error) {
	// After a mailed link or code, the password can be the other factor.
	if err := a.answerPassword(ctx, a.User, answer); err != nil {
		return "", err
	}
	return a.gate(ctx, a.Conclude, answer)
}

func (a *Attempt) gate(ctx context.Context, decide func(context.Context) (Step, error), answer Answer) (Step, error) {
	if answer.Claim != "" && a.Claiming() {
		if err := a.AnswerClaim(ctx, answer.Claim); err != nil {
			return "", err
		}
	}
	step, err := decide(ctx)
	switch {
	case step == Claim:
		return "", a.errUnverifiedAccount()
	case err != nil || step != SecondFactor:
		return step, err
	case a.DirectMethod() == "":
		return "", noMethod("the user's second factor works only on the sign-in pages")
	case !answer.hasCode():
		return step, a.AskSecondFactor(ctx)
	}
	if err := a.answerCode(ctx, answer); err != nil {
		return "", err
	}
	return a.gate(ctx, decide, Answer{})
}

func (a *Attempt) answerPassword(ctx context.Context, user *storage.User, answer Answer) error {
	if answer.Password == "" || user == nil {
		return nil
	}
	return a.Password(ctx, a.knownAs(user), answer.Password)
}

func (a *Attempt) answerCode(ctx context.Context, answer Answer) error {
	if answer.Code == "" {
		return a.SecondFactorCode(ctx, ByBackupCode, answer.BackupCode)
	}
	return a.AnswerSecondFactor(ctx, answer.Code)
}
