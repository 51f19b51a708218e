package metrics

import (
	"errors"
	"testing"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/masks/masks/internal/lib/clock"
	"github.com/masks/masks/internal/policy/password"
	"github.com/masks/masks/storage"
)

func newMetrics(t *testing.T) *Metrics {
	db, err := storage.Open(t.Context(), "", t.TempDir(), clock.System)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { db.Close() })
	return New(Sources{Passwords: password.NewHasher(), DB: db, LoadedTenants: func() int { return 0 }, MessageKinds: []string{"mail"}})
}

func TestCountingATokenRequestAllocatesNothing(t *testing.T) {
	for name, m := range map[string]*Metrics{"on": newMetrics(t), "off": nil} {
		allocations := testing.AllocsPerRun(100, func() {
			m.Issued("client_credentials")
			m.Answered(Request{Route: "/oauth/token", Method: "POST", Status: 200}, time.Millisecond)
		})
		if allocations != 0 {
			t.Errorf("%s: %v allocations", name, allocations)
		}
	}
}

func TestADeliveryThatWillBeRetriedIsToldFromOneGivenUp(t *testing.T) {
	m, failure := newMetrics(t), errors.New("no answer")
	m.Tried("mail", failure, true)
	m.Tried("mail", failure, true)
	m.Tried("mail", failure, false)
	registry := prometheus.NewPedanticRegistry()
	registry.MustRegister(m.deliveries)
	families, err := registry.Gather()
	if err != nil || len(families[0].GetMetric()) != 3 {
		t.Fatal(families, err)
	}
	want := map[string]float64{delivered: 0, willRetry: 2, givenUp: 1}
	for _, series := range families[0].GetMetric() {
		if outcome := series.GetLabel()[1].GetValue(); series.GetCounter().GetValue() != want[outcome] {
			t.Errorf("got %v, want %v", series, want[outcome])
		}
	}
}
