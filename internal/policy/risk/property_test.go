package risk

import (
	"math/rand/v2"
	"net/netip"
	"strings"
	"testing"
	"time"
)

type situation struct {
	in     SignIn
	past   History
	lately Activity
}

func (s situation) assess() Assessment { return assess(s.in, s.past, s.lately) }

func forAll(t *testing.T, holds func(situation) bool) {
	t.Helper()
	r := rand.New(rand.NewPCG(1, 2))
	signIn := func() SignIn {
		return SignIn{
			At: noon, Address: netip.AddrFrom4([4]byte{10, 0, byte(r.IntN(3)), byte(r.IntN(3))}),
			UserAgent: []string{chrome(130), chrome(131), firefox, ""}[r.IntN(4)],
			Place:     []Place{oslo, bergen, sydney, {}, {Country: "NO"}}[r.IntN(5)],
			Standing:  Standing(r.IntN(4)),
		}
	}
	count := func() int { return r.IntN(1 + []int{0, 5, ActivityCap}[r.IntN(3)]) }
	for range 3000 {
		s := situation{signIn(), newHistory(), Activity{r.IntN(8) == 0, count(), count(), count(), count()}}
		for range r.IntN(5) {
			s.past = s.past.own(signIn(), 1<<r.IntN(14)).others(signIn(), 1<<r.IntN(40)).lastSeen(time.Minute<<r.IntN(14), signIn().Place)
		}
		if !holds(s) {
			t.Fatalf("not so for %+v, assessed as %+v", s, s.assess())
		}
	}
}

func TestTheScoreIsTheBoundedSumOfExplainedFactors(t *testing.T) {
	forAll(t, func(s situation) bool {
		got, sum := s.assess(), 0
		for _, f := range got.Factors {
			sum += f.Points
			if f.Points < 0 || !strings.HasSuffix(f.Reason, ".") {
				return false
			}
		}
		return got.Score == min(sum, 100)
	})
}

func TestWorseEvidenceNeverLowersTheScore(t *testing.T) {
	for name, worsen := range map[string]func(*situation){
		"listed":           func(s *situation) { s.lately.Listed = true },
		"address failures": func(s *situation) { s.lately.AddressFailures++ },
		"address accounts": func(s *situation) { s.lately.AddressAccounts++ },
		"account failures": func(s *situation) { s.lately.AccountFailures++ },
		"account sign-ins": func(s *situation) { s.lately.AccountSignIns++ },
		"standing":         func(s *situation) { s.in.Standing = max(s.in.Standing-1, Unknown) },
		"less time":        func(s *situation) { s.in.At = s.in.At.Add(-time.Minute) },
		"never seen": func(s *situation) {
			s.past.User = map[string]int64{TotalKey: s.past.User[TotalKey]}
		},
	} {
		t.Run(name, func(t *testing.T) {
			forAll(t, func(s situation) bool {
				before := s.assess()
				worsen(&s)
				return s.assess().Score >= before.Score && before.Level.AtLeast(s.assess().Level)
			})
		})
	}
}

func TestAnUnknownDeviceNeverRisesAboveUnverified(t *testing.T) {
	forAll(t, func(s situation) bool {
		s.in.Standing = Unknown
		return Unverified.AtLeast(s.assess().Level)
	})
}

func TestLookupsNamesEveryCountThatIsRead(t *testing.T) {
	forAll(t, func(s situation) bool {
		few := newHistory()
		few.Last = s.past.Last
		for _, key := range Lookups(s.in) {
			few.User[key], few.Tenant[key] = s.past.User[key], s.past.Tenant[key]
		}
		return assess(s.in, few, s.lately) == s.assess()
	})
}
