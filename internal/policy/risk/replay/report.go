package replay

import (
	"strings"

	"github.com/masks/masks/internal/policy/risk"
)

const (
	// Settled is the number of sign-ins after which a history counts as established.
	Settled = 12
	// always is the score of a sign-in that every threshold challenges.
	always = risk.MaxScore
	// mostKinds bounds the attack types that are told apart. Further ones count only in the total.
	mostKinds = 8
)

// Report is the outcome of a replay.
type Report struct {
	// Rows includes the Failed ones, and not the Skipped. BadRows names the first of those.
	Rows, Failed, Skipped, Users int
	BadRows                      []string
	// ScoreAlone treats every device as unknown. WithDevices is nil unless the log has device ids.
	ScoreAlone, WithDevices *Table
}

// Table has the scores of all sign-ins, and of those whose user had at least Settled in the history.
type Table struct {
	Overall, Settled Outcome
	// Kinds divides Settled.Attacks by the log's attack types.
	Kinds map[string]*Scores
}

// Outcome has the scores of attackers and of owners.
type Outcome struct{ Attacks, Legitimate Scores }

// Scores counts sign-ins by score.
type Scores [risk.MaxScore + 1]int

// Challenged counts the sign-ins that scored threshold or more.
func (s *Scores) Challenged(threshold int) (n int) {
	for _, count := range s[threshold:] {
		n += count
	}
	return n
}

// Total counts all the sign-ins.
func (s *Scores) Total() int { return s.Challenged(0) }

func newReport(devices bool) *Report {
	r := &Report{BadRows: []string{}, ScoreAlone: &Table{Kinds: map[string]*Scores{}}}
	if devices {
		r.WithDevices = &Table{Kinds: map[string]*Scores{}}
	}
	return r
}

func (r *Report) skip(bad error) {
	if r.Skipped++; r.Skipped <= mostNamed {
		r.BadRows = append(r.BadRows, bad.Error())
	}
}

func (r *Report) count(row row, settled bool, alone, withSecrets int) {
	r.ScoreAlone.count(row, settled, alone)
	if r.WithDevices != nil {
		r.WithDevices.count(row, settled, withSecrets)
	}
}

func (t *Table) count(row row, settled bool, score int) {
	t.Overall.count(row, score)
	if !settled {
		return
	}
	t.Settled.count(row, score)
	if !row.attack || row.kind == "" {
		return
	}
	if t.Kinds[row.kind] == nil && len(t.Kinds) < mostKinds {
		t.Kinds[strings.Clone(row.kind)] = &Scores{}
	}
	if scores := t.Kinds[row.kind]; scores != nil {
		scores[score]++
	}
}

func (o *Outcome) count(row row, score int) {
	if row.attack {
		o.Attacks[score]++
	} else {
		o.Legitimate[score]++
	}
}
