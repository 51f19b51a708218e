package notify

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/masks/masks/e2e/harness"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/internal/tenant/audit"
)

func TestAnEventIsGivenUpOnlyWhenItsReceiverIsGone(t *testing.T) {
	var status atomic.Int32
	receiver := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(int(status.Load())) }))
	defer receiver.Close()
	s := open(t, fmt.Sprintf("webhooks: {siem: {url: %q, secret: whsec_%s, events: [LOGOUT]}}", receiver.URL+"/?key=hunter2", strings.Repeat("abcd", 8)))
	harness.Check(t, audit.Record(t.Context(), s.Store, audit.Event{Type: audit.Logout}))
	due, err := s.Outbox.Due(t.Context(), tenant.EventMessage, 1)
	harness.Check(t, err)
	try := func() error { return DeliverEvent(t.Context(), s.Tenant, &due[0]) }

	// This is a replica whose masks.yml is older than that of the one which queued the event.
	hooks := s.Config.Webhooks
	s.Config.Webhooks = nil
	harness.Equal(t, "an unknown webhook", outcome(try()), "retried")
	s.Config.Webhooks = hooks

	for answer, want := range map[int32]string{204: "delivered", 302: "retried", 400: "retried", 404: "retried", 429: "retried", 503: "retried", 410: "refused"} {
		status.Store(answer)
		harness.Equal(t, fmt.Sprint("after ", answer), outcome(try()), want)
	}
	receiver.Close()
	harness.Equal(t, "a dead receiver", outcome(try()), "retried")
	lacks(t, try().Error(), "hunter2")
}
