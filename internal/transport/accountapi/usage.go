package accountapi

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/service/manage"
	"github.com/masks/masks/storage"
)

// periods gives the first day of each period, in UTC. They all end with today.
func (r *request) periods() map[string]string {
	back := func(days int) string { return r.Tenant().Clock.Now().UTC().AddDate(0, 0, -days).Format(time.DateOnly) }
	return map[string]string{"day": back(0), "week": back(6), "month": back(storage.UsageDays - 1)}
}

// usage returns the totals of API keys or service tokens, with what this replica has just counted.
func (r *request) usage(ids []string) (map[string]storage.Usage, error) {
	if err := r.Tenant().FlushUses(r.Ctx()); err != nil {
		return nil, err
	}
	return r.read.UsageTotals(r.Ctx(), ids)
}

// recentUsage returns the totals by period, and then by id.
func (r *request) recentUsage(ids []string) (totals map[string]map[string]storage.Usage, err error) {
	totals = map[string]map[string]storage.Usage{}
	for period, since := range r.periods() {
		if totals[period], err = r.read.UsageTotalsSince(r.Ctx(), ids, since); err != nil {
			return nil, err
		}
	}
	return totals, nil
}

func getAPIKeyUsage(r *request) error {
	period := cmp.Or(r.R.URL.Query().Get("period"), "week")
	since, known := r.periods()[period]
	if !known {
		return fault.Field("period", "period_invalid", "period is day, week or month")
	}
	k, err := manage.FindAPIKey(r.Ctx(), r.Tenant(), r.Var("key"))
	if err == nil {
		err = r.Tenant().FlushUses(r.Ctx())
	}
	if err != nil {
		return err
	}
	counts, err := r.read.UsageSince(r.Ctx(), k.ID, since)
	if err != nil {
		return err
	}
	return r.ok(usageResource(k.ID, period, counts))
}

func usageResource(id, period string, counts []storage.Usage) resource {
	var total storage.Usage
	byDay, byRoute := map[string]int64{}, map[string]int64{}
	for _, u := range counts {
		total = total.Plus(u)
		byDay[u.Day] += u.N
		byRoute[u.Route] += u.N
	}
	days := []object{}
	for _, day := range slices.Sorted(maps.Keys(byDay)) {
		days = append(days, object{"date": day, "count": byDay[day]})
	}
	return newResource("api_key_usage", id, object{
		"api_key_id": id, "period": period, "requests_by_day": days, "requests_by_endpoint": byRoute,
		"total_requests": total.N, "successful_requests": total.N - total.Failed, "failed_requests": total.Failed,
		"average_latency": float64(total.Micros/max(1, total.N)) / 1000,
	})
}
