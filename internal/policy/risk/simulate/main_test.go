package main

import (
	"strings"
	"testing"

	"github.com/masks/masks/internal/policy/risk/replay"
	"github.com/masks/masks/internal/tenant/config"
	"github.com/masks/masks/internal/tenant/geo"
)

func smallLog(t *testing.T, seed uint64) string {
	t.Helper()
	var log strings.Builder
	if err := simulate(&log, seed, 100, 200); err != nil {
		t.Fatal(err)
	}
	return log.String()
}

func TestTheSeedDecidesTheLog(t *testing.T) {
	if first := smallLog(t, 1); first != smallLog(t, 1) || first == smallLog(t, 2) {
		t.Error("the log does not follow from the seed")
	}
}

func TestTheScoreTellsSimulatedAttackersFromOwners(t *testing.T) {
	sources, err := geo.Open(config.Risk{})
	if err != nil {
		t.Fatal(err)
	}
	r, err := replay.Run(strings.NewReader(smallLog(t, 1)), replay.Options{Sources: sources})
	if err != nil {
		t.Fatal(err)
	}
	share := func(s *replay.Scores) float64 { return float64(s.Challenged(40)) / float64(s.Total()) }
	alone, with := &r.ScoreAlone.Settled, &r.WithDevices.Settled
	if len(r.ScoreAlone.Kinds) != 3 || share(&alone.Attacks) < 0.8 || share(&alone.Legitimate) > 0.25 {
		t.Errorf("the score alone challenged %.3f of attacks and %.3f of owners", share(&alone.Attacks), share(&alone.Legitimate))
	}
	if share(&with.Attacks) != 1 || share(&with.Legitimate) > 0.1 {
		t.Errorf("device secrets challenged %.3f of attacks and %.3f of owners", share(&with.Attacks), share(&with.Legitimate))
	}
}
