package tenant

import (
	"context"
	"slices"
	"time"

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

// publish queues an event for the webhooks that want it, in the transaction that records it, and counts it once that commits.
func (t *Tenant) publish(ctx context.Context, e *storage.Event) error {
	if t.Metrics != nil {
		t.Store.AfterCommit(ctx, func() { t.Metrics.Recorded(e) })
	}
	for name, hook := range t.Config.Webhooks {
		if len(hook.Events) > 0 && !slices.Contains(hook.Events, e.Type) {
			continue
		}
		if err := t.Outbox.Post(ctx, EventMessage, Notice{Webhook: name, Event: e}, eventLife); err != nil {
			return err
		}
	}
	return nil
}
