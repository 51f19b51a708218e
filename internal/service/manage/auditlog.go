package manage

import (
	"context"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"time"

	"github.com/google/uuid"

	"github.com/masks/masks/internal/domain/account"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/lib/textform"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/internal/tenant/audit"
	"github.com/masks/masks/storage"
)

type logFilter struct {
	kind, user, client, address *string
	success                     *bool
	from, to                    *time.Time
}

func logForm() form[logFilter] {
	type filter = logFilter
	day := func(text string) (time.Time, error) {
		at, err := time.Parse(time.DateOnly, text)
		if err != nil {
			return at, fmt.Errorf("%s is not a date like 2030-12-31", textform.Quote(text))
		}
		return at, nil
	}
	address := func(text string) (string, error) {
		ip, err := netip.ParseAddr(text)
		if err != nil {
			return "", fmt.Errorf("%s is not an IP address", textform.Quote(text))
		}
		return ip.Unmap().String(), nil
	}
	outcome := func(text string) (bool, error) {
		if text != "succeeded" && text != "failed" {
			return false, errors.New("is succeeded or failed")
		}
		return text == "succeeded", nil
	}
	kind := func(text string) (string, error) { return strings.ToUpper(text), nil }
	return form[filter]{
		field("type", "The kind of event.", kind, func(f *filter) **string { return &f.kind }, slices.Sorted(slices.Values(audit.TypeNames()))...),
		field("outcome", "Whether it succeeded.", outcome, func(f *filter) **bool { return &f.success }, "succeeded", "failed"),
		field("user", "Whom it is about: a nickname, address or id.", asText, func(f *filter) **string { return &f.user }),
		field("client", "The client's key.", asText, func(f *filter) **string { return &f.client }),
		field("ip", "The caller's IP address.", address, func(f *filter) **string { return &f.address }),
		field("from", "The first day, in UTC.", day, func(f *filter) **time.Time { return &f.from }),
		field("to", "The last day, in UTC.", day, func(f *filter) **time.Time { return &f.to }),
	}
}

// LogFilters lists what ReadLogFilters takes.
func LogFilters() []Setting { return logForm().settings() }

// ReadLogFilters reads filters of the audit log as people type them.
func ReadLogFilters(ctx context.Context, t *tenant.Tenant, in Input) (q storage.EventSearch, err error) {
	if err := checkManages(ctx, t); err != nil {
		return q, err
	}
	f, err := logForm().read(in)
	if err != nil {
		return q, err
	}
	q = storage.EventSearch{
		Type: audit.Type(orZero(f.kind)), UserID: orZero(f.user), ClientKey: orZero(f.client), Address: orZero(f.address), Success: f.success, Since: orZero(f.from),
	}
	if f.to != nil {
		q.Until = f.to.AddDate(0, 0, 1).Add(-time.Microsecond)
	}
	if q.UserID == "" || uuid.Validate(q.UserID) == nil { // a deleted user's events are still found by id
		return q, nil
	}
	u, err := account.Find(ctx, t, q.UserID)
	if fault.Of(err) != nil {
		return q, fault.Field("user", "user_unknown", "there is no user %.100q", q.UserID)
	} else if err != nil {
		return q, err
	}
	q.UserID = u.ID
	return q, nil
}

// ReadLog returns up to limit events, the latest first.
func ReadLog(ctx context.Context, t *tenant.Tenant, q storage.EventSearch, limit int) ([]storage.Event, error) {
	if err := checkManages(ctx, t); err != nil {
		return nil, err
	}
	return t.Store.SearchEvents(ctx, q, limit)
}

// RecordLogExport notes in the log that the caller is downloading it.
func RecordLogExport(ctx context.Context, t *tenant.Tenant, format string) error {
	if err := checkManages(ctx, t); err != nil {
		return err
	}
	return audit.Record(ctx, t.Store, audit.Event{Type: audit.TenantChange, Details: audit.Details{"action": "log_exported", "format": format}})
}

// ReadEvent returns an event, and the risk evaluation that explains it if there is one. For a sign-in
// or a refusal that is the user's last one before it, within the hour, at the same client and address.
func ReadEvent(ctx context.Context, t *tenant.Tenant, id string) (e, evaluation *storage.Event, err error) {
	if err := checkManages(ctx, t); err != nil {
		return nil, nil, err
	}
	e, err = t.Store.Event(ctx, id)
	switch {
	case errors.Is(err, fault.NotFound):
		return nil, nil, fault.New(fault.NotFound, "there is no event %.60q", id)
	case err != nil:
		return nil, nil, err
	case e.Type == audit.RiskEvaluation:
		return e, e, nil
	case e.UserID == "", (e.Type != audit.LoginAttempt || !e.Success) && (e.Type != audit.LoginDenied || e.Details["check"] != "trust"):
		return e, nil, nil
	}
	found, err := t.Store.SearchEvents(ctx, storage.EventSearch{
		Type: audit.RiskEvaluation, UserID: e.UserID, ClientKey: e.ClientKey, Address: e.Address, Since: e.At.Add(-time.Hour), Until: e.At,
	}, 1)
	if len(found) > 0 {
		evaluation = &found[0]
	}
	return e, evaluation, err
}
