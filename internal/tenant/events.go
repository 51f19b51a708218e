package tenant

import (
	"context"
	"time"

	"github.com/masks/masks/internal/tenant/audit"
	"github.com/masks/masks/storage"
)

// EventMessage is the outbox kind whose payload is a Notice.
const EventMessage = "webhook"

const eventLife = 3 * 24 * time.Hour

// Notice is one audit event on its way to one webhook.
type Notice struct {
	Webhook string         `json:"Webhook"`
	Event   *storage.Event `json:"Event"`
}

// subscribers are the metrics, which count an event once it commits, and each webhook, for which it is queued.
func (t *Tenant) subscribers() []audit.Subscriber {
	all := []audit.Subscriber{{Handle: func(ctx context.Context, e *storage.Event) error {
		if t.Metrics != nil {
			t.Store.AfterCommit(ctx, func() { t.Metrics.Recorded(e) })
		}
		return nil
	}}}
	for name, hook := range t.Config.Webhooks {
		all = append(all, audit.Subscriber{Types: hook.Events, Handle: func(ctx context.Context, e *storage.Event) error {
			return t.Outbox.Post(ctx, EventMessage, Notice{Webhook: name, Event: e}, eventLife)
		}})
	}
	return all
}
