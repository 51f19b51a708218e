package audit

import (
	"github.com/masks/masks/internal/policy/risk"
	"github.com/masks/masks/storage"
)

// tally is what an event adds to the dashboard's counts. For most events that is nothing.
func (e Event) tally() (t storage.Tally) {
	switch {
	case e.Type == LoginAttempt && !e.Failed:
		t.SignIns = 1
	case e.Failed && (e.Type == LoginAttempt || e.Type == LoginDenied || e.Type == StepUpAttempt):
		t.Blocked = 1
	case e.Type == RiskEvaluation:
		score, _ := e.Details["riskScore"].(int)
		t.Scored, t.ScoreSum = 1, int64(score)
		if e.Details["trustLevel"] == risk.HighRisk {
			t.HighRisk = 1
		}
	}
	return t
}
