package deviceapi

import (
	"cmp"
	"maps"
	"math"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/masks/masks/internal/domain/account"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/service/selfservice"
	"github.com/masks/masks/internal/tenant/audit"
	"github.com/masks/masks/internal/transport/web"
	"github.com/masks/masks/storage"
)

const (
	usualEvents = 100
	mostEvents  = 1000
)

type eventView struct {
	ID      string        `json:"id"`
	At      time.Time     `json:"timestamp"`
	Type    string        `json:"eventType"`
	Success bool          `json:"success"`
	Details audit.Details `json:"details"`
}

func listEvents(c *web.Call, owner *selfservice.Owner) error {
	query, err := c.Query()
	if err != nil {
		return err
	}
	filter, err := eventFilter(owner.User.ID, query)
	if err != nil {
		return err
	}
	events, err := account.Events(c.Ctx(), c.Tenant(), filter)
	if err != nil {
		return err
	}
	total, err := account.CountEvents(c.Ctx(), c.Tenant(), filter)
	if err != nil {
		return err
	}
	views := make([]eventView, len(events))
	for i, e := range events {
		views[i] = viewOfEvent(e)
	}
	return c.JSON(http.StatusOK, struct {
		Logs   []eventView `json:"logs"`
		Total  int64       `json:"total"`
		Limit  int         `json:"limit"`
		Offset int         `json:"offset"`
	}{views, total, filter.Limit, filter.Offset})
}

func viewOfEvent(e account.Event) eventView {
	details := audit.Details{}
	maps.Copy(details, e.Details)
	if e.ClientKey != "" {
		details["clientId"] = e.ClientKey
	}
	if e.Address != "" {
		details["ipAddress"] = e.Address
	}
	return eventView{ID: e.ID, At: stamp(e.At), Type: string(e.Type), Success: e.Success, Details: details}
}

func eventFilter(userID string, query url.Values) (storage.EventFilter, error) {
	f := storage.EventFilter{UserID: userID, Type: audit.Type(query.Get("eventType"))}
	if f.Type != "" && !slices.Contains(audit.Types(), f.Type) {
		return f, fault.Field("eventType", malformed, "eventType is one of %s", strings.Join(audit.TypeNames(), ", "))
	}
	var badLimit, badOffset, badStart, badEnd error
	f.Limit, badLimit = number(query, "limit", usualEvents, 1, mostEvents)
	f.Offset, badOffset = number(query, "offset", 0, 0, math.MaxInt32)
	f.Since, _, badStart = period(query, "startDate")
	_, f.Until, badEnd = period(query, "endDate")
	if badEnd == nil && !f.Until.IsZero() && f.Until.Before(f.Since) {
		badEnd = fault.Field("endDate", malformed, "endDate is before startDate")
	}
	return f, cmp.Or(badLimit, badOffset, badStart, badEnd)
}

func number(query url.Values, name string, usual, least, most int) (int, error) {
	if !query.Has(name) {
		return usual, nil
	}
	n, err := strconv.Atoi(query.Get(name))
	if err != nil || n < least || n > most {
		return 0, fault.Field(name, malformed, "%s is a whole number from %d to %d", name, least, most)
	}
	return n, nil
}

// period reads a day, a minute or a second of ISO 8601, and returns its first and last moments.
func period(query url.Values, name string) (first, last time.Time, err error) {
	if !query.Has(name) {
		return first, last, nil
	}
	text := strings.ReplaceAll(query.Get(name), " ", "+") // an offset's plus sign that was not escaped
	for layout, length := range map[string]time.Duration{"2006-01-02T15:04:05": time.Second, "2006-01-02T15:04": time.Minute, time.DateOnly: 24 * time.Hour} {
		for _, zone := range []string{"", "Z07:00", "Z0700", "Z07"} {
			if at, err := time.Parse(layout+zone, text); err == nil {
				return at.UTC(), at.UTC().Truncate(time.Second).Add(length - time.Microsecond), nil
			}
		}
	}
	return first, last, fault.Field(name, malformed, "%s is a date like 2030-01-15, or a time like 2030-01-15T09:30:00Z", name)
}
