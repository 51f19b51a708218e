package account

import (
	"context"

	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/internal/tenant/audit"
	"github.com/masks/masks/storage"
)

// Event is an audit event as its user may see it. One that an administrator caused says
// what was done to the account, and not who did it, from where or why.
type Event struct {
	storage.Event
	ByAdministrator bool
}

// Events lists the events of the user in f, the latest first. Every door that shows users their log reads it here.
func Events(ctx context.Context, t *tenant.Tenant, f storage.EventFilter) ([]Event, error) {
	rows, err := t.Store.Events(ctx, f)
	return each(rows, redact), err
}

func redact(e storage.Event) Event {
	if e.Actor == "" || e.Actor == e.UserID {
		return Event{Event: e}
	}
	// Details are copied by name, so one that is added to an event later stays private until it is listed here.
	shown := audit.Details{}
	for _, name := range []string{
		"action", "fields", "name", "roles", "scopes", "disabled", "kind", "channel", "ending", "sessionId", "deviceId", "trustStatus", "clients", "linkId",
	} {
		value, recorded := e.Details[name]
		if recorded {
			shown[name] = value
		}
	}
	e.Actor, e.Address, e.Details = "", "", shown
	return Event{Event: e, ByAdministrator: true}
}

// CountEvents returns how many events Events has for a filter, on all its pages.
func CountEvents(ctx context.Context, t *tenant.Tenant, f storage.EventFilter) (int64, error) {
	return t.Store.CountEvents(ctx, f)
}
