// Package metrics counts what one replica does, for Prometheus.
//
// No label takes a value that a caller chose, nor names a tenant, client or user, so the
// number of series is bounded. Counting a request or a token allocates nothing.
package metrics

import (
	"strconv"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/tenant/audit"
	"github.com/masks/masks/storage"
)

// The outcomes of a sign-in.
const (
	signedIn        = "success"
	wrongCredential = "wrong_credential"
	denied          = "denied"
)

// The outcomes of one try at delivering a message.
const (
	delivered = "delivered"
	willRetry = "will_retry"
	givenUp   = "given_up"
)

// Metrics is a [prometheus.Collector]. A nil one counts nothing.
type Metrics struct {
	requests, refusals, signIns, tokens, events, deliveries *prometheus.CounterVec

	durations *prometheus.HistogramVec
	byRequest resolved[Request, requestSeries]
	byGrant   resolved[string, prometheus.Counter]
	all       []prometheus.Collector
}

// Request is what requests are counted by. Route is a template, and Method one that the route serves.
type Request struct {
	Route, Method string
	Status        int
}

type requestSeries struct {
	count    prometheus.Counter
	duration prometheus.Observer
}

// New makes the metrics of a replica.
func New(from Sources) *Metrics {
	m := &Metrics{all: from.gauges()}
	counter := func(name, help string, labels ...string) *prometheus.CounterVec {
		c := prometheus.NewCounterVec(prometheus.CounterOpts{Name: name, Help: help}, labels)
		m.all = append(m.all, c)
		return c
	}
	m.requests = counter("masks_http_requests_total", "Requests answered.", "route", "method", "status")
	m.refusals = counter("masks_refusals_total", "Requests refused, by the kind of error.", "code")
	m.signIns = counter("masks_sign_ins_total", "Sign-ins, by how they ended.", "outcome")
	m.tokens = counter("masks_tokens_issued_total", "Access tokens issued.", "grant")
	m.events = counter("masks_audit_events_total", "Audit events committed.", "type", "success")
	m.deliveries = counter("masks_outbox_deliveries_total", "Tries at delivering a queued message.", "kind", "outcome")
	m.durations = prometheus.NewHistogramVec(prometheus.HistogramOpts{
		Name: "masks_http_request_duration_seconds", Help: "Time taken to answer a request.",
		Buckets: []float64{.001, .0025, .005, .01, .025, .05, .1, .25, .5, 1, 2.5, 10},
	}, []string{"route", "method"})
	m.all = append(m.all, m.durations)

	// A series that starts at zero lets an alert see its first increase.
	for _, outcome := range []string{signedIn, wrongCredential, denied} {
		m.signIns.WithLabelValues(outcome)
	}
	for _, kind := range from.MessageKinds {
		for _, outcome := range []string{delivered, willRetry, givenUp} {
			m.deliveries.WithLabelValues(kind, outcome)
		}
	}
	return m
}

// Describe implements [prometheus.Collector].
func (m *Metrics) Describe(to chan<- *prometheus.Desc) {
	for _, c := range m.all {
		c.Describe(to)
	}
}

// Collect implements [prometheus.Collector].
func (m *Metrics) Collect(to chan<- prometheus.Metric) {
	for _, c := range m.all {
		c.Collect(to)
	}
}

// Answered counts a request.
func (m *Metrics) Answered(r Request, took time.Duration) {
	if m == nil {
		return
	}
	series := m.byRequest.get(r, func() requestSeries {
		return requestSeries{m.requests.WithLabelValues(r.Route, r.Method, strconv.Itoa(r.Status)), m.durations.WithLabelValues(r.Route, r.Method)}
	})
	series.count.Inc()
	series.duration.Observe(took.Seconds())
}

// Refused counts a request that ended in a fault.
func (m *Metrics) Refused(code fault.Code) {
	if m != nil {
		m.refusals.WithLabelValues(string(code)).Inc()
	}
}

// Issued counts an access token. grant must be one that the server offers.
func (m *Metrics) Issued(grant string) {
	if m != nil {
		m.byGrant.get(grant, func() prometheus.Counter { return m.tokens.WithLabelValues(grant) }).Inc()
	}
}

// Recorded counts an audit event that has been committed, and the sign-in that it may stand for.
func (m *Metrics) Recorded(e *storage.Event) {
	if m == nil {
		return
	}
	m.events.WithLabelValues(string(e.Type), strconv.FormatBool(e.Success)).Inc()
	switch {
	case e.Type == audit.LoginDenied:
		m.signIns.WithLabelValues(denied).Inc()
	case e.Type == audit.LoginAttempt && e.Success:
		m.signIns.WithLabelValues(signedIn).Inc()
	case e.Type == audit.LoginAttempt:
		m.signIns.WithLabelValues(wrongCredential).Inc()
	}
}

// Tried counts one try at delivering a message.
func (m *Metrics) Tried(kind string, failure error, again bool) {
	if m == nil {
		return
	}
	outcome := delivered
	switch {
	case failure != nil && again:
		outcome = willRetry
	case failure != nil:
		outcome = givenUp
	}
	m.deliveries.WithLabelValues(kind, outcome).Inc()
}
