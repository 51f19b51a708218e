package notify

import (
	"context"
	"fmt"
	"net/http"

	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/internal/tenant/outbox"
	"github.com/masks/masks/storage"
)

// DeliverEvent posts an audit event to a webhook, signed per Standard Webhooks.
// webhook-id is the event's id on every try, so that a receiver can drop repeats.
func DeliverEvent(ctx context.Context, t *tenant.Tenant, m *storage.Message) error {
	var notice tenant.Notice
	if err := t.Outbox.Read(m, &notice); err != nil {
		return err
	}
	hook, ok := t.Config.Webhooks[notice.Webhook]
	if !ok {
		// Another replica may have a newer masks.yml. If none has, the message expires.
		return fmt.Errorf("there is no webhook %q in masks.yml", notice.Webhook)
	}
	e := notice.Event
	body := map[string]any{
		"type": e.Type, "timestamp": e.At.UTC(),
		"data": map[string]any{
			"id": e.ID, "tenant": t.Slug, "success": e.Success, "userId": e.UserID, "client": e.ClientKey,
			"actor": e.Actor, "ipAddress": e.Address, "details": e.Details,
		},
	}
	if err := postSigned(ctx, t.TrustedHTTP, hook.URL, hook.Secret, e.ID, body, eventVerdict); err != nil {
		return fmt.Errorf("webhook %s: %w", notice.Webhook, err)
	}
	return nil
}

// eventVerdict gives an event up only at 410, by which a receiver says that it wants no more.
func eventVerdict(response *http.Response) error {
	switch {
	case response.StatusCode/100 == 2:
		return nil
	case response.StatusCode == http.StatusGone:
		return fmt.Errorf("%w: the answer was %s", outbox.ErrRefused, response.Status)
	}
	return fmt.Errorf("the answer was %s", response.Status)
}
