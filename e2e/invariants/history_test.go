// Package invariants plays seeded random histories against a server in this process, whose clock it moves, and after
// each step checks all that SECURITY.md promises of who may do what. A new door joins by adding steps to steps_test.go.
package invariants

import (
	"flag"
	"fmt"
	"testing"
	"time"
)

var (
	histories = flag.Int("histories", 12, "how many histories to play; each six cover every cast")
	firstSeed = flag.Int("seed", 0, "the seed of the first history")
	length    = flag.Int("steps", 40, "the steps in each history")
)

// A cast says what the owner's account starts with, and what the intruder holds of it.
type cast struct {
	name                            string
	verified, enrolled              bool
	password, mailbox, signsUpFirst bool
}

var casts = []cast{
	{name: "a stolen password", verified: true, password: true},
	{name: "a stolen password and an enrolled app", verified: true, enrolled: true, password: true},
	{name: "a stolen mailbox", verified: true, mailbox: true},
	{name: "a stolen mailbox and an enrolled app", verified: true, enrolled: true, mailbox: true},
	{name: "an owner who has not verified"},
	{name: "a stranger who signs up with the owner's address", signsUpFirst: true},
}

func TestEveryInvariantHoldsAfterEveryStep(t *testing.T) {
	if testing.Short() {
		t.Skip("it starts a server for each history")
	}
	for seed := *firstSeed; seed < *firstSeed+*histories; seed++ {
		c := casts[seed%len(casts)]
		t.Run(fmt.Sprintf("seed %d, %s", seed, c.name), func(t *testing.T) {
			t.Parallel()
			w := newWorld(t, c, seed)
			for range *length {
				w.play(w.chooseStep())
			}
			w.play(step{name: comesBack, by: w.owner, do: (*person).comeBack})
			if len(w.owner.tokens) == 0 && c.enrolled {
				t.Error("the owner never got a token, so the history shows nothing")
			}
		})
	}
}

// play does a step, and then checks every invariant.
func (w *world) play(s step) {
	w.t.Logf("%s: %s %s", w.clock.Now().Sub(w.began).Round(time.Second), s.by.name, s.name)
	w.clock.Advance(time.Minute) // past the wait between two codes
	before := w.observe()
	s.by.did, s.by.newPassword, w.mailBefore = nil, "", len(w.mail())
	s.do(s.by)
	w.played++
	w.check(turn{step: s, before: before, after: w.observe()})
}
